/* Rodas5P as one would write it for a small system: fixed loops, no checks, and no dense output. */
#ifndef BENCH_ROSENBROCK_BY_HAND_H
#define BENCH_ROSENBROCK_BY_HAND_H

#include "problems/stiff_set.h"

enum { BY_HAND_LARGEST = 8 }; /* unknowns */

typedef struct {
    const stiff_problem *problem;
    double rtol, atol;
    double t, h, y[BY_HAND_LARGEST];
    long attempts;
} by_hand;

/* Reads the coefficients from the emitted stepper. Call it once, first. */
void by_hand_load(void);

void by_hand_advance(by_hand *s, double t_end);

#endif
