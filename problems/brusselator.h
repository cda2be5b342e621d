/*
 * The Brusselator in one dimension, from Hairer and Wanner's "Solving Ordinary Differential
 * Equations II", on [0, 1] up to t = 10:
 *     u_t = 1 + u^2 v - 4 u + u_xx / 50,    v_t = 3 u - u^2 v + v_xx / 50,
 * with u = 1 and v = 3 at both walls, and at first u = 1 + sin(2 pi x) and v = 3.
 */
#ifndef PROBLEMS_BRUSSELATOR_H
#define PROBLEMS_BRUSSELATOR_H

#include "problems/problem.h"

/* J has two diagonals on each side. A band factorisation with pivoting fills two more above. */
enum { BRUSSELATOR_WIDTH = 2, BRUSSELATOR_ROWS = 3 * BRUSSELATOR_WIDTH + 1 };

/* The unknowns are u and v in turn, at each of at least two inner points. */
problem *brusselator_create(size_t points);

/* Writes I - gamma J as LAPACK and SUNDIALS store it: entry (i, j) at ROWS j + 2 WIDTH + i - j. */
void brusselator_fill_band(const problem *p, const double *y, double gamma, double *band);

#endif
