/* From a numerical solution to a nearby one in small fractions. */
#ifndef SOLVER_EXACT_H
#define SOLVER_EXACT_H

#include "solver/box.h"
#include "solver/system.h"

/*
 * Pins free directions to simple fractions, one at a time, and recognises the other variables by
 * continued fractions. Of several orders of pinning, keeps the one with the shortest fractions.
 * The result is all but certain to solve the equations; the caller proves it.
 */
bool exact_find(fmpq *out, const systems *s, const box *b, const double *x);

#endif
