/* Gives a definition its value, and files that by its name and its type. */
#ifndef NOTATION_LOWER_STATEMENT_H
#define NOTATION_LOWER_STATEMENT_H

#include "notation/lower/scope.h"

/* Does nothing if d is NULL, or if its lowering has begun. */
bool statement_lower(scope *s, definition *d);

#endif
