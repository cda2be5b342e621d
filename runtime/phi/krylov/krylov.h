/* Approximating a column's terms on a Krylov space, and finding the dimension that suffices. */
#ifndef EPIRK_KRYLOV_H
#define EPIRK_KRYLOV_H

#include "runtime/phi/engine.h"
#include "runtime/phi/krylov/basis.h"
#include "runtime/phi/small/dense.h"

typedef struct {
    basis_pool pool;
    dense small;
    double *coordinates; /* a small vector for each row, and one more */
    double *unit;        /* a small vector */
} krylov_state;

/* The terms, applied to `scale` times the vector that the basis was started on. */
typedef struct projection {
    krylov_state *krylov;
    phi_sum *sum;
    basis *basis;
    column *terms;
    double scale, h;
    double tolerance; /* in the weighted norm */
    /* The coefficient of v_{m+1} in the error, from the coordinates. */
    double (*measure)(const struct projection *p);
    const void *context; /* for that */
    int dim;             /* m */
    double error;        /* in the weighted norm; infinite if the small problem overflowed */
    double vector_size;  /* the weighted norm of v_{m+1} as last measured, or 0 */
    bool carry_counts;   /* a phi_0 lies ahead of this substep, and needs an accurate carry */
} projection;

EPIRK_LOCAL krylov_state krylov_create(const phi_setup *setup, int bases, arena *memory);

/* Of terms on vector j of a sum, with the tolerance and the scale that the sum gives it. */
EPIRK_LOCAL projection krylov_projection(krylov_state *k, phi_sum *sum, basis *b, column *terms,
                                         int j);

static inline double *krylov_row(const krylov_state *k, int row) {
    return k->coordinates + row * k->small.pitch;
}

/* An error in the 2-norm that is far below the sum's tolerance. */
static inline double krylov_negligible(const krylov_state *k, const phi_sum *sum) {
    return k->pool.metric ? 0 : NEGLIGIBLE_ERROR * sum->tolerance / sum->weights->rms;
}

/* The weighted norm of v_{m+1}. */
static inline double krylov_next_size(const projection *p) {
    const basis *b = p->basis;
    return b->scales[p->dim] *
           space_rms(b->pool->space, b->vectors[p->dim], p->sum->weights->values);
}

/* Sets every krylov_row and p->error for p->dim dimensions, which the basis must have. */
EPIRK_LOCAL void krylov_evaluate(projection *p);

/* Evaluates at a dimension in [least, most] that meets the tolerance, or else at the last one. */
EPIRK_LOCAL int krylov_search(projection *p, product_hint *hint, int least, int most);

/* How many coordinates to use. That of v_{m+1} gains an order, unless Z is stiff. */
EPIRK_LOCAL int krylov_length(const projection *p, bool always_next);

/* A factor for h or a substep that should bring the error of p to its tolerance. */
EPIRK_LOCAL double krylov_shortening(const projection *p);

#endif
