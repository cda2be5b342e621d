/* Error control. */
#include "runtime/control/control.h"

#include "runtime/control/estimate.h"
#include "runtime/operator/system.h"

#define SAFETY 0.85
#define MAX_GROWTH 10
#define MAX_SHRINK 0.1
#define RETRY_SHRINK 0.25
#define MAX_CAUTION 4
#define CAUTION_DECAY 0.95 /* with each accepted step */
#define CAUTION_MARGIN 0.05
#define MEMORY 0.2 /* the proportional part of the controller, over the error's power */

enum { MAX_ATTEMPTS = 100 }; /* at one step */

static double shortest_step(const epirk_solver *s) {
    return larger(larger(s->options.min_step, 1e-300), 4 * DBL_EPSILON * fabs(s->t));
}

/* After Hairer, Norsett and Wanner: the sizes of y, y' and y'' from one small Euler step. */
static int choose_first_step(epirk_solver *s, double span) {
    const double *weights = s->weights.values;
    const double *f = system_slope(s, s->y, s->f, s->error);
    const double size = s->weights.y_norm, slope = system_rms(s, f, weights);
    double h = size > 1e-5 && slope > 1e-5 / fabs(span) ? 0.01 * size / slope : 1e-6 * fabs(span);
    h = smaller(larger(h, shortest_step(s)), fabs(span));
    if (s->options.max_step > 0)
        h = smaller(h, s->options.max_step);
    vector_mix(s->stage, 1, s->y, copysign(h, span), f, s->length);
    const int status = system_rhs(s, s->t + copysign(h, span), s->stage, s->work);
    s->control.step = h;
    if (status != EPIRK_OK)
        return status < 0 ? status : EPIRK_OK;
    vector_mix(s->work, 1, system_slope(s, s->stage, s->work, s->work), -1, f, s->length);
    const double change = system_rms(s, s->work, weights);
    if (!is_finite(change))
        return EPIRK_OK;
    /* If f changes by its own size in a time T, the error is about slope T (h / T)^power. */
    const double moving = larger(slope, change);
    const double time = change > 1e-3 * moving ? h * moving / change : 1e3 * h;
    const double wanted = time * pow(larger(moving * time, 1), -1 / s->plan.error_power);
    s->control.step = smaller(100 * h, 0.5 * wanted);
    return EPIRK_OK;
}

static double within_limits(const epirk_solver *s, double h) {
    h = larger(h, shortest_step(s));
    return s->options.max_step > 0 ? smaller(h, s->options.max_step) : h;
}

/* The |h| to try: the controller's, as the engine would have it. */
static double adjusted_step(epirk_solver *s, double t_end, bool after_rejection) {
    const double proposed = within_limits(s, s->control.step);
    if (!s->engine->adjust_step)
        return proposed;
    const double h =
        within_limits(s, s->engine->adjust_step(s, proposed, fabs(t_end - s->t), after_rejection));
    return after_rejection ? smaller(h, proposed) : h;
}

/* Where a step of about |h| ends: at t_end if that is in reach, and never a sliver short of it. */
static double aim(const epirk_solver *s, double h, double t_end) {
    const double left = t_end - s->t, longest = s->options.max_step;
    if (fabs(left) <= (longest > 0 ? smaller(1.05 * h, longest) : 1.05 * h))
        return t_end;
    if (fabs(left) < 2 * h && fabs(left) >= 2 * shortest_step(s))
        return s->t + left / 2;
    return s->t + copysign(h, left);
}

/*
 * A proportional-integral controller, after Gustafsson. Near a stability limit the error is far
 * steeper in h than its order says, so each rejection lowers the gain and the target for a while.
 */
static void plan_next_step(epirk_solver *s, double error, double wanted, double aimed) {
    control_state *c = &s->control;
    c->caution = larger(1, c->caution);
    const double log_error = log(larger(error, 1e-30)), h = fabs(s->t_new - s->t);
    const double exponent = MEMORY * c->log_error - (1 - 0.75 * MEMORY) * log_error;
    const double margin = log(SAFETY) - CAUTION_MARGIN * (c->caution - 1);
    const double factor = exp((exponent / s->plan.error_power + margin) / c->caution);
    c->caution = larger(1, CAUTION_DECAY * c->caution);
    c->step = h * smaller(factor, s->report.max_growth);
    if (s->t_new == aimed && h < 0.99 * wanted && smaller(factor, s->report.max_growth) >= 1)
        c->step = larger(c->step, wanted); /* an output time cut this step, so it tells nothing */
    else
        c->log_error = larger(log_error, -4);
}

EPIRK_LOCAL int control_step(epirk_solver *s, double t_end) {
    control_state *c = &s->control;
    if (c->step == 0) {
        c->step = s->options.first_step;
        c->log_error = -1;
        c->caution = c->defect = 0;
        c->origin = s->t;
        c->steps = 0;
    }
    c->span = larger(fabs(t_end - c->origin), fabs(t_end - s->t));
    if (c->step == 0)
        EPIRK_TRY(choose_first_step(s, t_end - s->t));
    for (int attempts = 1;; attempts++) {
        const double shortest = shortest_step(s);
        double h = adjusted_step(s, t_end, attempts > 1), error = 0;
        const double aimed = aim(s, h, t_end);
        if (aimed == s->t)
            return EPIRK_STEP_TOO_SMALL;
        s->report.max_growth = attempts == 1 ? MAX_GROWTH : 1;
        const int status = estimate_step(s, aimed, &error);
        if (status == EPIRK_OK && error <= 1) {
            plan_next_step(s, error, h, aimed);
            c->steps++;
            return EPIRK_OK;
        }
        if (status < 0 || s->sum_failed)
            return status;
        s->stats.rejected++;
        if (attempts == 1)
            c->caution = smaller(MAX_CAUTION, 2 * c->caution);
        h = smaller(h, fabs((status == EPIRK_OK ? s->t_new : aimed) - s->t));
        if (h <= shortest || attempts == MAX_ATTEMPTS)
            return status == EPIRK_OK || status == RETRY_KRYLOV ? EPIRK_STEP_TOO_SMALL : status;
        c->step = h * (status != EPIRK_OK
                           ? RETRY_SHRINK
                           : larger(MAX_SHRINK, SAFETY * pow(error, -1 / s->plan.error_power)));
    }
}
