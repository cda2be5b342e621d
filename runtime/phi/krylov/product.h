/*
 * Adaptive products phi(h A) v, after KIOPS (Gaudreault, Rainwater and Tokman): short recurrences,
 * an adaptive dimension, and substeps when the largest dimension is not enough.
 */
#ifndef EPIRK_PRODUCT_H
#define EPIRK_PRODUCT_H

#include "runtime/phi/krylov/record.h"

typedef struct {
    krylov_state krylov;
    basis of_f;    /* or of A f + f_t, if the system drifts */
    basis scratch; /* of one remainder or substep at a time */
    int limit;     /* of their dimensions */
    int work;      /* the dimensions of the last product, summed over its substeps */
    double *carry; /* exp(t Z) v at the start of a substep */
    column piece;  /* the terms of a substep */
    linear_record record;
    combination *rooms; /* one for each row, and one for the carry */
    compact_sum *parts;
    bool orthogonal;    /* short recurrences have proved the slower */
    int wait, patience; /* products until that is tried again, and the whole interval */
} product_state;

EPIRK_LOCAL product_state product_create(const phi_setup *setup, arena *memory);

/* Starts a basis on v, in the place of the scratch basis and of any that it had before. */
EPIRK_LOCAL int product_start(product_state *state, basis *b, const double *v, bool orthogonal);

/* Adds the terms to their rows. The basis has been started on v. */
EPIRK_LOCAL int product_add(product_state *state, projection *p, const double *v,
                            product_hint *hint);

/* The same within the room that the basis has, with no substeps and no effect on later products. */
EPIRK_LOCAL int product_add_plainly(product_state *state, projection *p);

#endif
