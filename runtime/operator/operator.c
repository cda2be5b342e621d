/* Derivatives of f, from the user or by finite differences. */
#include "runtime/operator/operator.h"

#include "runtime/operator/system.h"
#include "runtime/vector/weights.h"

#define CENTRAL_STIFFNESS 1e4 /* the |h J| beyond which differences are central */

static bool uses_jacobian(const epirk_solver *s) {
    return s->plan.matrix == EPIRK_KRYLOV || s->plan.matrix == EPIRK_JACOBIAN;
}

EPIRK_LOCAL bool system_uses_differences(const epirk_solver *s) {
    return uses_jacobian(s) && !s->system.jvp;
}

EPIRK_LOCAL bool system_is_symmetric(const epirk_solver *s) {
    return uses_jacobian(s) ? s->system.symmetric && s->system.jvp : s->system.apply_symmetric;
}

/* The identity, zero and L stand for no part of df/dt, so they get no column for t. */
static bool uses_time(const epirk_solver *s) {
    return !s->system.autonomous && !s->engine->splits && s->plan.matrix != EPIRK_IDENTITY &&
           s->plan.matrix != EPIRK_ZERO;
}

EPIRK_LOCAL void system_reserve(epirk_solver *s, arena *memory) {
    if (uses_time(s))
        s->f_t = solver_take_vectors(s, memory, 1);
    if (system_uses_differences(s)) {
        s->perturbed = solver_take_vectors(s, memory, 1);
        s->f_perturbed = solver_take_vectors(s, memory, 1);
    }
}

/*
 * f_t to second order, from two points a little way into the step, so that f is never asked about
 * the far side of an output time. If the first gives f again, then f_t = 0.
 */
static int difference_in_time(epirk_solver *s) {
    const double wanted = larger(fabs(s->h) / 2048, 2 * DBL_EPSILON * fabs(s->t));
    const double near = s->t + copysign(wanted, s->h), far = s->t + copysign(2 * wanted, s->h);
    const double a = near - s->t, b = far - s->t;
    EPIRK_TRY(system_rhs(s, near, s->y, s->f_t));
    const double squares = vector_mix(s->f_t, 1, s->f_t, -1, s->f, s->length);
    if (system_norm(s, s->f_t, squares) == 0)
        return EPIRK_OK;
    EPIRK_TRY(system_rhs(s, far, s->y, s->work));
    vector_mix(s->work, 1, s->work, -1, s->f, s->length);
    vector_mix(s->f_t, b / a / (b - a), s->f_t, -a / b / (b - a), s->work, s->length);
    return EPIRK_OK;
}

EPIRK_LOCAL int system_linearise(epirk_solver *s) {
    s->central = s->report.stiffness > CENTRAL_STIFFNESS;
    if (system_uses_differences(s))
        weights_find_scales(s);
    if (!uses_time(s))
        return EPIRK_OK;
    EPIRK_TRY(s->system.dfdt
                  ? system_status(s, s->system.dfdt(s->t, s->y, s->f_t, s->system.user), s->f_t)
                  : difference_in_time(s));
    const double size = system_rms(s, s->f_t, NULL);
    s->drifts = size != 0;
    return is_finite(size) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* out = (f(s->perturbed) - base) / sigma */
static int difference_quotient(epirk_solver *s, const double *base, double sigma, double *out) {
    EPIRK_TRY(system_rhs(s, s->t, s->perturbed, out));
    const double squares = vector_mix(out, 1 / sigma, out, -1 / sigma, base, s->length);
    return is_finite(system_norm(s, out, squares)) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* One-sided differences are wrong by 1e-8 |J|, which in a very stiff step hides the slow modes. */
static int difference_straight(epirk_solver *s, double sigma, bool central, const double *v,
                               double *out) {
    if (central) {
        vector_mix(s->perturbed, 1, s->y, -sigma, v, s->length);
        EPIRK_TRY(system_rhs(s, s->t, s->perturbed, s->f_perturbed));
    }
    vector_mix(s->perturbed, 1, s->y, sigma, v, s->length);
    return central ? difference_quotient(s, s->f_perturbed, 2 * sigma, out)
                   : difference_quotient(s, s->f, sigma, out);
}

/* s->perturbed = y + sigma v in the components that this moves away from 0, and y in the rest. */
static void perturb_outward(epirk_solver *s, double sigma, const double *v) {
    for (size_t i = 0; i < s->length; i++)
        s->perturbed[i] = s->y[i] + ((sigma * v[i] < 0) == (s->y[i] < 0) ? sigma * v[i] : 0);
}

/* A quotient with no component changing sign, for an f that is defined on one side of 0. */
static int difference_outward(epirk_solver *s, double sigma, const double *v, double *out) {
    perturb_outward(s, -sigma, v);
    EPIRK_TRY(system_rhs(s, s->t, s->perturbed, s->f_perturbed));
    perturb_outward(s, sigma, v);
    return difference_quotient(s, s->f_perturbed, sigma, out);
}

/* J v = (f(y + sigma v) - f(y)) / sigma, with sigma v at `reach` times y's scale. */
static int difference_along(epirk_solver *s, double reach, const double *v, double *out) {
    const double size = system_rms(s, v, s->inverse_scales);
    if (!is_finite(size))
        return RETRY_NOT_FINITE;
    if (size < 1e-300) {
        memset(out, 0, s->length * sizeof *out);
        return EPIRK_OK;
    }
    const double sigma = reach / size;
    const int status = difference_straight(s, sigma, s->central || reach > ROOT_EPSILON, v, out);
    return status > 0 ? difference_outward(s, ROOT_EPSILON / size, v, out) : status;
}

EPIRK_LOCAL int system_apply_across(epirk_solver *s, double reach, const double *v, double *out) {
    if (!uses_jacobian(s)) {
        s->stats.apply_evals++;
        return system_status(s, s->system.apply(s->t, s->y, v, out, s->system.user), out);
    }
    s->stats.jvp_evals++;
    if (!s->system.jvp)
        return difference_along(s, larger(reach, ROOT_EPSILON), v, out);
    return system_status(s, s->system.jvp(s->t, s->y, v, out, s->system.user), out);
}

EPIRK_LOCAL int system_subtract(epirk_solver *s, const double *x, double *v) {
    EPIRK_TRY(system_apply(s, x, s->work));
    vector_mix(v, 1, v, -s->h, s->work, s->length);
    return EPIRK_OK;
}

EPIRK_LOCAL int system_apply(epirk_solver *s, const double *v, double *out) {
    return system_apply_across(s, 0, v, out);
}

/* h r(Y) = h (f(Y) - f(y) - A (Y - y) - c h f_t) */
EPIRK_LOCAL int system_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    combination sum = solver_combination(s, 0, solver_vector(s, j));
    vector_mix(s->stage, 1, stage, -1, s->y, s->length);
    EPIRK_TRY(system_apply(s, s->stage, sum.out));
    combination_add(&sum, -s->h, sum.out);
    combination_add(&sum, s->h, f);
    combination_add(&sum, -s->h, s->f);
    combination_add(&sum, -solver_node(s, j) * solver_scale(s, s->plan.drift), s->f_t);
    vector_combine(&sum, 1, s->length);
    return EPIRK_OK;
}
