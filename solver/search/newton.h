/* Newton's method in MPFR, for equations that are dependent and fewer than their unknowns. */
#ifndef SOLVER_SEARCH_NEWTON_H
#define SOLVER_SEARCH_NEWTON_H

#include "solver/search/system.h"

/* The precision that x needs for an accuracy of 2^-bits. */
mpfr_prec_t newton_precision(slong bits);

/*
 * Moves x to within 2^-bits of a solution by the shortest steps, each from the rows that a pivoted
 * factorisation finds independent. The other rows are not checked. Variables and bounded rows that
 * sit on a bound, or cross one, are held there exactly; `frozen` (which may be NULL) holds others.
 * False if the steps do not converge.
 */
bool newton_polish(mpfr_ptr x, const systems *s, const range *bounds, const bool *frozen,
                   slong bits);

#endif
