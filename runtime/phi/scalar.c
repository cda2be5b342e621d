/*
 * The scalar phi functions: phi_0(z) = exp(z), phi_k(z) = sum of z^i / (i + k)!. The recurrence
 * phi_{k-1} = 1 / (k-1)! + z phi_k is stable upward while k <= |z| and downward while k > |z|, so
 * each direction is used on its own side. `parts` and `width` are constants in each caller.
 */
#include "runtime/phi/scalar.h"

#include "runtime/vector/vector.h"

#define EXP_RANGE 700 /* beyond this e^z may overflow where phi_k(z) does not */
#define NEAR_ZERO 0.5 /* up to this |z| the series gives e^z as well */

/* phi_k(x + iy) for k <= last. Where e^z is near 1, Re e^z - 1 = expm1(x) cos y - (1 - cos y). */
KERNEL void recur_upward(double *values, size_t parts, size_t width, double x, double y, int last) {
    const double held = x > EXP_RANGE ? exp(x / 2) : 1; /* a factor that is put in at the end */
    const double modulus = x > EXP_RANGE ? held : x < -750 ? 0 : x == 0 ? 1 : exp(x);
    const double sine = parts == 2 ? sin(y) : 0, cosine = parts == 2 ? cos(y) : 1;
    const double shrink = fabs(x) + fabs(y) > 1e150 ? 0x1p-600 : 1, a = x * shrink, b = y * shrink;
    const double over_re = a / (a * a + b * b) * shrink, over_im = -b / (a * a + b * b) * shrink;
    double re = modulus * cosine, im = modulus * sine, factorial = held;
    for (int k = 0;; factorial *= ++k) {
        values[k * parts * width] = re * held;
        if (parts == 2)
            values[(2 * k + 1) * width] = im * held;
        if (k == last)
            return;
        re -= 1 / factorial;
        if (parts == 2 && k == 0 && fabs(re) < 0.5 && cosine > 0)
            re = (x == 0 ? 0 : expm1(x) * cosine) - sine * sine / (1 + cosine);
        const double next = parts == 2 ? re * over_re - im * over_im : re / x;
        im = re * over_im + im * over_re;
        re = next;
    }
}

/* Horner's rule on k! phi_k, which stays near 1, passes through each k on its way down. */
KERNEL void recur_downward(double *restrict values, size_t parts, size_t width,
                           const double *restrict z, double reach, int top) {
    double re[PHI_BATCH], im[PHI_BATCH], factorial = 1;
    int k = top;
    for (double next = 1; next > DBL_EPSILON / 8;)
        next *= reach / ++k;
    for (size_t i = 0; i < width; i++)
        re[i] = im[i] = 0;
    for (; k >= 0; k--) {
        const double inverse = 1.0 / (k + 1);
        for (size_t i = 0; i < width; i++) {
            const double x = z[i], y = parts == 2 ? z[width + i] : 0, was = re[i];
            re[i] = 1 + (parts == 2 ? was * x - im[i] * y : was * x) * inverse;
            if (parts == 2)
                im[i] = (was * y + im[i] * x) * inverse;
        }
        for (size_t part = 0; k <= top && part < parts; part++)
            memcpy(values + (k * parts + part) * width, part ? im : re, width * sizeof *re);
    }
    for (k = 2; k <= top; k++) {
        const double inverse = 1 / (factorial *= k);
        for (size_t i = 0; i < parts * width; i++)
            values[k * parts * width + i] *= inverse;
    }
}

KERNEL void phi_of(double *values, size_t parts, size_t width, double g, const double *z, int top) {
    double sizes[PHI_BATCH], mild[2 * PHI_BATCH], reach = -1;
    for (size_t i = 0; i < width; i++) {
        const double x = g * z[i], y = parts == 2 ? g * z[width + i] : 0;
        sizes[i] = parts == 2 ? sqrt(x * x + y * y) : fabs(x);
        const bool is_mild = sizes[i] < top || sizes[i] < NEAR_ZERO;
        mild[i] = is_mild ? x : 0;
        mild[width + i] = is_mild ? y : 0;
        reach = is_mild ? larger(reach, sizes[i]) : reach;
    }
    if (reach >= 0)
        recur_downward(values, parts, width, mild, reach, top);
    for (size_t i = 0; i < width; i++)
        if (!(sizes[i] < NEAR_ZERO))
            recur_upward(values + i, parts, width, g * z[i], parts == 2 ? g * z[width + i] : 0,
                         sizes[i] < top ? (int)sizes[i] : top);
}

EPIRK_LOCAL void phi_batch(double *values, double g, const double *z, bool is_complex, int top) {
    if (is_complex)
        phi_of(values, 2, PHI_BATCH, g, z, top);
    else
        phi_of(values, 1, PHI_BATCH, g, z, top);
}

void epirk_phi(double z, int count, double *values) {
    if (count > 0)
        phi_of(values, 1, 1, 1, &z, count - 1);
}
