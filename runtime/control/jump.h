/* Noticing a jump or a kink of f inside a step, which can fall between a method's nodes. */
#ifndef EPIRK_JUMP_H
#define EPIRK_JUMP_H

#include "runtime/driver/solver.h"

/*
 * Raises *error above 1 if a jump may have cost a passing step more than the tolerance. Needs
 * s->f_new and s->new_weights, and overwrites s->stage, s->work, s->error and the first stage's
 * vector.
 */
EPIRK_LOCAL int jump_allow_for(epirk_solver *s, double *error);

#endif
