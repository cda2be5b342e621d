/* The ways of applying the phi functions of A. */
#ifndef EPIRK_ENGINES_H
#define EPIRK_ENGINES_H

#include "runtime/core/solver.h"

/* A = V V' J V V', on one Krylov space for the whole step. */
EPIRK_LOCAL const engine *kform_engine(void);

/* The K-form keeps part of each vector in the small space; this differences that part. */
EPIRK_LOCAL void kform_difference(epirk_solver *s, int j, const double *weights);

/* A is J or the user's operator, and each product is computed to a tolerance. */
EPIRK_LOCAL const engine *operator_engine(void);

/* A is diagonal, the identity or zero. */
EPIRK_LOCAL const engine *pointwise_engine(void);

/* Whether any |entry| of that A, on any process, exceeds `rate`. */
EPIRK_LOCAL bool pointwise_may_damp(epirk_solver *s, double rate);

/* out = A v */
EPIRK_LOCAL void pointwise_apply(const epirk_solver *s, const double *v, double *out);

/* The user applies the phi functions. */
EPIRK_LOCAL const engine *user_phi_engine(void);

#endif
