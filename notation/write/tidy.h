/* Prepares a method whose weights were computed, and not typed, for printing. */
#ifndef NOTATION_WRITE_TIDY_H
#define NOTATION_WRITE_TIDY_H

#include "method/method.h"

/*
 * Names the long formulas that several of the expressions `printed` share, whose text could grow
 * exponentially, and drops the constants that none of them shows.
 */
void tidy_symbols(method *m, const expr_id *printed, int count);

/* The same for the weights and arguments of the method's rows. */
void tidy_method(method *m);

#endif
