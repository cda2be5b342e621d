/* Taking a step together with an estimate of its error. */
#ifndef EPIRK_ESTIMATE_H
#define EPIRK_ESTIMATE_H

#include "runtime/step/step.h"

/* Steps to s->to.t. Leaves the estimate in s->error, and its norm under s->new_weights in *error.
 */
EPIRK_LOCAL int estimate_step(step *s, double *error);

#endif
