/* What an error estimate cannot see with some kinds of A. */
#include "runtime/control/credit.h"

#include "runtime/operator/system.h"

#define TRUSTED_STEPS 20      /* how many errors of the size of the tolerance may add up */
#define TRUSTED_STIFFNESS 1e3 /* the |h J| up to which terms with g = 0 do no harm */

/* The inner product under the error weights. */
static double weighted_dot(epirk_solver *s, const double *x, const double *y) {
    double dot;
    vector_weigh_twice(s->work, x, s->new_weights.values, s->length);
    vector_dots(&dot, s->work, &y, 1, s->length);
    system_sum(s, &dot, 1);
    return dot;
}

/* 1 - h mu, for the Rayleigh quotient mu of a matrix that takes the step's motion to s->error. */
static double damping(epirk_solver *s, double motion_squared) {
    return 1 + larger(0, -(s->t_new - s->t) * weighted_dot(s, s->stage, s->error) / motion_squared);
}

/* How many steps like this one add their errors: until the state has changed, or to the end. */
static double steps_alike(const epirk_solver *s, double motion) {
    return smaller(s->new_weights.y_norm / motion, s->control.span / fabs(s->t_new - s->t));
}

static bool has_explicit_stage(const plan *p) {
    for (const term *t = p->terms; t < plan_row(p, p->solution_row); t++)
        if (t->g == 0 && t->vector == EPIRK_HF)
            return true;
    return false;
}

/*
 * A term with g = 0 is not damped by stiffness. In a very stiff step the solution is then no better
 * than the estimate says, and errs the same way each time, so the steps share the tolerance. An
 * explicit stage allows no margin, since it multiplies that error by hJ, and f at that stage does
 * so again.
 */
EPIRK_LOCAL int safeguard_undamped_terms(epirk_solver *s, double *error) {
    const double excess = s->report.stiffness / TRUSTED_STIFFNESS;
    if (!s->plan.undamped || !(excess > 1))
        return EPIRK_OK;
    vector_mix(s->stage, 1, s->y_new, -1, s->y, s->length);
    const double motion = system_rms(s, s->stage, s->new_weights.values);
    const double trusted = has_explicit_stage(&s->plan) ? 1 : TRUSTED_STEPS;
    const double share = smaller(steps_alike(s, motion) / trusted, excess * excess);
    const double rounding = 100 * DBL_EPSILON * s->new_weights.y_norm;
    if (*error > rounding)
        *error *= larger(1, share);
    return EPIRK_OK;
}

/*
 * An A that is very negative where J is not, as the diagonal of a Laplacian is on smooth modes,
 * damps the step and its estimate alike, so the solution may freeze unnoticed. Then the motion that
 * was lost counts as error. Even short of that, the solution is no longer much better than the
 * estimate says, so the steps over which such errors add up have to share the tolerance.
 */
EPIRK_LOCAL int safeguard_damping(epirk_solver *s, matrix_product apply, double *error) {
    vector_mix(s->stage, 1, s->y_new, -1, s->y, s->length);
    const double squared = weighted_dot(s, s->stage, s->stage), motion = sqrt(squared / s->size);
    if (squared == 0 || !is_finite(squared))
        return EPIRK_OK;
    EPIRK_TRY(apply(s, s->stage, s->error));
    const double by_a = damping(s, squared);
    const double steps = steps_alike(s, motion);
    if (by_a <= TRUSTED_DAMPING && smaller(1, by_a - 1) * steps <= TRUSTED_STEPS)
        return EPIRK_OK;
    if (!s->system.autonomous)
        EPIRK_TRY(system_rhs(s, s->t, s->y_new, s->error));
    vector_mix(s->error, 1, s->system.autonomous ? s->f_new : s->error, -1, s->f, s->length);
    system_slope(s, s->stage, s->error, s->error); /* adds L times the motion to a change of N */
    const double ratio = by_a / damping(s, squared);
    *error = larger(*error, (ratio - TRUSTED_DAMPING) * motion);
    *error *= larger(1, smaller(1, ratio - 1) * steps / TRUSTED_STEPS);
    return is_finite(*error) ? EPIRK_OK : RETRY_NOT_FINITE;
}
