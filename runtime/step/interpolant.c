/* Building and evaluating the interpolant. It takes over the vectors of the step that has ended. */
#include "runtime/step/interpolant.h"

#include "runtime/operator/system.h"
#include "runtime/step/step.h"

#define USUAL_PEAK 2.5 /* of a weighted vector, over its RMS */

/*
 * Every leading set of these keeps both the next shape and the spread below 2. Symmetric nodes
 * would make the next term integrate to zero, and the gap say nothing of it.
 */
static const double interpolant_nodes[INTERPOLANT_NODES] = {1, 1.0 / 3, 7.0 / 12, 11.0 / 12,
                                                            1.0 / 6};

static double polynomial_at(const polynomial *p, double x) {
    double value = 0;
    for (int k = SAMPLE_HIGHEST + 1; k >= 0; k--)
        value = value * x + p->c[k];
    return value;
}

static polynomial scaled_to_one(polynomial p, double x) {
    const double value = polynomial_at(&p, x);
    for (int k = 0; k <= SAMPLE_HIGHEST + 1; k++)
        p.c[k] /= value;
    return p;
}

/* The monic polynomial that vanishes at 0 as R does, and at every node but `spared`. */
static polynomial vanishing(const interpolant *u, int spared) {
    polynomial p = {{0}};
    p.c[u->contact] = 1;
    for (int i = 0; i < u->nodes; i++)
        for (int k = SAMPLE_HIGHEST; k > 0 && i != spared; k--)
            p.c[k] = p.c[k - 1] - interpolant_nodes[i] * p.c[k];
    return p;
}

static polynomial integral(polynomial p) {
    for (int k = SAMPLE_HIGHEST + 1; k > 0; k--)
        p.c[k] = p.c[k - 1] / k;
    return p;
}

static double *spare_vector(const epirk_solver *s, int i) {
    return s->vectors + i * s->stride;
}

/*
 * The weighted RMS, or more if a few components stand out. Errors in stiff modes gather at walls
 * and fronts, and an output shows them before they have died away.
 */
static double error_norm(epirk_solver *s, const double *x) {
    const double rms = system_rms(s, x, s->weights.values);
    double peak = 0;
    if (!(rms > 0) || !is_finite(rms))
        return rms;
    for (size_t i = 0; i < s->system.n; i++)
        peak = larger(peak, fabs(x[i] * s->weights.values[i]));
    peak = pow(peak / rms, 16); /* whose sum over the processes is near the largest */
    system_sum(s, &peak, 1);
    return rms * larger(1, pow(peak, 1.0 / 16) / USUAL_PEAK);
}

/* out = u(g) - y, without the gap. */
static int sum_terms(interpolant *u, double g, double *out) {
    epirk_solver *s = u->solver;
    const double gh = g * s->h;
    term *t = u->terms;
    double weight = g; /* (k-1)! g^k */
    *t++ = (term){.w = gh, .g = g, .k = 1, .vector = SAMPLE_SLOPE};
    if (s->drifts)
        *t++ = (term){.w = gh * gh, .g = g, .k = 2, .vector = SAMPLE_DRIFT};
    for (int k = 2; k <= SAMPLE_HIGHEST; k++) {
        weight *= (k - 1) * g;
        for (int i = 0; i < interpolant_remainders(u); i++)
            if (u->shapes[i].c[k - 1] != 0)
                *t++ = (term){weight * u->shapes[i].c[k - 1], g, k, SAMPLE_REMAINDER + i, 0};
    }
    u->sum.terms = u->terms;
    u->sum.end = t;
    u->sum.stiffness = HUGE_VAL;
    return s->engine->sample(s, &u->sum, out);
}

/* out = u(g) - y */
static int motion_at(interpolant *u, double g, double *out) {
    epirk_solver *s = u->solver;
    EPIRK_TRY(sum_terms(u, g, out));
    if (u->meets_end)
        vector_mix(out, 1, out, polynomial_at(&u->spread, g), s->error, s->length);
    return EPIRK_OK;
}

/* No callback is ever shown a state that is not finite. */
static int state_from_motion(epirk_solver *s, double *state, const double *motion) {
    const double squares = vector_mix(state, 1, motion, 1, s->y, s->length);
    return is_finite(system_norm(s, state, squares)) ? EPIRK_OK : RETRY_NOT_FINITE;
}

EPIRK_LOCAL int interpolant_evaluate(interpolant *u, double g) {
    epirk_solver *s = u->solver;
    EPIRK_TRY(motion_at(u, g, s->stage));
    return state_from_motion(s, s->stage, s->stage);
}

/*
 * The gap shrinks towards the step's own error. Fixed steps have no tolerance, so it stands for
 * one, and the products are made again until they are well within it.
 */
static int measure_gap(interpolant *u) {
    epirk_solver *s = u->solver;
    for (;;) {
        EPIRK_TRY(sum_terms(u, 1, s->work));
        vector_mix(s->error, 1, s->y_new, -1, s->y, s->length);
        vector_mix(s->error, 1, s->error, -1, s->work, s->length);
        u->gap = error_norm(s, s->error);
        if (!is_finite(u->gap))
            return RETRY_NOT_FINITE;
        const double wanted = larger(u->gap / 8, interpolant_rounding(s));
        if (s->plan.estimate != ESTIMATE_NONE || u->sum.tolerance <= 2 * wanted)
            return EPIRK_OK;
        u->sum.tolerance = wanted;
    }
}

/* Makes the polynomial pass through R at node i, given u - y in s->stage and f there. */
static int add_remainder(interpolant *u, int i, const double *f) {
    epirk_solver *s = u->solver;
    const double node = interpolant_nodes[i];
    const int count = interpolant_remainders(u);
    double *v = spare_vector(s, count);
    vector_mix(v, s->h, f, -s->h, s->f, s->length);
    if (s->drifts)
        vector_mix(v, 1, v, -node * s->h * s->h, s->f_t, s->length);
    if (s->engine->sample_subtract)
        EPIRK_TRY(s->engine->sample_subtract(s, s->stage, v));
    for (int j = 0; j < count; j++)
        vector_mix(v, 1, v, -polynomial_at(u->shapes + j, node), spare_vector(s, j), s->length);
    u->nodes += i == u->nodes;
    u->shapes[count] = scaled_to_one(vanishing(u, i), node);
    u->sum.vectors[u->sum.count++] = v;
    if (!u->meets_end)
        return EPIRK_OK;
    u->spread = scaled_to_one(integral(vanishing(u, -1)), 1);
    return measure_gap(u);
}

/* Raises *change to the weighted distance of u(g) - y from `before`. */
static int measure_change(interpolant *u, double g, const double *before, double *change) {
    epirk_solver *s = u->solver;
    EPIRK_TRY(motion_at(u, g, s->work));
    vector_mix(s->work, 1, s->work, -1, before, s->length);
    *change = larger(*change, error_norm(s, s->work));
    return is_finite(*change) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* Stiff modes change most near the node itself. Others peak where R stays, at the other nodes. */
EPIRK_LOCAL int interpolant_refine(interpolant *u, int i, double *change) {
    epirk_solver *s = u->solver;
    const double node = interpolant_nodes[i], t = s->t + node * s->h;
    const int other = i == 1 ? 2 : 1;
    const bool probes_other = change && other < u->nodes;
    double *state = spare_vector(s, interpolant_remainders(u));
    double *at_other = spare_vector(s, INTERPOLANT_REMAINDERS);
    if (probes_other)
        EPIRK_TRY(motion_at(u, interpolant_nodes[other], at_other));
    EPIRK_TRY(motion_at(u, node, s->stage));
    EPIRK_TRY(state_from_motion(s, state, s->stage));
    EPIRK_TRY(system_rhs(s, (t - s->t_new) * s->h > 0 ? s->t_new : t, state, s->work));
    if (!is_finite(system_rms(s, s->work, NULL)))
        return RETRY_NOT_FINITE;
    EPIRK_TRY(add_remainder(u, i, s->work));
    if (!change)
        return EPIRK_OK;
    *change = 0;
    if (probes_other)
        EPIRK_TRY(measure_change(u, interpolant_nodes[other], at_other, change));
    return measure_change(u, node, s->stage, change);
}

EPIRK_LOCAL int interpolant_start(interpolant *u, epirk_solver *s, bool meets_end,
                                  double tolerance) {
    const bool is_jacobian = s->plan.matrix == EPIRK_JACOBIAN || s->plan.matrix == EPIRK_KRYLOV;
    u->solver = s;
    u->meets_end = meets_end;
    u->contact = is_jacobian ? 2 : 1;
    u->nodes = 0;
    EPIRK_TRY(step_linearise(s));
    if (s->engine->sample_begin)
        EPIRK_TRY(s->engine->sample_begin(s));
    const double *slope = system_slope(s, s->y, s->f, spare_vector(s, INTERPOLANT_REMAINDERS + 1));
    u->sum =
        (sample_sum){.vectors = {slope, s->f_t}, .count = SAMPLE_REMAINDER, .tolerance = tolerance};
    if (!meets_end)
        return EPIRK_OK;
    vector_mix(s->stage, 1, s->y_new, -1, s->y, s->length);
    return add_remainder(u, 0, s->f_new);
}
