/*
 * The rounding of Z = hJ moves u = ynew - y by eps |Z| |u|, even along a linear invariant of f,
 * where nothing ever damps it. But phi_k(g Z) = 1 / k! + Z g phi_{k+1}(g Z) gives u a second form:
 * a sum of values of f, and one product Z x that the system can make itself, so that it keeps the
 * invariant. That form is far off in the stiff modes, so u gains phi_1(Z) times the difference
 * between the two.
 */
#ifndef EPIRK_INVARIANTS_H
#define EPIRK_INVARIANTS_H

#include "runtime/step/step.h"

EPIRK_LOCAL struct invariants *invariants_create(step *s, arena *memory);

/* Takes note of stage j, given its f, and its motion Y - y in s->stage. */
EPIRK_LOCAL void invariants_add_stage(step *s, int j, const double *f);

/* Turns u, in s->to.y, into the corrected ynew. */
EPIRK_LOCAL int invariants_keep(step *s);

#endif
