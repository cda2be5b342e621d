#include "cli/formats/order_report.h"

#include "solver/verify/warnings.h"

#include <math.h>

enum { TREES_SHOWN = 12 };

static const method_family families[] = {FAMILY_CLASSICAL, FAMILY_K, FAMILY_W};

static int digits_held(const attained_order *a) {
    return (int)floor(-a->log10_residual);
}

/* The largest residual, which may lie far below the smallest double. */
static void write_residual(FILE *out, const attained_order *a, int digits) {
    if (isinf(a->log10_residual)) {
        fputc('0', out);
        return;
    }
    double exponent = floor(a->log10_residual), scale = pow(10, digits - 1);
    double mantissa = round(pow(10, a->log10_residual - exponent) * scale) / scale;
    bool carry = mantissa >= 10;
    fprintf(out, "%.*fe%.0f", digits - 1, carry ? 1 : mantissa, exponent + carry);
}

static void print_order(const solution_orders *orders, method_family family) {
    const attained_order *a = solution_order(orders, family);
    printf("  %-9s  order %d%s", method_family_name(family), a->order,
           a->at_least ? " or more" : "");
    if (!a->at_least)
        printf(", error norm %.6g", a->error_norm);
    if (a->exact) {
        printf(", exact");
    } else if (a->order > 0) {
        printf(", holds to %d digits (residual ", digits_held(a));
        write_residual(stdout, a, 2);
        putchar(')');
    }
    if (family == FAMILY_K && a->order > 0)
        printf(", needs M >= %d", orders->krylov);
    putchar('\n');
}

static void print_failing(const attained_order *a, method_family family, int most) {
    if (a->failing_count == 0)
        return;
    printf("  %s order %d fails on:\n", method_family_name(family), a->order + 1);
    int width = 3 * a->order + 1;
    for (int i = 0; i < a->failing_count && i < most; i++)
        printf("    %-*s  %11.4g  %s\n", width, a->failing[i].name, a->failing[i].residual,
               a->failing[i].differential);
    if (a->failing_count > most)
        printf("    and %d more, which --trees lists\n", a->failing_count - most);
}

static void print_solution(const char *title, const method *m, const solution_orders *orders,
                           int claim, bool all_trees) {
    printf("%s solution\n", title);
    for (int i = 0; i < 3; i++)
        print_order(orders, families[i]);
    for (int i = 0; i < 3; i++) {
        const attained_order *a = solution_order(orders, families[i]);
        if (all_trees)
            print_failing(a, families[i], a->failing_count);
        else if (a == solution_order(orders, m->family) && a->order < claim)
            print_failing(a, families[i], TREES_SHOWN);
    }
}

static void print_claims(const method *m, const method_orders *orders) {
    diagnostic cause;
    const char *family = method_family_name(m->family ? m->family : FAMILY_CLASSICAL);
    if (!method_claims_hold(m, orders, &cause))
        printf("FAILED: %s\n", cause.message);
    else if (m->order > 0 && m->embedded_order > 0)
        printf("The claims hold: %s order %d, embedded order %d.\n", family, m->order,
               m->embedded_order);
    else if (m->order > 0 || m->embedded_order > 0)
        printf("The claim holds: %s%s order %d.\n", m->order ? "" : "embedded ", family,
               m->order + m->embedded_order);
    else
        puts("The file claims no order.");
}

void orders_print(const char *name, const method *m, const method_orders *orders, bool all_trees) {
    printf("%s: %d stage%s\n", name, m->stages, m->stages == 1 ? "" : "s");
    print_solution("main", m, &orders->main, m->order, all_trees);
    if (m->has_embedded)
        print_solution("embedded", m, &orders->embedded, m->embedded_order, all_trees);
    warning_list warnings;
    warnings_init(&warnings, m, orders);
    for (const diagnostic *w = warnings.items; w && w < warnings.items + warnings.count; w++) {
        if (w->line > 0)
            printf("warning: line %d, column %d: %s\n", w->line, w->column, w->message);
        else
            printf("warning: %s\n", w->message);
    }
    warnings_clear(&warnings);
    print_claims(m, orders);
}

static void write_order(json *j, const solution_orders *orders, method_family family) {
    const attained_order *a = solution_order(orders, family);
    json_object(j, method_family_name(family));
    json_integer(j, "order", a->order);
    json_bool(j, "at_least", a->at_least);
    json_bool(j, "exact", a->exact);
    write_residual(json_raw(j, "max_residual"), a, 6);
    if (isinf(a->log10_residual))
        json_null(j, "digits");
    else
        json_integer(j, "digits", digits_held(a));
    json_real(j, "error_norm", a->error_norm);
    if (family == FAMILY_K)
        json_integer(j, "min_krylov", orders->krylov);
    json_array(j, "failing");
    for (int i = 0; i < a->failing_count; i++) {
        json_inline_object(j, NULL);
        json_string(j, "tree", a->failing[i].name);
        json_string(j, "differential", a->failing[i].differential);
        json_real(j, "residual", a->failing[i].residual);
        json_end(j);
    }
    json_end(j);
    json_end(j);
}

static void write_solution(json *j, const char *key, const solution_orders *orders) {
    json_object(j, key);
    for (int i = 0; i < 3; i++)
        write_order(j, orders, families[i]);
    json_end(j);
}

void orders_write_json(json *j, const char *name, const method *m, const method_orders *orders) {
    json_string(j, "name", name);
    json_integer(j, "stages", m->stages);
    json_bool(j, "claims_hold", method_claims_hold(m, orders, NULL));
    warning_list warnings;
    warnings_init(&warnings, m, orders);
    json_array(j, "warnings");
    for (int i = 0; i < warnings.count; i++)
        json_string(j, NULL, warnings.items[i].message);
    json_end(j);
    warnings_clear(&warnings);
    write_solution(j, "main", &orders->main);
    if (m->has_embedded)
        write_solution(j, "embedded", &orders->embedded);
    else
        json_null(j, "embedded");
}
