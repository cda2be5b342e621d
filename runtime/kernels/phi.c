/* The scalar phi functions: phi_0(z) = exp(z), phi_k(z) = sum of z^i / (i + k)!. */
#include "runtime/kernels/phi.h"

#include "runtime/kernels/vector.h"

#define EXP_RANGE 700 /* beyond this e^z may overflow where phi_k(z) does not */

/* How many terms give k! phi_k(z) = 1 + z / (k + 1) (1 + z / (k + 2) (1 + ...)), for |z| < k. */
static int series_terms(double size, int k) {
    int terms = 0;
    for (double last = 1; last > DBL_EPSILON / 8;)
        last *= size / (k + ++terms);
    return terms;
}

/*
 * The recurrence phi_{k-1} = 1 / (k-1)! + z phi_k is stable upward while k <= |z| and downward
 * while k > |z|, so each direction is used on its own side. This is the last k to reach upward.
 */
static int last_upward(double size, int top) {
    return size < top ? (int)size : top;
}

void epirk_phi(double z, int count, double *values) {
    if (count < 1)
        return;
    const int top = count - 1, upward = last_upward(fabs(z), top);
    const double scale = z > EXP_RANGE ? exp(z / 2) : 1; /* held back until the end */
    double factorial = 1;                                /* (k-1)! */
    values[0] = z > EXP_RANGE ? scale : z < -750 ? 0 : exp(z);
    for (int k = 1; k <= upward; factorial *= k++)
        values[k] = (values[k - 1] - 1 / (factorial * scale)) / z;
    for (int k = 0; z > EXP_RANGE && k <= upward; k++)
        values[k] *= scale;
    if (upward == top)
        return;
    double scaled = 1; /* k! phi_k, which stays near 1 */
    for (int k = top + series_terms(fabs(z), top); k > upward; k--) {
        if (k <= top)
            values[k] = scaled;
        scaled = 1 + scaled * (z / k);
    }
    for (int k = upward + 1; k <= top; k++) {
        factorial *= k;
        values[k] /= factorial;
    }
}

/* out = (x + iy) / (re + i im), by Smith's rule, which keeps every step in range. */
static void divide_complex(double *out, double x, double y, double re, double im) {
    const bool flat = fabs(re) >= fabs(im);
    const double ratio = flat ? im / re : re / im, norm = flat ? re + im * ratio : im + re * ratio;
    out[0] = (flat ? x + y * ratio : x * ratio + y) / norm;
    out[1] = (flat ? y - x * ratio : y * ratio - x) / norm;
}

/* Returns upward!. The real part of e^z - 1 is expm1(re) cos(im) - (1 - cos(im)), even near 0. */
static double complex_upward(double re, double im, int upward, double *values) {
    const double sine = sin(im), cosine = cos(im);
    const double scale = re > EXP_RANGE ? exp(re / 2) : 1;
    const double modulus = re > EXP_RANGE ? scale : re < -750 ? 0 : re == 0 ? 1 : exp(re);
    values[0] = modulus * cosine;
    values[1] = modulus * sine;
    double factorial = 1;
    for (int k = 1; k <= upward; factorial *= k++) {
        double x = values[2 * k - 2] - 1 / (factorial * scale);
        if (k == 1 && fabs(x) < 0.5 && cosine > 0)
            x = (re == 0 ? 0 : expm1(re) * cosine) - sine * sine / (1 + cosine);
        divide_complex(values + 2 * k, x, values[2 * k - 1], re, im);
    }
    for (int i = 0; re > EXP_RANGE && i < 2 * upward + 2; i++)
        values[i] *= scale;
    return factorial;
}

void epirk_phi_complex(double re, double im, int count, double *values) {
    if (count < 1)
        return;
    const double size = sqrt(re * re + im * im);
    const int top = count - 1, upward = last_upward(size, top);
    double factorial = complex_upward(re, im, upward, values);
    if (upward == top)
        return;
    double x = 1, y = 0;
    for (int k = top + series_terms(size, top); k > upward; k--) {
        if (k <= top) {
            values[2 * k] = x;
            values[2 * k + 1] = y;
        }
        const double a = re / k, b = im / k, next = 1 + (x * a - y * b);
        y = x * b + y * a;
        x = next;
    }
    for (int k = upward + 1; k <= top; k++) {
        factorial *= k;
        values[2 * k] /= factorial;
        values[2 * k + 1] /= factorial;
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
