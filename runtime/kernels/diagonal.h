/* Kernels for vectors that may hold complex numbers, as pairs (re, im). Lengths as in vector.h. */
#ifndef EPIRK_DIAGONAL_H
#define EPIRK_DIAGONAL_H

#include "runtime/kernels/vector.h"

/* out_i = base_i + d_i x_i; out may be base. */
EPIRK_LOCAL void diagonal_add(double *out, const double *base, const double *d, const double *x,
                              bool pairs, size_t n);

/* Both places of each pair of out get the modulus of that pair of x. */
EPIRK_LOCAL void diagonal_moduli(double *out, const double *x, size_t n);

#endif
