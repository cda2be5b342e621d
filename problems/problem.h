/* Autonomous test problems y' = f(y) on [0, t_end], with the callbacks that integrators ask for. */
#ifndef PROBLEMS_PROBLEM_H
#define PROBLEMS_PROBLEM_H

#include <stdbool.h>
#include <stddef.h>

#define PROBLEM_PI 3.14159265358979323846

/*
 * Each callback takes the problem itself as `user`, only reads it, and returns 0. Its output must
 * not overlap its inputs.
 */
typedef struct {
    size_t n;
    double t_end;
    bool symmetric; /* the Jacobian is */
    int (*rhs)(double t, const double *y, double *f, void *user);
    int (*jvp)(double t, const double *y, const double *v, double *jv, void *user);
    int (*diagonal)(double t, const double *y, double *d, void *user);
    size_t side;    /* cells along an edge of a square grid, else 0 */
    double *tables; /* coefficients that the callbacks look up */
    double y0[];
} problem;

/* For constructors: one zeroed block with n states and `tables` numbers, or NULL. */
problem *problem_allocate(size_t n, size_t tables);

void problem_free(problem *p);

/* |y - reference| / |reference| in the 2-norm. */
double problem_relative_error(size_t n, const double *y, const double *reference);

#endif
