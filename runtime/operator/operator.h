/* Products with J or the user's operator, and df/dt. Finite differences stand in for callbacks. */
#ifndef EPIRK_DERIVATIVES_H
#define EPIRK_DERIVATIVES_H

#include "runtime/driver/solver.h"

/* Whether products with A are finite differences, good to only half the digits. */
EPIRK_LOCAL bool system_uses_differences(const epirk_solver *s);

/* Whether products with A are symmetric to rounding, which finite differences are not. */
EPIRK_LOCAL bool system_is_symmetric(const epirk_solver *s);

EPIRK_LOCAL void system_reserve(epirk_solver *s, arena *memory);

/* Prepares system_apply at (t, y), and sets s->f_t and s->drifts. */
EPIRK_LOCAL int system_linearise(epirk_solver *s);

/* out = A v, where A is J or the user's operator. */
EPIRK_LOCAL int system_apply(epirk_solver *s, const double *v, double *out);

/* An engine's sample_subtract for such an A. */
EPIRK_LOCAL int system_subtract(epirk_solver *s, const double *x, double *v);

/* The same, but differences may span `reach` times the components' scales, and so round less. */
EPIRK_LOCAL int system_apply_across(epirk_solver *s, double reach, const double *v, double *out);

/* An engine's remainder for such an A. */
EPIRK_LOCAL int system_remainder(epirk_solver *s, int j, const double *stage, const double *f);

#endif
