/* What an engine holds in order to work on Krylov spaces. */
#ifndef EPIRK_STATE_H
#define EPIRK_STATE_H

#include "runtime/driver/solver.h"
#include "runtime/phi/small/dense.h"

enum {
    SMALL_SYSTEM = 16,  /* unknowns, up to which the whole space is used */
    LARGE_SYSTEM = 4096 /* and beyond which a basis outgrows the cache */
};

/* A Krylov basis: A V_m = V_{m+1} H, with v_j = scales[j] vectors[j]. */
typedef struct {
    const double **vectors;
    double *scales;
    float **copies;     /* of the older vectors, if it is compact */
    int first_slot;     /* where its vectors begin in the pool */
    double *hessenberg; /* by columns, dense.pitch apart */
    double *overlaps;   /* estimates of v_i . v_j for the last two j, under Lanczos */
    double norm;        /* of the starting vector */
    int dim, band;      /* m, and the diagonals of H above the main one */
    bool invariant;     /* the space holds all that A can reach */
    bool orthogonal;    /* the vectors are to be kept orthogonal */
    bool short_recurrence;
    bool compact; /* see basis_make_compact */
} basis;

/* What the last search for a Krylov dimension found, from which the next one starts. */
typedef struct {
    double dim, span; /* the dimension that just met the tolerance, and its |g h| */
    double rate;      /* the fall in log(error) for each added dimension */
} dimension_hint;

typedef struct {
    epirk_solver *solver;
    bool single_space; /* the basis of f serves the whole step, as in the K-form */
    int capacity;      /* the largest dimension that memory allows */
    int limit;         /* the largest in use so far */
    int shortfalls;    /* shortened steps that it has caused since it was chosen */
    double *pool;      /* vectors that both bases share */
    int slots;
    int next_slot; /* the first free one while bases are stacked, else 0 */
    int (*apply)(epirk_solver *s, const double *v, double *out); /* the matrix of the bases */
    basis of_f, scratch;
    dense small;
    dimension_hint *hints; /* one for each vector, and one for substeps */
    double *coefficients;  /* a small vector for each row, and one for a substep's carry */
    double *unit, *dots;   /* small vectors */
    const double *metric;  /* weights of the inner product, or NULL for the Euclidean one */
    double *weighted;      /* a vector times their squares */
    double *drift;         /* A f + f_t */
    int absorbed;          /* vectors whose terms have been added to the rows */
    double budget;         /* the tolerances that the products of a whole run may spend */
    double tolerance;      /* for one product, in the weighted norm */
    double negligible;     /* an error in the 2-norm that is far below that */
} krylov_state;

#endif
