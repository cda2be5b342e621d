/* Taking a step together with an estimate of its error. */
#ifndef EPIRK_ESTIMATE_H
#define EPIRK_ESTIMATE_H

#include "runtime/driver/solver.h"

/*
 * Steps to t_new, or to a nearer s->t_new if the engine cuts it, and sets *error in units of the
 * tolerance. If that is at most 1, then s->y_new, s->f_new and s->new_weights are ready.
 */
EPIRK_LOCAL int estimate_step(epirk_solver *s, double t_new, double *error);

#endif
