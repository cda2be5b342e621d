/*
 * Adaptive products phi(h A) v, after KIOPS (Gaudreault, Rainwater and Tokman): short recurrences,
 * an adaptive dimension, and substeps when the largest dimension is not enough.
 */
#ifndef EPIRK_PRODUCT_H
#define EPIRK_PRODUCT_H

#include "runtime/phi/krylov/record.h"
#include "runtime/vector/compact.h"

typedef struct {
    krylov_state krylov;
    double *sums; /* of the products so far, for the stages after the first */
    bool *started;
    double *carry;
    linear_trail trail;
    column piece;
    combination *jobs;
    compact_sum *parts;
    bool orthogonal;    /* short recurrences have proved the slower */
    int wait, patience; /* products until that is tried again, and the whole interval */
} product_state;

EPIRK_LOCAL void product_reserve(product_state *state, epirk_solver *s, arena *memory);

/* Adds p's terms to the sums of their rows. p->space has been started on v, and p->measure is set
 * here. */
EPIRK_LOCAL int product_add(product_state *state, projection *p, const double *v,
                            dimension_hint *hint);

/* The sum of a row so far, ready for more to be added; slot as for solver_combination. */
EPIRK_LOCAL combination product_row(product_state *state, int row, int slot);

#endif
