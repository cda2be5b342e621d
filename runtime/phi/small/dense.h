/*
 * Phi functions of a small Hessenberg matrix, applied to a vector. All terms of a column share the
 * work, so that many distinct g and k cost little more than one.
 *
 * The matrix is Z = h [H 0; beta e_m' 0], of order m + 1. Its last row makes the last entry of
 * phi_k(g Z) e_1 the leading coefficient of the Krylov error (Saad's corrected scheme).
 */
#ifndef EPIRK_DENSE_H
#define EPIRK_DENSE_H

#include "runtime/phi/small/contour.h"
#include "runtime/phi/small/spectrum.h"
#include "runtime/vector/vector.h"

typedef struct {
    int pitch;         /* doubles in any small vector, and between the rows of a result */
    int order, length; /* of Z, and that padded to the grain */
    int band, below;   /* diagonals of Z above the main one, and below it */
    double norm;       /* the 1-norm of Z */
    double *z;         /* by columns, `length` apart */
    double *powers;    /* Z^i v */
    double *levels;    /* exp(2^l tau Z) - I for successive l */
    int known_levels;
    double level_tau;
    double *bases, *states, *work; /* small vectors: one for each k, one for each term, one */
    double *progress;              /* two numbers for each term */
    complex_number *spectrum;
    contour path;
    bool cubic; /* the last column beyond the reach of a series took squarings */
} dense;

/* For m up to max_dim, and columns of up to max_terms terms with k up to max_k. */
EPIRK_LOCAL dense dense_create(arena *memory, int max_dim, int max_terms, int max_k);

/* Sets Z from the first m columns of a Hessenberg matrix, stored `pitch` apart. */
EPIRK_LOCAL void dense_set(dense *d, const double *hessenberg, int m, int band, double h);

/* Sets Z = h times a full matrix of order n, stored likewise, with no further row. */
EPIRK_LOCAL void dense_set_full(dense *d, const double *matrix, int n, double h);

/* A bound on |Im z| over the eigenvalues of Z. If `exactly`, the largest |Im z| |e^z| instead. */
EPIRK_LOCAL double dense_turn(const dense *d, bool exactly);

/* out = factor Z v */
EPIRK_LOCAL void dense_multiply(const dense *d, double *out, double factor, const double *v);

/*
 * Adds each term of the column, applied to v, to its row of `rows`. An error of `negligible` in the
 * 2-norm is allowed. v is zero from entry m up to d->length. Z must be finite.
 */
EPIRK_LOCAL void dense_apply(dense *d, double *rows, column *c, const double *v, double negligible);

#endif
