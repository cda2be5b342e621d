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

#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__clang__)
#define UNROLLED _Pragma("GCC unroll 8") /* which it would not do at -O2 */
#else
#define UNROLLED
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

static inline void swap_vectors(double **a, double **b) {
    double *const kept = *a;
    *a = *b;
    *b = kept;
}

/* out = sum of weights[j] vectors[j]. Only vectors[0] may be out itself. */
typedef struct {
    double *out;
    const double **vectors;
    double *weights;
    int count;
} combination;

/* An empty combination of up to four vectors, which lasts to the end of the enclosing block. */
#define SHORT_COMBINATION(out) ((combination){out, (const double *[4]){0}, (double[4]){0}, 0})

/* Room for a longer one, which combination_in empties for each use. */
static inline combination combination_create(arena *memory, size_t capacity) {
    const double **vectors = arena_take(memory, capacity, sizeof(const double *));
    return (combination){NULL, vectors, arena_doubles(memory, capacity), 0};
}

static inline combination combination_in(combination room, double *out) {
    return (combination){out, room.vectors, room.weights, 0};
}

/* Appends a vector, unless its weight is zero. */
static inline void combination_add(combination *sum, double weight, const double *vector) {
    if (weight != 0) {
        sum->vectors[sum->count] = vector;
        sum->weights[sum->count++] = weight;
    }
}

/* weight x, to be formed in the place of x. */
static inline combination combination_of(combination room, double weight, double *x) {
    combination sum = combination_in(room, x);
    combination_add(&sum, weight, x);
    return sum;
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

/*
 * weights_i = 1 / (atol + rtol |y_i|), for any n. Sets the sums of the squares of the weights, of
 * their inverses, and of weights_i y_i.
 */
EPIRK_LOCAL void vector_weights(double *weights, const double *y, double rtol, double atol,
                                size_t n, double squares[3]);

/* out_i = weights_i^2 x_i */
EPIRK_LOCAL void vector_weigh_twice(double *out, const double *x, const double *weights, size_t n);

/* out_i += factor x_i y_i */
EPIRK_LOCAL void vector_add_product(double *out, double factor, const double *x, const double *y,
                                    size_t n);

#endif
