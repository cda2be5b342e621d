/* Error control: choosing step sizes, and accepting or rejecting steps. */
#ifndef EPIRK_CONTROL_H
#define EPIRK_CONTROL_H

#include "runtime/driver/solver.h"

/*
 * Finds one acceptable step towards t_end, and leaves its end in s->t_new, s->y_new, s->f_new and
 * s->new_weights. If there is none, returns the last obstacle, which may be a RETRY code.
 */
EPIRK_LOCAL int control_step(epirk_solver *s, double t_end);

#endif
