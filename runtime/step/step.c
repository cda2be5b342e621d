/* The operations from which a generated stepper builds its step. */
#include "runtime/step/step.h"

#include "runtime/operator/operator.h"
#include "runtime/operator/system.h"
#include "runtime/vector/diagonal.h"

/* The differences for f_t look a little way into the step, so a much shorter one renews them. */
static bool is_linearised(const epirk_solver *s) {
    const bool looked_ahead = s->drifts && !s->system.dfdt;
    return s->linearised > 0 && !(looked_ahead && fabs(s->h) < s->linearised / 64);
}

EPIRK_LOCAL int step_linearise(epirk_solver *s) {
    if (is_linearised(s))
        return EPIRK_OK;
    s->linearised = 0;
    EPIRK_TRY(system_linearise(s));
    if (s->engine->linearise)
        EPIRK_TRY(s->engine->linearise(s));
    s->linearised = fabs(s->h);
    return EPIRK_OK;
}

int epirk_step_project(epirk_solver *solver) {
    EPIRK_TRY(step_linearise(solver));
    return solver->engine->begin ? solver->engine->begin(solver) : EPIRK_OK;
}

/* No callback is ever shown a state that is not finite. */
static int form_state(epirk_solver *s, int first, int end) {
    EPIRK_TRY(s->engine->form_rows(s, first, end));
    return system_is_finite(s, solver_row_output(s, first), s->squares) ? EPIRK_OK
                                                                        : RETRY_NOT_FINITE;
}

/* A last stage that equals ynew is left to epirk_step_finish. */
static bool is_solution(const epirk_solver *s, int j) {
    return j == s->plan.stages;
}

int epirk_step_stage(epirk_solver *solver, int j) {
    return is_solution(solver, j) ? EPIRK_OK : form_state(solver, j - 1, j);
}

int epirk_step_remainder(epirk_solver *solver, int j) {
    if (is_solution(solver, j))
        return EPIRK_OK;
    const double node = solver_node(solver, j);
    const double t = node == 1 ? solver->t_new : solver->t + node * solver->h;
    if (solver->engine->splits)
        return system_rhs(solver, t, solver->stage, solver_vector(solver, j));
    EPIRK_TRY(system_rhs(solver, t, solver->stage, solver->work));
    return solver->engine->remainder(solver, j, solver->stage, solver->work);
}

void epirk_step_difference(epirk_solver *solver, int j, const double *weights) {
    if (!is_solution(solver, j) && !solver->engine->splits)
        solver->engine->difference(solver, j, weights);
}

static int make_end_vector(epirk_solver *s) {
    const int j = s->plan.stages;
    EPIRK_TRY(s->engine->remainder(s, j, s->y_new, s->f_new));
    if (s->plan.differenced == j) {
        double *weights = solver_combination(s, 1, NULL).weights;
        plan_difference_weights(weights, j);
        s->engine->difference(s, j, weights);
    }
    return EPIRK_OK;
}

int epirk_step_finish(epirk_solver *solver) {
    const plan *p = &solver->plan;
    if (!p->uses_end)
        return form_state(solver, p->solution_row, p->rows);
    EPIRK_TRY(form_state(solver, p->solution_row, p->stages));
    EPIRK_TRY(step_evaluate_end(solver));
    if (!solver->engine->splits)
        EPIRK_TRY(make_end_vector(solver));
    return solver->engine->form_rows(solver, p->stages, p->rows);
}

EPIRK_LOCAL int step_take(epirk_solver *s, double t_new) {
    s->t_new = t_new;
    s->h = t_new - s->t;
    s->has_f_new = false;
    return s->method->step(s);
}

EPIRK_LOCAL int step_evaluate_end(epirk_solver *s) {
    if (s->has_f_new)
        return EPIRK_OK;
    EPIRK_TRY(system_rhs(s, s->t_new, s->y_new, s->f_new));
    s->has_f_new = system_is_finite(s, s->f_new, diagonal_trace(s->f_new, s->length));
    return s->has_f_new ? EPIRK_OK : RETRY_NOT_FINITE;
}

EPIRK_LOCAL void step_move(epirk_solver *s) {
    s->t = s->t_new;
    swap_vectors(&s->y, &s->y_new);
    swap_vectors(&s->f, &s->f_new);
    s->linearised = 0;
}
