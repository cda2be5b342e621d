/*
 * The recurrences of a Rosenbrock method. With B = alpha + Gamma and r(Y) = f(Y) - f(y) - A (Y -
 * y), its slopes are k = (I - z B)^-1 (h f + h r), and each row is y plus its weights times k.
 */
#include "bseries/rosenbrock.h"

#include "bseries/series.h"

static value_id weight(const recording *r, int row, int j) {
    return r->values[r->method->rows[row].terms[j].w];
}

static value_id gamma_at(const recording *r, int i, int j) {
    return r->values[r->method->tableau->g[i][j]];
}

/* Slope i is taken at the stage in row i - 1. */
value_id rosenbrock_b_entry(recording *r, int i, int j) {
    return j < i ? program_add(&r->program, weight(r, i - 1, j), gamma_at(r, i, j))
                 : gamma_at(r, i, j);
}

/* Y - y = sum_j w_j k_j */
static value_id *row_series(recording *r, const forest *f, int row, value_id *const *slopes) {
    line_program *p = &r->program;
    value_id *sum = series_new(f);
    for (int j = 0; row >= 0 && j < r->method->rows[row].count && slopes[j]; j++)
        for (int t = 0; t < f->count && weight(r, row, j) != VALUE_ZERO && !p->full; t++)
            sum[t] = program_add(p, sum[t], program_mul(p, weight(r, row, j), slopes[j][t]));
    return sum;
}

/* k_i = h f(Y) + h A sum_{j<=i} Gamma_ij k_j, where h A u comes after u in the forest */
static void add_slope(value_id **slopes, recording *r, const forest *f, int i) {
    line_program *p = &r->program;
    value_id *stage = row_series(r, f, i - 1, slopes);
    slopes[i] = series_new(f);
    series_compose(slopes[i], p, f, stage);
    flint_free(stage);
    for (int t = 1; t < f->count && !p->full; t++) {
        int u = forest_linear_operand(f, t);
        for (int j = 0; u != TREE_NONE && j <= i; j++)
            slopes[i][t] =
                program_add(p, slopes[i][t], program_mul(p, gamma_at(r, i, j), slopes[j][u]));
    }
}

static value_id *series(recording *r, const forest *f, solution_kind solution) {
    int s = r->method->stages;
    value_id *slopes[LIMIT_STAGES] = {NULL};
    for (int i = 0; i < s; i++)
        add_slope(slopes, r, f, i);
    value_id *result = row_series(r, f, solution == SOLUTION_EMBEDDED ? s : s - 1, slopes);
    if (solution == SOLUTION_ESTIMATE)
        series_subtract(result, &r->program, f, row_series(r, f, s, slopes));
    for (int i = 0; i < s; i++)
        flint_free(slopes[i]);
    return result;
}

/* v = B v */
static void apply_b(value_id *v, recording *r) {
    line_program *p = &r->program;
    for (int i = r->method->stages - 1; i >= 0; i--) {
        value_id sum = VALUE_ZERO;
        for (int j = 0; j <= i; j++)
            sum = program_add(p, sum, program_mul(p, rosenbrock_b_entry(r, i, j), v[j]));
        v[i] = sum;
    }
}

static void set_ones(value_id v[LIMIT_STAGES]) {
    for (int i = 0; i < LIMIT_STAGES; i++)
        v[i] = VALUE_ONE;
}

/* w . B^(m-1) 1 */
static value_id leaf_coefficient(recording *r, int row, int m) {
    value_id v[LIMIT_STAGES], sum = VALUE_ZERO;
    set_ones(v);
    for (; m > 1; m--)
        apply_b(v, r);
    for (int j = 0; j < r->method->rows[row].count; j++)
        sum = program_add(&r->program, sum, program_mul(&r->program, weight(r, row, j), v[j]));
    return sum;
}

/* sum_{i>j} u_i B_ij */
static complex_value below_diagonal(recording *r, const complex_value *u, int j, int count) {
    complex_value sum = {0};
    for (int i = j + 1; i < count; i++)
        if (!complex_is_zero(u[i]))
            sum = complex_add(&r->program, sum,
                              complex_scale(&r->program, rosenbrock_b_entry(r, i, j), u[i]));
    return sum;
}

/* u = u (I - z B)^-1 */
static void resolve(complex_value *u, recording *r, int count, complex_value z) {
    line_program *p = &r->program;
    for (int j = count - 1; j >= 0 && !complex_is_zero(z); j--) {
        complex_value shift = complex_scale(p, program_sub(p, VALUE_ZERO, gamma_at(r, j, j)), z);
        complex_value pivot = complex_add(p, (complex_value){VALUE_ONE, VALUE_ZERO}, shift);
        complex_value sum = complex_add(p, u[j], complex_mul(p, z, below_diagonal(r, u, j, count)));
        u[j] = complex_mul(p, sum, complex_inverse(p, pivot));
    }
}

bool rosenbrock_has_one_gamma(const recording *r) {
    const method *m = r->method;
    for (int i = 1; i < m->stages; i++)
        if (gamma_at(r, i, i) != gamma_at(r, 0, 0) &&
            !expr_are_equal(&m->pool, m->tableau->g[i][i], m->tableau->g[0][0]))
            return false;
    return true;
}

/*
 * With one gamma and L = B - gamma I, (I - z B)^-1 = sum_k z^k / (1 - gamma z)^(k+1) L^k. Otherwise
 * a row is a polynomial of degree below s over a fixed one, and is known from s values.
 */
static void take_member(complex_value *u, recording *r, int count, int member) {
    if (!rosenbrock_has_one_gamma(r)) {
        value_id z = program_fraction(&r->program, -(slong)member * member * 101, 199);
        resolve(u, r, count, (complex_value){z, VALUE_ZERO});
        return;
    }
    for (int k = 1; k < member; k++)
        for (int j = 0; j < count; j++)
            u[j] = below_diagonal(r, u, j, count);
}

/* A row has u = w (I - z B)^-1 on h r, and the drifts u . B^m 1. */
static void table(stiff_table *t, recording *r, int order, const stiff_point *at) {
    line_program *p = &r->program;
    stiff_table_start(t, r, order);
    for (int row = 0; row < method_row_count(r->method) && !p->full; row++) {
        int count = r->method->rows[row].count;
        complex_value u[LIMIT_STAGES] = {{0}};
        for (int j = 0; j < count; j++)
            u[j].re = weight(r, row, j);
        if (at->member > 0)
            take_member(u, r, count, at->member);
        else
            resolve(u, r, count, at->z);
        stiff_table_add_row(t, row, u + 1, count - 1);
        value_id v[LIMIT_STAGES];
        set_ones(v);
        for (int m = 0; m < order; m++, apply_b(v, r)) {
            complex_value *drift = &t->drifts[row * order + m];
            for (int j = 0; (m > 0 || at->with_forcing) && j < count; j++)
                *drift = complex_add(p, *drift, complex_scale(p, v[j], u[j]));
        }
    }
}

const step_kind rosenbrock_step = {series, leaf_coefficient, table};

int rosenbrock_record_sums(value_id out[2 * LIMIT_STAGES], recording *r) {
    const method *m = r->method;
    line_program *p = &r->program;
    for (int i = 0; m->kind != KIND_EXPONENTIAL && i < m->stages; i++) {
        value_id sums[] = {i > 0 ? recording_node(r, i - 1) : VALUE_ZERO, VALUE_ZERO};
        for (int j = 0; j <= i; j++)
            sums[1] = program_add(p, sums[1], gamma_at(r, i, j));
        for (int n = 0; n < 2; n++)
            out[n * m->stages + i] =
                m->tableau->has_sums[n] ? program_sub(p, r->values[m->tableau->sums[n][i]], sums[n])
                                        : VALUE_ZERO;
    }
    return m->kind == KIND_EXPONENTIAL ? 0 : 2 * m->stages;
}

void rosenbrock_record_accuracy(value_id *out, recording *r, int row, int slope) {
    line_program *p = &r->program;
    int s = r->method->stages;
    for (int j = 0; j < s; j++)
        out[j] = program_sub(p, weight(r, row, j),
                             j <= slope ? rosenbrock_b_entry(r, slope, j) : VALUE_ZERO);
    out[s] = program_sub(p, slope > 0 ? recording_node(r, slope - 1) : VALUE_ZERO, VALUE_ONE);
}

int rosenbrock_record_fraction(value_id *above, value_id *below, recording *r, int row) {
    line_program *p = &r->program;
    int s = r->method->stages, degree = 0;
    for (int n = 0; n <= s; n++)
        below[n] = n == 0 ? VALUE_ONE : VALUE_ZERO;
    for (int i = 0; i < s; i++) {
        degree += gamma_at(r, i, i) != VALUE_ZERO;
        for (int n = degree; n > 0; n--)
            below[n] = program_sub(p, below[n], program_mul(p, gamma_at(r, i, i), below[n - 1]));
    }
    for (int n = 0; n <= s; n++)
        above[n] = below[n];
    for (int m = 1; m <= s; m++) {
        value_id taylor = leaf_coefficient(r, row, m);
        for (int n = m; n <= s; n++)
            above[n] = program_add(p, above[n], program_mul(p, taylor, below[n - m]));
    }
    return degree;
}

/* 1 - w . B^-1 1 */
value_id rosenbrock_record_at_infinity(recording *r, int row) {
    line_program *p = &r->program;
    value_id v[LIMIT_STAGES], result = VALUE_ONE;
    for (int i = 0; i < r->method->stages; i++) {
        v[i] = VALUE_ONE;
        for (int j = 0; j < i; j++)
            v[i] = program_sub(p, v[i], program_mul(p, rosenbrock_b_entry(r, i, j), v[j]));
        v[i] = program_div(p, v[i], gamma_at(r, i, i));
        result = program_sub(p, result, program_mul(p, weight(r, row, i), v[i]));
    }
    return result;
}
