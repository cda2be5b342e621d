/* What only a Rosenbrock or explicit method has, recorded. Rows and slopes count from 0. */
#ifndef BSERIES_ROSENBROCK_H
#define BSERIES_ROSENBROCK_H

#include "bseries/kind.h"

/* B = alpha + Gamma, for j <= i. */
value_id rosenbrock_b_entry(recording *r, int i, int j);
bool rosenbrock_has_one_gamma(const recording *r);

/* Each c and then each d, less its row's sum. Returns their number, which is 0 for other kinds. */
int rosenbrock_record_sums(value_id out[2 * LIMIT_STAGES], recording *r);

/* The s + 1 values that vanish if a solution's row is that of B for this slope, with node 1. */
void rosenbrock_record_accuracy(value_id *out, recording *r, int row, int slope);

/*
 * The stability function of a solution's row is above(z) / below(z), each with s + 1 coefficients.
 * Returns the degree of below = prod (1 - Gamma_ii z).
 */
int rosenbrock_record_fraction(value_id *above, value_id *below, recording *r, int row);

/* Its limit, if no Gamma_ii is 0. */
value_id rosenbrock_record_at_infinity(recording *r, int row);

#endif
