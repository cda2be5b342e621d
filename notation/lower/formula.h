/* From the tree of a formula to its value. */
#ifndef NOTATION_LOWER_FORMULA_H
#define NOTATION_LOWER_FORMULA_H

#include "notation/lower/scope.h"

/* Also notes the type of n. */
bool formula_lower(scope *s, value *out, const syntax *n);

#endif
