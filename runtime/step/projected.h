/*
 * Solves in the K-form, after Tranquilli and Sandu, "Rosenbrock-Krylov methods for large systems of
 * differential equations". With A = V H V', (I - gamma A)^-1 = I + V ((I - gamma H)^-1 - I) V'.
 */
#ifndef EPIRK_PROJECTED_H
#define EPIRK_PROJECTED_H

#include "runtime/phi/krylov/polynomial.h"
#include "runtime/step/step.h"

typedef struct {
    basis *space; /* the engine's, of f, or with a drift of J f + f_t */
    dense_lu lu;
    double *given, *solved; /* coordinates */
    combination room;
    int last; /* the dimension of the step before */
} projected;

EPIRK_LOCAL projected projected_create(step *s, arena *memory);

/* Chooses the dimension, and factorises. */
EPIRK_LOCAL int projected_factor(projected *p, step *s, double gamma);
EPIRK_LOCAL void projected_solve(projected *p, const double *b, double *x);

#endif
