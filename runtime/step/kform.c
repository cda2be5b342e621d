/*
 * The K-form: Algorithm 2 of Narayanamurthi, Tranquilli, Sandu and Tokman, "EPIRK-W and EPIRK-K
 * time discretization methods". With A = V H V',
 *     phi_k(g h A) v = V phi_k(g h H) V' v + (v - V V' v) / k!.
 * Here lambda and the vectors are taken relative to y and f(y), which avoids cancellation.
 */
#include "runtime/control/credit.h"
#include "runtime/operator/operator.h"
#include "runtime/phi/engines.h"
#include "runtime/phi/krylov/basis.h"
#include "runtime/phi/krylov/krylov.h"
#include "runtime/phi/krylov/sampler.h"

/* The share of the tolerance for the Krylov error, with M adaptive and with M fixed. */
#define KFORM_SHARE 0.3
#define KFORM_FIXED_SHARE 0.5

typedef struct {
    krylov_state krylov;
    krylov_sampler sampler;
    int dim;          /* M in this step */
    double *eta, *mu; /* V' D_j and h H lambda_j, where D_j = h (f(Y_j) - f(y)) is vector j */
    double *outside;  /* a number for each vector */
} kform_state;

static krylov_state *kform_krylov(const epirk_solver *s) {
    return &((kform_state *)s->state)->krylov;
}

static bool kform_serves(const epirk_system *system, epirk_matrix matrix) {
    (void)system;
    return matrix == EPIRK_KRYLOV;
}

static void *kform_reserve(epirk_solver *s, arena *memory) {
    kform_state state = {0};
    krylov_reserve(&state.krylov, s, true, memory);
    const size_t count = (size_t)state.krylov.small.pitch * s->plan.drift;
    state.eta = arena_doubles(memory, count);
    state.mu = arena_doubles(memory, count);
    state.outside = arena_doubles(memory, s->plan.rows + 1);
    state.sampler = sampler_create(&state.krylov, memory);
    return arena_keep(memory, &state, sizeof state);
}

static int kform_linearise(epirk_solver *s) {
    return krylov_linearise(kform_krylov(s), true);
}

static double *kform_eta(const epirk_solver *s, int j) {
    kform_state *state = s->state;
    return state->eta + j * state->krylov.small.pitch;
}

static double *kform_mu(const epirk_solver *s, int j) {
    kform_state *state = s->state;
    return state->mu + j * state->krylov.small.pitch;
}

/*
 * What the space misses even on a linear problem, where an embedded pair may see nothing. Each
 * stage leaks a residual along v_{M+1}. Later stages treat it explicitly, so each multiplies it by
 * about hJ. This follows that through the rows, with hJ as a negative number of the size of hH.
 */
static double kform_measure(const krylov_state *k, const projection *p) {
    const epirk_solver *s = k->solver;
    const kform_state *state = s->state;
    const dense *small = &k->small;
    const int m = p->dim;
    const double leak = small->z[(m - 1) * small->length + m], z = -0.7 * small->norm;
    double *outside = state->outside, worst = 0;
    for (int row = 0; row < s->plan.rows; row++) {
        double sum = 0;
        for (int j = 1; j <= row; j++)
            sum += column_at_zero(s->plan.columns + j, row) * outside[j];
        if (row >= s->plan.solution_row)
            worst += fabs(sum - krylov_row(k, row)[m]) + fabs(krylov_row(k, row)[m]);
        outside[row + 1] = leak * krylov_row(k, row)[m - 1] + z * sum;
        if (row < s->plan.differenced)
            plan_difference(outside, row + 1);
    }
    return worst;
}

static projection kform_projection(epirk_solver *s, double h, int dim) {
    krylov_state *k = kform_krylov(s);
    projection p = krylov_of_f(k, h);
    p.measure = kform_measure;
    p.dim = dim;
    return p;
}

static int least_dimension(const epirk_solver *s) {
    const krylov_state *k = kform_krylov(s);
    return krylov_fills_space(k) ? k->limit : clamp_int(s->method->krylov_dim, 1, k->limit);
}

/* The work of a step, in passes over a vector, taking a callback as six. */
static double step_work(const epirk_solver *s, int dim) {
    krylov_state *k = kform_krylov(s);
    const double stages = s->plan.stages;
    const double sweeps = k->of_f.short_recurrence ? 0 : dim * (dim + 1.0);
    return 12 * stages + dim * (12 + 2 * stages) + sweeps;
}

/*
 * Longer steps need more dimensions, whose cost grows faster than they do. If a step shorter by a
 * quarter would do with under three quarters of the work, the next one should be shorter.
 */
static void weigh_dimension(epirk_solver *s, int dim) {
    krylov_state *k = kform_krylov(s);
    int cheaper = dim;
    while (cheaper > 0 && step_work(s, cheaper) > 0.75 * step_work(s, dim))
        cheaper--;
    if (cheaper < 12 || cheaper < least_dimension(s))
        return;
    projection shorter = kform_projection(s, 0.75 * s->h, cheaper);
    krylov_evaluate(k, &shorter);
    s->report.max_growth =
        smaller(s->report.max_growth, shorter.error <= shorter.tolerance ? 0.85 : 1.5);
}

/* Cuts the step until the dimension suffices. No stage has been computed, so that costs little. */
static void shorten_step(epirk_solver *s, projection *p) {
    krylov_state *k = kform_krylov(s);
    const double shortest = larger(s->options.min_step, 16 * DBL_EPSILON * fabs(s->t));
    k->shortfalls += p->error > p->tolerance;
    for (int tries = 0; tries < 50 && p->error > p->tolerance; tries++) {
        const double h = s->h * krylov_shortening(p);
        if (fabs(h) <= shortest)
            break;
        s->t_new = s->t + h;
        s->h = s->t_new - s->t;
        s->report.max_growth = 1.25;
        *p = kform_projection(s, s->h, p->dim);
        krylov_evaluate(k, p);
    }
}

/* Lines 3 to 5, and the terms in hf of every lambda_i on line 9. */
static int kform_begin(epirk_solver *s) {
    kform_state *state = s->state;
    krylov_state *k = &state->krylov;
    const bool fixed = s->options.krylov_dim > 0, controlled = s->plan.estimate != ESTIMATE_NONE;
    const bool guarded = !fixed || (controlled && s->options.estimator != EPIRK_EMBEDDED);
    krylov_begin(k, fixed ? KFORM_FIXED_SHARE : KFORM_SHARE);
    projection p = kform_projection(s, s->h, 0);
    EPIRK_TRY(krylov_search(k, &p, k->hints, fixed ? k->limit : least_dimension(s), k->limit));
    if (guarded && s->may_shorten)
        shorten_step(s, &p);
    state->dim = p.dim;
    s->report.error = guarded ? p.error : 0;
    if (!is_finite(p.error))
        return RETRY_NOT_FINITE;
    return s->report.error > larger(1, p.tolerance) ? RETRY_KRYLOV : EPIRK_OK;
}

/* Line 12, and the terms in d_j = eta_j - h H lambda_j (line 7) of every later lambda_i. */
static void absorb_vector(epirk_solver *s, int j) {
    kform_state *state = s->state;
    krylov_state *k = &state->krylov;
    const int m = state->dim;
    double *eta = kform_eta(s, j), *d = k->unit;
    if (m == 0 || s->plan.columns[j].count == 0)
        return;
    basis_project(k, &k->of_f, m, eta, solver_vector(s, j));
    for (int i = 0; i < k->small.length; i++)
        d[i] = i < m ? eta[i] - kform_mu(s, j)[i] : 0;
    dense_apply(&k->small, k->coefficients, s->plan.columns + j, d, k->negligible);
}

/* Line 10: y + V lambda, plus the parts D_j - V eta_j outside the space (line 8) at A = 0. */
static combination kform_row(epirk_solver *s, int row, int slot) {
    kform_state *state = s->state;
    krylov_state *k = &state->krylov;
    const int m = state->dim;
    double *inside = k->unit;
    combination sum = solver_combination(s, slot, solver_row_output(s, row));
    memcpy(inside, krylov_row(k, row), m * sizeof *inside);
    for (int j = 1; j <= row && m < s->size; j++) {
        const double weight = column_at_zero(s->plan.columns + j, row), *eta = kform_eta(s, j);
        combination_add(&sum, weight, solver_vector(s, j));
        for (int i = 0; weight != 0 && i < m; i++)
            inside[i] -= weight * eta[i];
    }
    basis_expand(&k->of_f, m, &sum, 1, inside);
    if (s->drifts)
        combination_add(&sum, s->h * column_at_zero(s->plan.columns, row), s->f);
    solver_end_row(s, &sum, row);
    return sum;
}

static int kform_form_rows(epirk_solver *s, int first, int end) {
    kform_state *state = s->state;
    krylov_state *k = &state->krylov;
    combination sums[2];
    for (; k->absorbed <= first; k->absorbed++)
        absorb_vector(s, k->absorbed);
    for (int row = first; row < end; row++)
        sums[row - first] = kform_row(s, row, row - first);
    s->squares = vector_combine(sums, end - first, s->length);
    if (end == s->plan.rows && s->may_shorten && s->options.krylov_dim == 0)
        weigh_dimension(s, state->dim); /* now that the small matrix is free */
    return EPIRK_OK;
}

/* h r(Y_j) = D_j - V mu_j stays in these two parts, which saves a pass over V. */
static int kform_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    krylov_state *k = kform_krylov(s);
    (void)stage;
    double *mu = kform_mu(s, j);
    vector_mix(solver_vector(s, j), s->h, f, -s->h, s->f, s->length);
    dense_multiply(&k->small, mu, krylov_row(k, j - 1));
    if (s->drifts)
        mu[0] += solver_node(s, j) * s->h * s->h * k->of_f.norm;
    return EPIRK_OK;
}

static void kform_difference(epirk_solver *s, int j, const double *weights) {
    kform_state *state = s->state;
    double *mu = kform_mu(s, j);
    solver_difference(s, j, weights);
    for (int earlier = 1; earlier < j; earlier++)
        for (int i = 0; i < state->dim; i++)
            mu[i] += weights[earlier - 1] * kform_mu(s, earlier)[i];
}

static int kform_sample_begin(epirk_solver *s) {
    kform_state *state = s->state;
    sampler_begin(&state->sampler, &state->krylov, NULL);
    return EPIRK_OK;
}

/* Dense output uses J itself, since the K-form would treat what lies outside explicitly. */
static int kform_sample(epirk_solver *s, sample_sum *sum, double *out) {
    return sampler_sum(&((kform_state *)s->state)->sampler, sum, out);
}

EPIRK_LOCAL const engine *kform_engine(void) {
    static const engine table = {
        .serves = kform_serves,
        .reserve = kform_reserve,
        .linearise = kform_linearise,
        .begin = kform_begin,
        .form_rows = kform_form_rows,
        .remainder = kform_remainder,
        .difference = kform_difference,
        .safeguard = safeguard_undamped_terms,
        .sample_begin = kform_sample_begin,
        .sample_subtract = system_subtract,
        .sample = kform_sample,
    };
    return &table;
}
