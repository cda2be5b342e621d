/* Calling the user's system. */
#include "runtime/operator/system.h"

#include "runtime/vector/diagonal.h"

int system_status(const ode_system *system, int returned, double *output) {
    double votes[] = {(returned < 0), (returned > 0)};
    if (output)
        space_clear_padding(system->space, output);
    if (returned == 0 && !system->space->global_sum)
        return EPIRK_OK;
    space_sum(system->space, votes, 2);
    if (system->space->sum_failed || votes[0] > 0)
        return EPIRK_CALLBACK_FAILED;
    return votes[1] > 0 ? RETRY_CALLBACK : EPIRK_OK;
}

int system_rhs(const ode_system *system, double t, const double *y, double *f) {
    const epirk_system *given = system->given;
    system->counts->rhs_evals++;
    const int returned = (given->rhs ? given->rhs : given->nonlinear)(t, y, f, given->user);
    EPIRK_TRY(system_status(system, returned, f));
    if (given->linear && !system->splits)
        diagonal_add(f, f, given->linear, y, given->complex_pairs, system->space->length);
    return EPIRK_OK;
}

int system_evaluate(const ode_system *system, const point *p) {
    EPIRK_TRY(system_rhs(system, p->t, p->y, p->f));
    return space_check(system->space, p->f, vector_squares(p->f, NULL, 1, system->space->length));
}

const double *system_slope(const ode_system *system, const double *y, const double *f,
                           double *room) {
    if (!system->splits)
        return f;
    diagonal_add(room, f, system->given->linear, y, system->given->complex_pairs,
                 system->space->length);
    return room;
}
