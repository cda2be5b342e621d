#include "cli/jobs/write_steppers.h"

#include "cli/framework/memory.h"
#include "cli/framework/output.h"
#include "cli/framework/report.h"
#include "codegen/identifier.h"
#include "codegen/support.h"

#include <strings.h>

void emit_check_name(const char *name) {
    const char *fault = identifier_fault(name);
    if (fault)
        report_fatal("the name '%s' %s; choose another with --name", name, fault);
}

bool emit_is_verified(const method *m, const method_orders *orders, diagnostic *cause) {
    if (!method_claims_hold(m, orders, cause))
        return false;
    return orders->main.classical.order > 0 ||
           diagnose(cause, 0, 0, "the method does not have order 1: the tree f fails");
}

static epirk_orders stepper_orders(const solution_orders *o) {
    return (epirk_orders){o->classical.order, o->k.order, o->w.order, o->zero.order};
}

static stepper_stiff_orders stepper_stiff(const solution_orders *o) {
    const stiff_orders *jacobian = &o->stiff[STIFF_JACOBIAN], *any = &o->stiff[STIFF_ANY];
    return (stepper_stiff_orders){jacobian->weak.order, jacobian->strong.order, any->weak.order,
                                  any->strong.order};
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
    s.facts.stiff = stepper_stiff(&orders->main);
    s.facts.embedded_stiff = stepper_stiff(&orders->embedded);
    s.facts.krylov_dim = FLINT_MAX(1, FLINT_MAX(orders->main.krylov, orders->embedded.krylov));
    s.facts.claims_hold = emit_is_verified(s.method, orders, &error);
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
