/* Error estimates. */
#include "runtime/control/estimate.h"

#include "runtime/control/jump.h"
#include "runtime/operator/system.h"
#include "runtime/step/step.h"
#include "runtime/vector/weights.h"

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
    s->may_shorten = false;
    s->report.error = 0;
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
    return larger(fall / 4 * (s->report.error + 4 * DBL_EPSILON * before->y_norm), error);
}

EPIRK_LOCAL int estimate_step(epirk_solver *s, double t_new, double *error) {
    s->may_shorten = true;
    s->report.error = 0;
    EPIRK_TRY(s->plan.estimate == ESTIMATE_DOUBLING ? take_doubled(s, t_new) : step_take(s, t_new));
    *error = measure_error(s);
    if (!is_finite(*error))
        return RETRY_NOT_FINITE;
    if (*error > 1)
        return EPIRK_OK;
    EPIRK_TRY(step_evaluate_end(s));
    if (s->options.estimator == EPIRK_EMBEDDED)
        return EPIRK_OK;
    if (s->engine->safeguard)
        EPIRK_TRY(s->engine->safeguard(s, error));
    return *error > 1 ? EPIRK_OK : jump_allow_for(s, error);
}
