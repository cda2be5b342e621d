#include "codegen/constant.h"

#include "method/limits.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { ACCURATE_BITS = 2048, SHORT_FRACTION_BITS = 24 };

void constant_init(constant *c) {
    fmpq_init(c->rational);
    arb_init(c->irrational);
}

void constant_clear(constant *c) {
    fmpq_clear(c->rational);
    arb_clear(c->irrational);
}

/* Raises the precision until cancellation inside the expression no longer matters. */
static void enclose(arb_t value, const expr_pool *pool, expr_id expression) {
    for (slong bits = 2 * ACCURATE_BITS; bits <= 4 * LIMIT_VALUE_BITS; bits *= 4) {
        expr_get_arb(value, pool, expression, bits);
        if (mag_cmp_2exp_si(arb_radref(value), -ACCURATE_BITS) < 0)
            return;
    }
}

void constant_add(constant *c, const expr_pool *pool, expr_id expression, slong numerator,
                  ulong denominator) {
    const expr_node *node = &pool->nodes[expression];
    if (node->is_rational) {
        fmpq_t factor;
        fmpq_init(factor);
        fmpq_set_si(factor, numerator, denominator);
        fmpq_addmul(c->rational, node->value, factor);
        fmpq_clear(factor);
        return;
    }
    arb_t value;
    arb_init(value);
    enclose(value, pool, expression);
    arb_div_ui(value, value, denominator, 2 * ACCURATE_BITS);
    arb_addmul_si(c->irrational, value, numerator, 2 * ACCURATE_BITS);
    arb_clear(value);
}

/* Rounds a ball's midpoint once, at the precision that doubles have at its size. */
static double round_midpoint(const arb_t x) {
    mpfr_t wide;
    mpfr_init2(wide, 2 * ACCURATE_BITS);
    arf_get_mpfr(wide, arb_midref(x), MPFR_RNDN);
    const double result = mpfr_get_d(wide, MPFR_RNDN);
    mpfr_clear(wide);
    return result;
}

double constant_round(const constant *c) {
    arb_t sum;
    arb_init(sum);
    arb_set_fmpq(sum, c->rational, 2 * ACCURATE_BITS);
    arb_add(sum, sum, c->irrational, 2 * ACCURATE_BITS);
    const double result = arb_contains_zero(sum) ? 0 : round_midpoint(sum);
    arb_clear(sum);
    return result;
}

void constant_describe(char text[CONSTANT_TEXT_SIZE], const constant *c) {
    if (arb_is_zero(c->irrational) && fmpq_height_bits(c->rational) <= SHORT_FRACTION_BITS) {
        fmpq_get_str(text, 10, c->rational);
        return;
    }
    snprintf(text, CONSTANT_TEXT_SIZE, "%#.6g...", constant_round(c));
}

void constant_literal(char text[CONSTANT_TEXT_SIZE], double x) {
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(text, CONSTANT_TEXT_SIZE, "%.*g", digits, x);
        if (strtod(text, NULL) == x)
            break;
    }
    if (!strpbrk(text, ".e"))
        memcpy(text + strlen(text), ".0", sizeof ".0");
}
