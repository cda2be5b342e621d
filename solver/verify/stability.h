/* Linear stability when A is not the Jacobian, from the R(z, w) of bseries/amplification.h. */
#ifndef SOLVER_VERIFY_STABILITY_H
#define SOLVER_VERIFY_STABILITY_H

#include "method/method.h"

#include <complex.h>

typedef struct {
    double coefficients[LIMIT_STAGES + 1];
    int degree;
} stability_polynomial;

/* R(z, w) as a polynomial in w, for a complete method and a real z <= 0. */
void stability_at(stability_polynomial *out, const method *m, double z);

/* The limit of R(z, rho z) as z -> -infinity, in rho. What grows with z has huge coefficients. */
void stability_at_infinity(stability_polynomial *out, const method *m);

/* Whether |R| <= 1 at that argument, but for rounding. */
bool stability_holds(const stability_polynomial *r, double complex at);

typedef struct {
    double interval;              /* |R(0, -x)| <= 1 for x in [0, interval] */
    double ratio_low, ratio_high; /* the stiff limit is stable for real mu / lambda between these */
    double ratio;                 /* the smaller of their sizes */
    double complex_ratio;         /* and for complex mu / lambda up to this size */
} stability_figures;

void stability_measure(stability_figures *out, const method *m);

#endif
