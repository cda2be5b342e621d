/* Moving the step size on a ladder. */
#include "runtime/engines/semilinear/ladder.h"

#define OVERREACH                                                                                  \
    1.05 /* a held step may exceed the proposal by part of the controller's margin                 \
          */

enum { RUNGS = 8 }; /* in a factor of 2 */

/* The highest rung up to h. Rungs have few bits, so that t + h is exact and the next h the same. */
static double rung_below(double h) {
    int exponent;
    const double fraction = frexp(h, &exponent);
    return ldexp(floor(2 * RUNGS * fraction) / (2 * RUNGS), exponent);
}

/*
 * Going down is a must. Going up is like buying skis in place of renting them: it is done once
 * staying has cost as much as the tables would, provided that the way left can repay them.
 */
EPIRK_LOCAL double ladder_choose(ladder *l, double proposed, double left, bool after_rejection) {
    const double rung = rung_below(proposed);
    bool moves = l->held == 0 || l->held > (after_rejection ? 1 : OVERREACH) * proposed;
    if (!moves && rung > l->held) {
        l->wasted += rung / l->held - 1;
        moves = l->wasted >= l->price && left / l->held - left / rung >= l->price;
    }
    if (moves) {
        l->held = rung;
        l->wasted = 0;
    }
    return l->held;
}
