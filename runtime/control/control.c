/* The step size. */
#include "runtime/control/control.h"

static double shortest_step(const step *s) {
    return larger(larger(s->options->min_step, 1e-300), 4 * DBL_EPSILON * fabs(s->from.t));
}

static double within_limits(const step *s, double h) {
    h = larger(h, shortest_step(s));
    return s->options->max_step > 0 ? smaller(h, s->options->max_step) : h;
}

/* Of the first step. Where a second size has a price, the margin is kept for its growth. */
static double first_margin(const step *s) {
    return s->kind->price ? 1 : 2;
}

/* After Hairer, Norsett and Wanner: the sizes of y, y' and y'' from one small Euler step. */
static int choose_first_step(controller *c, step *s, double span) {
    const double *weights = s->weights.values;
    const double *f = system_slope(&s->system, s->from.y, s->from.f, s->error);
    const double size = s->weights.y_norm, slope = space_rms(&s->space, f, weights);
    double h = ONE_DIGIT * FAR_BELOW * fabs(span);
    if (size > FAR_BELOW && slope * fabs(span) > FAR_BELOW)
        h = FIRST_CHANGE * size / slope;
    else if (s->options->atol > 0) /* from 0, by the size at which atol gives way to rtol */
        h = smaller(h, FIRST_CHANGE / (larger(s->options->rtol, ROOT_EPSILON) * slope));
    h = smaller(within_limits(s, h), fabs(span));
    vector_mix(s->stage, 1, s->from.y, copysign(h, span), f, s->space.length);
    const int status = system_rhs(&s->system, s->from.t + copysign(h, span), s->stage, s->work);
    c->next = h;
    if (status != EPIRK_OK)
        return status < 0 ? status : EPIRK_OK;
    vector_mix(s->work, 1, system_slope(&s->system, s->stage, s->work, s->work), -1, f,
               s->space.length);
    const double change = space_rms(&s->space, s->work, weights);
    if (!is_finite(change))
        return EPIRK_OK;
    /* If f changes by its own size in a time T, the error is about slope T (h / T)^power. */
    const double moving = larger(slope, change), longest = h / FIRST_CHANGE;
    const double time =
        change * MOST_GROWTH * longest > h * moving ? h * moving / change : MOST_GROWTH * longest;
    c->next = smaller(longest, time * pow(larger(moving * time, 1), -1 / s->plan.error_power) /
                                   first_margin(s));
    return EPIRK_OK;
}

/* The |h| to try: the controller's, or one near it if a new h has a price. */
static double affordable_step(controller *c, step *s, double t_end, bool after_rejection) {
    const double proposed = within_limits(s, c->next);
    if (!s->kind->price)
        return proposed;
    if (c->ladder.held == 0)
        c->ladder = (ladder){.price = s->kind->price(s), .top = s->options->max_step};
    if (proposed == s->options->first_step)
        return c->ladder.held = proposed;
    const double h = within_limits(
        s, ladder_choose(&c->ladder, proposed, fabs(t_end - s->from.t), after_rejection));
    return after_rejection ? smaller(h, proposed) : h;
}

/* Where a step of about |h| ends: at t_end if that is in reach, and never a sliver short of it. */
static double aim(const step *s, double h, double t_end) {
    const double t = s->from.t, left = t_end - t, longest = s->options->max_step;
    if (fabs(left) <= (longest > 0 ? smaller(STRETCH * h, longest) : STRETCH * h))
        return t_end;
    return fabs(left) < 2 * h && fabs(left) >= 2 * shortest_step(s) ? t + left / 2
                                                                    : t + copysign(h, left);
}

/*
 * A proportional-integral controller, after Gustafsson. Near a stability limit the error is far
 * steeper in h than its order says, so each rejection lowers the gain and the target for a while.
 */
static void plan_next_step(controller *c, const step *s, double error, double wanted,
                           double most_growth) {
    c->caution = larger(1, c->caution);
    const double log_error = log(larger(error, 1e-30)), h = fabs(s->to.t - s->from.t);
    const double exponent = MEMORY * c->log_error - (1 - 0.75 * MEMORY) * log_error;
    const double margin = log(SAFETY) - CAUTION_MARGIN * (c->caution - 1);
    const double factor = smaller(exp((exponent / s->plan.error_power + margin) / c->caution),
                                  smaller(most_growth, s->sum.report.growth));
    c->caution = larger(1, (1 - CAUTION_MARGIN) * c->caution);
    c->next = h * factor;
    if (STRETCH * h < wanted && factor >= 1)
        c->next = larger(c->next, wanted); /* an output time cut this step, so it tells nothing */
    else
        c->log_error = larger(log_error, log(NEGLIGIBLE_ERROR));
}

/*
 * A method's estimate is an order above its true error, so its errors add up to about one
 * tolerance. A Krylov error is as large as estimated, and much the same in every step, so the steps
 * have to share a budget: by length, but step n gets at least an eighth of 1 / n. Over N steps the
 * shares come to at most 1 + (1 + ln N) / 8.
 */
static int judge_step(controller *c, step *s, double *error) {
    s->share = larger(fabs(s->to.t - s->from.t) / c->span, ONE_DIGIT / (double)(c->steps + 1));
    EPIRK_TRY(estimate_step(s, error));
    if (*error > 1)
        return EPIRK_OK;
    EPIRK_TRY(step_evaluate_end(s));
    if (s->options->estimator == EPIRK_EMBEDDED)
        return EPIRK_OK;
    const double defect = step_defect(s, s->stage);
    EPIRK_TRY(credit_charge(&c->credit, s, c->steps, c->span, defect, error));
    return *error > 1 ? EPIRK_OK : jump_allow_for(&c->jumps, s, defect, error);
}

static int take_controlled_step(controller *c, step *s, double t_end) {
    const double shortest = shortest_step(s);
    double most_growth = MOST_GROWTH * (c->steps == 0 ? first_margin(s) / 2 : 1);
    for (int attempts = 1;; attempts++) {
        double h = affordable_step(c, s, t_end, attempts > 1), error = 0;
        s->to.t = aim(s, h, t_end);
        s->may_shorten = h > shortest;
        if (s->to.t == s->from.t)
            return EPIRK_STEP_TOO_SMALL;
        const int status = judge_step(c, s, &error);
        if (status < 0 || s->space.sum_failed)
            return status < 0 ? status : EPIRK_CALLBACK_FAILED;
        if (status == EPIRK_OK && error <= 1) {
            plan_next_step(c, s, error, h, most_growth);
            return EPIRK_OK;
        }
        h = smaller(h, fabs(s->to.t - s->from.t));
        if (attempts == MOST_ATTEMPTS || (h <= shortest && status != RETRY_EARLY))
            return status == EPIRK_OK || status >= RETRY_KRYLOV ? EPIRK_STEP_TOO_SMALL : status;
        if (status == RETRY_EARLY) {
            most_growth = smaller(most_growth, 1 / SAFETY);
            c->next = h * s->sum.report.growth;
            continue;
        }
        s->system.counts->rejected++;
        c->caution = most_growth > 1 ? smaller(MOST_CAUTION, 2 * c->caution) : c->caution;
        most_growth = 1;
        c->next = h * (status != EPIRK_OK ? RETRY_SHRINK
                                          : larger(1.0 / MOST_GROWTH,
                                                   SAFETY * pow(error, -1 / s->plan.error_power)));
    }
}

/* Times are multiples of h, so that rounding does not build up. */
static int take_fixed_step(controller *c, step *s, double t_end) {
    c->grid_start = c->grid_steps++ == 0 ? s->from.t : c->grid_start;
    const double start = c->grid_start, h = c->next = s->options->fixed_step;
    const double slack =
        smaller(h / 2, SAME_STEP * h + 4 * DBL_EPSILON * (fabs(start) + fabs(t_end)));
    const double distance = (double)c->grid_steps * h;
    s->to.t =
        distance >= fabs(t_end - start) - slack ? t_end : start + copysign(distance, t_end - start);
    if (s->to.t == s->from.t)
        return EPIRK_STEP_TOO_SMALL;
    EPIRK_TRY(step_attempt(s));
    if (!s->system.splits)
        weights_set(&s->new_weights, &s->tolerances, s->to.y);
    return step_evaluate_end(s);
}

/* Components that start to move are counted ever more seldom. Until then the norm is stricter. */
int control_step(controller *c, step *s, double t_end) {
    const double t = s->from.t;
    if ((c->steps & (c->steps - 1)) == 0 && s->space.moving < s->space.size) {
        space_count_moving(&s->space, system_slope(&s->system, s->from.y, s->from.f, s->work),
                           s->tolerances.pairs);
        weights_set(&s->weights, &s->tolerances, s->from.y);
    }
    if (c->next == 0) {
        c->next = s->options->first_step;
        c->log_error = -1;
        c->origin = t;
    }
    c->span = larger(fabs(t_end - c->origin), fabs(t_end - t));
    if (c->next == 0 && s->plan.estimate != ESTIMATE_NONE)
        EPIRK_TRY(choose_first_step(c, s, t_end - t));
    EPIRK_TRY(s->plan.estimate == ESTIMATE_NONE ? take_fixed_step(c, s, t_end)
                                                : take_controlled_step(c, s, t_end));
    c->steps++;
    return EPIRK_OK;
}

const char *control_advice(const controller *c, const step *s) {
    const epirk_orders *order = &s->method->order;
    if (matrix_is_jacobian(s->plan.matrix) && !s->plan.is_jacobian && !s->matrix.keeps)
        return order->any < order->jacobian
                   ? "the matrix of jvp or factor is not the Jacobian of f, so this method has "
                     "lost order; correct it, or use a W method such as epirkw54"
                   : "the matrix of jvp or factor is not the Jacobian of f, which a W method "
                     "allows";
    if (2 * c->credit.held[LOST_TO_DAMPING] > c->steps)
        return "the matrix A damps a motion that f does not damp, so the steps have to resolve "
               "that damping; bring A, or the L of the split, nearer to the Jacobian";
    if (2 * c->credit.held[LOST_TO_TURNING] > c->steps)
        return "the rest of f acts on an oscillation of the matrix A, so the steps have to resolve "
               "that oscillation; move that part of f into A or L, or change to a rotating frame";
    if (!s->plan.is_jacobian && s->plan.order < order->jacobian)
        return "this method has its order only with the Jacobian; with any other matrix, or a "
               "semilinear system, use a W method such as epirkw54";
    return NULL;
}
