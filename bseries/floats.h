/* Vectors of MPFR numbers, which later versions of FLINT no longer provide. */
#ifndef BSERIES_FLOATS_H
#define BSERIES_FLOATS_H

#include "method/numbers.h"

/* A vector of zeros. */
mpfr_ptr floats_init(int count, mpfr_prec_t precision);
void floats_clear(mpfr_ptr v, int count);

#endif
