/*
 * Dense output over substeps. No one basis spans such a step, and making them all again would
 * double its cost. So the substeps record the linear part of the solution at Chebyshev points,
 * which takes no product with A. Once its stiff modes have died, that is a polynomial in time.
 */
#ifndef EPIRK_RECORD_H
#define EPIRK_RECORD_H

#include "runtime/phi/krylov/krylov.h"

/* Of g phi_1(g Z) hf, or with a drift of g^2 phi_2(g Z) h^2 (A f + f_t), for g in [0, 1]. */
typedef struct {
    const vector_space *space;
    double t, h;    /* of the step */
    bool is_open;   /* the substeps of f are to be recorded */
    int count;      /* of the points passed */
    double *values; /* at each point but 0 */
    double *so_far; /* both kinds of integral, up to the present substep */
    double *small;  /* a small vector */
    column single;
    combination room;
} linear_record;

EPIRK_LOCAL linear_record record_create(const krylov_state *k, arena *memory);

/* Call it before the products on f. It opens the record only if outputs are expected. */
EPIRK_LOCAL void record_begin(linear_record *record, const phi_sum *sum, double t);

/* Records the substep [from, from + length], for which p has just been evaluated. */
EPIRK_LOCAL void record_substep(linear_record *record, const projection *p, double from,
                                double length);

/* The weighted error of record_add. It is infinite unless the record covers the sum from t. */
EPIRK_LOCAL double record_error(const linear_record *record, vector_space *space,
                                const phi_sum *sum, double t);

/* Adds the linear part at g to the first row. */
EPIRK_LOCAL void record_add(const linear_record *record, phi_sum *sum, double g);

#endif
