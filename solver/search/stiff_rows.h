/* The rows of a goal whose shape claims a stiff order. */
#ifndef SOLVER_SEARCH_STIFF_ROWS_H
#define SOLVER_SEARCH_STIFF_ROWS_H

#include "solver/search/rows.h"

enum { STIFF_MAX_EQUATIONS = 20000 };

/* The order up to which the stiff claims imply a solution's ordinary conditions. */
int stiff_implied_order(const goal *g, solution_kind solution);

void constraints_add_stiff(constraints *c);

/* The stiff terms of the error norm, and a slight penalty on large weights. */
void constraints_add_stiff_error(constraints *c);

/* Whether every row begins with c phi1(c) hf. */
bool stiff_goal_is_runge_kutta(const goal *g);

/* Fails if the shape is a Runge-Kutta one with provably too few stages. */
bool stiff_check_stages(const goal *g, diagnostic *error);

#endif
