/* The order conditions of one step of a method. */
#ifndef BSERIES_STEP_H
#define BSERIES_STEP_H

#include "bseries/kind.h"

/* The trees of a method's family; classical for FAMILY_NONE. `krylov` is M, or 0 for TK. */
tree_family step_family(method_family family, int krylov);

/*
 * Records the condition of every tree, numerical minus exact coefficient, and returns them in an
 * array for flint_free. They mean nothing if the program is full afterwards.
 */
value_id *step_conditions(recording *r, const forest *f, solution_kind solution);

#endif
