#include "solver/verify/stiff_orders.h"

#include "bseries/tape.h"
#include "solver/verify/ties.h"

#include <string.h>

/* One claim, with its conditions and after them those of the ties. */
typedef struct {
    stiff_forest trees;
    stiff_claim claim;
    const expr_id *ties;
    stiff_conditions conditions;
    int count;
} trial;

static value_id *record_trial(int *count, recording *r, void *user) {
    trial *t = user;
    const method *m = r->method;
    if (t->claim.order <= FLINT_MAX(m->stiff_order, m->strong_stiff_order))
        r->program.limit = STIFF_MAX_OPERATIONS; /* a claim is worth more effort than a survey */
    stiff_basis basis;
    stiff_basis_init(&basis, r, t->ties, t->claim.order);
    stiff_conditions_add(&t->conditions, r, &basis, &(stiff_request){&t->trees, .claim = t->claim});
    stiff_basis_clear(&basis);
    int tied = 0;
    value_id *ties = ties_record(&tied, r, t->ties);
    *count = t->count = t->conditions.count + tied + 1; /* never none */
    value_id *all = flint_calloc((size_t)t->count, sizeof *all);
    for (int i = 0; i < t->conditions.count; i++)
        all[i] = t->conditions.items[i].value.re;
    memcpy(all + t->conditions.count, ties, (size_t)tied * sizeof *ties);
    flint_free(ties);
    return all;
}

static void note_failing(attained_order *out, const trial *t, const residual *r) {
    out->at_least = false;
    out->failing = flint_malloc((size_t)t->trees.count * sizeof(failing_tree));
    for (int i = 0, last = TREE_NONE; i < t->conditions.count; i++) {
        int tree = t->conditions.items[i].tree;
        if (r[i].holds)
            continue;
        failing_tree *entry =
            &out->failing[tree == last ? out->failing_count - 1 : out->failing_count++];
        if (tree != last || fabs(r[i].value) > fabs(entry->residual))
            entry->residual = r[i].value;
        stiff_tree_name(entry->name, &t->trees, tree);
        stiff_tree_differential(entry->differential, &t->trees, tree);
        last = tree;
    }
}

static bool try_claim(attained_order *out, const method *m, stiff_family family, stiff_claim claim,
                      const expr_id *ties, tolerance limit) {
    trial t = {.claim = claim, .ties = ties};
    stiff_forest_init(&t.trees, family, claim.order);
    residual *r = residuals_of(m, record_trial, &t, limit);
    bool holds = r != NULL;
    for (int i = 0; holds && i < t.conditions.count; i++)
        holds = r[i].holds;
    if (holds)
        attained_order_note(out, claim.order, r, t.count);
    else if (r)
        note_failing(out, &t, r);
    flint_free(r);
    flint_free(t.conditions.items);
    stiff_forest_clear(&t.trees);
    return holds;
}

/* Weak order p + 1 needs strong order p, so the two are at most one apart. */
void stiff_orders_init(stiff_orders *out, const method *m, stiff_family family,
                       solution_kind solution, tolerance limit) {
    *out = (stiff_orders){ATTAINED_NOTHING, ATTAINED_NOTHING};
    expr_id *ties = ties_new(m, limit);
    stiff_claim claim = {solution, 1, true};
    while (claim.order <= LIMIT_ORDER && try_claim(&out->strong, m, family, claim, ties, limit))
        claim.order++;
    out->weak = out->strong;
    out->weak.failing = NULL;
    out->weak.failing_count = 0;
    out->weak.at_least = true;
    claim.strong = false;
    if (claim.order <= LIMIT_ORDER && try_claim(&out->weak, m, family, claim, ties, limit) &&
        !out->strong.at_least) {
        size_t size = (size_t)out->strong.failing_count * sizeof(failing_tree);
        out->weak.failing = memcpy(flint_malloc(size), out->strong.failing, size);
        out->weak.failing_count = out->strong.failing_count;
        out->weak.at_least = false;
    }
    flint_free(ties);
}

void stiff_orders_clear(stiff_orders *orders) {
    attained_order_clear(&orders->weak);
    attained_order_clear(&orders->strong);
}

attained_order stiff_claim_check(const method *m, stiff_claim claim, tolerance limit) {
    attained_order a = ATTAINED_NOTHING;
    expr_id *ties = ties_new(m, limit);
    try_claim(&a, m, stiff_family_of(m->family), claim, ties, limit);
    flint_free(ties);
    attained_order_clear(&a);
    a.failing = NULL;
    a.failing_count = 0;
    return a;
}

static double norm_of_terms(const line_program *p, const norm_term *terms, int count) {
    value_id *outputs = flint_calloc((size_t)count + 1, sizeof *outputs);
    double *values = flint_malloc(((size_t)count + 1) * sizeof *values), norm = 0;
    for (int i = 0; i < count; i++)
        outputs[i] = terms[i].value;
    tape t;
    tape_init(&t, p, outputs, count);
    tape_evaluate_double(values, &t, NULL);
    for (int i = 0; i < count; i++)
        norm = hypot(norm, terms[i].weight * values[i]);
    tape_clear(&t);
    flint_free(values);
    flint_free(outputs);
    return norm;
}

double stiff_error_norm(const method *m, stiff_family family, const attained_order *ordinary,
                        stiff_measure measure) {
    if (ordinary->at_least)
        return NAN;
    recording r;
    recording_init(&r, m, NULL, 0);
    r.program.limit = STIFF_MAX_OPERATIONS;
    int count = 0;
    norm_term *terms = stiff_norm_terms(&count, &r, family, 1, ordinary->order, measure, NULL);
    double norm = r.program.full ? NAN : norm_of_terms(&r.program, terms, count);
    flint_free(terms);
    recording_clear(&r);
    return hypot(norm, ordinary->error_norm);
}
