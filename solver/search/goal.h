/* What a solution must satisfy. */
#ifndef SOLVER_SEARCH_GOAL_H
#define SOLVER_SEARCH_GOAL_H

#include "bseries/stiff/norm.h"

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
    unsigned accurate_solutions; /* of a Rosenbrock method: 1 makes the main one stiffly accurate,
                                    and 2 both */

    /* These matter if the shape claims a stiff order. */
    int levels[LIMIT_STAGES]; /* that the stages are held to; see bseries/stiff/series.h */
    bool finds_ties;  /* two g that are written differently may come out equal, and count as such */
    bool drops_zeros; /* terms of weight zero are not written */
    stiff_measure measure;
} goal;

static inline bool goal_is_stiff(const goal *g) {
    const method *m = g->shape;
    return m->stiff_order > 0 || m->strong_stiff_order > 0 || m->embedded_stiff_order > 0;
}

#endif
