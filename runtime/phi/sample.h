/* What dense output asks of an engine: phi functions of the step's A, at any fraction g of it. */
#ifndef EPIRK_CORE_SAMPLE_H
#define EPIRK_CORE_SAMPLE_H

#include "runtime/phi/terms.h"

enum {
    SAMPLE_SLOPE,     /* the vector y' */
    SAMPLE_DRIFT,     /* f_t, which has a term only if s->drifts */
    SAMPLE_REMAINDER, /* the first of those that have been through sample_subtract */
    SAMPLE_VECTORS = SAMPLE_REMAINDER + 8,
    SAMPLE_HIGHEST = 7 /* k */
};

/*
 * A sum of w phi_k(g h A) v. It always holds g h phi_1 y' and, if s->drifts, (g h)^2 phi_2 f_t.
 * From one sample_begin to the next, vectors are added but never changed.
 */
typedef struct {
    const term *terms, *end; /* with one g in (0, 1], in order of k >= 1, and all in row 0 */
    const double *vectors[SAMPLE_VECTORS];
    int count;        /* of vectors */
    double tolerance; /* for the products with each vector, under s->weights */
    double stiffness; /* the engine lowers this from infinity to |h A|, if it knows that */
} sample_sum;

#endif
