/* The scalar phi functions: phi_0(z) = exp(z), phi_k(z) = sum of z^i / (i + k)!. */
#include "runtime/phi/scalar.h"

#include "runtime/vector/vector.h"

#define EXP_RANGE 700 /* beyond this e^z may overflow where phi_k(z) does not */
#define NEAR_ZERO 0.5 /* up to this |z| the series gives e^z as well */

/* k! phi_k(z) for |z| < k, where the terms only shrink. */
static double scaled_phi_series(double z, int k) {
    double sum = 0, next = 1;
    for (int i = k + 1; fabs(next) > DBL_EPSILON / 8; i++) {
        next *= z / i;
        sum += next;
    }
    return 1 + sum;
}

/*
 * The recurrence phi_{k-1} = 1 / (k-1)! + z phi_k is stable upward while k <= |z| and downward
 * while k > |z|, so each direction is used on its own side. This is the last k to reach upward.
 */
static int last_upward(double size, int top) {
    return size < top ? (int)size : top;
}

/* e^x, or its root if that much has to be held back in *held until the end. */
KERNEL double exp_in_range(double x, double *held) {
    *held = x > EXP_RANGE ? exp(x / 2) : 1;
    return x > EXP_RANGE ? *held : x < -750 ? 0 : x == 0 ? 1 : exp(x);
}

/* values[k pitch] = phi_k(z) for k <= last. Returns last!. */
KERNEL double real_upward(double *values, size_t pitch, double z, int last) {
    double held, phi = exp_in_range(z, &held), factorial = 1;
    values[0] = phi * held;
    for (int k = 1; k <= last; factorial *= k++) {
        phi = (phi - 1 / (factorial * held)) / z;
        values[k * pitch] = phi * held;
    }
    return factorial;
}

void epirk_phi(double z, int count, double *values) {
    if (count < 1)
        return;
    const int top = count - 1, upward = last_upward(fabs(z), top);
    double factorial = real_upward(values, 1, z, upward);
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

/* Likewise for z = x + iy. Where e^z is near 1, Re e^z - 1 = expm1(x) cos y - (1 - cos y). */
static void complex_upward(double *values, double x, double y, int last,
                           const double *inverse_factorial) {
    double held;
    const double modulus = exp_in_range(x, &held), sine = sin(y), cosine = cos(y);
    const double shrink = fabs(x) + fabs(y) > 1e150 ? 0x1p-600 : 1, a = x * shrink, b = y * shrink;
    const double squared = a * a + b * b, over_re = a / squared * shrink;
    const double over_im = -b / squared * shrink, unit = 1 / held;
    double re = modulus * cosine, im = modulus * sine;
    for (int k = 0; k <= last; k++, values += 2 * PHI_BATCH) {
        values[0] = re * held;
        values[PHI_BATCH] = im * held;
        re -= inverse_factorial[k] * unit;
        if (k == 0 && fabs(re) < 0.5 && cosine > 0)
            re = (x == 0 ? 0 : expm1(x) * cosine) - sine * sine / (1 + cosine);
        const double next = re * over_re - im * over_im;
        im = re * over_im + im * over_re;
        re = next;
    }
}

/* Horner's rule passes through each phi_k on its way down. `parts` is a constant. */
KERNEL void batch_downward(double *values, const double *z, size_t parts, double reach, int top,
                           const double *inverse_factorial) {
    double phi[2 * PHI_BATCH] = {0};
    int k = top;
    for (double next = 1; next > DBL_EPSILON / 8 && k < top + PHI_SERIES;)
        next *= reach / ++k;
    for (; k >= 0; k--) {
        for (size_t i = 0; i < PHI_BATCH; i += LANES) {
            const pack x = pack_load(z + i), re = pack_load(phi + i);
            pack product = re * x;
            if (parts == 2) {
                const pack y = pack_load(z + PHI_BATCH + i), im = pack_load(phi + PHI_BATCH + i);
                product -= im * y;
                pack_store(phi + PHI_BATCH + i, re * y + im * x);
            }
            pack_store(phi + i, product + inverse_factorial[k]);
        }
        if (k <= top)
            memcpy(values + k * parts * PHI_BATCH, phi, parts * PHI_BATCH * sizeof *phi);
    }
}

KERNEL void batch_of(double *values, double g, const double *z, size_t parts, int top,
                     const double *inverse_factorial) {
    double sizes[PHI_BATCH], mild[2 * PHI_BATCH], reach = -1;
    for (size_t i = 0; i < PHI_BATCH; i++) {
        const double x = g * z[i], y = parts == 2 ? g * z[PHI_BATCH + i] : 0;
        sizes[i] = parts == 2 ? sqrt(x * x + y * y) : fabs(x);
        const bool is_mild = sizes[i] < top || sizes[i] < NEAR_ZERO;
        mild[i] = is_mild ? x : 0;
        mild[PHI_BATCH + i] = is_mild ? y : 0;
        reach = is_mild ? larger(reach, sizes[i]) : reach;
    }
    if (reach >= 0)
        batch_downward(values, mild, parts, reach, top, inverse_factorial);
    for (size_t i = 0; i < PHI_BATCH; i++) {
        const int last = last_upward(sizes[i], top);
        if (sizes[i] < NEAR_ZERO)
            continue;
        if (parts == 2)
            complex_upward(values + i, g * z[i], g * z[PHI_BATCH + i], last, inverse_factorial);
        else
            real_upward(values + i, PHI_BATCH, g * z[i], last);
    }
}

EPIRK_LOCAL void phi_batch(double *values, double g, const double *z, bool is_complex, int top,
                           const double *inverse_factorial) {
    if (is_complex)
        batch_of(values, g, z, 2, top, inverse_factorial);
    else
        batch_of(values, g, z, 1, top, inverse_factorial);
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
