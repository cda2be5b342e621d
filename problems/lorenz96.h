/* Lorenz-96: y_j' = (y_{j+1} - y_{j-2}) y_{j-1} - y_j + 8 on a ring of 40 states, over [0, 1.8]. */
#ifndef PROBLEMS_LORENZ96_H
#define PROBLEMS_LORENZ96_H

#include "problems/problem.h"

enum { LORENZ96_STATES = 40 };

/*
 * The initial state is y_j = 2 + 5 sin(j^2), j = 1 ... 40, spun up for 0.3 time units: it has about
 * the attractor's mean and spread, and no symmetry. Returns NULL when memory runs out.
 */
problem *lorenz96_create(void);

/* Advances y by `duration` to rounding error, by Taylor series in long double. */
void lorenz96_flow(double *y, double duration);

#endif
