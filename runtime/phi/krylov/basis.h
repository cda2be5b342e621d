/*
 * Building Krylov bases, by Arnoldi, Lanczos or incomplete orthogonalisation. The vectors are
 * stored unnormalised, which saves a pass over each.
 */
#ifndef EPIRK_BASIS_H
#define EPIRK_BASIS_H

#include "runtime/operator/operator.h"
#include "runtime/vector/compact.h"

/* What all bases of an engine share. They take its vectors in the order in which they grow. */
typedef struct {
    linear_operator *matrix;
    vector_space *space;
    bool inverts;        /* their matrix is (I - gamma A)^-1 - I in place of A */
    int capacity, pitch; /* the largest dimension, and the doubles in a small vector */
    double *vectors;
    int slots, next;      /* how many there are, and the first that is free */
    int kept;             /* the first beyond those of the kept bases */
    const double *metric; /* weights of the inner product, or NULL for the Euclidean one */
    double *weighted;     /* a vector times their squares */
    double *dots;
    combination room;
} basis_pool;

/* A V_m = V_{m+1} H, with v_j = scales[j] vectors[j]. */
typedef struct {
    basis_pool *pool;
    const double **vectors;
    double *scales;
    float **copies;     /* of the older vectors, if it is compact */
    double *hessenberg; /* by columns, pool->pitch apart */
    double *overlaps;   /* estimates of v_i . v_j for the last two j, under Lanczos */
    double norm;        /* of the starting vector */
    int dim, band;      /* m, and the diagonals of H above the main one */
    bool is_kept;       /* it depends on (t, y) alone, and so outlasts a rejected step */
    bool invariant;     /* the space holds all that A can reach */
    bool orthogonal;    /* the vectors are to be kept orthogonal */
    bool short_recurrence;
    /*
     * The recurrence runs in three vectors that stay in the cache, and the older ones are kept in
     * single precision. It may be set on an empty basis that is not orthogonal and has no metric.
     */
    bool compact;
} basis;

/* With room for `bases` of the largest dimension, and for more if the system is small. */
EPIRK_LOCAL basis_pool pool_create(linear_operator *a, int capacity, int bases, arena *memory);

/* Frees every vector, and chooses the inner product from the weights, unless they are NULL. */
EPIRK_LOCAL void pool_prepare(basis_pool *pool, const error_weights *weights);

EPIRK_LOCAL basis basis_create(const basis_pool *pool, arena *memory);

/*
 * Starts an empty basis on v, which must stay as it is while the basis is in use. Unless
 * `orthogonal`, only A V_m = V_{m+1} H is promised, which is all that a product phi(A) v needs.
 */
EPIRK_LOCAL int basis_start(basis *b, basis_pool *pool, const double *v, bool orthogonal);

/* The most dimensions that it can reach. */
static inline int basis_room(const basis *b) {
    return clamp_int(b->dim + b->pool->slots - b->pool->next, 0, b->pool->capacity);
}

/* Extends the basis until it has `dim` dimensions or is invariant. */
EPIRK_LOCAL int basis_extend(basis *b, int dim);

/* coordinates[i] = v_i . x, for i in [first, end) */
EPIRK_LOCAL void basis_project(const basis *b, int first, int end, double *coordinates,
                               const double *x);

/* Adds V_m coordinates to a sum, but for the vectors in single precision. Returns their part. */
EPIRK_LOCAL compact_sum basis_expand(const basis *b, int m, const double *coordinates,
                                     combination *sum);

/* About the 2-norm of the error that single precision adds to V_m coordinates. */
EPIRK_LOCAL double basis_rounding(const basis *b, int m, const double *coordinates);

#endif
