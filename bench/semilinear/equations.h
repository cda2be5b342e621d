/* Semilinear equations y' = L y + N(t, y), where y holds a field's Fourier or sine coefficients. */
#ifndef BENCH_SEMILINEAR_EQUATIONS_H
#define BENCH_SEMILINEAR_EQUATIONS_H

#include "epirk.h"

#include <stdbool.h>

typedef struct {
    epirk_system system;
    double end;           /* t runs from 0 to here */
    double *start;        /* y(0) */
    double *solution;     /* y(end), or NULL if it has no closed form */
    long reference_steps; /* with which ETDRK4 is then good to about 1e-8 */
} equation;

/* False for an unknown name. An equation lives as long as the process. */
bool equation_create(equation *e, const char *name);

/* The 2-norm of the difference of two fields, relative to that of the second. */
double equation_error(const equation *e, const double *y, const double *reference);

#endif
