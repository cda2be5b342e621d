/* One factor of a product. Whether x(...) applies x or multiplies it is decided here, by its type.
 */
#ifndef NOTATION_LOWER_FACTOR_H
#define NOTATION_LOWER_FACTOR_H

#include "notation/lower/scope.h"

/* Lowers n, with those of the factors from *next on that belong to it, and moves *next past them.
 */
bool factor_lower(scope *s, value *out, const syntax *n, const syntax **next);

/* The g of an argument that must be g hA. `whose` is for the message. */
bool factor_argument(scope *s, expr_id *g, const syntax *n, const char *whose);

#endif
