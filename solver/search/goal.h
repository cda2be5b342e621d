/* What a solution must satisfy. */
#ifndef SOLVER_SEARCH_GOAL_H
#define SOLVER_SEARCH_GOAL_H

#include "method/method.h"

typedef struct {
    double low, high; /* inclusive */
} range;

/* What is asked of the error estimate, ynew - yhat. */
typedef enum {
    PAIR_ANY,
    PAIR_SOUND,     /* its size is in range for the family, and no smaller with A = J or A = 0 */
    PAIR_QUADRATURE /* and no smaller on y' = f(t), which stands for any forcing term */
} pair_demand;

typedef struct {
    method *shape;            /* its claims are the family and the orders sought */
    int krylov;               /* M, or 0 for TK */
    const expr_id *variables; /* the unknowns, or the typed numbers that may change */
    int count;

    range *bounds; /* of each variable; {NAN, NAN} leaves it to the three below */
    range g, nodes;
    double coefficient; /* the largest size of any other; times k! for a weight of phi_k */

    bool firm_bounds;  /* they hold even if a complete method to start from is outside them */
    bool horizontal;   /* each row has one g */
    bool linear_exact; /* each stage is exact on linear problems */
    bool keep_equal;   /* variables that were typed as the same number stay equal */

    pair_demand pair;
    range
        estimate; /* its norm at the embedded order + 1, over that of the exact solution's terms */

    double min_interval, min_ratio; /* see solver/verify/stability.h; 0 asks for nothing */
    bool minimize;
} goal;

#endif
