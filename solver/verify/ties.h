/* Which of a method's g are the same number. */
#ifndef SOLVER_VERIFY_TIES_H
#define SOLVER_VERIFY_TIES_H

#include "solver/verify/residuals.h"

/*
 * Returns the ties that stiff_basis_init takes, for flint_free. Two g are tied if their difference
 * would pass as an order condition. One with an unknown in it stands for itself.
 */
expr_id *ties_new(const method *m, tolerance limit);

/* Records each g less the one that stands for it, and returns them for flint_free. */
value_id *ties_record(int *count, recording *r, const expr_id *ties);

#endif
