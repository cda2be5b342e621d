/* All the rows of a goal. */
#ifndef SOLVER_SEARCH_CONSTRAINTS_H
#define SOLVER_SEARCH_CONSTRAINTS_H

#include "solver/search/rows.h"

/* Fails, with nothing to clear, if the goal is too large or does not suit its shape. */
bool constraints_init(constraints *c, const goal *g, diagnostic *error);
void constraints_clear(constraints *c);

/* Fails, naming the row, if an equation is a constant other than zero. */
bool constraints_check_constants(const constraints *c, diagnostic *error);

#endif
