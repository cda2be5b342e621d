/* Two doubles, as one complex number or two real ones, in one SIMD register where there is one. */
#ifndef EPIRK_DUO_H
#define EPIRK_DUO_H

#include "runtime/vector/vector.h"

#if LANES > 1 && defined(__SSE2__)
#include <emmintrin.h>
#endif

#if LANES > 1
typedef double duo __attribute__((vector_size(2 * sizeof(double))));
#define DUO_PART(d, i) (d)[i]

KERNEL duo duo_of(double first, double second) {
    return (duo){first, second};
}

KERNEL duo duo_add_product(duo sum, duo a, duo b) {
    return sum + a * b;
}
#else
typedef struct {
    double parts[2];
} duo;
#define DUO_PART(d, i) (d).parts[i]

KERNEL duo duo_of(double first, double second) {
    return (duo){{first, second}};
}

KERNEL duo duo_add_product(duo sum, duo a, duo b) {
    return duo_of(sum.parts[0] + a.parts[0] * b.parts[0], sum.parts[1] + a.parts[1] * b.parts[1]);
}
#endif

/* One part in both places. GCC would split a plain initialiser into two loads again. */
KERNEL duo duo_spread(duo d, bool second) {
#if LANES > 1 && defined(__SSE2__)
    return second ? _mm_unpackhi_pd(d, d) : _mm_unpacklo_pd(d, d);
#else
    return duo_of(DUO_PART(d, second), DUO_PART(d, second));
#endif
}

KERNEL duo duo_add(duo a, duo b) {
    return duo_add_product(a, duo_of(1, 1), b);
}

KERNEL duo duo_load(const double *x) {
    duo d;
    memcpy(&d, x, sizeof d);
    return d;
}

KERNEL void duo_store(double *x, duo d) {
    memcpy(x, &d, sizeof d);
}

#endif
