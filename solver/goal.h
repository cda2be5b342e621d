/* What a solution must satisfy. */
#ifndef SOLVER_GOAL_H
#define SOLVER_GOAL_H

#include "method/method.h"

typedef struct {
    double low, high; /* inclusive */
} range;

typedef struct {
    const method *shape;      /* its claims are the family and the orders sought */
    int krylov;               /* M, or 0 for TK */
    const expr_id *variables; /* the unknowns, or the typed numbers that may change */
    int count;

    const range *bounds; /* of each variable; {NAN, NAN} leaves it to the three below */
    range g, nodes;
    double coefficient; /* the largest size of any other; times k! for a weight of phi_k */

    bool horizontal;   /* each row has one g */
    bool linear_exact; /* each stage is exact on linear problems */
    bool keep_equal;   /* variables that were typed as the same number stay equal */

    /*
     * Asks for a sound pair. The estimate's norm at the embedded order + 1, over that of the exact
     * solution's terms, lies in `estimate` for the family, and above its low end for A = J and 0.
     */
    bool sound_pair;
    range estimate;

    double min_interval, min_ratio; /* see solver/stability.h; 0 asks for nothing */
    bool minimize;
} goal;

#endif
