/*
 * The scalar phi functions: phi_0(z) = exp(z), phi_k(z) = sum of z^i / (i + k)!. The recurrence
 * phi_{k-1} = 1 / (k-1)! + z phi_k is stable upward while k <= |z| and downward while k > |z|, so
 * each direction is used on its own side. `parts` and `width` are constants in each caller.
 */
#include "runtime/phi/scalar.h"

#include "runtime/vector/vector.h"

#define EXP_RANGE 700 /* beyond this e^z may overflow where phi_k(z) does not */
#define NEAR_ZERO 0.5 /* up to this |z| the series gives e^z as well */

/* The upward recurrence for a batch, each over a factor `held` that is put in at the end. */
typedef struct {
    double re[PHI_BATCH], im[PHI_BATCH], over_re[PHI_BATCH], over_im[PHI_BATCH]; /* and 1 / z */
    double held[PHI_BATCH], unit[PHI_BATCH];                                     /* and 1 / held */
} upward;

/* Sets phi_0, and leaves e^z - 1. Where that is near 0, it is expm1(x) cos y - (1 - cos y) + ... */
KERNEL void start_upward(upward *u, double *values, size_t parts, size_t width, size_t i, double x,
                         double y) {
    const double sine = parts == 2 ? sin(y) : 0, cosine = parts == 2 ? cos(y) : 1;
    const double held = u->held[i] = x > EXP_RANGE ? exp(x / 2) : 1;
    const double modulus = x > EXP_RANGE ? held : x < -750 ? 0 : x == 0 ? 1 : exp(x);
    u->unit[i] = x > EXP_RANGE ? 1 / held : 1;
    u->re[i] = modulus * cosine - u->unit[i];
    u->over_re[i] = x; /* a real z divides, which rounds less */
    values[i] = modulus * cosine * held;
    if (parts == 1)
        return;
    const double shrink = fabs(x) + fabs(y) > 1e150 ? 0x1p-600 : 1, a = x * shrink, b = y * shrink;
    values[width + i] = (u->im[i] = modulus * sine) * held;
    u->over_re[i] = a / (a * a + b * b) * shrink;
    u->over_im[i] = -b / (a * a + b * b) * shrink;
    if (fabs(u->re[i]) < 0.5 && cosine > 0)
        u->re[i] = (x == 0 ? 0 : expm1(x) * cosine) - sine * sine / (1 + cosine);
}

/* Replaces each phi_k for which 0 < k <= |z|. */
KERNEL void recur_upward(upward *restrict u, double *restrict values, size_t parts, size_t width,
                         const double *restrict sizes, bool has_mild, int top) {
    double factorial = 1;
    for (int k = 1; k <= top; k++) {
        const double inverse = 1 / (factorial *= k);
        values += parts * width;
        for (size_t i = 0; i < width; i++) {
            const double re = parts == 2 ? u->re[i] * u->over_re[i] - u->im[i] * u->over_im[i]
                                         : u->re[i] / u->over_re[i];
            u->im[i] = parts == 2 ? u->re[i] * u->over_im[i] + u->im[i] * u->over_re[i] : 0;
            u->re[i] = re - inverse * u->unit[i];
            const double up[] = {re * u->held[i], u->im[i] * u->held[i]};
            for (size_t part = 0; part < parts; part++)
                values[part * width + i] =
                    has_mild && sizes[i] < k ? values[part * width + i] : up[part];
        }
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
    bool is_near_zero = true;
    for (size_t i = 0; i < width; i++) {
        const double x = g * z[i], y = parts == 2 ? g * z[width + i] : 0;
        sizes[i] = parts == 2 ? sqrt(x * x + y * y) : fabs(x);
        const bool is_mild = sizes[i] < top || sizes[i] < NEAR_ZERO;
        is_near_zero &= sizes[i] < NEAR_ZERO;
        mild[i] = is_mild ? x : 0;
        mild[width + i] = is_mild ? y : 0;
        reach = is_mild ? larger(reach, sizes[i]) : reach;
    }
    if (reach >= 0)
        recur_downward(values, parts, width, mild, reach, top);
    if (is_near_zero)
        return;
    upward u;
    for (size_t i = 0; i < width; i++)
        if (sizes[i] < NEAR_ZERO)
            u.re[i] = u.im[i] = u.over_re[i] = u.over_im[i] = u.held[i] = u.unit[i] = 1;
        else
            start_upward(&u, values, parts, width, i, g * z[i], parts == 2 ? g * z[width + i] : 0);
    if (reach >= 0)
        recur_upward(&u, values, parts, width, sizes, true, top);
    else /* which a compiler can vectorise */
        recur_upward(&u, values, parts, width, sizes, false, top);
}

void phi_batch(double *values, double g, const double *z, bool is_complex, int top) {
    if (is_complex)
        phi_of(values, 2, PHI_BATCH, g, z, top);
    else
        phi_of(values, 1, PHI_BATCH, g, z, top);
}

void epirk_phi(double z, int count, double *values) {
    if (count > 0)
        phi_of(values, 1, 1, 1, &z, count - 1);
}
