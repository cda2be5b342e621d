/* The recurrences of an exponential method. Its B-series is the paper's Algorithm 1. */
#include "bseries/kind.h"

#include "bseries/series.h"

/* The series of the vectors that terms act on, by index. remainders[0] holds h f(y). */
typedef struct {
    recording *recording;
    const forest *trees;
    value_id **remainders, **differences;
} step;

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

static value_id *series(recording *r, const forest *f, solution_kind solution) {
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
    value_id *result = row_series(&s, solution == SOLUTION_EMBEDDED ? yhat : ynew);
    if (solution == SOLUTION_ESTIMATE)
        series_subtract(result, p, f, row_series(&s, yhat));

    for (int i = 0; i < m->stages; i++) {
        flint_free(s.remainders[i]);
        flint_free(s.differences[i]);
    }
    flint_free(s.remainders);
    flint_free(s.differences);
    return result;
}

/* sum_{v = h f} w g^(m-1) / (m - 1 + k)! */
static value_id leaf_coefficient(recording *r, int row, int m) {
    line_program *p = &r->program;
    const method_row *terms = &r->method->rows[row];
    value_id sum = VALUE_ZERO;
    for (const method_term *term = terms->terms; term < terms->terms + terms->count; term++) {
        if (term->vector != VECTOR_F)
            continue;
        value_id factor =
            program_mul(p, r->values[term->w], program_pow(p, r->values[term->g], m - 1));
        sum = program_add(p, sum,
                          program_mul(p, factor, recording_inverse_factorial(r, m - 1 + term->k)));
    }
    return sum;
}

static void add_drifts(complex_value *drifts, recording *r, const method_term *term, int order,
                       const stiff_point *at) {
    line_program *p = &r->program;
    value_id factor = r->values[term->w];
    if (at->with_forcing)
        drifts[0] = complex_add(p, drifts[0],
                                complex_scale(p, factor, at->rule(at->user, r, term->g, term->k)));
    for (int m = 1; m < order; m++) {
        factor = program_mul(p, factor, r->values[term->g]);
        if (factor != VALUE_ZERO)
            drifts[m] =
                complex_add(p, drifts[m],
                            complex_scale(p, factor, at->rule(at->user, r, term->g, term->k + m)));
    }
}

/* A difference of order n holds the remainders of Y_1 ... Y_n. */
static void add_weights(complex_value *weights, recording *r, const method_term *term,
                        complex_value phi) {
    line_program *p = &r->program;
    complex_value value = complex_scale(p, r->values[term->w], phi);
    bool spreads = term->vector == VECTOR_DIFFERENCE;
    for (int j = spreads ? 1 : term->index; j <= term->index && !complex_is_zero(value); j++) {
        value_id share = spreads ? recording_difference_weight(r, term->index, j) : VALUE_ONE;
        weights[j - 1] = complex_add(p, weights[j - 1], complex_scale(p, share, value));
    }
}

static void table(stiff_table *t, recording *r, int order, const stiff_point *at) {
    const method *m = r->method;
    stiff_table_start(t, r, order);
    for (int row = 0; row < method_row_count(m); row++) {
        complex_value weights[LIMIT_STAGES] = {{0}};
        for (int i = 0; i < m->rows[row].count; i++) {
            const method_term *term = &m->rows[row].terms[i];
            if (term->vector == VECTOR_F)
                add_drifts(t->drifts + row * order, r, term, order, at);
            else if (r->values[term->w] != VALUE_ZERO)
                add_weights(weights, r, term, at->rule(at->user, r, term->g, term->k));
        }
        stiff_table_add_row(t, row, weights, m->stages - 1);
    }
}

const step_kind exponential_step = {series, leaf_coefficient, table};
