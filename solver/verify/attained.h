/* How far one solution gets through one kind of order conditions. */
#ifndef SOLVER_VERIFY_ATTAINED_H
#define SOLVER_VERIFY_ATTAINED_H

#include "solver/verify/residuals.h"
#include "trees/name.h"

#include <math.h>

typedef struct {
    char name[TREE_NAME_SIZE], differential[TREE_NAME_SIZE];
    double residual;
} failing_tree;

/* One solution in one family. */
typedef struct {
    int order;
    bool at_least;         /* a limit ended the search, and nothing is known of order + 1 */
    bool exact;            /* every condition up to the order is proved to be zero */
    bool overstated;       /* see residual */
    double log10_residual; /* the largest up to the order; -HUGE_VAL if there is none */
    double error_norm;     /* the 2-norm of condition / symmetry at order + 1 */
    failing_tree *failing; /* at order + 1 */
    int failing_count;
} attained_order;

/* Before any order has been tried. */
#define ATTAINED_NOTHING                                                                           \
    ((attained_order){.at_least = true, .log10_residual = -HUGE_VAL, .error_norm = NAN})

/* Notes that `order` is attained, with these residuals up to it. */
void attained_order_note(attained_order *out, int order, const residual *r, int count);
void attained_order_clear(attained_order *a);

#endif
