#include "solver/verify/warnings.h"

#include "bseries/stiff/levels.h"

#include <math.h>

/* A node that is 1 but for the rounding of a six-digit table is inside the step. */
static const double node_slack = 1e-5;

static diagnostic *append(warning_list *list) {
    list->items = flint_realloc(list->items, ((size_t)list->count + 1) * sizeof(diagnostic));
    return &list->items[list->count++];
}

static int most_decimals(const method *m) {
    slong most = 0;
    for (expr_id id = 0; id < m->pool.count; id++)
        most = FLINT_MAX(most, expr_rounded_decimals(&m->pool.nodes[id]));
    return (int)most;
}

static void check_digits(warning_list *list, const method *m, const method_orders *orders) {
    const attained_order *main = solution_order(&orders->main, m->family);
    const attained_order *embedded = solution_order(&orders->embedded, m->family);
    const attained_order *worse = main->overstated ? main : embedded;
    if (worse->overstated)
        diagnose(append(list), 0, 0,
                 "more digits are printed than hold: up to %d decimals are typed, but the "
                 "conditions hold to %d digits; `solve` polishes such a table",
                 most_decimals(m), (int)floor(-worse->log10_residual));
}

static void check_estimate(warning_list *list, const method *m, const method_orders *orders) {
    int with_jacobian = orders->main.classical.order;
    int in_family = solution_order(&orders->main, m->family)->order;
    if (with_jacobian > 0 && orders->embedded.classical.order >= with_jacobian)
        diagnose(append(list), 0, 0,
                 "with A = J the embedded solution has order %d, no lower than the main one, so "
                 "the error estimate is unreliable there",
                 orders->embedded.classical.order);
    else if (in_family > 0 && solution_order(&orders->embedded, m->family)->order >= in_family)
        diagnose(append(list), 0, 0,
                 "in its family the embedded solution has order %d, no lower than the main one, so "
                 "the error estimate is unreliable there",
                 solution_order(&orders->embedded, m->family)->order);
    if (orders->blind_on_linear)
        diagnose(append(list), 0, 0,
                 "on linear problems the embedded solution coincides with the main one, so the "
                 "error estimate is zero there while the error is not");
    if (orders->blind_at_zero)
        diagnose(append(list), 0, 0,
                 "with A = 0 the embedded solution coincides with the main one, so the error "
                 "estimate is zero there and blind to what A leaves out");
}

static void check_stiff_order(warning_list *list, const method *m, const solution_orders *orders,
                              const char *solution) {
    int order = solution_order(orders, m->family)->order;
    const attained_order *stiff = &solution_stiff_orders(orders, m->family)->weak;
    if (m->kind == KIND_EXPLICIT || stiff->at_least || stiff->order > order - 2)
        return;
    char stages[32] = "";
    if (m->kind == KIND_EXPONENTIAL)
        snprintf(stages, sizeof stages, ", in %d stages or more",
                 stiff_fewest_stages(stiff_family_of(m->family),
                                     (stiff_claim){SOLUTION_MAIN, order, false}));
    diagnose(append(list), 0, 0,
             "the %s solution has order %d but stiff order %d with %s, so it loses order on "
             "stiff problems; `solve --stiff %d` finds a method that keeps it%s",
             solution, order, stiff->order, m->family == FAMILY_W ? "any A" : "A = J", order,
             stages);
}

void warnings_init_stiff(warning_list *out, const method *m, const method_orders *orders) {
    *out = (warning_list){0};
    check_stiff_order(out, m, &orders->main, "main");
    if (m->has_embedded && out->count == 0)
        check_stiff_order(out, m, &orders->embedded, "embedded");
}

/* The first term of the row that has a negative g and a weight other than zero. */
static const method_term *find_negative_g(double *g, const method *m, const method_row *row) {
    const method_term *found = NULL;
    arb_t value;
    arb_init(value);
    for (int i = 0; i < row->count && !found; i++) {
        expr_get_arb(value, &m->pool, row->terms[i].g, 256);
        if (!arb_is_negative(value))
            continue;
        *g = arf_get_d(arb_midref(value), ARF_RND_NEAR);
        expr_get_arb(value, &m->pool, row->terms[i].w, 256);
        found = arb_is_zero(value) ? NULL : &row->terms[i];
    }
    arb_clear(value);
    return found;
}

static void check_rows(warning_list *list, const method *m, const method_orders *orders) {
    for (int i = 0; i < method_row_count(m); i++) {
        method_label name = method_row_name(m, i);
        double g = 0;
        const method_term *term = find_negative_g(&g, m, &m->rows[i]);
        if (term && m->kind == KIND_ROSENBROCK && i == m->stages - 1)
            diagnose(append(list), 0, 0,
                     "Gamma has %.6g on its diagonal, so I - gamma h A is singular on some stiff "
                     "problems",
                     g);
        else if (term && m->kind == KIND_EXPONENTIAL)
            diagnose(append(list), m->pool.nodes[term->g].line, m->pool.nodes[term->g].column,
                     "%s has a negative g, %.6g, whose phi function overflows on a stiff problem",
                     name.text, g);
        if (i < m->stages - 1 && fabs(orders->nodes[i] - 0.5) > 0.5 + node_slack)
            diagnose(append(list), 0, 0,
                     "the node of %s is %.6g, so f is evaluated outside the step", name.text,
                     orders->nodes[i]);
    }
}

void warnings_init(warning_list *out, const method *m, const method_orders *orders,
                   const warning_list *of_file) {
    warnings_init_stiff(out, m, orders);
    for (int i = 0; of_file && i < of_file->count; i++)
        *append(out) = of_file->items[i];
    check_digits(out, m, orders);
    if (m->has_embedded)
        check_estimate(out, m, orders);
    check_rows(out, m, orders);
}
