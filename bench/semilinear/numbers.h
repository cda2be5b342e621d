/* What the hand-written rivals share: complex products, and their vectors' memory. */
#ifndef BENCH_SEMILINEAR_NUMBERS_H
#define BENCH_SEMILINEAR_NUMBERS_H

#include "epirk.h"

#include <complex.h>
#include <stdbool.h>
#include <stdlib.h>

#define INLINE static inline __attribute__((always_inline))

/* A complex number in one SIMD register. C's own type would check every product for NaN. */
typedef double number __attribute__((vector_size(2 * sizeof(double)), aligned(8), may_alias));

INLINE number times(const double *table, size_t i, number x, bool real) {
    if (real)
        return table[i] * x;
    return table[2 * i] * x + table[2 * i + 1] * (number){-x[1], x[0]};
}

static inline void set_entry(double *table, size_t i, double complex value, bool real) {
    table[real ? i : 2 * i] = creal(value);
    if (!real)
        table[2 * i + 1] = cimag(value);
}

static inline bool has_real_tables(const epirk_system *system) {
    for (size_t i = 1; i < system->n; i += 2)
        if (system->linear[i] != 0)
            return false;
    return true;
}

/* They keep out of each other's way in the cache. To free them, free the first. */
static inline void allocate_vectors(double **vectors, int count, size_t n) {
    const size_t stride = (n / 16 | 1) * 16 + 24;
    vectors[0] = aligned_alloc(64, count * stride * sizeof(double));
    for (int j = 1; j < count; j++)
        vectors[j] = vectors[j - 1] + stride;
}

#endif
