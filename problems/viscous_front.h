/*
 * Advection and diffusion in one dimension: a travelling wave of Burgers' equation,
 *
 *     u_t = nu u_xx - (u^2 / 2)_x,   u(0) = 1,   u(1) = 0,   t in [0, 1].
 *
 * On 1000 points the Jacobian has a spectral radius of 40,000.
 */
#ifndef PROBLEMS_VISCOUS_FRONT_H
#define PROBLEMS_VISCOUS_FRONT_H

#include "problems/problem.h"

#define VISCOUS_FRONT_NU 0.01

/*
 * Central differences on `points` >= 2 inner points, starting from
 * u = 1 / (1 + exp((x - 1/4) / (2 nu))). Returns NULL when memory runs out.
 */
problem *viscous_front_create(size_t points);

#endif
