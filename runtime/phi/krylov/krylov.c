/* Krylov approximations and their dimension. */
#include "runtime/phi/krylov/krylov.h"

#include "runtime/operator/operator.h"
#include "runtime/operator/system.h"
#include "runtime/phi/krylov/basis.h"
#include "runtime/vector/weights.h"

enum {
    DEFAULT_MAX_DIM = 64,
    LARGEST_DIM = 4096,
    FIRST_LIMIT = 24,
    SPARE_SLOTS = 16, /* for the small bases of the remainders */
    SAMPLED_BASES = 6 /* of the remainders that dense output interpolates */
};

/* The tolerances that a whole run may spend. The K-form's estimate is far above its error. */
#define PRODUCT_BUDGET 0.5
#define KFORM_BUDGET 20

static int choose_capacity(const epirk_solver *s, bool single_space) {
    int capacity = s->options.max_krylov_dim > 0 ? s->options.max_krylov_dim : DEFAULT_MAX_DIM;
    if (single_space && s->options.krylov_dim > 0)
        capacity = (int)larger(s->options.krylov_dim, SPARE_SLOTS); /* for dense output */
    else if (single_space && capacity < s->method->krylov_dim)
        capacity = s->method->krylov_dim;
    if (!s->system.global_sum && s->system.n < (size_t)capacity)
        capacity = (int)s->system.n;
    return clamp_int(capacity, 1, LARGEST_DIM);
}

/* Each `stacked` basis may count on half the largest dimension. A small system's bases all fit. */
static void reserve_pool(krylov_state *k, epirk_solver *s, bool single_space, int stacked,
                         arena *memory) {
    *k = (krylov_state){.solver = s, .single_space = single_space, .apply = system_apply};
    k->budget = single_space ? KFORM_BUDGET : PRODUCT_BUDGET;
    k->capacity = choose_capacity(s, single_space);
    const bool can_fill = !s->system.global_sum && s->system.n <= (size_t)k->capacity;
    k->slots = k->capacity + 1 + SPARE_SLOTS + stacked * (k->capacity / (can_fill ? 1 : 2) + 2);
    k->slots += can_fill ? SAMPLED_BASES * (k->capacity + 2) : 0;
    s->sum_capacity += stacked > 0 ? k->slots + s->plan.max_terms : k->capacity;
    const int hints = s->plan.drift + 2;
    k->small = dense_create(memory, k->capacity, s->plan.max_terms + SAMPLE_HIGHEST,
                            s->plan.highest + SAMPLE_HIGHEST);
    k->hints = arena_take(memory, hints, sizeof *k->hints);
    for (int i = 0; k->hints && i < hints; i++)
        k->hints[i] = (dimension_hint){.rate = 1};
    k->coefficients = arena_doubles(memory, (size_t)k->small.pitch * (s->plan.rows + 1));
    k->unit = arena_doubles(memory, k->small.pitch);
    k->dots = arena_doubles(memory, k->small.pitch);
    k->weighted = solver_take_vectors(s, memory, 1);
    s->inverse_scales = solver_take_vectors(s, memory, 1);
    k->of_f = basis_create(k, memory);
    k->pool = solver_take_vectors(s, memory, k->slots);
    if (!s->system.autonomous)
        k->drift = solver_take_vectors(s, memory, 1);
}

EPIRK_LOCAL void krylov_reserve(krylov_state *k, epirk_solver *s, bool single_space,
                                arena *memory) {
    reserve_pool(k, s, single_space, 0, memory);
}

EPIRK_LOCAL void krylov_reserve_stack(krylov_state *k, epirk_solver *s, int bases, arena *memory) {
    reserve_pool(k, s, false, bases - 2, memory);
}

/*
 * For a product, dimensions cost less than substeps, but for a small matrix that takes squarings:
 * then the limit is near sqrt(n). The K-form's dimensions are dearer, so its limit starts low and
 * rises as often as it proves too low.
 */
static int choose_limit(const krylov_state *k) {
    const epirk_solver *s = k->solver;
    if (k->single_space && s->options.krylov_dim > 0)
        return (int)smaller(smaller(s->options.krylov_dim, k->capacity), s->size);
    if (s->size <= k->capacity)
        return (int)s->size;
    if (!k->single_space)
        return k->small.cubic ? (int)smaller(larger(32, sqrt(s->size)), k->capacity) : k->capacity;
    if (s->plan.estimate == ESTIMATE_NONE)
        return k->capacity;
    const double limit = larger(k->limit + k->shortfalls, FIRST_LIMIT);
    return (int)smaller(larger(limit, s->method->krylov_dim), k->capacity);
}

/*
 * In the Euclidean inner product, the rounding of large components swamps those in much smaller
 * units. Symmetry is worth keeping for longer, and with M and h fixed nothing may depend on atol.
 */
static bool needs_metric(const krylov_state *k) {
    const epirk_solver *s = k->solver;
    if (k->single_space && s->options.krylov_dim > 0 && s->options.fixed_step > 0)
        return false;
    return s->weights.rms * s->weights.scale > (system_is_symmetric(s) ? 1e9 : 1e4);
}

EPIRK_LOCAL void krylov_prepare(krylov_state *k) {
    epirk_solver *s = k->solver;
    k->limit = choose_limit(k);
    k->shortfalls = k->next_slot = 0;
    k->metric = needs_metric(k) ? s->inverse_scales : NULL;
    if (k->metric && !system_uses_differences(s))
        weights_find_scales(s);
}

EPIRK_LOCAL int krylov_linearise(krylov_state *k, bool orthogonal) {
    epirk_solver *s = k->solver;
    krylov_prepare(k);
    if (s->drifts) {
        EPIRK_TRY(system_apply(s, s->f, k->drift));
        vector_mix(k->drift, 1, k->drift, 1, s->f_t, s->length);
    }
    return basis_start(k, &k->of_f, s->drifts ? k->drift : s->f, orthogonal);
}

/*
 * A method's estimate is an order above its true error, so its errors add up to about one
 * tolerance. A Krylov error is as large as estimated, and much the same in every step, so the steps
 * have to share a budget: by length, but step n gets at least a tenth of 1 / n. Over N steps the
 * shares come to at most 1 + (1 + ln N) / 10.
 */
static double step_share(const epirk_solver *s) {
    return larger(fabs(s->h) / s->control.span, 0.1 / (double)(s->control.steps + 1));
}

/* A fixed M that keeps the order leaves an error of that order, which needs no sharing. */
EPIRK_LOCAL void krylov_begin(krylov_state *k, double most) {
    epirk_solver *s = k->solver;
    const bool controlled = s->plan.estimate != ESTIMATE_NONE;
    const double share = controlled && !krylov_fills_space(k) ? k->budget * step_share(s) : 0;
    /* Truncation errs the same way in each product, so with fixed steps it stays below rounding. */
    const double least = (controlled ? 2 : 0.125) * DBL_EPSILON * s->weights.y_norm;
    k->tolerance = smaller(most, larger(share, least));
    if (controlled && k->single_space && s->options.krylov_dim > 0)
        k->tolerance = most;
    if (s->options.krylov_tol > 0)
        k->tolerance = s->options.krylov_tol;
    k->negligible = k->metric ? 0 : 0.01 * k->tolerance / s->weights.rms;
    k->absorbed = 1;
    k->next_slot = 0;
}

EPIRK_LOCAL projection krylov_of_f(krylov_state *k, double h) {
    epirk_solver *s = k->solver;
    return (projection){.space = &k->of_f,
                        .terms = s->plan.columns + (s->drifts ? s->plan.drift : 0),
                        .scale = s->drifts ? h * h : h,
                        .h = h,
                        .tolerance = k->tolerance};
}

EPIRK_LOCAL void krylov_evaluate(krylov_state *k, projection *p) {
    epirk_solver *s = k->solver;
    const basis *b = p->space;
    const double start = p->scale * b->norm;
    dense_set(&k->small, b->hessenberg, p->dim, b->band, p->h);
    s->report.stiffness = k->small.norm;
    const size_t bytes = k->small.length * sizeof(double);
    for (int row = 0; row <= s->plan.rows; row++)
        memset(krylov_row(k, row), 0, bytes);
    p->error = p->dim == 0 ? 0 : HUGE_VAL;
    if (p->dim == 0 || !is_finite(k->small.norm) || k->small.norm * p->terms->reach > 1e290)
        return;
    memset(k->unit, 0, bytes);
    k->unit[0] = start;
    dense_apply(&k->small, k->coefficients, p->terms, k->unit, k->negligible);
    const double coefficient = p->measure(k, p);
    if (!is_finite(coefficient))
        return;
    /* Below the rounding of the product itself, more dimensions gain nothing. */
    p->error = 0;
    if (coefficient <= DBL_EPSILON / 16 * fabs(start) / (1 + k->small.norm))
        return;
    /* Far from the tolerance, the weighted size of an earlier vector is as good and saves a pass.
     */
    if (k->metric || coefficient * p->vector_size < 1.25 * p->tolerance)
        p->vector_size = b->scales[p->dim] * system_rms(s, b->vectors[p->dim], s->weights.values);
    p->error = coefficient * p->vector_size;
}

/* log(error / tolerance), kept within what a few dimensions can plausibly change. */
static double log_excess(const projection *p) {
    if (p->error == 0)
        return -5;
    return p->error < 1e30 * p->tolerance ? larger(-5, log(p->error / p->tolerance)) : 70;
}

/*
 * An evaluation can cost as much as many Krylov vectors, so the search starts where the last one
 * ended, scaled as for diffusion, and jumps ahead by the rate at which the error has been falling.
 * Where vectors are the dearer, it starts a little short and tries every dimension.
 */
EPIRK_LOCAL int krylov_search(krylov_state *k, projection *p, dimension_hint *hint, int least,
                              int most) {
    const double span = fabs(p->h) * p->terms->reach;
    double guess = hint->span > 0 ? hint->dim * sqrt(smaller(span / hint->span, 2)) : 0;
    double excess = 0;
    const bool creeps = !k->small.cubic && k->solver->size > LARGE_SYSTEM;
    if (creeps)
        guess = 0.85 * guess - 1;
    for (int before = 0;; before = p->dim) {
        const int dim = clamp_int((int)(guess + 0.8), least, most);
        EPIRK_TRY(basis_extend(k, p->space, dim));
        p->dim = clamp_int(p->space->dim, 0, dim);
        krylov_evaluate(k, p);
        const double excess_before = excess;
        excess = log_excess(p);
        if (before > 0 && p->error > 0) {
            const double rate = (excess_before - excess) / (p->dim - before);
            hint->rate = larger(0.1, smaller(rate, 4));
        }
        guess =
            p->dim + (creeps && excess > 0 ? 0 : smaller(excess / hint->rate, 2 + p->dim / 2.0));
        if (p->error <= p->tolerance || p->dim == most ||
            (p->space->invariant && p->dim == p->space->dim))
            break;
        least = p->dim + 1;
    }
    hint->dim = larger(guess, 0.7 * p->dim);
    hint->span = span;
    return EPIRK_OK;
}

/* The error goes as h^m when hA is small, and as a power nearer m / 4 when the limit is met. */
EPIRK_LOCAL double krylov_shortening(const projection *p) {
    const double power = larger(p->dim / 4.0, smaller(p->dim, 6));
    return larger(0.2, 0.95 * exp(-log_excess(p) / larger(power, 1)));
}
