/* Calling the user's system. */
#include "runtime/operator/system.h"

#include "runtime/vector/diagonal.h"

EPIRK_LOCAL void system_sum(epirk_solver *s, double *values, int count) {
    if (!s->system.global_sum)
        return;
    if (s->sum_failed || s->system.global_sum(values, count, s->system.user) != 0) {
        s->sum_failed = true;
        for (int i = 0; i < count; i++)
            values[i] = NAN;
    }
}

EPIRK_LOCAL int system_status(epirk_solver *s, int returned, double *output) {
    double votes[] = {(returned < 0), (returned > 0)};
    solver_clear_padding(s, output);
    if (returned == 0 && !s->system.global_sum)
        return EPIRK_OK;
    system_sum(s, votes, 2);
    if (s->sum_failed || votes[0] > 0)
        return EPIRK_CALLBACK_FAILED;
    return votes[1] > 0 ? RETRY_CALLBACK : EPIRK_OK;
}

/* The root of the global sum of squares over `count`, measured again at another scale if need be.
 */
static double safe_root(epirk_solver *s, const double *x, const double *weights, double squares,
                        double count) {
    system_sum(s, &squares, 1);
    if (is_finite(squares) && squares > 1e-250)
        return sqrt(squares / count);
    const double factor = is_finite(squares) ? 0x1p600 : 0x1p-600;
    squares = vector_squares(x, weights, factor, s->length);
    system_sum(s, &squares, 1);
    return sqrt(squares / count) / factor;
}

EPIRK_LOCAL double system_norm(epirk_solver *s, const double *x, double squares) {
    return safe_root(s, x, NULL, squares, 1);
}

EPIRK_LOCAL bool system_is_finite(epirk_solver *s, const double *x, double total) {
    system_sum(s, &total, 1);
    return is_finite(total) || is_finite(system_norm(s, x, HUGE_VAL));
}

EPIRK_LOCAL double system_rms(epirk_solver *s, const double *x, const double *weights) {
    return safe_root(s, x, weights, vector_squares(x, weights, 1, s->length), s->size);
}

EPIRK_LOCAL int system_rhs(epirk_solver *s, double t, const double *y, double *f) {
    const epirk_system *system = &s->system;
    s->stats.rhs_evals++;
    const int returned = (system->rhs ? system->rhs : system->nonlinear)(t, y, f, system->user);
    EPIRK_TRY(system_status(s, returned, f));
    if (system->linear && !s->engine->splits)
        diagonal_add(f, f, system->linear, y, system->complex_pairs, s->length);
    return EPIRK_OK;
}

EPIRK_LOCAL const double *system_slope(const epirk_solver *s, const double *y, const double *f,
                                       double *room) {
    if (!s->engine->splits)
        return f;
    diagonal_add(room, f, s->system.linear, y, s->system.complex_pairs, s->length);
    return room;
}
