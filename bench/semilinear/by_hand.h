/* The rivals, as one writes them for speed. They share no code with epirk.c. */
#ifndef BENCH_SEMILINEAR_BY_HAND_H
#define BENCH_SEMILINEAR_BY_HAND_H

#include "epirk.h"

/*
 * Cox and Matthews' ETDRK4 takes y, which must hold complex pairs, from t = 0 to `end` in equal
 * steps. Unless `kept` is NULL, it gets N at the start of step 0, step `every`, and so on.
 */
void etdrk4_by_hand(const epirk_system *system, double end, long steps, double *y,
                    double *const *kept, long every);

/* Likewise an exponential Adams method of order 5, 7 or 9. Returns its evaluations of N. */
long adams_by_hand(const epirk_system *system, int order, double end, long steps, double *y);

#endif
