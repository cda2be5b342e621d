/* The emit command: verifies methods and writes their C steppers. */
#include "cli/framework/arguments.h"
#include "cli/framework/memory.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "cli/inputs/load.h"
#include "cli/jobs/write_steppers.h"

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
    if (emit_is_verified(&loaded->method, &loaded->orders, &cause))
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
