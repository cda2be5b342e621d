#include "solver/search/stiff_rows.h"

#include "solver/search/stiff_shape.h"
#include "solver/verify/ties.h"

#include <math.h>

enum { MOST_SAMPLES = 40 };

static const range zero = {0, 0};

static double factorial(int n) {
    return n > 1 ? n * factorial(n - 1) : 1;
}

int stiff_implied_order(const goal *g, solution_kind solution) {
    const method *m = g->shape;
    if (m->family == FAMILY_K) /* its stiff order is that with A = J */
        return 0;
    return solution == SOLUTION_MAIN ? FLINT_MAX(m->stiff_order, m->strong_stiff_order)
                                     : m->embedded_stiff_order;
}

static bool is_known(const constraints *c, value_id value) {
    int i = 0;
    while (i < c->count && c->rows[i].value != value)
        i++;
    return i < c->count;
}

/* The weight of phi_k is about k! times its effect, and so is the condition on it. */
static void add_equations(constraints *c, const stiff_conditions *found, const stiff_forest *f,
                          const stiff_basis *basis) {
    const method *m = c->goal->shape;
    for (int i = 0; i < found->count && !c->recording.program.full; i++) {
        const stiff_condition *condition = &found->items[i];
        double weight = 1;
        for (int n = 0; basis && m->kind == KIND_EXPONENTIAL && n < f->trees[condition->tree].nodes;
             n++) {
            if (condition->tables[n] != TABLE_AT_ZERO)
                weight /= sqrt(factorial(basis->functions[condition->tables[n]].k));
        }
        char name[TREE_NAME_SIZE];
        stiff_tree_name(name, f, condition->tree);
        if (!is_known(c, condition->value.re))
            constraints_add(c, condition->value.re, zero, weight, "%s in %s", name,
                            method_row_name(m, condition->row).text);
    }
}

static int count_distinct_g(const stiff_basis *basis, const recording *r) {
    int count = 0;
    for (int i = 0; i < basis->count; i++) {
        expr_id g = basis->functions[i].g;
        bool is_new = g != EXPR_NONE;
        for (int j = 0; j < i && is_new; j++)
            is_new = basis->functions[j].g == EXPR_NONE ||
                     r->values[basis->functions[j].g] != r->values[g];
        count += is_new;
    }
    return count;
}

static void add_claim(constraints *c, stiff_claim claim, const expr_id *ties) {
    const goal *g = c->goal;
    recording *r = &c->recording;
    stiff_forest f;
    stiff_forest_init(&f, stiff_family_of(g->shape->family), claim.order);
    stiff_request request = {&f, claim, stiff_is_runge_kutta(r), g->levels};
    stiff_basis basis;
    stiff_basis_init(&basis, r, ties, claim.order);
    stiff_conditions found = {0};
    if (g->finds_ties)
        stiff_probes_add(&found, r, FLINT_MIN(g->count + 1, MOST_SAMPLES),
                         count_distinct_g(&basis, r), &request);
    else
        stiff_conditions_add(&found, r, &basis, &request);
    r->program.full = r->program.full || found.count > STIFF_MAX_EQUATIONS;
    add_equations(c, &found, &f, g->finds_ties ? NULL : &basis);
    flint_free(found.items);
    stiff_basis_clear(&basis);
    stiff_forest_clear(&f);
}

void constraints_add_stiff(constraints *c) {
    expr_id *ties = ties_new(c->goal->shape, TOLERANCE_DEFAULT);
    stiff_claim claims[STIFF_MAX_CLAIMS];
    for (int i = 0, count = stiff_claims_of(claims, c->goal->shape); i < count; i++)
        add_claim(c, claims[i], ties);
    int count = 0;
    value_id *differences = ties_record(&count, &c->recording, ties);
    for (int i = 0; i < count; i++)
        constraints_add(c, differences[i], zero, 1, "the difference of two equal g");
    flint_free(differences);
    flint_free(ties);
}

/* Large weights are unstable on dispersive problems. One of 5 k! counts as 1 / (order + 1)!. */
static void add_weight_penalty(constraints *c) {
    const method *m = c->goal->shape;
    for (const method_row *row = m->rows; row < m->rows + method_row_count(m); row++) {
        for (const method_term *term = row->terms; term < row->terms + row->count; term++) {
            if (term->vector != VECTOR_F)
                constraints_add(c, c->recording.values[term->w], zero,
                                0.2 / (factorial(m->order + 1) * factorial(term->k)), "a weight");
        }
    }
}

void constraints_add_stiff_error(constraints *c) {
    const method *m = c->goal->shape;
    int count = 0, first = FLINT_MAX(m->stiff_order, m->strong_stiff_order + 1);
    norm_term *terms = stiff_norm_terms(&count, &c->recording, stiff_family_of(m->family), first,
                                        m->order, c->goal->measure, c->goal->levels);
    for (int i = 0; i < count; i++)
        constraints_add(c, terms[i].value, zero, terms[i].weight, "a stiff error term");
    flint_free(terms);
    add_weight_penalty(c);
}

bool stiff_goal_is_runge_kutta(const goal *g) {
    recording r;
    recording_init(&r, g->shape, g->variables, g->count);
    bool is_runge_kutta = stiff_is_runge_kutta(&r);
    recording_clear(&r);
    return is_runge_kutta;
}

bool stiff_check_stages(const goal *g, diagnostic *error) {
    const method *m = g->shape;
    stiff_claim claims[STIFF_MAX_CLAIMS];
    if (m->kind != KIND_EXPONENTIAL || stiff_claims_of(claims, m) == 0)
        return true;
    int fewest = stiff_fewest_stages(stiff_family_of(m->family), claims[0]);
    return m->stages >= fewest || !stiff_goal_is_runge_kutta(g) ||
           diagnose(error, 0, 0,
                    "%sstiff order %d with %s takes at least %d stages where each row begins with "
                    "c phi1(c) hf, whatever the coefficients",
                    claims[0].strong ? "strong " : "", claims[0].order,
                    m->family == FAMILY_W ? "any A" : "A = J", fewest);
}
