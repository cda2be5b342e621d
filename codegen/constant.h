/* Coefficients on their way into C: summed without rounding, then rounded once. */
#ifndef CODEGEN_CONSTANT_H
#define CODEGEN_CONSTANT_H

#include "method/expr.h"

/* An exact rational part, plus a ball for whatever involves square roots. */
typedef struct {
    fmpq_t rational;
    arb_t irrational;
} constant;

enum { CONSTANT_TEXT_SIZE = 48 };

void constant_init(constant *c);
void constant_clear(constant *c);

/* c += expression * numerator / denominator. The expression has no unknowns. */
void constant_add(constant *c, const expr_pool *pool, expr_id expression, slong numerator,
                  ulong denominator);

/* The nearest double. A sum of roots that cancels to hundreds of digits is 0. */
double constant_round(const constant *c);

/* For comments: the fraction if it is short, else six digits and an ellipsis. */
void constant_describe(char text[CONSTANT_TEXT_SIZE], const constant *c);

/* The shortest C literal that reads back as the finite x. */
void constant_literal(char text[CONSTANT_TEXT_SIZE], double x);

#endif
