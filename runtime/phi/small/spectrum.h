/* The eigenvalues of a small matrix. */
#ifndef EPIRK_SPECTRUM_H
#define EPIRK_SPECTRUM_H

#include "runtime/vector/base.h"

typedef struct {
    double re, im;
} complex_number;

static inline complex_number complex_times(complex_number a, complex_number b) {
    return (complex_number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline complex_number complex_over(complex_number a, complex_number b) {
    const double squared = b.re * b.re + b.im * b.im;
    return (complex_number){(a.re * b.re + a.im * b.im) / squared,
                            (a.im * b.re - a.re * b.im) / squared};
}

/*
 * Leaves those of `scale` times the matrix, whose entries must then be of moderate size, in the
 * first m entries of `work`, which has room for m (m + 2). The matrix is stored by columns `pitch`
 * apart, and has `below` diagonals under the main one.
 */
EPIRK_LOCAL void spectrum_find(complex_number *work, const double *matrix, int m, int pitch,
                               int below, double scale);

#endif
