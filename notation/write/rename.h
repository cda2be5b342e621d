/* Other names for constants and unknowns, where a format has a use of its own for theirs. */
#ifndef NOTATION_WRITE_RENAME_H
#define NOTATION_WRITE_RENAME_H

#include "method/method.h"

/* Appends _ to each name that could be a keyword, a function or one of the script's variables. */
void rename_for_matlab(method *m);

/* Puts a k before each name that spells a part or an entry of a Butcher tableau, as c and b2 do. */
void rename_for_butcher(method *m);

#endif
