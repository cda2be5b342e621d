/*
 * The user's system: counted callbacks, finite differences for those that are missing, and norms.
 * Statuses and norms are the same on every process, so all of them take the same branches.
 */
#ifndef EPIRK_SYSTEM_H
#define EPIRK_SYSTEM_H

#include "runtime/core/solver.h"

/* Sums over all processes. After a failure the values are NaN and s->sum_failed is set. */
EPIRK_LOCAL void system_sum(epirk_solver *s, double *values, int count);

/* The status for what a callback returned. Also clears the padding of its output. */
EPIRK_LOCAL int system_status(epirk_solver *s, int returned, double *output);

/* The 2-norm, free of overflow and underflow, given this process's plain sum of squares. */
EPIRK_LOCAL double system_norm(epirk_solver *s, const double *x, double squares);

/* The RMS of weights_i x_i, likewise. NULL weights are all 1. */
EPIRK_LOCAL double system_rms(epirk_solver *s, const double *x, const double *weights);

EPIRK_LOCAL int system_rhs(epirk_solver *s, double t, const double *y, double *f);

/* Whether products with A are finite differences, good to only half the digits. */
EPIRK_LOCAL bool system_uses_differences(const epirk_solver *s);

/* Whether products with A are symmetric to rounding, which finite differences are not. */
EPIRK_LOCAL bool system_is_symmetric(const epirk_solver *s);

EPIRK_LOCAL void system_reserve(epirk_solver *s, arena *memory);

/* Prepares system_apply at (t, y), and sets s->f_t and s->drifts. */
EPIRK_LOCAL int system_linearise(epirk_solver *s);

/* out = A v, where A is J or the user's operator. */
EPIRK_LOCAL int system_apply(epirk_solver *s, const double *v, double *out);

/* An engine's remainder for such an A. */
EPIRK_LOCAL int system_remainder(epirk_solver *s, int j, const double *stage, const double *f);

#endif
