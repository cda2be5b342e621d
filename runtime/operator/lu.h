/* Gaussian elimination with partial pivoting, on a square matrix stored by rows. */
#ifndef EPIRK_LU_H
#define EPIRK_LU_H

#include "runtime/vector/base.h"

typedef struct {
    double *entries; /* NULL where there is none */
    int *pivots;
    int n;
} dense_lu;

/* Room for any order up to n. */
EPIRK_LOCAL dense_lu lu_create(int n, arena *memory);

/* In place. Returns false if the matrix is singular or not finite. */
EPIRK_LOCAL bool lu_factor(const dense_lu *lu);

/* x = the inverse times b. They must not overlap. */
EPIRK_LOCAL void lu_solve(const dense_lu *lu, const double *b, double *x);

#endif
