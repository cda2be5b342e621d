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
    double *trial;  /* a small vector */
    column earlier; /* the terms at a fraction of the step */
} shifted_inverse;

typedef struct {
    basis basis;
    bool is_solved;            /* it was started on B v for terms on v */
    int known_dim;             /* at which these were found: */
    double next_size;          /* the weighted norm of its last vector, or 0 */
    double frequency;          /* the fastest oscillation of A that it shows, or -1 */
    double undamped_frequency; /* and the fastest that lasts for many waves */
} inverse_basis;

EPIRK_LOCAL shifted_inverse inverse_create(const phi_setup *setup, int pitch, arena *memory);

/*
 * Extends the basis until p->error is within the tolerance, for terms that all feed row 0, none
 * with g = 0. Leaves the result in krylov_row 0, and in p->dim the number of its coordinates.
 */
EPIRK_LOCAL int inverse_fit(shifted_inverse *inverse, inverse_basis *b, projection *p);

#endif
