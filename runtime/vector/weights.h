/* What the tolerances make of a state: its error weights, and the scales of its components. */
#ifndef EPIRK_WEIGHTS_H
#define EPIRK_WEIGHTS_H

#include "runtime/driver/solver.h"

EPIRK_LOCAL void weights_reserve(epirk_solver *s, arena *memory);

/* Where atol and s->y are both 0, a negligible part of `size` stands for atol until a reset. */
EPIRK_LOCAL void weights_set_least_atol(epirk_solver *s, double size);

EPIRK_LOCAL void weights_set(epirk_solver *s, error_weights *weights, const double *y);

/* Sets s->inverse_scales at (t, y). */
EPIRK_LOCAL void weights_find_scales(epirk_solver *s);

#endif
