/* Moving the step size on a ladder. */
#include "runtime/control/ladder.h"

#define OVERREACH                                                                                  \
    1.05 /* a held step may exceed the proposal by part of the controller's margin                 \
          */

enum { RUNGS = 8 };      /* in a factor of 2 */
enum { LAST_STEPS = 8 }; /* before an output time, which are made equal */

/* The highest rung up to h. Rungs have few bits, so that t + h is exact and the next h the same. */
static double rung_below(double h) {
    int exponent;
    const double fraction = frexp(h, &exponent);
    return ldexp(floor(2 * RUNGS * fraction) / (2 * RUNGS), exponent);
}

static bool divides(double h, double left) {
    return fabs(left - round(left / h) * h) <= 1e-6 * h;
}

/*
 * Going down is a must. Going up is like buying skis in place of renting them: it is done once
 * staying has cost as much as the tables would. Near an output time the rungs are whole fractions
 * of the way there, so that evenly spaced outputs share their tables.
 */
EPIRK_LOCAL double ladder_choose(ladder *l, double proposed, double left, bool after_rejection) {
    const bool is_top = proposed == l->top, is_near = left < LAST_STEPS * proposed;
    const double longest = after_rejection || is_top ? proposed : OVERREACH * proposed;
    if (left <= longest)
        return larger(left, proposed);
    const double rung = is_near  ? left / ceil(left / proposed)
                        : is_top ? proposed
                                 : rung_below(proposed);
    bool moves = l->held == 0 || l->held > longest || (is_near && !divides(l->held, left));
    if (!moves && rung > l->held) {
        l->wasted += rung / l->held - 1;
        moves = l->wasted >= l->price;
    }
    if (moves) {
        l->held = rung;
        l->wasted = is_near ? l->price : 0; /* a step that was cut to fit may grow again at once */
    }
    return l->held;
}
