/* The rows that only a Rosenbrock or explicit method has. */
#ifndef SOLVER_SEARCH_STABLE_ROWS_H
#define SOLVER_SEARCH_STABLE_ROWS_H

#include "solver/search/rows.h"

/* Equations: c and d are the row sums, R vanishes at infinity, and stiff accuracy. */
void constraints_add_rosenbrock(constraints *c);

/* Quality rows that sample |R| <= 1 along the imaginary axis. */
void constraints_add_a_stability(constraints *c);

/* The last solution that must have the stability which the shape claims. */
solution_kind goal_last_stable(const goal *g);

#endif
