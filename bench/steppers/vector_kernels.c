#include "bench/steppers/vector_kernels.h"

#include <math.h>
#include <string.h>

/*
 * LANES independent partial sums let a reduction vectorise without -ffast-math. Fused operations
 * go BLOCK numbers at a time, so that the operand they share stays in the first-level cache.
 */
enum { LANES = 16, BLOCK = 1024 };

static size_t length(N_Vector v) {
    return (size_t)NV_LENGTH_S(v);
}

static size_t block_length(N_Vector v, size_t start) {
    return length(v) - start < BLOCK ? length(v) - start : BLOCK;
}

static inline double total(double lane[LANES]) {
    for (int width = LANES / 2; width > 0; width /= 2)
        for (int k = 0; k < width; k++)
            lane[k] += lane[k + width];
    return lane[0];
}

static inline double dot(size_t n, const double *x, const double *y) {
    double lane[LANES] = {0};
    size_t whole = n - n % LANES;
    for (size_t i = 0; i < whole; i += LANES)
        for (size_t k = 0; k < LANES; k++)
            lane[k] += x[i + k] * y[i + k];
    double sum = total(lane);
    for (size_t i = whole; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

static double dot_product(N_Vector x, N_Vector y) {
    return dot(length(x), NV_DATA_S(x), NV_DATA_S(y));
}

static double weighted_rms(N_Vector xv, N_Vector wv) {
    const double *x = NV_DATA_S(xv);
    const double *w = NV_DATA_S(wv);
    double lane[LANES] = {0};
    size_t n = length(xv);
    size_t whole = n - n % LANES;
    for (size_t i = 0; i < whole; i += LANES)
        for (size_t k = 0; k < LANES; k++)
            lane[k] += (x[i + k] * w[i + k]) * (x[i + k] * w[i + k]);
    double sum = total(lane);
    for (size_t i = whole; i < n; i++)
        sum += (x[i] * w[i]) * (x[i] * w[i]);
    return sqrt(sum / (double)n);
}

/* z[i] = value, where z may be x or y: `simd` says that no iteration depends on another. */
#define ELEMENTWISE(xv, yv, zv, value)                                                             \
    const double *x = NV_DATA_S(xv);                                                               \
    const double *y = NV_DATA_S(yv);                                                               \
    double *z = NV_DATA_S(zv);                                                                     \
    size_t n = length(zv);                                                                         \
    (void)x, (void)y;                                                                              \
    _Pragma("omp simd") for (size_t i = 0; i < n; i++) z[i] = (value)

static void linear_sum(double a, N_Vector xv, double b, N_Vector yv, N_Vector zv) {
    ELEMENTWISE(xv, yv, zv, a * x[i] + b * y[i]);
}

static void constant(double c, N_Vector zv) {
    ELEMENTWISE(zv, zv, zv, c);
}

static void product(N_Vector xv, N_Vector yv, N_Vector zv) {
    ELEMENTWISE(xv, yv, zv, x[i] * y[i]);
}

static void quotient(N_Vector xv, N_Vector yv, N_Vector zv) {
    ELEMENTWISE(xv, yv, zv, x[i] / y[i]);
}

static void scale(double c, N_Vector xv, N_Vector zv) {
    if (c == 1) {
        memmove(NV_DATA_S(zv), NV_DATA_S(xv), length(zv) * sizeof(double));
        return;
    }
    ELEMENTWISE(xv, xv, zv, c * x[i]);
}

static void absolute(N_Vector xv, N_Vector zv) {
    ELEMENTWISE(xv, xv, zv, fabs(x[i]));
}

static void inverse(N_Vector xv, N_Vector zv) {
    ELEMENTWISE(xv, xv, zv, 1 / x[i]);
}

static void add_constant(N_Vector xv, double c, N_Vector zv) {
    ELEMENTWISE(xv, xv, zv, x[i] + c);
}

/* z = a x + b y on a block; z may be x or y. */
static inline void combine_two(double *z, size_t n, double a, const double *x, double b,
                               const double *y) {
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        z[i] = a * x[i] + b * y[i];
}

/* z = keep * first + the next three terms, on the block at `start`. */
static inline void combine_four(double *z, size_t n, double keep, const double *first,
                                const double *c, N_Vector *x, size_t start) {
    const double *x0 = NV_DATA_S(x[0]) + start;
    const double *x1 = NV_DATA_S(x[1]) + start;
    const double *x2 = NV_DATA_S(x[2]) + start;
    double c0 = c[0];
    double c1 = c[1];
    double c2 = c[2];
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        z[i] = (keep * first[i] + c0 * x0[i]) + (c1 * x1[i] + c2 * x2[i]);
}

/* z = sum c[k] x[k]; z may be x[0]. */
static int linear_combination(int count, double *c, N_Vector *x, N_Vector zv) {
    if (count == 1)
        scale(c[0], x[0], zv);
    for (size_t start = 0; count > 1 && start < length(zv); start += BLOCK) {
        size_t n = block_length(zv, start);
        double *z = NV_DATA_S(zv) + start;
        for (int k = 1; k < count; k += count - k >= 3 ? 3 : 1) {
            double keep = k == 1 ? c[0] : 1;
            const double *first = k == 1 ? NV_DATA_S(x[0]) + start : z;
            if (count - k >= 3)
                combine_four(z, n, keep, first, c + k, x + k, start);
            else
                combine_two(z, n, keep, first, c[k], NV_DATA_S(x[k]) + start);
        }
    }
    return 0;
}

/* z[k] = a[k] x + y[k] */
static int scale_add_multi(int count, double *a, N_Vector x, N_Vector *y, N_Vector *z) {
    for (size_t start = 0; start < length(x); start += BLOCK)
        for (int k = 0; k < count; k++)
            combine_two(NV_DATA_S(z[k]) + start, block_length(x, start), a[k], NV_DATA_S(x) + start,
                        1, NV_DATA_S(y[k]) + start);
    return 0;
}

/* dots[k] = x . y[k] */
static int dot_product_multi(int count, N_Vector x, N_Vector *y, double *dots) {
    memset(dots, 0, (size_t)count * sizeof *dots);
    for (size_t start = 0; start < length(x); start += BLOCK)
        for (int k = 0; k < count; k++)
            dots[k] += dot(block_length(x, start), NV_DATA_S(x) + start, NV_DATA_S(y[k]) + start);
    return 0;
}

/* z[k] = c[k] x[k] */
static int scale_array(int count, double *c, N_Vector *x, N_Vector *z) {
    for (int k = 0; k < count; k++)
        scale(c[k], x[k], z[k]);
    return 0;
}

void vector_kernels_install(N_Vector v) {
    v->ops->nvlinearsum = linear_sum;
    v->ops->nvconst = constant;
    v->ops->nvprod = product;
    v->ops->nvdiv = quotient;
    v->ops->nvscale = scale;
    v->ops->nvabs = absolute;
    v->ops->nvinv = inverse;
    v->ops->nvaddconst = add_constant;
    v->ops->nvdotprod = dot_product;
    v->ops->nvwrmsnorm = weighted_rms;
    v->ops->nvlinearcombination = linear_combination;
    v->ops->nvscaleaddmulti = scale_add_multi;
    v->ops->nvdotprodmulti = dot_product_multi;
    v->ops->nvscalevectorarray = scale_array;
}
