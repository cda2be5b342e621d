/* Sums of phi functions on bases that are kept, and grow when a sum needs it. */
#include "runtime/phi/krylov/sampler.h"

#include "runtime/operator/system.h"
#include "runtime/phi/krylov/basis.h"

#define TRAIL_MARGIN 2 /* of a trail's error over a product's, being the worst case */

EPIRK_LOCAL krylov_sampler sampler_create(const krylov_state *k, arena *memory) {
    krylov_sampler sampler = {0};
    for (int i = 0; i < SAMPLE_VECTORS - SAMPLE_REMAINDER; i++)
        sampler.spaces[i] = basis_create(k, memory);
    sampler.terms = column_create(memory, SAMPLE_HIGHEST, 1, k->solver->plan.inverse_factorial);
    return sampler;
}

static double last_coordinate(const krylov_state *k, const projection *p) {
    return fabs(krylov_row(k, 0)[p->dim]);
}

/* The term along v_{m+1} gains an order unless A is stiff, when it would be far too large. */
static int fit_polynomial(krylov_state *k, projection *p, int most) {
    const basis *b = p->space;
    dimension_hint hint = {.rate = 2};
    p->measure = last_coordinate;
    const bool cubic = k->small.cubic; /* which steers the next step */
    const int status = krylov_search(k, p, &hint, b->dim > 0 ? b->dim : 1, most);
    k->small.cubic = cubic;
    EPIRK_TRY(status);
    p->dim += !b->invariant && k->small.norm * p->terms->reach < 2 * (p->dim + 1);
    return EPIRK_OK;
}

EPIRK_LOCAL void sampler_restart(krylov_sampler *sampler, krylov_state *k, space_fit fit) {
    sampler->krylov = k;
    sampler->fit = fit;
    sampler->started = 0;
}

EPIRK_LOCAL void sampler_begin(krylov_sampler *sampler, krylov_state *k,
                               const linear_trail *trail) {
    basis_stack_after(k, &k->of_f);
    sampler->trail_error = trail ? trail_error(trail, k->solver) : HUGE_VAL;
    sampler->trail = sampler->trail_error <= TRAIL_MARGIN ? trail : NULL;
    if (sampler->trail) { /* so the remainders can have the whole pool */
        k->next_slot = 1;
        k->solver->linearised = 0;
    }
    sampler_restart(sampler, k, fit_polynomial);
}

EPIRK_LOCAL int sampler_add(krylov_sampler *sampler, sample_sum *sum, int vector, basis *b,
                            double keep, double *out) {
    krylov_state *k = sampler->krylov;
    epirk_solver *s = k->solver;
    column_clear(&sampler->terms);
    for (const term *t = sum->terms; t < sum->end; t++)
        if (t->vector == vector)
            column_add(&sampler->terms, t->w, t->k, t->g, 0);
    projection p = {
        .space = b, .terms = &sampler->terms, .scale = 1, .h = s->h, .tolerance = sum->tolerance};
    const int most = basis_room(k, b);
    if (most == 0)
        return RETRY_KRYLOV;
    if (sampler->terms.count > 0) /* all its weights may have underflowed */
        EPIRK_TRY(sampler->fit(k, &p, most));
    if (!(p.error <= p.tolerance))
        return RETRY_KRYLOV;
    sum->stiffness = larger(sum->stiffness, k->small.norm);
    combination total = solver_combination(s, 0, out);
    combination_add(&total, keep, out);
    basis_expand(b, p.dim, &total, 1, krylov_row(k, 0));
    vector_combine(&total, 1, s->length);
    return EPIRK_OK;
}

/* Where A damps, phi functions do not enlarge a vector, and each remainder's shape is below 2. */
static bool is_negligible(epirk_solver *s, const sample_sum *sum, int vector) {
    return system_rms(s, sum->vectors[vector], s->weights.values) <= sum->tolerance;
}

EPIRK_LOCAL int sampler_add_remainders(krylov_sampler *sampler, sample_sum *sum, double *out) {
    krylov_state *k = sampler->krylov;
    for (int vector = SAMPLE_REMAINDER; vector < sum->count; vector++) {
        basis *b = sampler->spaces + (vector - SAMPLE_REMAINDER);
        if (vector == SAMPLE_REMAINDER + sampler->started) {
            if (k->next_slot == k->slots)
                return RETRY_KRYLOV;
            EPIRK_TRY(basis_start(k, b, sum->vectors[vector], true));
            sampler->started++;
        }
        if (b->dim > 0 || !is_negligible(k->solver, sum, vector))
            EPIRK_TRY(sampler_add(sampler, sum, vector, b, 1, out));
    }
    return EPIRK_OK;
}

static int add_trail(const krylov_sampler *sampler, sample_sum *sum, double *out) {
    epirk_solver *s = sampler->krylov->solver;
    if (sampler->trail_error > TRAIL_MARGIN * sum->tolerance)
        return RETRY_KRYLOV;
    combination total = solver_combination(s, 0, out);
    combination_add(&total, s->drifts, out);
    trail_add(sampler->trail, s, sum->terms->g, &total);
    vector_combine(&total, 1, s->length);
    sum->stiffness = HUGE_VAL;
    return EPIRK_OK;
}

/* With a drift the basis is that of A f + f_t, and of phi_1 hf only hf is left; see plan.h. */
EPIRK_LOCAL int sampler_sum(krylov_sampler *sampler, sample_sum *sum, double *out) {
    krylov_state *k = sampler->krylov;
    epirk_solver *s = k->solver;
    sum->stiffness = 0;
    if (s->drifts)
        vector_mix(out, sum->terms->w, s->f, 0, s->f, s->length);
    EPIRK_TRY(sampler->trail ? add_trail(sampler, sum, out)
                             : sampler_add(sampler, sum, s->drifts ? SAMPLE_DRIFT : SAMPLE_SLOPE,
                                           &k->of_f, s->drifts, out));
    return sampler_add_remainders(sampler, sum, out);
}
