/* Moving the step size on a ladder. */
#include "runtime/control/ladder.h"

/* The highest rung up to h. Rungs have few bits, so that t + h is exact and the next h the same. */
static double rung_below(double h) {
    int exponent;
    const double fraction = frexp(h, &exponent);
    return ldexp(floor(2 * RUNGS * fraction) / (2 * RUNGS), exponent);
}

static bool divides(double h, double left) {
    return fabs(left - round(left / h) * h) <= sqrt(SAME_STEP) * h;
}

/*
 * Going down is a must. Going up is like buying skis in place of renting them: it is done once
 * staying has cost as much as the tables would. Near an output time the rungs are whole fractions
 * of the way there, so that evenly spaced outputs share their tables.
 */
EPIRK_LOCAL double ladder_choose(ladder *l, double proposed, double left, bool after_rejection) {
    const bool is_top = proposed == l->top, is_near = left < RUNGS * proposed;
    const double longest = after_rejection || is_top ? proposed : STRETCH * proposed;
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
