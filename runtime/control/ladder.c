/* Moving the step size on a ladder. */
#include "runtime/control/control.h"

/*
 * The highest rung up to h. Rungs have few bits, so that t + h is exact and the next h the same.
 * Near an output time they are whole fractions of the way there, so the last step needs no new one.
 */
static double rung_below(double h, double left) {
    int exponent;
    const double fraction = frexp(h, &exponent);
    return left < RUNGS * RUNGS * h ? left / ceil(left / h)
                                    : ldexp(floor(2 * RUNGS * fraction) / (2 * RUNGS), exponent);
}

/*
 * Going down is a must once the controller's margin is used up. Going up is like buying skis in
 * place of renting them: it is done once staying has cost as much as the price, if the rest of the
 * way would repay that. After one output time, others are expected at the same distance.
 */
double ladder_choose(ladder *l, double proposed, double left, bool after_rejection) {
    const bool is_top = proposed == l->top;
    const double longest = after_rejection || is_top ? proposed : proposed / SAFETY;
    l->has_stopped |= left <= longest;
    if (left <= longest)
        return larger(left, proposed);
    const double rung = is_top && left > RUNGS * proposed ? proposed : rung_below(proposed, left);
    const bool fits = fabs(remainder(left, l->held)) <= sqrt(SAME_STEP) * l->held;
    bool moves = l->held == 0 || l->held > longest ||
                 (l->has_stopped && !fits && left < RUNGS * RUNGS * proposed);
    if (!moves && rung > l->held) {
        l->wasted += rung / l->held - 1;
        moves =
            l->wasted >= l->price && (l->has_stopped || left / l->held - left / rung >= l->price);
    }
    l->wasted = moves ? 0 : l->wasted;
    return l->held = moves ? rung : l->held;
}
