/* Noticing a jump or a kink of f inside a step, which can fall between a method's nodes. */
#ifndef EPIRK_JUMP_H
#define EPIRK_JUMP_H

#include "runtime/step/step.h"

/* The last accepted |h|, and the defect of the trapezoidal rule on it. */
typedef struct {
    double h, defect;
} jump_history;

/* Raises *error above 1 if a jump may have cost a passing step more than the tolerance. `defect` is
 * its step_defect. */
EPIRK_LOCAL int jump_allow_for(jump_history *last, step *s, double defect, double *error);

#endif
