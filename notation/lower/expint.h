/* The scheme files of the EXPINT package: a MATLAB function that returns u, v, a, b and c. */
#ifndef NOTATION_LOWER_EXPINT_H
#define NOTATION_LOWER_EXPINT_H

#include "notation/lower/scope.h"

/* Whether the formula is a call of phipade or oneez2. */
bool expint_is_call(const scope *s, const syntax *formula);

/* The results of that call, a row each. */
bool expint_call(scope *s, value *out, const syntax *formula, int results);

/* Whether the definition, with the value v, is the cell array u or v. */
bool expint_sets_y_weights(const scope *s, const definition *d, const value *v);
bool expint_set_y_weights(scope *s, const definition *d, value *v);

#endif
