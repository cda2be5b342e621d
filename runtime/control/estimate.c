/* Error estimates. */
#include "runtime/control/control.h"

static int attempt_between(step *s, point from, point to, phi_report *total) {
    s->from = from;
    s->to = to;
    const int status = step_attempt(s);
    s->may_shorten = false;
    total->error += s->sum.report.error;
    total->growth = smaller(total->growth, s->sum.report.growth);
    return status;
}

/* One step against two half steps, whose result is then extrapolated. The first two share A. */
static int attempt_doubled(step *s, const point from, const point to) {
    const point coarse = {to.t, s->spare[0], s->spare[2]};
    const point middle = {from.t + (to.t - from.t) / 2, s->spare[1], s->spare[2]};
    phi_report total = {.growth = HUGE_VAL};
    if (middle.t == from.t || middle.t == to.t) { /* the step is one rounding of t */
        EPIRK_TRY(step_attempt(s));
        memset(s->error, 0, s->space.length * sizeof(double));
        return EPIRK_OK;
    }
    EPIRK_TRY(attempt_between(s, from, coarse, &total));
    total = s->sum.report;
    total.error = 0;
    EPIRK_TRY(attempt_between(s, from, middle, &total));
    EPIRK_TRY(step_evaluate_end(s));
    EPIRK_TRY(attempt_between(s, middle, to, &total));
    s->sum.report = total;
    s->sum.h = to.t - from.t;
    vector_mix(s->error, 1, to.y, -1, coarse.y, s->space.length);
    if (s->plan.order > 0)
        vector_mix(to.y, 1, to.y, 1 / (ldexp(1, s->plan.order) - 1), s->error, s->space.length);
    return EPIRK_OK;
}

/*
 * A state that has exploded does not get to loosen its own tolerance. And rounding and Krylov
 * errors were in proportion to the old state, so they count as well if the state has fallen far.
 */
static double measure_error(step *s) {
    const error_weights *before = &s->weights, *after = &s->new_weights;
    weights_set(&s->new_weights, &s->tolerances, s->to.y);
    double error = step_norm(s, s->error);
    if ((before->y_norm > 0 || s->options->atol > 0) && after->scale > 2 * before->scale)
        error *= after->scale / (2 * before->scale);
    const double fall = step_norm(s, s->from.y) / larger(before->y_norm, 1) / SUDDEN_RISE;
    return fall > 1 ? larger(fall * (s->sum.report.error + 4 * DBL_EPSILON * before->y_norm), error)
                    : error;
}

int estimate_step(step *s, double *error) {
    const point from = s->from, to = s->to;
    const int status =
        s->plan.estimate == ESTIMATE_DOUBLING ? attempt_doubled(s, from, to) : step_attempt(s);
    s->from = from;
    s->to = to;
    EPIRK_TRY(status);
    *error = measure_error(s);
    return is_finite(*error) ? EPIRK_OK : RETRY_NOT_FINITE;
}
