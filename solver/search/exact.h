/* From a numerical solution to a nearby one in small fractions. */
#ifndef SOLVER_SEARCH_EXACT_H
#define SOLVER_SEARCH_EXACT_H

#include "solver/search/search.h"

/*
 * Pins free directions to simple fractions, one at a time, and recognises the other variables by
 * continued fractions. Of several orders of pinning, keeps the one with the shortest fractions.
 * It gives up soon after the search is stopped.
 */
bool exact_find(fmpq *out, search *s, const double *x);

#endif
