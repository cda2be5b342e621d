/* Simple fractions near given numbers. */
#ifndef SOLVER_SEARCH_FRACTIONS_H
#define SOLVER_SEARCH_FRACTIONS_H

#include "method/numbers.h"

#include <stdbool.h>

/* The fraction with the smallest denominator within `radius` of `centre`. */
void fraction_simplest(fmpq_t out, const fmpq_t centre, const fmpq_t radius);

/* The fraction that a double stands for: 1/10 for 0.1, and 1/3 for its nearest double. */
void fraction_from_double(fmpq_t out, double value);

/*
 * Whether `value`, which is right to 2^-accuracy, is a fraction of at most `bits` bits. A chance
 * match needs about accuracy / 2 bits, so `bits` should be well below that.
 */
bool fraction_recognise(fmpq_t out, mpfr_srcptr value, slong accuracy, slong bits);

/* As "-3/4" or "2"; release it with flint_free. */
char *fraction_text(const fmpq_t value);

#endif
