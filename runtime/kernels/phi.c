/* The scalar phi functions: phi_0(z) = exp(z), phi_k(z) = sum of z^i / (i + k)!. */
#include "runtime/kernels/phi.h"

#include "runtime/kernels/vector.h"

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
 * The recurrence phi_{k-1} = 1 / (k-1)! + z phi_k is stable upward while k <= |z| and downward
 * while k > |z|, so each direction is used on its own side.
 */
void epirk_phi(double z, int count, double *values) {
    if (count < 1)
        return;
    const int top = count - 1, upward = fabs(z) < count ? (int)fabs(z) : top;
    double factorial = 1; /* (k-1)! */
    values[0] = z == 0 ? 1 : z < -750 ? 0 : exp(z);
    if (upward > 0) {
        const double inverse = 1 / z;
        for (int k = 1; k <= upward; factorial *= k++)
            values[k] = (values[k - 1] - 1 / factorial) * inverse;
    }
    if (upward == top)
        return;
    values[top] = scaled_phi_series(z, top);
    for (int k = top; k > upward + 1; k--) /* on k! phi_k, which stays near 1 */
        values[k - 1] = 1 + values[k] * (z / k);
    for (int k = upward + 1; k <= top; k++) {
        factorial *= k;
        values[k] /= factorial;
    }
}

enum { TABLE_SERIES = 14 }; /* terms, for arguments up to 1/2 */

/* Fills the table for the small arguments `factor` z, with exp - 1 in place of phi_0. */
static void tabulate_small(double *table, double factor, const double *z, size_t size, int top,
                           const double *inverse_factorial) {
    const pack zero = {0};
    for (size_t i = 0; i < size; i += LANES) {
        const pack x = factor * pack_load(z + i);
        pack phi = zero;
        for (int k = top + TABLE_SERIES - 1; k > top; k--)
            phi = phi * x + inverse_factorial[k];
        for (int k = top; k > 0; k--) {
            phi = phi * x + inverse_factorial[k];
            pack_store(table + k * PHI_CHUNK + i, phi);
        }
        pack_store(table + i, phi * x);
    }
}

/* 2^k phi_k(2 x) = (exp(x) + 1) phi_k(x) + the sum over j = 1..k-1 of phi_j(x) / (k - j)! */
static void double_arguments(double *table, size_t size, int top, const double *inverse_factorial) {
    double scale = ldexp(1, -top);
    for (int k = top; k >= 0; k--) {
        for (size_t i = 0; i < size; i += LANES) {
            pack sum = (2 + pack_load(table + i)) * pack_load(table + k * PHI_CHUNK + i);
            for (int j = 1; j < k; j++)
                sum += inverse_factorial[k - j] * pack_load(table + j * PHI_CHUNK + i);
            pack_store(table + k * PHI_CHUNK + i, scale * sum);
        }
        scale *= 2;
    }
}

EPIRK_LOCAL void phi_tabulate(double *table, double g, const double *z, size_t size, int top,
                              const double *inverse_factorial) {
    double largest = 0;
    int exponent = 0;
    for (size_t i = 0; i < size; i++)
        largest = larger(largest, fabs(g * z[i]));
    frexp(smaller(DBL_MAX, largest), &exponent);
    const int halvings = exponent < 0 ? 0 : exponent + 1;
    top = top > 0 ? top : 1;
    tabulate_small(table, ldexp(g, -halvings), z, size, top, inverse_factorial);
    for (int i = 0; i < halvings; i++)
        double_arguments(table, size, top, inverse_factorial);
    for (size_t i = 0; i < size; i++)
        table[i] += 1;
}
