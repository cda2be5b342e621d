/* What one step does on y' = J y with A = J, where it multiplies y by R(z). */
#ifndef SOLVER_VERIFY_LINEAR_H
#define SOLVER_VERIFY_LINEAR_H

#include "solver/verify/residuals.h"

/* Of one solution of a Rosenbrock or explicit method. */
typedef struct {
    double at_infinity; /* exactly 0 if it vanishes to the tolerance; HUGE_VAL if R is unbounded */
    double angle;       /* in degrees: |R| <= 1 where |arg(-z)| is at most that */
    stability_claim stability;
    bool is_stiffly_accurate;
} linear_verdict;

linear_verdict linear_verdict_of(const method *m, solution_kind solution, tolerance limit);

/* Whether the estimate is zero on linear problems, with the A of m's family, and the error is not.
 */
bool linear_estimate_vanishes(const method *m, tolerance limit);

/* Whether c and d are the row sums, and the claimed stability holds. If not, `cause` says why. */
bool linear_claims_hold(const method *m, tolerance limit, diagnostic *cause);

#endif
