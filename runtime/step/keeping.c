#include "runtime/step/keeping.h"

/*
 * In solves, a dense LU costs n / 3, and its J about half as much. The user's is taken to be that
 * of a band in two dimensions.
 */
double keeping_price(const epirk_method *method, const epirk_system *system,
                     const epirk_options *options, double unknowns) {
    const double given = system->extension ? system->extension->factor_cost : 0;
    const double solves = given > 0 ? given : system->factor ? sqrt(unknowns) / 2 : unknowns / 2;
    const bool is_w = method->order.any == method->order.jacobian &&
                      method->embedded_order.any == method->embedded_order.jacobian;
    const double price = solves / method->stages;
    const bool is_small = !system->factor && unknowns <= SMALL_SYSTEM; /* whose calls cost more */
    return is_w && !is_small && options->fixed_step == 0 && price >= LEAST_PRICE ? price : 0;
}

/* A second attempt from one time follows a rejection, for which an old J may be to blame. */
bool keeping_renews(keeping *k, double t, double h) {
    const bool is_retry = t == k->start;
    const double ratio = k->span != 0 ? h / k->span : 0;
    k->start = t;
    k->h = h;
    k->age += !is_retry;
    k->held += STRETCH * ratio >= k->high;
    if (ratio >= k->low && ratio <= STRETCH * k->high && !(is_retry && k->age > 0) &&
        k->age < KEPT_PRICES * k->price)
        return false;
    k->span = h;
    k->age = k->held = 0;
    return true;
}

/* Like renting skis: h waits at the top of its range until that has cost as much as new factors. */
double keeping_growth(const keeping *k) {
    return k->held + 1 < k->price ? k->high * k->span / k->h : HUGE_VAL;
}
