/* Safeguards that several engines share. Each keeps the contract of an engine's `safeguard`. */
#ifndef EPIRK_SAFEGUARDS_H
#define EPIRK_SAFEGUARDS_H

#include "runtime/driver/solver.h"

#define TRUSTED_DAMPING 4 /* how many times more than J the matrix A may damp a step */

/* out = A v */
typedef int (*matrix_product)(epirk_solver *s, const double *v, double *out);

/* For J and its K-form, which leave terms with g = 0 undamped. */
EPIRK_LOCAL int safeguard_undamped_terms(epirk_solver *s, double *error);

/* For any other A, which may damp what J does not. */
EPIRK_LOCAL int safeguard_damping(epirk_solver *s, matrix_product apply, double *error);

#endif
