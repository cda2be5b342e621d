/* What all files of the runtime share: linkage, recoverable failures and the one allocation. */
#ifndef EPIRK_BASE_H
#define EPIRK_BASE_H

#include "runtime/control/tuning.h"
#include "runtime/epirk.h"

/* The runtime must see NaN and infinity, and needs its sums as written, even under -ffast-math. */
#if defined(__clang__) && __clang_major__ >= 17 - defined(__apple_build_version__)
#if __FINITE_MATH_ONLY__ /* LLVM 17 and later then assume away NaN, whatever a pragma says */
#error "epirk.c must be able to see NaN: compile it with -fno-finite-math-only"
#endif
#pragma clang fp reassociate(off)
#elif defined(__clang__) && __FINITE_MATH_ONLY__
#pragma float_control(precise, on)
#elif defined(__GNUC__) && __FINITE_MATH_ONLY__ + defined(__ASSOCIATIVE_MATH__)
#pragma GCC optimize("no-fast-math")
#endif

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* For declarations. The joined epirk.c makes it static, so only the API has external linkage. */
#ifndef EPIRK_LOCAL
#define EPIRK_LOCAL
#endif

#define ROOT_EPSILON 0x1p-26

#define PI 3.14159265358979323846

/* Failures that a shorter step may cure. RETRY_EARLY comes before any stage, and costs little. */
enum { RETRY_CALLBACK = EPIRK_EVENT + 1, RETRY_NOT_FINITE, RETRY_KRYLOV, RETRY_EARLY };

/* These read the bits, for a compiler that assumes finite numbers despite the pragmas above. */
static inline uint64_t bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline bool is_finite(double x) {
    return (bits_of(x) >> 52 & 0x7ff) != 0x7ff;
}

/* Unlike fmax and fmin these compile inline. A NaN in the second argument passes through. */
static inline double larger(double a, double b) {
    return a > b ? a : b;
}

static inline double smaller(double a, double b) {
    return a < b ? a : b;
}

static inline int clamp_int(int value, int low, int high) {
    return value > high ? high : value < low ? low : value;
}

/* Hands out one block of memory. With no block it only measures, so a layout is written once. */
typedef struct {
    char *block;
    size_t used; /* SIZE_MAX once the total has overflowed */
} arena;

enum { CACHE_LINE = 64 };

/* Room for count items, aligned as the block is. NULL while measuring. */
static inline void *arena_take(arena *memory, size_t count, size_t size) {
    const size_t start = memory->used;
    if (start > SIZE_MAX / 4 || count > SIZE_MAX / 4 / size) {
        memory->used = SIZE_MAX;
        return NULL;
    }
    memory->used += (count * size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    return memory->block ? memory->block + start : NULL;
}

/* A copy of `size` bytes that lives in the block. NULL while measuring. */
static inline void *arena_keep(arena *memory, const void *object, size_t size) {
    void *kept = arena_take(memory, 1, size);
    return kept ? memcpy(kept, object, size) : NULL;
}

static inline double *arena_doubles(arena *memory, size_t count) {
    return arena_take(memory, count, sizeof(double));
}

#endif
