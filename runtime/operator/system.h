/* The user's system, with its callbacks counted and their statuses agreed among the processes. */
#ifndef EPIRK_SYSTEM_H
#define EPIRK_SYSTEM_H

#include "runtime/vector/space.h"

/* A state, with what system_rhs makes of it. */
typedef struct {
    double t, *y, *f;
} point;

/* Until they are asked for, krylov_mean and krylov_rms hold the sums that they come from. */
typedef struct {
    const epirk_system *given;
    vector_space *space;
    epirk_stats *counts;
    bool splits; /* A = L, and every f that the solver holds is N alone */
} ode_system;

/* Counts a Krylov basis that has grown from `before` dimensions to `dim`. */
static inline void count_dimensions(epirk_stats *counts, int before, int dim) {
    counts->projections += before == 0;
    counts->krylov_mean += dim - before;
    counts->krylov_rms += dim * dim - before * before;
    counts->krylov_max = dim > counts->krylov_max ? dim : counts->krylov_max;
}

/* The status for what a callback returned. Also clears the padding of its output, if any. */
EPIRK_LOCAL int system_status(const ode_system *system, int returned, double *output);

/* f(t, y), or N(t, y) alone if the system splits. */
EPIRK_LOCAL int system_rhs(const ode_system *system, double t, const double *y, double *f);

/* Sets p->f, and makes sure that it is finite. */
EPIRK_LOCAL int system_evaluate(const ode_system *system, const point *p);

/* y', given what system_rhs made of y: that f itself, or L y + N in `room`, which may be f. */
EPIRK_LOCAL const double *system_slope(const ode_system *system, const double *y, const double *f,
                                       double *room);

#endif
