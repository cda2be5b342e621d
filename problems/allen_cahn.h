/* Allen-Cahn: u_t = alpha Laplacian(u) + u - u^3 on the unit square, over [0, 1.2]. */
#ifndef PROBLEMS_ALLEN_CAHN_H
#define PROBLEMS_ALLEN_CAHN_H

#include "problems/problem.h"

#define ALLEN_CAHN_ALPHA 0.01

/*
 * Second differences on side x side cells (see grid.h), side >= 2, starting from
 * u = 0.4 + 0.1 (x + y) + 0.1 sin(10 x) sin(20 y). Returns NULL when memory runs out.
 */
problem *allen_cahn_create(size_t side);

#endif
