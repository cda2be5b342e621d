/*
 * One step on y' = (lambda + mu) y with A = lambda multiplies y by R(z, w), where z = h lambda and
 * w = h mu. For every kind of method, R is a polynomial in w.
 */
#ifndef BSERIES_AMPLIFICATION_H
#define BSERIES_AMPLIFICATION_H

#include "bseries/kind.h"

/* Records R(z, scale u) of a solution's row, as its s + 1 coefficients in u. `at` must have z. */
void amplification_record(complex_value *out, recording *r, int row, stiff_point at,
                          value_id scale);

#endif
