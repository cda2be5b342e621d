/* The table of a Rosenbrock or explicit method, as epirk.h lays it out under EPIRK_SLOPES. */
#ifndef EPIRK_SLOPES_H
#define EPIRK_SLOPES_H

#include "runtime/vector/base.h"

static inline bool has_slopes(const epirk_method *method) {
    return method->differences == EPIRK_SLOPES;
}

/* d and the row of C for slope j, from 1. */
static inline const epirk_row *slope_row(const epirk_method *method, int j) {
    return method->rows + method->stages + j;
}

/* 0 for an explicit method. */
static inline double slopes_gamma(const epirk_method *method) {
    return slope_row(method, 1)->count > 0 ? slope_row(method, 1)->terms->w : 0;
}

static inline bool is_rosenbrock(const epirk_method *method) {
    return has_slopes(method) && slopes_gamma(method) != 0;
}

/* The emitter merges and sorts the terms of a row, so equal rows are equal term by term. */
EPIRK_LOCAL bool rows_are_equal(const epirk_row *one, const epirk_row *other);

/* Whether the estimate is more than rounding both on y' = J y and on y' = g(t). */
EPIRK_LOCAL bool slopes_estimate_sees(const epirk_method *method);

/* How far J / A may go from 1 towards `limit` while the stiffest modes are still damped. */
EPIRK_LOCAL double slopes_stable_ratio(const epirk_method *method, double limit);

#endif
