/* The emit command: verifies methods and writes their C steppers. */
#include "cli/emit.h"

#include "cli/framework/arguments.h"
#include "cli/framework/memory.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "cli/load.h"
#include "codegen/identifier.h"
#include "codegen/support.h"

#include <strings.h>

void emit_check_name(const char *name) {
    const char *fault = identifier_fault(name);
    if (fault)
        report_fatal("the name '%s' %s; choose another with --name", name, fault);
}

/* A method that claims nothing must still converge. */
static bool is_verified(const method *m, const method_orders *orders, diagnostic *cause) {
    if (!method_claims_hold(m, orders, cause))
        return false;
    return orders->main.classical.order > 0 ||
           diagnose(cause, 0, 0, "the method does not have order 1: the tree f fails");
}

static epirk_orders stepper_orders(const solution_orders *o) {
    return (epirk_orders){o->classical.order, o->k.order, o->w.order, o->zero.order};
}

static stepper make_stepper(const emit_source *source) {
    const method_orders *orders = source->orders;
    stepper s = {.name = source->name, .method = source->method};
    diagnostic error;
    emit_check_name(s.name);
    if (!scheme_init(&s.scheme, s.method, &error))
        report_fatal("%s: %s", s.name, error.message);
    s.facts.order = stepper_orders(&orders->main);
    s.facts.embedded_order = stepper_orders(&orders->embedded);
    s.facts.krylov_dim = FLINT_MAX(1, FLINT_MAX(orders->main.krylov, orders->embedded.krylov));
    s.facts.claims_hold = is_verified(s.method, orders, &error);
    return s;
}

static FILE *open_source(const char *folder, const char *name, char extension) {
    char *file = memory_printf("%s.%c", name, extension);
    FILE *out = output_open_in(folder, file);
    flint_free(file);
    return out;
}

void emit_write(const char *folder, const emit_source *sources, int count, int extras) {
    stepper *steppers = flint_calloc(count, sizeof *steppers);
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < i; j++) /* some file systems ignore case */
            if (strcasecmp(sources[i].name, sources[j].name) == 0)
                report_fatal("two methods are called '%s'; emit one apart, with --name",
                             sources[i].name);
        steppers[i] = make_stepper(&sources[i]);
        stepper_write_header(open_source(folder, sources[i].name, 'h'), &steppers[i]);
        stepper_write_source(open_source(folder, sources[i].name, 'c'), &steppers[i]);
    }
    for (const support_file *file = support_runtime; extras & EMIT_RUNTIME && file->name; file++)
        fputs(file->text, output_open_in(folder, file->name));
    if (extras & EMIT_INDEX) {
        support_write_index_header(open_source(folder, SUPPORT_INDEX, 'h'), steppers, count);
        support_write_index_source(open_source(folder, SUPPORT_INDEX, 'c'), steppers, count);
    }
    for (int i = 0; i < count; i++)
        scheme_clear(&steppers[i].scheme);
    flint_free(steppers);
}

typedef struct {
    char *name;
    method method;
    method_orders orders;
} loaded_method;

static bool load_and_analyse(loaded_method *out, const arguments *args, const char *operand) {
    if (!load_complete_method(&out->method, operand))
        return false;
    out->name = arguments_has(args, "name") ? memory_printf("%s", arguments_text(args, "name"))
                                            : load_name(&out->method, operand);
    emit_check_name(out->name);
    tolerance limit = TOLERANCE_DEFAULT;
    if (arguments_has(args, "tol"))
        limit = (tolerance){.absolute = arguments_real(args, "tol")};
    method_orders_init(&out->orders, &out->method, limit, 0);
    return true;
}

/* Reports a method that fails verification. True if it may be emitted. */
static bool judge(const loaded_method *loaded, const char *operand, bool force) {
    diagnostic cause;
    if (is_verified(&loaded->method, &loaded->orders, &cause))
        return true;
    if (force) {
        report_warning("%s: %s", load_label(operand), cause.message);
        return true;
    }
    report_diagnostic(load_label(operand), &cause);
    report_note("`epirkgen verify` looks for the misprint; --force emits the method as it is");
    return false;
}

static int run(const arguments *args) {
    const int count = args->operand_count;
    if (count > 1 && arguments_has(args, "name"))
        report_fatal("--name applies to one method, and %d were given", count);
    loaded_method *loaded = flint_calloc(count, sizeof *loaded);
    emit_source *sources = flint_calloc(count, sizeof *sources);
    int status = STATUS_OK, ready = 0;
    for (; ready < count && load_and_analyse(&loaded[ready], args, args->operands[ready]);
         ready++) {
        const loaded_method *l = &loaded[ready];
        sources[ready] = (emit_source){l->name, &l->method, &l->orders};
        if (!judge(l, args->operands[ready], arguments_has(args, "force")))
            status = STATUS_FAILED;
    }
    if (ready < count)
        status = STATUS_ERROR;
    if (status == STATUS_OK) {
        emit_write(arguments_text(args, "output"), sources, count,
                   (arguments_has(args, "no-runtime") ? 0 : EMIT_RUNTIME) |
                       (arguments_has(args, "index") ? EMIT_INDEX : 0));
        output_commit();
    }
    for (int i = 0; i < ready; i++) {
        flint_free(loaded[i].name);
        method_orders_clear(&loaded[i].orders);
        method_clear(&loaded[i].method);
    }
    flint_free(sources);
    flint_free(loaded);
    return status;
}

static const option options[] = {
    {"output", 'o', OPTION_FOLDER, "DIR", .help = "the folder for the sources", .required = true},
    {"name", .kind = OPTION_TEXT, .value = "NAME",
     .help = "the C name of the stepper, in place of the method's own"},
    {"force", .kind = OPTION_FLAG, .help = "emit a method even if its claims fail"},
    {"tol", .kind = OPTION_REAL, .value = "T", .min = 0, .max = 1,
     .help = "the largest residual that passes, as for verify"},
    {"no-runtime", .kind = OPTION_FLAG,
     .help = "leave out epirk.c and epirk.h, for use with the installed libepirk"},
    {"index", .kind = OPTION_FLAG,
     .help = "also write epirk_catalogue.c and .h, which find these steppers by name"},
    {0},
};

const command command_emit = {
    .name = "emit",
    .summary = "write a method's stepper in C",
    .description =
        "Verifies each method, then writes NAME.c and NAME.h for it, and the runtime epirk.c and "
        "epirk.h. They need only C99 and libm. If a claim fails, it names the tree, writes nothing "
        "and exits with 1. The same input always gives the same bytes.",
    .operand = {"METHOD", LOAD_HELP, .repeatable = true},
    .groups = OPTION_GROUPS(options),
    .example = "epirkgen emit epirkk4 epirkw3b -o steppers",
    .run = run,
};
