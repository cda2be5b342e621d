/*
 * The K-form: Algorithm 2 of Narayanamurthi, Tranquilli, Sandu and Tokman, "EPIRK-W and EPIRK-K
 * time discretization methods". With A = V H V',
 *     phi_k(g h A) v = V phi_k(g h H) V' v + (v - V V' v) / k!.
 * Here lambda and the vectors are taken relative to y and f(y), which avoids cancellation.
 */
#include "runtime/engines/engines.h"
#include "runtime/krylov/basis.h"
#include "runtime/krylov/krylov.h"

/* The share of the tolerance for the Krylov error, with M adaptive and with M fixed. */
#define KFORM_SHARE 0.3
#define KFORM_FIXED_SHARE 0.5

static void kform_reserve(epirk_solver *s, arena *memory) {
    krylov_reserve(s, memory);
    const size_t count = (size_t)s->krylov.small.pitch * s->plan.drift;
    s->kform.eta = arena_doubles(memory, count);
    s->kform.mu = arena_doubles(memory, count);
    s->kform.outside = arena_doubles(memory, s->plan.rows + 1);
}

static int kform_linearise(epirk_solver *s) {
    return krylov_linearise(s, true);
}

static double *kform_eta(const epirk_solver *s, int j) {
    return s->kform.eta + j * s->krylov.small.pitch;
}

static double *kform_mu(const epirk_solver *s, int j) {
    return s->kform.mu + j * s->krylov.small.pitch;
}

/*
 * What the space misses even on a linear problem, where an embedded pair may see nothing. Each
 * stage leaks a residual along v_{M+1}. Later stages treat it explicitly, so each multiplies it by
 * about hJ. This follows that through the rows, with hJ as a negative number of the size of hH.
 */
static double kform_measure(const epirk_solver *s, const projection *p) {
    const dense *small = &s->krylov.small;
    const int m = p->dim, stages = s->method->stages;
    const double leak = small->z[(m - 1) * small->length + m], z = -0.7 * small->norm;
    double *outside = s->kform.outside, worst = 0;
    for (int row = 0; row < s->plan.rows; row++) {
        double sum = 0;
        for (int j = 1; j <= row; j++)
            sum += column_at_zero(s->plan.columns + j, row) * outside[j];
        if (row >= s->plan.solution_row)
            worst += fabs(sum - krylov_row(s, row)[m]) + fabs(krylov_row(s, row)[m]);
        outside[row + 1] = leak * krylov_row(s, row)[m - 1] + z * sum;
        if (s->method->differences && row + 1 < stages)
            plan_difference(outside, row + 1);
    }
    return worst;
}

static projection kform_projection(epirk_solver *s, double h, int dim) {
    projection p = krylov_of_f(s, h);
    p.measure = kform_measure;
    p.dim = dim;
    return p;
}

static int least_dimension(const epirk_solver *s) {
    return clamp_int(s->method->krylov_dim, 1, s->krylov.limit);
}

/* The work of a step, in passes over a vector, taking a callback as six. */
static double step_work(const epirk_solver *s, int dim) {
    const double stages = s->method->stages;
    const double sweeps = s->krylov.of_f.short_recurrence ? 0 : dim * (dim + 1.0);
    return 12 * stages + dim * (12 + 2 * stages) + sweeps;
}

/*
 * Longer steps need more dimensions, whose cost grows faster than they do. If a step shorter by a
 * quarter would do with under three quarters of the work, the next one should be shorter.
 */
static void weigh_dimension(epirk_solver *s, int dim) {
    int cheaper = dim;
    while (cheaper > 0 && step_work(s, cheaper) > 0.75 * step_work(s, dim))
        cheaper--;
    if (cheaper < 12 || cheaper < least_dimension(s))
        return;
    projection shorter = kform_projection(s, 0.75 * s->h, cheaper);
    krylov_evaluate(s, &shorter);
    s->control.max_growth =
        smaller(s->control.max_growth, shorter.error <= shorter.tolerance ? 0.85 : 1.5);
}

/* Cuts the step until the dimension suffices. No stage has been computed, so that costs little. */
static void shorten_step(epirk_solver *s, projection *p) {
    const double shortest = larger(s->options.min_step, 16 * DBL_EPSILON * fabs(s->t));
    s->krylov.shortfalls += p->error > p->tolerance;
    for (int tries = 0; tries < 50 && p->error > p->tolerance; tries++) {
        const double h = s->h * krylov_shortening(p);
        if (fabs(h) <= shortest)
            break;
        s->t_new = s->t + h;
        s->h = s->t_new - s->t;
        s->control.max_growth = 1.25;
        *p = kform_projection(s, s->h, p->dim);
        krylov_evaluate(s, p);
    }
}

/* Lines 3 to 5, and the terms in hf of every lambda_i on line 9. */
static int kform_begin(epirk_solver *s) {
    krylov_state *k = &s->krylov;
    const bool fixed = s->options.krylov_dim > 0, controlled = s->plan.estimate != ESTIMATE_NONE;
    const bool guarded = !fixed || (controlled && s->options.estimator != EPIRK_EMBEDDED);
    krylov_begin(s, fixed ? KFORM_FIXED_SHARE : KFORM_SHARE);
    projection p = kform_projection(s, s->h, 0);
    EPIRK_TRY(krylov_search(s, &p, k->hints, fixed ? k->limit : least_dimension(s), k->limit));
    if (guarded && s->control.may_shorten)
        shorten_step(s, &p);
    s->kform.dim = p.dim;
    k->error = guarded ? p.error : 0;
    if (!is_finite(p.error))
        return RETRY_NOT_FINITE;
    return k->error > larger(1, p.tolerance) ? RETRY_KRYLOV : EPIRK_OK;
}

/* Line 12, and the terms in d_j = eta_j - h H lambda_j (line 7) of every later lambda_i. */
static void absorb_vector(epirk_solver *s, int j) {
    krylov_state *k = &s->krylov;
    const int m = s->kform.dim;
    double *eta = kform_eta(s, j), *d = k->unit;
    if (m == 0 || s->plan.columns[j].count == 0)
        return;
    basis_project(s, &k->of_f, m, eta, solver_vector(s, j));
    for (int i = 0; i < k->small.length; i++)
        d[i] = i < m ? eta[i] - kform_mu(s, j)[i] : 0;
    dense_apply(&k->small, k->coefficients, s->plan.columns + j, d, k->negligible);
}

/* Line 10: y + V lambda, plus the parts D_j - V eta_j outside the space (line 8) at A = 0. */
static combination kform_row(epirk_solver *s, int row, int slot) {
    const int m = s->kform.dim;
    double *inside = s->krylov.unit;
    combination sum = solver_combination(s, slot, solver_row_output(s, row));
    memcpy(inside, krylov_row(s, row), m * sizeof *inside);
    for (int j = 1; j <= row && m < s->size; j++) {
        const double weight = column_at_zero(s->plan.columns + j, row), *eta = kform_eta(s, j);
        combination_add(&sum, weight, solver_vector(s, j));
        for (int i = 0; weight != 0 && i < m; i++)
            inside[i] -= weight * eta[i];
    }
    basis_expand(&s->krylov.of_f, m, &sum, 1, inside);
    if (s->drifts)
        combination_add(&sum, s->h * column_at_zero(s->plan.columns, row), s->f);
    solver_end_row(s, &sum, row);
    return sum;
}

static int kform_form_rows(epirk_solver *s, int first, int end) {
    combination sums[2];
    for (; s->krylov.absorbed <= first; s->krylov.absorbed++)
        absorb_vector(s, s->krylov.absorbed);
    for (int row = first; row < end; row++)
        sums[row - first] = kform_row(s, row, row - first);
    s->squares = vector_combine(sums, end - first, s->length);
    if (end == s->plan.rows && s->control.may_shorten && s->options.krylov_dim == 0)
        weigh_dimension(s, s->kform.dim); /* now that the small matrix is free */
    return EPIRK_OK;
}

/* h r(Y_j) = D_j - V mu_j stays in these two parts, which saves a pass over V. */
static int kform_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    (void)stage;
    double *mu = kform_mu(s, j);
    vector_mix(solver_vector(s, j), s->h, f, -s->h, s->f, s->length);
    dense_multiply(&s->krylov.small, mu, krylov_row(s, j - 1));
    if (s->drifts)
        mu[0] += solver_node(s, j) * s->h * s->h * s->krylov.of_f.norm;
    return EPIRK_OK;
}

EPIRK_LOCAL void kform_difference(epirk_solver *s, int j, const double *weights) {
    double *mu = kform_mu(s, j);
    for (int earlier = 1; earlier < j; earlier++)
        for (int i = 0; i < s->kform.dim; i++)
            mu[i] += weights[earlier - 1] * kform_mu(s, earlier)[i];
}

EPIRK_LOCAL const engine *kform_engine(void) {
    static const engine kform = {kform_reserve, kform_linearise, kform_begin, kform_form_rows,
                                 kform_remainder};
    return &kform;
}
