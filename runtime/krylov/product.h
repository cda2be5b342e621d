/*
 * Adaptive products phi(h A) v, after KIOPS (Gaudreault, Rainwater and Tokman): short recurrences,
 * an adaptive dimension, and substeps when the largest dimension is not enough.
 */
#ifndef EPIRK_PRODUCT_H
#define EPIRK_PRODUCT_H

#include "runtime/krylov/krylov.h"

/* Adds p's terms to the sums of their rows. p->space has been started on v, and p->measure is set
 * here. */
EPIRK_LOCAL int product_add(epirk_solver *s, projection *p, const double *v, dimension_hint *hint);

/* The sum of a row so far, ready for more to be added; slot as for solver_combination. */
EPIRK_LOCAL combination product_row(epirk_solver *s, int row, int slot);

#endif
