/* The B-series of one step of a method, and its order conditions: the paper's Algorithm 1. */
#ifndef BSERIES_STEP_H
#define BSERIES_STEP_H

#include "bseries/recording.h"
#include "trees/forest.h"

typedef enum {
    SOLUTION_MAIN,
    SOLUTION_EMBEDDED,
    SOLUTION_ESTIMATE /* the main solution, measured against the embedded one and not the exact */
} solution_kind;

/* The trees of a method's family; classical for FAMILY_NONE. `krylov` is M, or 0 for TK. */
tree_family step_family(method_family family, int krylov);

/*
 * Records the condition of every tree, numerical minus exact coefficient, and returns them in an
 * array for flint_free. They mean nothing if the program is full afterwards.
 */
value_id *step_conditions(recording *r, const forest *f, solution_kind solution);

#endif
