/* The driver: from one output time to the next. */
#include "runtime/control/control.h"
#include "runtime/driver/outputs.h"
#include "runtime/operator/system.h"
#include "runtime/step/step.h"
#include "runtime/vector/weights.h"

#define DEFAULT_MAX_STEPS 1000000L

static int load_state(epirk_solver *s, const double *y, double span) {
    s->sum_failed = false;
    s->size = (double)s->system.n;
    system_sum(s, &s->size, 1);
    if (s->sum_failed || s->size < 1)
        return EPIRK_INVALID;
    s->linearised = 0;
    memset(s->y, 0, s->length * sizeof *y);
    if (y)
        memcpy(s->y, y, s->system.n * sizeof *y);
    const double size = system_rms(s, s->y, NULL);
    if (!is_finite(size))
        return EPIRK_NOT_FINITE;
    EPIRK_TRY(system_rhs(s, s->t, s->y, s->f));
    const double slope = system_rms(s, system_slope(s, s->y, s->f, s->work), NULL);
    if (!is_finite(slope))
        return EPIRK_NOT_FINITE;
    weights_set_least_atol(s, size > 0 ? size : slope > 0 ? slope * span : 1);
    weights_set(s, &s->weights, s->y);
    return EPIRK_OK;
}

/* Step `number` from `start`. Times are multiples of h, so that rounding does not build up. */
static int take_fixed_step(epirk_solver *s, double start, long number, double t_end) {
    const double span = t_end - start, h = s->options.fixed_step;
    const double slack = smaller(h / 2, 1e-9 * h + 4 * DBL_EPSILON * (fabs(start) + fabs(t_end)));
    const double distance = (double)number * h;
    const double t_new = distance >= fabs(span) - slack ? t_end : start + copysign(distance, span);
    if (t_new == s->t)
        return EPIRK_STEP_TOO_SMALL;
    s->control.step = h;
    EPIRK_TRY(step_take(s, t_new));
    if (!s->engine->splits)
        weights_set(s, &s->new_weights, s->y_new);
    return step_evaluate_end(s);
}

static int run_steps(epirk_solver *s, double t_end, outputs *due) {
    const long most = s->options.max_steps > 0 ? s->options.max_steps : DEFAULT_MAX_STEPS;
    const double start = s->t;
    EPIRK_TRY(outputs_show(due, s, s->t, s->y));
    for (long taken = 0; s->t != t_end; taken++) {
        if (taken == most)
            return EPIRK_TOO_MANY_STEPS;
        s->sampling = due->next != due->end && *due->next != t_end;
        EPIRK_TRY(s->plan.estimate == ESTIMATE_NONE ? take_fixed_step(s, start, taken + 1, t_end)
                                                    : control_step(s, t_end));
        s->stats.steps++;
        s->stats.last_step = fabs(s->t_new - s->t);
        EPIRK_TRY(outputs_show_within(due, s));
        const error_weights old = s->weights;
        s->weights = s->new_weights;
        s->new_weights = old;
        step_move(s);
        EPIRK_TRY(outputs_show(due, s, s->t, s->y));
    }
    return EPIRK_OK;
}

static int public_status(const epirk_solver *s, int status) {
    if (s->sum_failed || status == RETRY_CALLBACK)
        return EPIRK_CALLBACK_FAILED;
    if (status == RETRY_NOT_FINITE)
        return EPIRK_NOT_FINITE;
    return status == RETRY_KRYLOV ? EPIRK_KRYLOV_FAILED : status;
}

static int integrate(epirk_solver *s, double *t, double t_end, double *y, outputs *due) {
    s->t = *t;
    int status = load_state(s, y, fabs(t_end - *t));
    if (status == EPIRK_OK) {
        status = run_steps(s, t_end, due);
        *t = s->t;
        if (y)
            memcpy(y, s->y, s->system.n * sizeof *y);
    }
    if (status != EPIRK_OK && status != EPIRK_TOO_MANY_STEPS && !due->stopped)
        epirk_reset(s); /* the step that failure drove down says nothing of the next call */
    return public_status(s, status);
}

static bool holds_state(const epirk_solver *s, const double *t, const double *y) {
    return s && t && (y || s->system.n == 0);
}

int epirk_advance(epirk_solver *solver, double *t, double t_end, double *y) {
    if (!holds_state(solver, t, y) || !is_finite(t_end - *t))
        return EPIRK_INVALID;
    outputs none = {0};
    return *t == t_end ? EPIRK_OK : integrate(solver, t, t_end, y, &none);
}

int epirk_sample(epirk_solver *solver, double *t, double *y, const double *times, size_t count,
                 int (*visit)(double t, const double *y, void *user)) {
    if (!holds_state(solver, t, y) || !visit || (!times && count > 0))
        return EPIRK_INVALID;
    if (count == 0)
        return EPIRK_OK;
    outputs due = {.next = times, .end = times + count, .visit = visit, .feedback = 1};
    if (!is_finite(times[count - 1] - *t) || !outputs_in_order(&due, *t))
        return EPIRK_INVALID;
    return integrate(solver, t, times[count - 1], y, &due);
}

void epirk_reset(epirk_solver *solver) {
    if (solver)
        solver->control.step = 0;
}
