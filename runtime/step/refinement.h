/* How far to refine an interpolant: to the tolerance, or with fixed steps to the method's order. */
#ifndef EPIRK_REFINEMENT_H
#define EPIRK_REFINEMENT_H

#include "runtime/step/interpolant.h"

/*
 * Starts and refines an interpolant. A positive status asks for a shorter piece.
 *
 * R was evaluated on an earlier u, so a change of u calls for a further one, smaller by a factor of
 * about h |J - A|. *feedback carries that factor from step to step, and starts at 1.
 */
EPIRK_LOCAL int refinement_build(interpolant *u, epirk_solver *s, bool meets_end, double *feedback);

#endif
