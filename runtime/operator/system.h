/*
 * The user's system: counted callbacks, and norms.
 * Statuses and norms are the same on every process, so all of them take the same branches.
 */
#ifndef EPIRK_SYSTEM_H
#define EPIRK_SYSTEM_H

#include "runtime/driver/solver.h"

/* Sums over all processes. After a failure the values are NaN and s->sum_failed is set. */
EPIRK_LOCAL void system_sum(epirk_solver *s, double *values, int count);

/* The status for what a callback returned. Also clears the padding of its output. */
EPIRK_LOCAL int system_status(epirk_solver *s, int returned, double *output);

/* The 2-norm, free of overflow and underflow, given this process's plain sum of squares. */
EPIRK_LOCAL double system_norm(epirk_solver *s, const double *x, double squares);

/* Whether x is finite, given this process's total of its entries or of their squares. */
EPIRK_LOCAL bool system_is_finite(epirk_solver *s, const double *x, double total);

/* The RMS of weights_i x_i, likewise. NULL weights are all 1. */
EPIRK_LOCAL double system_rms(epirk_solver *s, const double *x, const double *weights);

/* f(t, y), or N(t, y) alone for an engine that splits. */
EPIRK_LOCAL int system_rhs(epirk_solver *s, double t, const double *y, double *f);

/* y', given what system_rhs made of y: that f itself, or L y + N in `room`, which may be f. */
EPIRK_LOCAL const double *system_slope(const epirk_solver *s, const double *y, const double *f,
                                       double *room);

#endif
