/* Reference solutions by an explicit method that shares nothing with the steppers. */
#ifndef PROBLEMS_REFERENCE_H
#define PROBLEMS_REFERENCE_H

#include "problems/problem.h"

/*
 * Writes the state at p->t_end, by the midpoint rule extrapolated to order 8, with each step's
 * estimated relative error below `tolerance`. On a stiff problem it takes as many steps as
 * stability asks for. Fails when memory runs out or the step size vanishes.
 */
bool reference_solve(double *y, problem *p, double tolerance);

#endif
