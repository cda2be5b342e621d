/* The rival: Cox and Matthews' ETDRK4 as one writes it for speed, sharing no code with epirk.c. */
#ifndef BENCH_SEMILINEAR_BY_HAND_H
#define BENCH_SEMILINEAR_BY_HAND_H

#include "epirk.h"

/* Takes y, which must hold complex pairs, from t = 0 to `end` in equal steps. */
void etdrk4_by_hand(const epirk_system *system, double end, long steps, double *y);

#endif
