/* One step of the method, from (s->t, s->y) to (s->t_new, s->y_new). */
#ifndef EPIRK_STEP_H
#define EPIRK_STEP_H

#include "runtime/driver/solver.h"

/* Prepares A at (s->t, s->y) for a step of s->h, unless that has been done. */
EPIRK_LOCAL int step_linearise(epirk_solver *s);

/* Runs the generated stepper. The engine may bring s->t_new nearer, if s->may_shorten. */
EPIRK_LOCAL int step_take(epirk_solver *s, double t_new);

/* Sets s->f_new, unless it is known. A state is accepted only once f has accepted it too. */
EPIRK_LOCAL int step_evaluate_end(epirk_solver *s);

/* Makes the end of the step the current state. */
EPIRK_LOCAL void step_move(epirk_solver *s);

#endif
