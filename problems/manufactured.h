/*
 * Stiff problems y' = L y + v F(v . y) + s(t) on [0, 1], with L diagonal and the source s that
 * makes g(t) q the exact solution.
 */
#ifndef PROBLEMS_MANUFACTURED_H
#define PROBLEMS_MANUFACTURED_H

#include <stddef.h>

enum { MANUFACTURED_MOST = 200 };

/* The derivative of that order, from 0 to 2. */
typedef double scalar_function(double x, int derivative);

typedef struct {
    size_t n;
    double linear[MANUFACTURED_MOST], v[MANUFACTURED_MOST], q[MANUFACTURED_MOST];
    scalar_function *coupling, *amplitude; /* F and g */
} manufactured;

/*
 * u_t = u_xx + (integral of u) + source on 200 inner points of [0, 1], with u = x (1 - x) e^t, in
 * the sine basis. It is Hochbruck and Ostermann's, and shows the stiff order for A = L.
 */
void manufactured_nonlocal(manufactured *p);

/* The same with sin(12 t + 1) for e^t, whose errors stay above rounding down to short steps. */
void manufactured_nonlocal_fast(manufactured *p);

/*
 * Fifteen modes with the rates 1, 2, 4, ..., coupled through a sine and all forced equally hard. At
 * every step size some mode has h L near -1, so it shows the stiff order for A = J.
 */
void manufactured_octaves(manufactured *p);

void manufactured_solution(const manufactured *p, double t, double *y);

/* Callbacks that take the problem as `user`. The first leaves out L y. */
int manufactured_nonlinear(double t, const double *y, double *out, void *user);
int manufactured_rhs(double t, const double *y, double *out, void *user);
int manufactured_jvp(double t, const double *y, const double *x, double *out, void *user);
int manufactured_dfdt(double t, const double *y, double *out, void *user);

#endif
