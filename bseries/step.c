#include "bseries/step.h"

#include "bseries/series.h"

/* The series of the vectors that terms act on, by index. remainders[0] holds h f(y). */
typedef struct {
    recording *recording;
    const forest *trees;
    value_id **remainders, **differences;
} step;

tree_family step_family(method_family family, int krylov) {
    if (family == FAMILY_K)
        return (tree_family){TREES_K, krylov};
    return (tree_family){family == FAMILY_W ? TREES_W : TREES_CLASSICAL, 0};
}

static bool same_argument(const recording *r, const method_term *a, const method_term *b) {
    return a->vector == b->vector && a->index == b->index && r->values[a->g] == r->values[b->g];
}

/* Whether the weights are a * p_1, a * p_2, ... with one a, as those of a tableau entry are. */
static bool share_factor(const recording *r, const method_term *terms, int count) {
    const expr_node *nodes = r->method->pool.nodes;
    for (int i = 0; i < count; i++) {
        if (nodes[terms[i].w].kind != EXPR_MUL || nodes[terms[i].w].left != nodes[terms[0].w].left)
            return false;
    }
    return true;
}

/* The Taylor coefficients of psi(g z) = sum w phi_k(g z): c[m] = g^m sum w / (m + k)! */
static void psi_coefficients(value_id *c, recording *r, const method_term *terms, int count,
                             int order) {
    line_program *p = &r->program;
    const expr_node *nodes = r->method->pool.nodes;
    bool factored = share_factor(r, terms, count);
    value_id scale = factored ? r->values[nodes[terms[0].w].left] : VALUE_ONE;
    for (int m = 0; m < order; m++) {
        value_id sum = VALUE_ZERO;
        for (int i = 0; i < count; i++) {
            value_id w = r->values[factored ? nodes[terms[i].w].right : terms[i].w];
            value_id of_phi = recording_inverse_factorial(r, m + terms[i].k);
            sum = program_add(p, sum, program_mul(p, w, of_phi));
        }
        c[m] = program_mul(p, scale, sum);
        scale = program_mul(p, scale, r->values[terms[0].g]);
    }
}

/* Y - y = sum psi(g h A) v, with a psi for each run of terms that share g and v */
static value_id *row_series(const step *s, const method_row *row) {
    recording *r = s->recording;
    value_id *sum = series_new(s->trees);
    for (int first = 0, end = 0; first < row->count && !r->program.full; first = end) {
        const method_term *term = &row->terms[first];
        while (end < row->count && same_argument(r, term, &row->terms[end]))
            end++;
        value_id c[TREE_MAX_ORDER];
        psi_coefficients(c, r, term, end - first, s->trees->order);
        value_id **vectors = term->vector == VECTOR_DIFFERENCE ? s->differences : s->remainders;
        series_add_function(sum, &r->program, s->trees, c, vectors[term->index]);
    }
    return sum;
}

/* h Delta^n r = sum_j (-1)^(n - j) binomial(n, j) h r(Y_j), where r(Y_0) = 0 */
static value_id *forward_difference(const step *s, int n) {
    line_program *p = &s->recording->program;
    value_id *sum = series_new(s->trees);
    for (int j = 1; j <= n && !p->full; j++) {
        value_id weight = recording_difference_weight(s->recording, n, j);
        for (int t = 0; t < s->trees->count; t++)
            sum[t] = program_add(p, sum[t], program_mul(p, weight, s->remainders[j][t]));
    }
    return sum;
}

value_id *step_conditions(recording *r, const forest *f, solution_kind solution) {
    const method *m = r->method;
    line_program *p = &r->program;
    step s = {r, f, flint_malloc((size_t)m->stages * sizeof(value_id *)),
              flint_malloc((size_t)m->stages * sizeof(value_id *))};
    s.remainders[0] = series_new(f);
    s.remainders[0][TREE_LEAF] = VALUE_ONE;
    s.differences[0] = NULL;

    for (int i = 1; i < m->stages; i++) {
        value_id *stage = row_series(&s, &m->rows[i - 1]);
        s.remainders[i] = series_new(f);
        series_remainder(s.remainders[i], p, f, stage);
        s.differences[i] = forward_difference(&s, i);
        flint_free(stage);
    }
    const method_row *ynew = &m->rows[m->stages - 1], *yhat = ynew + 1;
    value_id *conditions = row_series(&s, solution == SOLUTION_EMBEDDED ? yhat : ynew);
    value_id *reference = solution == SOLUTION_ESTIMATE ? row_series(&s, yhat) : series_exact(p, f);
    for (int t = 0; t < f->count; t++)
        conditions[t] = program_sub(p, conditions[t], reference[t]);
    flint_free(reference);

    for (int i = 0; i < m->stages; i++) {
        flint_free(s.remainders[i]);
        flint_free(s.differences[i]);
    }
    flint_free(s.remainders);
    flint_free(s.differences);
    return conditions;
}
