/*
 * Newton's method with one Jacobian, factored in double precision. Each step gains some ten digits
 * for the price of the residuals alone, but only at a solution that is no multiple root.
 */
#ifndef SOLVER_SEARCH_CHORD_H
#define SOLVER_SEARCH_CHORD_H

#include "solver/search/system.h"

/*
 * Moves x, which is a solution to double precision, to within 2^-bits of one of the equations.
 * False, with x as it was, if the steps do not converge.
 */
bool chord_polish(mpfr_ptr x, const systems *s, const bool *frozen, slong bits);

#endif
