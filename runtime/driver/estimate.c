/* Error estimates, and the safeguards for what they cannot see. */
#include "runtime/driver/estimate.h"

#include "runtime/core/system.h"
#include "runtime/core/weights.h"
#include "runtime/driver/jump.h"
#include "runtime/driver/step.h"
#include "runtime/engines/engines.h"

#define TRUSTED_DAMPING 4     /* how many times more than J the matrix A may damp a step */
#define TRUSTED_STEPS 20      /* how many errors of the size of the tolerance may add up */
#define TRUSTED_STIFFNESS 1e3 /* the |h J| up to which terms with g = 0 do no harm */

/* Trades the current state for the spare one, so that the start of a doubled step is kept. */
static void swap_start(epirk_solver *s) {
    swap_vectors(&s->y, &s->control.start_y);
    swap_vectors(&s->f, &s->control.start_f);
}

/* One step against two half steps, whose result is then extrapolated. The first two share A. */
static int take_doubled(epirk_solver *s, double t_new) {
    const double start = s->t;
    EPIRK_TRY(step_take(s, t_new));
    t_new = s->t_new;
    s->control.may_shorten = false;
    s->krylov.error = 0;
    swap_vectors(&s->y_new, &s->control.coarse);
    const double middle = start + s->h / 2;
    if (middle == start || middle == t_new) { /* the step is one rounding of t */
        swap_vectors(&s->y_new, &s->control.coarse);
        memset(s->error, 0, s->length * sizeof(double));
        return EPIRK_OK;
    }
    EPIRK_TRY(step_take(s, middle));
    EPIRK_TRY(step_evaluate_end(s));
    swap_start(s);
    step_move(s);
    const int status = step_take(s, t_new);
    swap_start(s);
    s->t = start;
    s->linearised = 0;
    EPIRK_TRY(status);
    vector_mix(s->error, 1, s->y_new, -1, s->control.coarse, s->length);
    if (s->plan.order > 0)
        vector_mix(s->y_new, 1, s->y_new, 1 / (ldexp(1, s->plan.order) - 1), s->error, s->length);
    return EPIRK_OK;
}

/*
 * The error under the new state's weights, with two safeguards. A state that has exploded does not
 * get to loosen its own tolerance. And rounding and Krylov errors were in proportion to the old
 * state, so they count as well if the solution has fallen by orders of magnitude.
 */
static double measure_error(epirk_solver *s) {
    const error_weights *before = &s->weights, *after = &s->new_weights;
    weights_set(s, &s->new_weights, s->y_new);
    double error = system_rms(s, s->error, after->values);
    if (before->y_norm > 0 && after->scale > 2 * before->scale)
        error *= after->scale / (2 * before->scale);
    const double fall = system_rms(s, s->y, after->values) / larger(before->y_norm, 1);
    if (!(fall > 4))
        return error;
    return larger(fall / 4 * (s->krylov.error + 4 * DBL_EPSILON * before->y_norm), error);
}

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

/*
 * A term with g = 0 is not damped by stiffness. In a very stiff step the solution is then no better
 * than the estimate says, and errs the same way each time, so the steps share the tolerance.
 */
static void allow_for_undamped_terms(epirk_solver *s, double *error) {
    const double excess = solver_stiffness(s) / TRUSTED_STIFFNESS;
    if (!s->plan.undamped || !(excess > 1))
        return;
    vector_mix(s->stage, 1, s->y_new, -1, s->y, s->length);
    const double motion = system_rms(s, s->stage, s->new_weights.values);
    const double share = smaller(steps_alike(s, motion) / TRUSTED_STEPS, excess * excess);
    const double rounding = 100 * DBL_EPSILON * s->new_weights.y_norm;
    if (*error > rounding)
        *error *= larger(1, share);
}

/*
 * An A that is very negative where J is not, as the diagonal of a Laplacian is on smooth modes,
 * damps the step and its estimate alike, so the solution may freeze unnoticed. Then the motion that
 * was lost counts as error. Even short of that, the solution is no longer much better than the
 * estimate says, so the steps over which such errors add up have to share the tolerance.
 */
static int allow_for_damping(epirk_solver *s, double *error) {
    const epirk_matrix matrix = s->plan.matrix;
    const bool pointwise = matrix == EPIRK_DIAGONAL || matrix == EPIRK_IDENTITY;
    if (!pointwise && matrix != EPIRK_OPERATOR && matrix != EPIRK_PHI)
        return EPIRK_OK;
    if (pointwise && !pointwise_may_damp(s, TRUSTED_DAMPING / s->control.span))
        return EPIRK_OK;
    vector_mix(s->stage, 1, s->y_new, -1, s->y, s->length);
    const double squared = weighted_dot(s, s->stage, s->stage), motion = sqrt(squared / s->size);
    if (squared == 0 || !is_finite(squared))
        return EPIRK_OK;
    if (pointwise)
        pointwise_apply(s, s->stage, s->error);
    else
        EPIRK_TRY(system_apply(s, s->stage, s->error));
    const double by_a = damping(s, squared);
    const double steps = steps_alike(s, motion);
    if (by_a <= TRUSTED_DAMPING && smaller(1, by_a - 1) * steps <= TRUSTED_STEPS)
        return EPIRK_OK;
    if (!s->system.autonomous)
        EPIRK_TRY(system_rhs(s, s->t, s->y_new, s->error));
    vector_mix(s->error, 1, s->system.autonomous ? s->f_new : s->error, -1, s->f, s->length);
    const double ratio = by_a / damping(s, squared);
    *error = larger(*error, (ratio - TRUSTED_DAMPING) * motion);
    *error *= larger(1, smaller(1, ratio - 1) * steps / TRUSTED_STEPS);
    return is_finite(*error) ? EPIRK_OK : RETRY_NOT_FINITE;
}

EPIRK_LOCAL int estimate_step(epirk_solver *s, double t_new, double *error) {
    s->control.may_shorten = true;
    s->krylov.error = 0;
    EPIRK_TRY(s->plan.estimate == ESTIMATE_DOUBLING ? take_doubled(s, t_new) : step_take(s, t_new));
    *error = measure_error(s);
    if (!is_finite(*error))
        return RETRY_NOT_FINITE;
    if (*error > 1)
        return EPIRK_OK;
    EPIRK_TRY(step_evaluate_end(s));
    if (s->options.estimator == EPIRK_EMBEDDED)
        return EPIRK_OK;
    allow_for_undamped_terms(s, error);
    EPIRK_TRY(allow_for_damping(s, error));
    return *error > 1 ? EPIRK_OK : jump_allow_for(s, error);
}
