/*
 * Shift-and-invert Krylov approximations, after Moret and Novati, and van den Eshof and Hochbruck.
 * The bases are those of B = (I - gamma A)^-1, whose spectrum stays near [0, 1] however stiff A is.
 *
 * With Z = h A and sigma = gamma / h, the basis for a stiff v is started on w = B v, and
 *     phi_k(g Z) v = phi_k(g Z) (I - sigma Z) w.
 * For g > 0 that is a bounded function of B. Stiff modes of v, which on a fine grid may be a
 * million times larger than their effect, thus never enter the basis.
 */
#ifndef EPIRK_INVERSE_H
#define EPIRK_INVERSE_H

#include "runtime/phi/krylov/krylov.h"

typedef struct {
    double gamma;   /* of the latest factorisation, or 0 if that is of no use */
    double *matrix; /* H, then its inverse, then Z / h; by columns, dense.pitch apart */
    double *upper;  /* H during elimination */
} shifted_inverse;

/* Also makes the bases of k those of B. */
EPIRK_LOCAL shifted_inverse inverse_create(krylov_state *k, arena *memory);

/* Has the user factorise at (s->t, s->y). */
EPIRK_LOCAL int inverse_factor(shifted_inverse *inverse, epirk_solver *s, double gamma);

/* x = B b */
EPIRK_LOCAL int inverse_solve(epirk_solver *s, const double *b, double *x);

/*
 * A space_fit for terms that all feed row 0, none with g = 0. They act on the vector v for which
 * p->space was started on B v if `is_solved`, and else on v. p->vector_size is 0, or that of the
 * basis's last vector, before and after.
 */
EPIRK_LOCAL int inverse_fit(shifted_inverse *inverse, krylov_state *k, projection *p,
                            bool is_solved, int most);

#endif
