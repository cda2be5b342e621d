#include "solver/verify/orders.h"

#include "bseries/tape.h"
#include "method/limits.h"

#include <math.h>

static void note_failing(attained_order *out, const forest *f, const residual *r) {
    out->at_least = false;
    out->error_norm = 0;
    out->failing = flint_malloc((size_t)f->count * sizeof(failing_tree));
    for (int t = f->first[f->order]; t < f->count; t++) {
        out->error_norm = hypot(out->error_norm, r[t].value / (double)f->trees[t].symmetry);
        if (r[t].holds)
            continue;
        failing_tree *entry = &out->failing[out->failing_count++];
        tree_name(entry->name, f, t);
        tree_differential(entry->differential, f, t);
        entry->residual = r[t].value;
    }
}

/* Whether all conditions of the given order hold; those below it are known to. */
static bool try_order(attained_order *out, const method *m, tree_family family,
                      solution_kind solution, tolerance limit, int order) {
    forest f;
    forest_init(&f, family, order);
    residual *r = residuals_new(m, &f, solution, limit);
    bool holds = r != NULL;
    for (int t = f.first[order]; holds && t < f.count; t++)
        holds = r[t].holds;
    if (holds)
        attained_order_note(out, order, r, f.count);
    else if (r)
        note_failing(out, &f, r);
    flint_free(r);
    forest_clear(&f);
    return holds;
}

void attained_order_up_to(attained_order *out, const method *m, tree_family family,
                          solution_kind solution, tolerance limit, int last) {
    *out = ATTAINED_NOTHING;
    while (out->order < last && try_order(out, m, family, solution, limit, out->order + 1))
        ;
}

void attained_order_init(attained_order *out, const method *m, tree_family family,
                         solution_kind solution, tolerance limit) {
    attained_order_up_to(out, m, family, solution, limit, LIMIT_ORDER);
}

static bool reaches(const method *m, tree_family family, solution_kind solution, tolerance limit,
                    int order) {
    attained_order attained;
    attained_order_up_to(&attained, m, family, solution, limit, order);
    attained_order_clear(&attained);
    return attained.order == order;
}

static void solution_orders_init(solution_orders *out, const method *m, solution_kind solution,
                                 tolerance limit, int krylov) {
    attained_order_init(&out->classical, m, (tree_family){TREES_CLASSICAL, 0}, solution, limit);
    attained_order_init(&out->k, m, (tree_family){TREES_K, krylov}, solution, limit);
    attained_order_init(&out->w, m, (tree_family){TREES_W, 0}, solution, limit);
    attained_order_init(&out->zero, m, (tree_family){TREES_EXPLICIT, 0}, solution, limit);
    for (stiff_family i = STIFF_ANY; m->kind != KIND_EXPLICIT && i <= STIFF_JACOBIAN; i++)
        stiff_orders_init(&out->stiff[i], m, i, solution, limit);
    if (m->kind != KIND_EXPONENTIAL)
        out->linear = linear_verdict_of(m, solution, limit);
    out->krylov = 1;
    while (out->krylov < out->k.order &&
           !reaches(m, (tree_family){TREES_K, out->krylov}, solution, limit, out->k.order))
        out->krylov++;
}

static double *evaluate_nodes(const method *m) {
    recording r;
    recording_init(&r, m, NULL, 0);
    value_id *recorded = flint_malloc((size_t)m->stages * sizeof *recorded);
    for (int i = 0; i < m->stages; i++)
        recorded[i] = recording_node(&r, i);
    tape t;
    tape_init(&t, &r.program, recorded, m->stages);
    arb_ptr balls = _arb_vec_init(m->stages);
    tape_evaluate_arb(balls, &t, NULL, 1024);
    double *nodes = flint_malloc((size_t)m->stages * sizeof *nodes);
    for (int i = 0; i < m->stages; i++)
        nodes[i] =
            arb_contains_zero(balls + i) ? 0 : arf_get_d(arb_midref(balls + i), ARF_RND_NEAR);
    _arb_vec_clear(balls, m->stages);
    tape_clear(&t);
    flint_free(recorded);
    recording_clear(&r);
    return nodes;
}

void method_orders_init(method_orders *out, const method *m, tolerance limit, int krylov) {
    *out = (method_orders){.nodes = evaluate_nodes(m)};
    solution_orders_init(&out->main, m, SOLUTION_MAIN, limit, krylov);
    out->holds_linear_claims = linear_claims_hold(m, limit, &out->linear_cause);
    if (!m->has_embedded)
        return;
    out->blind_on_linear = linear_estimate_vanishes(m, limit);
    solution_orders_init(&out->embedded, m, SOLUTION_EMBEDDED, limit, krylov);
    /* Two sets of weights on s stages that agree up to order s + 1 agree in effect. */
    out->blind_at_zero = reaches(m, (tree_family){TREES_EXPLICIT, 0}, SOLUTION_ESTIMATE, limit,
                                 FLINT_MIN(m->stages + 1, LIMIT_ORDER));
}

static void solution_orders_clear(solution_orders *orders) {
    attained_order_clear(&orders->classical);
    attained_order_clear(&orders->k);
    attained_order_clear(&orders->w);
    attained_order_clear(&orders->zero);
    stiff_orders_clear(&orders->stiff[STIFF_ANY]);
    stiff_orders_clear(&orders->stiff[STIFF_JACOBIAN]);
}

void method_orders_clear(method_orders *orders) {
    solution_orders_clear(&orders->main);
    solution_orders_clear(&orders->embedded);
    flint_free(orders->nodes);
}

const attained_order *solution_order(const solution_orders *orders, method_family family) {
    if (family == FAMILY_K)
        return &orders->k;
    return family == FAMILY_W ? &orders->w : &orders->classical;
}

const stiff_orders *solution_stiff_orders(const solution_orders *orders, method_family family) {
    return &orders->stiff[stiff_family_of(family)];
}

/* `kind` is what stands before "order". */
static bool claim_holds(const char *solution, const char *kind, int claim,
                        const attained_order *attained, diagnostic *cause) {
    if (attained->order >= claim)
        return true;
    if (attained->failing_count == 0)
        return diagnose(cause, 0, 0, "the %s solution claims %s order %d, too large to check",
                        solution, kind, claim);
    return diagnose(cause, 0, 0,
                    "the %s solution claims %s order %d but has order %d: the condition of tree "
                    "%s is %.3g",
                    solution, kind, claim, attained->order, attained->failing[0].name,
                    attained->failing[0].residual);
}

bool method_claims_hold(const method *m, const method_orders *orders, diagnostic *cause) {
    diagnostic unused;
    cause = cause ? cause : &unused;
    const char *family = method_family_name(m->family ? m->family : FAMILY_CLASSICAL);
    if (!claim_holds("main", family, m->order, solution_order(&orders->main, m->family), cause))
        return false;
    if (m->embedded_order > 0 && !m->has_embedded)
        return diagnose(cause, 0, 0,
                        "embedded_order is claimed, but there is no embedded solution");
    if (m->kind == KIND_EXPLICIT &&
        m->stiff_order + m->strong_stiff_order + m->embedded_stiff_order > 0)
        return diagnose(cause, 0, 0, "a stiff order is claimed, but an explicit method has none");
    *cause = orders->linear_cause;
    const stiff_orders *main = solution_stiff_orders(&orders->main, m->family);
    const stiff_orders *embedded = solution_stiff_orders(&orders->embedded, m->family);
    return claim_holds("embedded", family, m->embedded_order,
                       solution_order(&orders->embedded, m->family), cause) &&
           claim_holds("main", "stiff", m->stiff_order, &main->weak, cause) &&
           claim_holds("main", "strong stiff", m->strong_stiff_order, &main->strong, cause) &&
           claim_holds("embedded", "stiff", m->embedded_stiff_order, &embedded->weak, cause) &&
           orders->holds_linear_claims;
}
