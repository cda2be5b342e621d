/* The order conditions of a complete method, evaluated and judged. Nothing is expanded. */
#ifndef SOLVER_VERIFY_RESIDUALS_H
#define SOLVER_VERIFY_RESIDUALS_H

#include "bseries/step.h"

/* How near zero a condition must be. */
typedef struct {
    double absolute;
    bool widen; /* further, as far as the rounding of the typed decimals can explain, up to 1e-3 */
    int digits; /* to which a residual with square roots is resolved at least */
} tolerance;

#define TOLERANCE_DEFAULT ((tolerance){.absolute = 1e-12, .widen = true})

typedef struct {
    double value;
    double log10_size; /* an upper bound that cannot underflow; -HUGE_VAL if `exact` */
    bool exact;        /* proved to be zero */
    bool holds;
    bool overstated; /* well above what the rounding of the decimals in it can explain */
} residual;

/* Records conditions, and returns them in an array for flint_free. */
typedef value_id *condition_recorder(int *count, recording *r, void *user);

/*
 * Returns a residual for each condition, in an array for flint_free, or NULL if they are too large
 * to record. Fractions and their square roots are decided exactly.
 */
residual *residuals_of(const method *m, condition_recorder *record, void *user, tolerance limit);

/* The same, for the condition of each tree. */
residual *residuals_new(const method *m, const forest *f, solution_kind solution, tolerance limit);

#endif
