/* The driver: one step at a time, and on that the calls that go further. */
#include "runtime/driver/solver.h"

#define DEFAULT_MAX_STEPS 1000000L

/* Makes (t, y) the start of the next step. */
static int load_state(epirk_solver *solver, double t, const double *y, double t_end) {
    step *s = &solver->step;
    vector_space *space = &s->space;
    solver->holds_step = solver->resumes = false;
    solver->control.grid_steps = 0;
    s->matrix.h = 0;
    s->from.t = t;
    space->size = space_total(space, (double)space->n);
    if (space->sum_failed || space->size < 1)
        return EPIRK_INVALID;
    space_clear_padding(space, s->from.y);
    if (y)
        memcpy(s->from.y, y, space->n * sizeof *y);
    const double size = space_rms(space, s->from.y, NULL);
    if (!is_finite(size))
        return EPIRK_NOT_FINITE;
    EPIRK_TRY(system_rhs(&s->system, t, s->from.y, s->from.f));
    const double slope =
        space_rms(space, system_slope(&s->system, s->from.y, s->from.f, s->work), NULL);
    if (!is_finite(slope))
        return EPIRK_NOT_FINITE;
    tolerances_set_least(&s->tolerances, s->from.y,
                         size > 0    ? size
                         : slope > 0 ? slope * fabs(t_end - t)
                                     : 1);
    weights_set(&s->weights, &s->tolerances, s->from.y);
    return solver->given.extension.events ? events_start(&solver->events) : EPIRK_OK;
}

/* Takes the next step, and looks for an event in it. */
static int take_step(epirk_solver *solver, double t_end, bool has_outputs) {
    step *s = &solver->step;
    s->is_sampled = has_outputs || solver->dense.is_started;
    if (solver->holds_step)
        step_move(s);
    solver->holds_step = solver->dense.is_started = false;
    EPIRK_TRY(control_step(&solver->control, s, t_end));
    s->system.counts->steps++;
    s->system.counts->last_step = fabs(s->to.t - s->from.t);
    solver->holds_step = true;
    solver->t_end = t_end;
    const int status = solver->given.extension.events ? events_find(&solver->events) : EPIRK_OK;
    solver->reached = status == EPIRK_EVENT ? solver->events.last.t : s->to.t;
    return status;
}

static int public_status(const epirk_solver *solver, int status) {
    if (solver->step.space.sum_failed || status == RETRY_CALLBACK)
        return EPIRK_CALLBACK_FAILED;
    return status == RETRY_NOT_FINITE ? EPIRK_NOT_FINITE
           : status == RETRY_KRYLOV   ? EPIRK_KRYLOV_FAILED
                                      : status;
}

static void copy_state(const epirk_solver *solver, double *y, const double *state) {
    if (y)
        memcpy(y, state, solver->step.space.n * sizeof *y);
}

/*
 * Gives the caller the state reached, or after a failure the start of the step. The step size that
 * a failure drove down says nothing of the next call.
 */
static int hand_over(epirk_solver *solver, int status, double *t, double *y) {
    const step *s = &solver->step;
    const double *state = s->from.y;
    status = public_status(solver, status);
    bool has_failed = status < 0 && status != EPIRK_TOO_MANY_STEPS;
    if (!has_failed && solver->holds_step) {
        const int found =
            public_status(solver, pieces_evaluate(&solver->dense, solver->reached, &state));
        has_failed = found != EPIRK_OK;
        status = has_failed ? found : status;
    }
    solver->resumes = !has_failed && solver->holds_step && status != EPIRK_EVENT;
    if (t) {
        *t = has_failed || !solver->holds_step ? s->from.t : solver->reached;
        copy_state(solver, y, has_failed ? s->from.y : state);
    }
    const char *advice = has_failed ? control_advice(&solver->control, s) : NULL;
    if (has_failed)
        epirk_reset(solver);
    solver->given.advice = advice;
    return status;
}

/* The times not yet shown, and where a visitor has stopped. */
typedef struct {
    const double *next, *end;
    int (*visit)(double t, const double *y, void *user);
    const double *stopped_at;
} outputs;

static int show_outputs(epirk_solver *solver, outputs *due, double until, bool forward) {
    for (; due->next != due->end && (forward ? *due->next <= until : *due->next >= until);
         due->next++) {
        const double *y = solver->step.from.y;
        if (solver->holds_step)
            EPIRK_TRY(pieces_evaluate(&solver->dense, *due->next, &y));
        const int returned = due->visit(*due->next, y, solver->given.system.user);
        due->stopped_at = system_status(&solver->step.system, -(returned != 0), NULL) ? y : NULL;
        if (due->stopped_at)
            return EPIRK_CALLBACK_FAILED;
    }
    return EPIRK_OK;
}

static int run_steps(epirk_solver *solver, double t, double t_end, outputs *due) {
    const long given = solver->given.options.max_steps,
               most = given > 0 ? given : DEFAULT_MAX_STEPS;
    const bool forward = t_end > t;
    int status = show_outputs(solver, due, t, forward);
    for (long taken = 0; status == EPIRK_OK && t != t_end; taken++, t = solver->reached) {
        if (taken == most)
            return EPIRK_TOO_MANY_STEPS;
        status = take_step(solver, t_end, due->next != due->end && *due->next != t_end);
        if (status == EPIRK_OK || status == EPIRK_EVENT)
            EPIRK_TRY(show_outputs(solver, due, solver->reached, forward));
    }
    return status;
}

static int integrate(epirk_solver *solver, double *t, double t_end, double *y, outputs *due) {
    int status = load_state(solver, *t, y, t_end);
    if (status != EPIRK_OK)
        return hand_over(solver, status, NULL, NULL);
    status = run_steps(solver, *t, t_end, due);
    if (!due->stopped_at || solver->step.space.sum_failed)
        return hand_over(solver, status, t, y);
    *t = *due->next;
    copy_state(solver, y, due->stopped_at);
    return status;
}

static bool holds_state(const epirk_solver *solver, const double *t, const double *y) {
    return solver && t && (y || solver->step.space.n == 0);
}

int epirk_advance(epirk_solver *solver, double *t, double t_end, double *y) {
    if (!holds_state(solver, t, y) || !is_finite(t_end - *t))
        return EPIRK_INVALID;
    return *t == t_end ? EPIRK_OK : integrate(solver, t, t_end, y, &(outputs){0});
}

int epirk_sample(epirk_solver *solver, double *t, double *y, const double *times, size_t count,
                 int (*visit)(double t, const double *y, void *user)) {
    if (!holds_state(solver, t, y) || !visit || (!times && count > 0))
        return EPIRK_INVALID;
    for (size_t i = 0; i < count; i++) {
        const double before = i > 0 ? times[i - 1] : *t;
        if (!is_finite(times[i] - *t) ||
            (times[count - 1] >= *t ? times[i] < before : times[i] > before))
            return EPIRK_INVALID;
    }
    return count == 0 ? EPIRK_OK
                      : integrate(solver, t, times[count - 1], y,
                                  &(outputs){times, times + count, visit, NULL});
}

int epirk_take_step(epirk_solver *solver, double *t, double t_end, double *y) {
    if (!holds_state(solver, t, y) || !is_finite(t_end - *t))
        return EPIRK_INVALID;
    if (*t == t_end)
        return EPIRK_OK;
    step *s = &solver->step;
    const bool goes_on = solver->resumes && *t == s->to.t;
    const long grid_steps = goes_on && t_end == solver->t_end ? solver->control.grid_steps : 0;
    const bool is_changed = !goes_on || (y && memcmp(y, s->to.y, s->space.n * sizeof *y) != 0);
    const int status =
        space_total(&s->space, is_changed) == 0 ? EPIRK_OK : load_state(solver, *t, y, t_end);
    if (status != EPIRK_OK)
        return hand_over(solver, status, NULL, NULL);
    solver->control.grid_steps = grid_steps;
    return hand_over(solver, take_step(solver, t_end, false), t, y);
}

int epirk_interpolate(epirk_solver *solver, double t, double *y) {
    if (!holds_state(solver, &t, y) || !solver->holds_step || !is_finite(t))
        return EPIRK_INVALID;
    const double start = solver->step.from.t, *state;
    if (t < smaller(start, solver->reached) || t > larger(start, solver->reached))
        return EPIRK_INVALID;
    const int status = public_status(solver, pieces_evaluate(&solver->dense, t, &state));
    if (solver->step.space.sum_failed)
        epirk_reset(solver);
    EPIRK_TRY(status);
    copy_state(solver, y, state);
    return EPIRK_OK;
}
