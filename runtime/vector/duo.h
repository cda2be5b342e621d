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

KERNEL duo duo_inverse(duo d) {
    return 1 / d;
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

KERNEL duo duo_inverse(duo d) {
    return duo_of(1 / d.parts[0], 1 / d.parts[1]);
}
#endif

KERNEL duo duo_product(duo a, duo b) {
    return duo_add_product(duo_of(-0.0, -0.0), a, b);
}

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

KERNEL duo duo_root(duo d) {
#if LANES > 1 && defined(__SSE2__)
    return _mm_sqrt_pd(d); /* errno keeps a compiler from pairing two calls of sqrt */
#else
    return duo_of(sqrt(DUO_PART(d, 0)), sqrt(DUO_PART(d, 1)));
#endif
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
