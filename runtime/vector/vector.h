/*
 * Fused vector kernels. Every length is a multiple of GRAIN and vectors are padded with zeros, so
 * no loop has a remainder. Sums are split over lanes by hand, which needs no -ffast-math.
 */
#ifndef EPIRK_VECTOR_H
#define EPIRK_VECTOR_H

#include "runtime/vector/base.h"

/* A pack is one SIMD register where the compiler has vector types, and else one double. */
#if defined(__GNUC__) && (defined(__SSE2__) || defined(__aarch64__)) && !defined(EPIRK_SCALAR)
#ifdef __AVX__
#define LANES 4
#else
#define LANES 2
#endif
typedef double pack __attribute__((vector_size(LANES * sizeof(double))));
#define KERNEL static inline __attribute__((always_inline))
#else
#define LANES 1
typedef double pack;
#define KERNEL static inline
#endif

enum { GRAIN = 2 * LANES };

KERNEL pack pack_load(const double *x) {
    pack p;
    memcpy(&p, x, sizeof p);
    return p;
}

KERNEL void pack_store(double *x, pack p) {
    memcpy(x, &p, sizeof p);
}

KERNEL double pack_total(pack p) {
    double lanes[LANES], total = 0;
    pack_store(lanes, p);
    for (int i = 0; i < LANES; i++)
        total += lanes[i];
    return total;
}

KERNEL size_t vector_padded(size_t n) {
    return (n + GRAIN - 1) / GRAIN * GRAIN;
}

/* out = sum of weights[j] vectors[j]. Only vectors[0] may be out itself. */
typedef struct {
    double *out;
    const double **vectors;
    double *weights;
    int count;
} combination;

/* Appends a vector, unless its weight is zero. */
static inline void combination_add(combination *sum, double weight, const double *vector) {
    if (weight != 0) {
        sum->vectors[sum->count] = vector;
        sum->weights[sum->count++] = weight;
    }
}

/* Forms the sums block by block, so that shared vectors are fetched once. Returns |sums[0]|^2. */
EPIRK_LOCAL double vector_combine(const combination *sums, int count, size_t n);

/* out = a x + b y; out may be x or y. Returns |out|^2. */
EPIRK_LOCAL double vector_mix(double *out, double a, const double *x, double b, const double *y,
                              size_t n);

/* dots[j] = x . vectors[j] */
EPIRK_LOCAL void vector_dots(double *dots, const double *x, const double *const *vectors, int count,
                             size_t n);

/* The sum of (factor weights_i x_i)^2. NULL weights are all 1. */
EPIRK_LOCAL double vector_squares(const double *x, const double *weights, double factor, size_t n);

/* The sum of (weights_i (y[1]_i - y[0]_i - h/2 (f[0]_i + f[1]_i)))^2. */
EPIRK_LOCAL double vector_trapezoid_squares(const double *const y[2], const double *const f[2],
                                            double h, const double *weights, size_t n);

/*
 * weights_i = 1 / (atol + rtol |y_i|), for any n. Sets the sums of the squares of the weights, of
 * their inverses, and of weights_i y_i.
 */
EPIRK_LOCAL void vector_weights(double *weights, const double *y, double rtol, double atol,
                                size_t n, double squares[3]);

/* x_i = 1 / x_i */
EPIRK_LOCAL void vector_invert(double *x, size_t n);

/* out_i = weights_i^2 x_i */
EPIRK_LOCAL void vector_weigh_twice(double *out, const double *x, const double *weights, size_t n);

/* out_i += factor x_i y_i */
EPIRK_LOCAL void vector_add_product(double *out, double factor, const double *x, const double *y,
                                    size_t n);

/* out_i += factor x_i p(z_i), where p has `count` > 0 coefficients from the constant one up. */
EPIRK_LOCAL void vector_add_polynomial(double *out, double factor, const double *x, const double *z,
                                       const double *coefficients, int count, size_t n);

#endif
