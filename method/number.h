/* One typed number: its exact value, and how far it may have been rounded. */
#ifndef METHOD_NUMBER_H
#define METHOD_NUMBER_H

#include "method/diagnostic.h"
#include "method/numbers.h"

/*
 * Reads an optionally negative integer, fraction of integers, or decimal such as 1.5e-3.
 *
 * A decimal counts as rounded, by half a unit in its last place, when it has at least five
 * significant digits or five digits after the point, unless it spells a simple fraction: one whose
 * denominator has at most a third as many digits as the decimal has places, like 0.015625 or
 * 0.75000000. Any other number has no rounding. A refusal has no line or column.
 */
bool number_parse(fmpq_t value, fmpq_t rounding, const char *text, diagnostic *error);

/* How a number's text is laid out. */
typedef struct {
    bool is_decimal; /* it has a point or an exponent */
    int significant; /* digits from the first that is not 0 */
    int decimals;    /* digits after the point */
    long exponent;
} number_layout;

number_layout number_get_layout(const char *text);

#endif
