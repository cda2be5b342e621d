/* Dense output at any time of the accepted step, in pieces where one interpolant cannot span it. */
#ifndef EPIRK_PIECES_H
#define EPIRK_PIECES_H

#include "runtime/step/interpolant.h"

typedef struct {
    interpolant u;
    bool is_started;   /* on this step; the driver clears it */
    bool is_built;     /* u serves from its start up to `end` */
    double end, first; /* and the end of the first piece */
} pieces;

/* Points *y to the solution at t, which lies within the step. It lasts until the next call. */
EPIRK_LOCAL int pieces_evaluate(pieces *p, double t, const double **y);

#endif
