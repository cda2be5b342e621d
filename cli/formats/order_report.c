#include "cli/formats/order_report.h"

#include "solver/verify/warnings.h"

#include <math.h>
#include <string.h>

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

static void print_accuracy(const attained_order *a) {
    if (a->exact) {
        printf(", exact");
    } else if (a->order > 0) {
        printf(", holds to %d digits (residual ", digits_held(a));
        write_residual(stdout, a, 2);
        putchar(')');
    }
}

static void print_order(const solution_orders *orders, method_family family) {
    const attained_order *a = solution_order(orders, family);
    printf("  %-9s  order %d%s", method_family_name(family), a->order,
           a->at_least ? " or more" : "");
    if (!a->at_least)
        printf(", error norm %.6g", a->error_norm);
    print_accuracy(a);
    if (family == FAMILY_K && a->order > 0)
        printf(", needs M >= %d", orders->krylov);
    putchar('\n');
}

static void print_stiff_order(const solution_orders *orders, method_family family, double norm) {
    const stiff_orders *stiff = solution_stiff_orders(orders, family);
    printf("  stiff, %-5s  order %d%s, strong %d%s", family == FAMILY_W ? "any A" : "A = J",
           stiff->weak.order, stiff->weak.at_least ? " or more" : "", stiff->strong.order,
           stiff->strong.at_least ? " or more" : "");
    if (!isnan(norm))
        printf(", stiff error norm %.6g", norm);
    print_accuracy(&stiff->weak);
    putchar('\n');
}

static void print_linear(const linear_verdict *v) {
    if (v->stability)
        printf("  %s-stable", method_stability_name(v->stability));
    else if (v->angle > 0)
        printf("  stable to an angle of %.2f degrees", fmin(v->angle, 89.99));
    else
        printf("  stable in no sector");
    printf(", R at infinity %.6g, %sstiffly accurate\n", v->at_infinity,
           v->is_stiffly_accurate ? "" : "not ");
}

/* `kind` is what stands before "order". */
static void print_failing(const attained_order *a, const char *kind, int most) {
    if (a->failing_count == 0)
        return;
    printf("  %s order %d fails on:\n", kind, a->order + 1);
    int width = 3 * a->order + 1;
    for (int i = 0; i < a->failing_count && i < most; i++)
        width = FLINT_MAX(width, (int)strlen(a->failing[i].name));
    for (int i = 0; i < a->failing_count && i < most; i++)
        printf("    %-*s  %11.4g  %s\n", width, a->failing[i].name, a->failing[i].residual,
               a->failing[i].differential);
    if (a->failing_count > most)
        printf("    and %d more, which --trees lists\n", a->failing_count - most);
}

/* The stiff error norm that goes with a family. Only the main solution has one. */
static double stiff_norm(const verdict *v, const solution_orders *orders, method_family family) {
    if (orders != &v->orders->main || v->method->kind == KIND_EXPLICIT)
        return NAN;
    /* A K method's stiff terms are those with A = J, and its principal error norm is its own. */
    bool is_own = stiff_family_of(family) == stiff_family_of(v->method->family);
    return stiff_error_norm(v->method, stiff_family_of(family),
                            solution_order(orders, is_own ? v->method->family : family),
                            v->measure);
}

/* Without `all_trees`, only the trees of a claim that fails. */
static void print_trees(const attained_order *a, const char *kind, int claim, bool all_trees) {
    if (all_trees || a->order < claim)
        print_failing(a, kind, all_trees ? a->failing_count : TREES_SHOWN);
}

static void print_stiff_trees(const stiff_orders *stiff, const char *with, int weak_claim,
                              int strong_claim, bool all_trees) {
    char weak[40], strong[40];
    snprintf(weak, sizeof weak, "with %s, stiff", with);
    snprintf(strong, sizeof strong, "with %s, strong stiff", with);
    if (stiff->weak.order == stiff->strong.order) {
        print_trees(&stiff->weak, weak, weak_claim, all_trees);
    } else if (weak_claim > stiff->weak.order) { /* the same trees are in the way of both */
        strong_claim = stiff->weak.order;
    }
    print_trees(&stiff->strong, strong, strong_claim, all_trees);
}

static void print_solution(const verdict *v, solution_kind solution, bool all_trees) {
    const method *m = v->method;
    bool is_main = solution == SOLUTION_MAIN;
    const solution_orders *orders = is_main ? &v->orders->main : &v->orders->embedded;
    printf("%s solution\n", is_main ? "main" : "embedded");
    for (int i = 0; i < 3; i++)
        print_order(orders, families[i]);
    printf("  %-9s  order %d%s\n", "A = 0", orders->zero.order,
           orders->zero.at_least ? " or more" : "");
    for (int i = 0; m->kind != KIND_EXPLICIT && i < 3; i += 2)
        print_stiff_order(orders, families[i], stiff_norm(v, orders, families[i]));
    if (m->kind == KIND_ROSENBROCK)
        print_linear(&orders->linear);
    int claim = is_main ? m->order : m->embedded_order;
    for (int i = 0; i < 3; i++) {
        const attained_order *a = solution_order(orders, families[i]);
        print_trees(a, method_family_name(families[i]),
                    a == solution_order(orders, m->family) ? claim : 0, all_trees);
    }
    for (int i = STIFF_JACOBIAN; i >= STIFF_ANY; i--) {
        bool is_own = i == (int)stiff_family_of(m->family);
        print_stiff_trees(&orders->stiff[i], i == STIFF_ANY ? "any A" : "A = J",
                          !is_own   ? 0
                          : is_main ? m->stiff_order
                                    : m->embedded_stiff_order,
                          is_own && is_main ? m->strong_stiff_order : 0, all_trees);
    }
}

static void print_claims(const method *m, const method_orders *orders) {
    diagnostic cause;
    if (!method_claims_hold(m, orders, &cause)) {
        printf("FAILED: %s\n", cause.message);
        return;
    }
    const char *family = method_family_name(m->family ? m->family : FAMILY_CLASSICAL);
    char embedded[32];
    snprintf(embedded, sizeof embedded, "embedded%s%s", m->order ? "" : " ",
             m->order ? "" : family);
    const char *kinds[] = {family, embedded, "stiff", "strong stiff", "embedded stiff"};
    const int claims[] = {m->order, m->embedded_order, m->stiff_order, m->strong_stiff_order,
                          m->embedded_stiff_order};
    int count = m->stability != STABILITY_ANY;
    for (int i = 0; i < 5; i++)
        count += claims[i] > 0;
    fputs(count == 0   ? "The file claims no order"
          : count == 1 ? "The claim holds:"
                       : "The claims hold:",
          stdout);
    for (int i = 0; i < 5; i++) {
        if (claims[i] > 0)
            printf(" %s order %d%s", kinds[i], claims[i], --count > 0 ? "," : "");
    }
    if (m->stability)
        printf(" %s-stability", method_stability_name(m->stability));
    puts(".");
}

void orders_print(const verdict *v, bool all_trees) {
    const method *m = v->method;
    const method_orders *orders = v->orders;
    static const char *const kinds[] = {"", ", Rosenbrock", ", explicit Runge-Kutta"};
    printf("%s: %d stage%s%s\n", v->name, m->stages, m->stages == 1 ? "" : "s", kinds[m->kind]);
    print_solution(v, SOLUTION_MAIN, all_trees);
    if (m->has_embedded)
        print_solution(v, SOLUTION_EMBEDDED, all_trees);
    warning_list warnings;
    warnings_init(&warnings, m, orders, v->of_file);
    for (const diagnostic *w = warnings.items; w && w < warnings.items + warnings.count; w++) {
        if (w->line > 0)
            printf("warning: line %d, column %d: %s\n", w->line, w->column, w->message);
        else
            printf("warning: %s\n", w->message);
    }
    warnings_clear(&warnings);
    print_claims(m, orders);
}

static void write_failing(json *j, const char *key, const attained_order *a) {
    json_array(j, key);
    for (int i = 0; i < a->failing_count; i++) {
        json_inline_object(j, NULL);
        json_string(j, "tree", a->failing[i].name);
        json_string(j, "differential", a->failing[i].differential);
        json_real(j, "residual", a->failing[i].residual);
        json_end(j);
    }
    json_end(j);
}

static void write_stiff_orders(json *j, const stiff_orders *stiff, double norm) {
    json_integer(j, "stiff_order", stiff->weak.order);
    json_integer(j, "strong_stiff_order", stiff->strong.order);
    json_bool(j, "stiff_at_least", stiff->weak.at_least || stiff->strong.at_least);
    json_bool(j, "stiff_exact", stiff->weak.exact);
    json_real(j, "stiff_error_norm", norm);
    write_failing(j, "stiff_failing", &stiff->weak);
    write_failing(j, "strong_stiff_failing", &stiff->strong);
}

static void write_linear(json *j, const linear_verdict *v) {
    json_real(j, "r_infinity", v->at_infinity);
    json_real(j, "angle", v->angle);
    json_bool(j, "a_stable", v->stability >= STABILITY_A);
    json_bool(j, "l_stable", v->stability == STABILITY_L);
    json_bool(j, "stiffly_accurate", v->is_stiffly_accurate);
}

static void write_order(json *j, const verdict *v, const solution_orders *orders,
                        method_family family) {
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
    if (family == FAMILY_W)
        json_integer(j, "order_at_zero", orders->zero.order);
    if (family == FAMILY_CLASSICAL && v->method->kind != KIND_EXPONENTIAL)
        write_linear(j, &orders->linear);
    write_failing(j, "failing", a);
    if (family != FAMILY_K)
        write_stiff_orders(j, solution_stiff_orders(orders, family), stiff_norm(v, orders, family));
    json_end(j);
}

static void write_solution(json *j, const char *key, const verdict *v,
                           const solution_orders *orders) {
    json_object(j, key);
    for (int i = 0; i < 3; i++)
        write_order(j, v, orders, families[i]);
    json_end(j);
}

void orders_write_json(json *j, const verdict *v) {
    const method *m = v->method;
    const method_orders *orders = v->orders;
    json_string(j, "name", v->name);
    json_string(j, "kind", method_kind_name(m->kind));
    json_integer(j, "stages", m->stages);
    json_bool(j, "claims_hold", method_claims_hold(m, orders, NULL));
    warning_list warnings;
    warnings_init(&warnings, m, orders, v->of_file);
    json_array(j, "warnings");
    for (int i = 0; i < warnings.count; i++)
        json_string(j, NULL, warnings.items[i].message);
    json_end(j);
    warnings_clear(&warnings);
    write_solution(j, "main", v, &orders->main);
    if (m->has_embedded)
        write_solution(j, "embedded", v, &orders->embedded);
    else
        json_null(j, "embedded");
}
