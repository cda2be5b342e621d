/*
 * Dense output over substeps. No one basis spans such a step, and making them all again would
 * double its cost. So the substeps leave the linear part of the solution at Chebyshev points, which
 * takes no product with A. Once its stiff modes have died, that is a polynomial in time.
 */
#ifndef EPIRK_TRAIL_H
#define EPIRK_TRAIL_H

#include "runtime/phi/krylov/krylov.h"

/* Of g phi_1(g Z) hf, or with a drift of g^2 phi_2(g Z) h^2 (A f + f_t), for g in [0, 1]. */
typedef struct {
    double t, h;    /* of the step */
    bool is_open;   /* the step's substeps of f are to be recorded */
    int count;      /* of the points passed */
    double *values; /* at each point but 0 */
    double *so_far; /* both kinds of integral, up to the present substep */
    double *small;  /* a small vector */
    column single;
} linear_trail;

EPIRK_LOCAL linear_trail trail_create(krylov_state *k, arena *memory);

/* Call it before the products of f. It records them only if outputs may need that. */
EPIRK_LOCAL void trail_open(linear_trail *trail, const epirk_solver *s);

/* Records the substep [from, from + length], for which p has just been evaluated. */
EPIRK_LOCAL void trail_extend(linear_trail *trail, krylov_state *k, const projection *p,
                              double from, double length);

/* The error of trail_add in the weighted norm; infinite unless it covers (s->t, s->h). Uses
 * s->work. */
EPIRK_LOCAL double trail_error(const linear_trail *trail, epirk_solver *s);

/* Adds the linear part at g to a sum. */
EPIRK_LOCAL void trail_add(const linear_trail *trail, const epirk_solver *s, double g,
                           combination *sum);

#endif
