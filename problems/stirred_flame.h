/*
 * Advection, diffusion and reaction: a flame kernel stirred by one vortex in the unit square,
 *
 *     u_t = 0.025 Laplacian(u) - w . grad(u) + 10 u^2 (1 - u),   t in [0, 1],
 *     w = 2.5 (sin(pi x) cos(pi y), -cos(pi x) sin(pi y)).
 *
 * The Peclet number is 100, so the skew part of the Jacobian rules the smooth modes. On 200 x 200
 * cells, diffusion gives it a spectral radius of 8000.
 */
#ifndef PROBLEMS_STIRRED_FLAME_H
#define PROBLEMS_STIRRED_FLAME_H

#include "problems/problem.h"

/*
 * Central differences on side x side cells (see grid.h), side >= 2, starting from
 * u = exp(-40 ((x - 0.5)^2 + (y - 0.75)^2)). Returns NULL when memory runs out.
 */
problem *stirred_flame_create(size_t side);

#endif
