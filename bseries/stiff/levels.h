/*
 * How many stages a stiff order takes in an exponential Runge-Kutta method. A stage has level n if
 * its coefficients vanish on all nodes up to order n, which takes n - d earlier stages of level n -
 * d.
 */
#ifndef BSERIES_STIFF_LEVELS_H
#define BSERIES_STIFF_LEVELS_H

#include "bseries/stiff/conditions.h"

/* d: 1 for any A, and 2 for A = J */
int stiff_level_step(stiff_family family);

/* The first row, counted from 1, that can have the level. */
int stiff_first_of_level(int level, int d);

/* No Runge-Kutta shape with fewer stages meets the claim; docs/theory.md has the proof. */
int stiff_fewest_stages(stiff_family family, stiff_claim claim);

#endif
