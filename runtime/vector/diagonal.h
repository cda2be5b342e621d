/* Kernels for vectors that may hold complex numbers, as pairs (re, im). Lengths as in vector.h. */
#ifndef EPIRK_DIAGONAL_H
#define EPIRK_DIAGONAL_H

#include "runtime/vector/vector.h"

typedef enum {
    ENTRY_REAL,   /* a real entry for each double */
    ENTRY_SHARED, /* a real entry for each pair */
    ENTRY_COMPLEX /* a complex entry for each pair */
} entry_kind;

/* The sum of `count` diagonal matrices, each times a vector of its own. */
typedef struct {
    entry_kind kind;
    int count;
    const double *const *vectors;
    const double *entries; /* all `count` for mode 0, then for mode 1, and so on */
    const uint32_t *index; /* the mode of each double or pair, from the first that is formed */
} diagonal_sum;

/* Forms doubles [from, to) of the sum, an even number, in one pass. Returns their total. */
EPIRK_LOCAL double diagonal_combine(double *out, const diagonal_sum *sum, size_t from, size_t to);

/* out_i = base_i + d_i x_i; out may be base, and a NULL base is zero. */
EPIRK_LOCAL void diagonal_add(double *out, const double *base, const double *d, const double *x,
                              bool pairs, size_t n);

#endif
