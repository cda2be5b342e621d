/* The scalar phi functions: phi_0(z) = exp(z), phi_k(z) = sum of z^i / (i + k)!. */
#include "codegen/runtime/base.h"

/* k! phi_k(z) for |z| < k, where the terms only shrink. */
static double scaled_phi_series(double z, int k) {
    double sum = 0, term = 1;
    for (int i = k + 1; fabs(term) > DBL_EPSILON / 8; i++) {
        term *= z / i;
        sum += term;
    }
    return 1 + sum;
}

/*
 * With psi_k = k! phi_k, the recurrence is psi_{k-1} = 1 + psi_k z / k. It is stable upward while
 * k <= |z| and downward while k > |z|, so each direction is used on its own side.
 */
void epirk_phi(double z, int count, double *values) {
    if (count < 1)
        return;
    const int upward = fabs(z) < count ? (int)fabs(z) : count - 1;
    values[0] = exp(z);
    for (int k = 1; k <= upward; k++)
        values[k] = (values[k - 1] - 1) * (k / z);
    if (upward < count - 1)
        values[count - 1] = scaled_phi_series(z, count - 1);
    for (int k = count - 1; k > upward + 1; k--)
        values[k - 1] = 1 + values[k] * (z / k);
    double factorial = 1;
    for (int k = 2; k < count; k++) {
        factorial *= k;
        values[k] /= factorial;
    }
}
