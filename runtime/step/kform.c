/*
 * The K-form: Algorithm 2 of Narayanamurthi, Tranquilli, Sandu and Tokman, "EPIRK-W and EPIRK-K
 * time discretization methods". With A = V H V',
 *     phi_k(g h A) v = V phi_k(g h H) V' v + (v - V V' v) / k!.
 * Here lambda and the vectors are taken relative to y and f(y), which avoids cancellation. V is the
 * engine's basis of f. Sums other than the step's own, such as dense output, use J itself.
 */
#include "runtime/phi/krylov/polynomial.h"
#include "runtime/step/step.h"

typedef struct {
    krylov_state *krylov;
    basis *of_f;
    int dim, limit;   /* M in this step, and the largest that it may be */
    int shortfalls;   /* attempts for which that was too low */
    double *eta, *mu; /* V' D_j and h H lambda_j, where D_j = h (f(Y_j) - f(y)) is remainder j */
    double *outside;  /* a number for each stage */
    combination rooms[2];
} kform_state;

static void *kform_create(step *s, arena *memory) {
    const size_t dimension = step_largest_dimension(s);
    const size_t count = vector_padded(dimension + 1) * (s->plan.stages + 1);
    kform_state state = {.eta = arena_doubles(memory, count)};
    state.mu = arena_doubles(memory, count);
    state.outside = arena_doubles(memory, s->plan.rows + 1);
    for (int i = 0; i < 2; i++)
        state.rooms[i] = combination_create(memory, dimension + s->plan.stages + 2);
    if (s->engine_state) {
        product_state *products = &((polynomial_state *)s->engine_state)->products;
        state.krylov = &products->krylov;
        state.of_f = &products->of_f;
    }
    return arena_keep(memory, &state, sizeof state);
}

static double *kform_eta(const kform_state *state, int j) {
    return state->eta + j * state->krylov->small.pitch;
}

static double *kform_mu(const kform_state *state, int j) {
    return state->mu + j * state->krylov->small.pitch;
}

static double weight_at_zero(const step *s, int j, int row) {
    return column_at_zero(s->plan.tableau.columns + stage_vector(j), row);
}

/*
 * What the space misses even on a linear problem, where an embedded pair may see nothing. Each
 * stage leaks a residual along v_{M+1}. Later stages treat it explicitly, so each multiplies it by
 * about hJ. This follows that through the rows, with hJ as a negative number of the size of hH.
 */
static double kform_measure(const projection *p) {
    const step *s = p->context;
    const krylov_state *k = p->krylov;
    const int m = p->dim;
    const double leak = k->small.z[(m - 1) * k->small.length + m], z = -k->small.norm * sqrt(0.5);
    double *outside = ((kform_state *)s->state)->outside, worst = 0;
    for (int row = 0; row < s->plan.rows; row++) {
        double sum = 0;
        for (int j = 1; j <= row; j++)
            sum += weight_at_zero(s, j, row) * outside[j];
        if (row >= s->plan.stages - 1)
            worst += fabs(sum - krylov_row(k, row)[m]) + fabs(krylov_row(k, row)[m]);
        outside[row + 1] = leak * krylov_row(k, row)[m - 1] + z * sum;
        plan_difference_weights(s->binomials, row < s->plan.differenced ? row + 1 : 0);
        for (int j = 1; j <= row && row < s->plan.differenced; j++)
            outside[row + 1] += s->binomials[j - 1] * outside[j];
    }
    return worst;
}

static projection kform_projection(step *s) {
    projection p = polynomial_of_f(s->engine_state, &s->sum);
    p.measure = kform_measure;
    p.context = s;
    return p;
}

/* Its dimensions are dear, so the limit starts low and rises as often as it proves too low. */
static int choose_limit(const step *s, const kform_state *state) {
    const int fixed = s->options->krylov_dim, capacity = state->krylov->pool.capacity;
    const double most = smaller(capacity, s->space.size);
    if (fixed > 0 || s->space.size <= capacity || s->plan.estimate == ESTIMATE_NONE)
        return (int)(fixed > 0 ? smaller(fixed, most) : most);
    return (int)smaller(larger(KFORM_DIMENSION + state->shortfalls, s->method->krylov_dim), most);
}

static int least_dimension(const step *s, const kform_state *state) {
    const bool fills = s->space.moving <= SMALL_SYSTEM && state->limit >= s->space.moving;
    return s->options->krylov_dim > 0
               ? state->limit
               : clamp_int(fills ? (int)s->space.moving : s->method->krylov_dim, 1, state->limit);
}

/* The work of a step, in passes over a vector. */
static double kform_work(const step *s, const kform_state *state, int dim) {
    const double stages = s->plan.stages;
    const double sweeps = state->of_f->short_recurrence ? 0 : dim * (dim + 1.0);
    return CALLBACK_PASSES * (stages + dim) + 2 * stages * dim + sweeps;
}

/*
 * Longer steps need more dimensions, whose cost grows faster than they do. If a step shorter by a
 * quarter would do with under three quarters of the work, the next one should be shorter.
 */
static void weigh_dimension(step *s, const kform_state *state) {
    projection shorter = kform_projection(s);
    shorter.dim = state->dim;
    while (shorter.dim > 0 &&
           kform_work(s, state, shorter.dim) > 0.75 * kform_work(s, state, state->dim))
        shorter.dim--;
    if (2 * shorter.dim < KFORM_DIMENSION || shorter.dim < least_dimension(s, state))
        return;
    shorter.h *= 0.75;
    shorter.scale *= s->matrix.drifts ? 0.75 * 0.75 : 0.75;
    krylov_evaluate(&shorter);
    s->sum.report.growth = shorter.error <= shorter.tolerance ? SAFETY : CAUTIOUS_GROWTH;
}

/*
 * Lines 3 to 5, and the terms in hf of every lambda_i on line 9. A fixed M that keeps the order
 * leaves an error of that order, which needs no sharing among the steps. A few very stiff modes
 * would be treated explicitly as soon as rounding took them out of the space, so they get J itself.
 */
static int kform_begin(step *s) {
    kform_state *state = s->state;
    phi_sum *sum = &s->sum;
    const epirk_options *o = s->options;
    const bool fixed = o->krylov_dim > 0;
    const bool guarded = !fixed || (!sum->is_fixed && o->estimator != EPIRK_EMBEDDED);
    const bool is_unshared = fixed && !sum->is_fixed && o->krylov_tol == 0;
    sum->tolerance = is_unshared ? KFORM_SHARE : step_tolerance(s, KFORM_BUDGET, KFORM_SHARE);
    state->krylov->pool.next = state->krylov->pool.kept;
    state->limit =
        state->of_f->dim == 0 || state->limit == 0 ? choose_limit(s, state) : state->limit;
    projection p = kform_projection(s);
    EPIRK_TRY(krylov_search(&p, &p.terms->hint, least_dimension(s, state), state->limit));
    if (!fixed && polynomial_rounds(&s->matrix, &sum->report, p.dim) && p.error <= p.tolerance) {
        sum->tolerance = sum->remainder_tolerance =
            step_tolerance(s, PRODUCT_BUDGET, PRODUCT_SHARE);
        s->kind = epirk_kind();
        return s->kind->begin(s);
    }
    if (guarded && s->may_shorten && p.error > p.tolerance) {
        state->shortfalls++;
        sum->report.growth = krylov_shortening(&p);
        return RETRY_EARLY;
    }
    state->dim = p.dim;
    sum->absorbed = SUM_REMAINDER;
    sum->report.error = guarded ? p.error : 0;
    if (!is_finite(p.error))
        return RETRY_NOT_FINITE;
    return sum->report.error > larger(1, p.tolerance) ? RETRY_KRYLOV : EPIRK_OK;
}

/* Line 12, and the terms in d_j = eta_j - h H lambda_j (line 7) of every later lambda_i. */
static void absorb_remainder(step *s, const kform_state *state, int j) {
    krylov_state *k = state->krylov;
    column *terms = s->plan.tableau.columns + stage_vector(j);
    double *eta = kform_eta(state, j), *d = k->unit;
    if (state->dim == 0 || terms->count == 0)
        return;
    basis_project(state->of_f, 0, state->dim, eta, step_remainder(s, j));
    for (int i = 0; i < k->small.length; i++)
        d[i] = i < state->dim ? eta[i] - kform_mu(state, j)[i] : 0;
    dense_apply(&k->small, k->coordinates, terms, d, krylov_negligible(k, &s->sum));
}

/* Line 10: y + V lambda, plus the parts D_j - V eta_j outside the space (line 8) at A = 0. */
static combination kform_row(step *s, const kform_state *state, int row, combination room) {
    const int m = state->dim;
    double *inside = state->krylov->unit;
    combination sum = combination_in(room, s->sum.outputs[row]);
    memcpy(inside, krylov_row(state->krylov, row), m * sizeof *inside);
    for (int j = 1; j <= row && m < s->space.size; j++) {
        const double weight = weight_at_zero(s, j, row), *eta = kform_eta(state, j);
        combination_add(&sum, weight, step_remainder(s, j));
        for (int i = 0; weight != 0 && i < m; i++)
            inside[i] -= weight * eta[i];
    }
    basis_expand(state->of_f, m, inside, &sum);
    if (s->matrix.drifts)
        combination_add(&sum, s->sum.h * column_at_zero(s->plan.tableau.columns + SUM_F, row),
                        s->from.f);
    sum_add_base(&s->sum, row, &sum);
    return sum;
}

static int kform_form_rows(step *s, int first, int end) {
    const kform_state *state = s->state;
    combination sums[2];
    for (; s->sum.absorbed < s->sum.known; s->sum.absorbed++)
        absorb_remainder(s, state, s->sum.absorbed - SUM_REMAINDER + 1);
    for (int row = first; row < end; row++)
        sums[row - first] = kform_row(s, state, row, state->rooms[row - first]);
    s->sum.squares = vector_combine(sums, end - first, s->space.length);
    if (end == s->plan.rows && s->may_shorten && s->options->krylov_dim == 0)
        weigh_dimension(s, state); /* now that the small matrix is free */
    return EPIRK_OK;
}

/* h r(Y_j) = D_j - V mu_j stays in these two parts, which saves a pass over V. */
static int kform_remainder(step *s, int j, const point *stage) {
    const kform_state *state = s->state;
    double *mu = kform_mu(state, j);
    vector_mix(step_remainder(s, j), s->sum.h, stage->f, -s->sum.h, s->from.f, s->space.length);
    dense_multiply(&state->krylov->small, mu, 1, krylov_row(state->krylov, j - 1));
    mu[0] += step_node(s, j) * s->sum.scales[SUM_DRIFT] * state->of_f->norm;
    return EPIRK_OK;
}

static void kform_difference(step *s, int j, const double *weights) {
    const kform_state *state = s->state;
    step_difference(s, j, weights);
    for (int earlier = 1; earlier < j; earlier++)
        for (int i = 0; i < state->dim; i++)
            kform_mu(state, j)[i] += weights[earlier - 1] * kform_mu(state, earlier)[i];
}

const step_kind *kform_kind(void) {
    static const step_kind kind = {kform_create,    kform_begin,      kform_form_rows,
                                   kform_remainder, kform_difference, NULL};
    return &kind;
}
