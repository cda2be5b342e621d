/* How many of the equations are independent at a solution, and which variables they leave free. */
#ifndef SOLVER_SEARCH_RANK_H
#define SOLVER_SEARCH_RANK_H

#include "solver/search/system.h"

/* The Jacobian is not finite, as under a square root of zero, or LAPACK failed on it. */
enum { RANK_UNKNOWN = -1 };

typedef struct {
    int jacobian; /* the rank of the Jacobian */
    int total;    /* with the directions that a double root closes only at second order */
} solution_rank;

/* x must be a solution to double precision. */
solution_rank rank_at(const systems *s, const double *x);

/*
 * The rank by the variables that are not `frozen`, at a point that a descent has solved.
 * freedom[j] is the length of axis j, in its unit, projected on the null space: zero where x_j is
 * determined, and everywhere if the rank is unknown.
 */
int rank_freedom(double *freedom, const systems *s, const double *x, const bool *frozen,
                 const double *units);

#endif
