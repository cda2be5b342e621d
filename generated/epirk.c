/*
 * The runtime of epirkgen's steppers; epirk.h is its interface.
 * Generated from the files of runtime/. Do not edit.
 */
#include "epirk.h"

#if !defined(EPIRK_VERSION) || EPIRK_VERSION != 10000
#error "epirk.c and epirk.h come from different versions of epirkgen; run epirkgen emit again"
#endif

#define EPIRK_LOCAL static

/* ---- chunks.c ---- */
/* Cutting a kernel's range, and sharing it among threads. */

/* ---- chunks.h ---- */
/*
 * A kernel's range is cut into chunks, which threads share if the runtime is built with OpenMP. The
 * cuts depend on the length alone and sums are added in their order, so the bits do not depend on
 * the number of threads, nor on whether there are any.
 */
#ifndef EPIRK_CHUNKS_H
#define EPIRK_CHUNKS_H


/* ---- base.h ---- */
/* What all files of the runtime share: linkage, recoverable failures and the one allocation. */
#ifndef EPIRK_BASE_H
#define EPIRK_BASE_H


/* The runtime must see NaN and infinity, and needs its sums as written, even under -ffast-math. */
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#if defined(__clang__)
#pragma float_control(precise, on)
#elif defined(__GNUC__)
#pragma GCC optimize("no-fast-math")
#endif
#endif

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The joined epirk.c defines this as static, so that only the API has external linkage. */
#ifndef EPIRK_LOCAL
#define EPIRK_LOCAL
#endif

#define ROOT_EPSILON 0x1p-26

/* Failures that a shorter step may cure. The API's statuses are negative. */
enum { RETRY_CALLBACK = 1, RETRY_NOT_FINITE, RETRY_KRYLOV };

/* These read the bits, for a compiler that assumes finite numbers despite the pragmas above. */
static inline uint64_t bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline bool is_finite(double x) {
    return (bits_of(x) >> 52 & 0x7ff) != 0x7ff;
}

static inline bool is_plus_infinity(double x) {
    return bits_of(x) == UINT64_C(0x7ff) << 52;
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

enum {
    BLOCK =
        4096, /* long enough to prefetch well, and short enough for a sum to stay in the cache */
    CHUNK_SUMS = 8, /* the most that a job may have */
    MOST_CHUNKS = 64,
    THREADED_LENGTH = 32768 /* below which waking the threads costs more than they gain */
};

/* Works on at most a block of components, [from, to), and adds to its sums. */
typedef void (*block_job)(const void *arguments, size_t from, size_t to, double *sums);

EPIRK_LOCAL void chunks_run_long(block_job job, const void *arguments, size_t n, bool backward,
                                 double *sums, int count);

/*
 * Runs the job over [0, n) and sets its `count` sums. A pass that goes backward starts on what the
 * pass before it left in the cache.
 */
static inline void chunks_run(block_job job, const void *arguments, size_t n, bool backward,
                              double *sums, int count) {
    for (int i = 0; i < count; i++)
        sums[i] = 0;
    if (n <= BLOCK)
        job(arguments, 0, n, sums);
    else
        chunks_run_long(job, arguments, n, backward, sums, count);
}

#endif

EPIRK_LOCAL void chunks_run_long(block_job job, const void *arguments, size_t n, bool backward,
                                 double *sums, int count) {
    const size_t size = ((n - 1) / BLOCK / MOST_CHUNKS + 1) * BLOCK;
    const int chunks = (int)((n - 1) / size + 1);
    double parts[MOST_CHUNKS][CHUNK_SUMS];
#ifdef _OPENMP
    backward = backward && n < THREADED_LENGTH; /* each thread keeps to the part in its own cache */
#pragma omp parallel for schedule(static) if (n >= THREADED_LENGTH)
#endif
    for (int turn = 0; turn < chunks; turn++) {
        const int chunk = backward ? chunks - 1 - turn : turn;
        const size_t end = chunk == chunks - 1 ? n : (chunk + 1) * size;
        double part[CHUNK_SUMS] = {0};
        for (size_t from = chunk * size; from < end; from += BLOCK)
            job(arguments, from, from + BLOCK < end ? from + BLOCK : end, part);
        memcpy(parts[chunk], part, sizeof part);
    }
    for (int chunk = 0; chunk < chunks; chunk++)
        for (int i = 0; i < count; i++)
            sums[i] += parts[chunk][i];
}

/* ---- compact.c ---- */
/* Storing and summing vectors in single precision. */

/* ---- compact.h ---- */
/* Vectors of norm 1 kept in single precision, at half the memory and half the traffic. */
#ifndef EPIRK_COMPACT_H
#define EPIRK_COMPACT_H


/* ---- vector.h ---- */
/*
 * Fused vector kernels. Every length is a multiple of GRAIN and vectors are padded with zeros, so
 * no loop has a remainder. Sums are split over lanes by hand, which needs no -ffast-math.
 */
#ifndef EPIRK_VECTOR_H
#define EPIRK_VECTOR_H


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

#define COMPACT_ERROR 0x1p-25 /* the RMS of its relative rounding, in storing and in summing */

/* w = weights[0] w + weights[1] older + weights[2] newer */
typedef struct {
    double *w;
    const double *older, *newer;
    double weights[3];
} recurrence;

/* Takes the step, and in the same pass stores factor times its older vector. Returns |w|^2. */
EPIRK_LOCAL double compact_store(float *copy, double factor, const recurrence *step, size_t n);

/* out += the sum of weights[j] times stored vector j, for j < count. */
typedef struct {
    double *out;
    const double *weights;
    int count;
} compact_sum;

/* Each stored vector is fetched once for all the sums. */
EPIRK_LOCAL void compact_add(const compact_sum *sums, int count, float *const *stored, size_t n);

#endif


#define HEADROOM 0x1p60 /* multiplies what is stored, to keep it clear of the slow subnormals */

enum { STRIP = 64 }; /* components in a loop of fixed length, which compilers vectorise */

typedef struct {
    recurrence step;
    float *copy;
    double factor;
} store_job;

/* In one loop, so that the arithmetic hides the wait for the copy's memory. */
static void store_block(const void *arguments, size_t from, size_t to, double *squares) {
    const store_job job = *(const store_job *)arguments;
    const recurrence r = job.step;
    pack even = {0}, odd = {0};
    for (size_t i = from; i < to; i += GRAIN) {
        const size_t j = i + LANES;
        double older[GRAIN];
        const pack x = pack_load(r.older + i), y = pack_load(r.older + j);
        const pack a = r.weights[0] * pack_load(r.w + i) + r.weights[1] * x +
                       r.weights[2] * pack_load(r.newer + i);
        const pack b = r.weights[0] * pack_load(r.w + j) + r.weights[1] * y +
                       r.weights[2] * pack_load(r.newer + j);
        pack_store(r.w + i, a);
        pack_store(r.w + j, b);
        even += a * a;
        odd += b * b;
        pack_store(older, job.factor * x);
        pack_store(older + LANES, job.factor * y);
        for (int lane = 0; lane < GRAIN; lane++)
            job.copy[i + lane] = (float)older[lane];
    }
    *squares += pack_total(even + odd);
}

EPIRK_LOCAL double compact_store(float *copy, double factor, const recurrence *step, size_t n) {
    double squares;
    chunks_run(store_block, &(store_job){*step, copy, HEADROOM * factor}, n, false, &squares, 1);
    return squares;
}

typedef struct {
    const compact_sum *sums;
    int count;
    float *const *stored;
} add_job;

KERNEL void add_four(float *restrict total, const float *w, const float *const *v, size_t at,
                     size_t n) {
    const float *restrict a = v[0] + at, *restrict b = v[1] + at;
    const float *restrict c = v[2] + at, *restrict d = v[3] + at;
    for (size_t i = 0; i < n; i++)
        total[i] += (w[0] * a[i] + w[1] * b[i]) + (w[2] * c[i] + w[3] * d[i]);
}

/* From the last vector back, which is from the smallest weights up, so that little is rounded. */
static void add_sum(const add_job *job, const compact_sum *sum, size_t from, size_t size) {
    float total[BLOCK];
    double largest = DBL_MIN / DBL_EPSILON * HEADROOM;
    for (int j = 0; j < sum->count; j++)
        largest = larger(largest, fabs(sum->weights[j]));
    memset(total, 0, size * sizeof *total);
    for (int end = sum->count; end > 0; end -= 4) {
        float w[4];
        const float *v[4];
        for (int i = 0; i < 4; i++) {
            const int j = end > i ? end - 1 - i : 0;
            w[i] = end > i ? (float)(sum->weights[j] / largest) : 0;
            v[i] = job->stored[j] + from;
        }
        size_t at = 0;
        for (; at + STRIP <= size; at += STRIP)
            add_four(total + at, w, v, at, STRIP);
        add_four(total + at, w, v, at, size - at);
    }
    for (size_t i = 0; i < size; i++)
        sum->out[from + i] += largest / HEADROOM * total[i];
}

static void add_block(const void *arguments, size_t from, size_t to, double *none) {
    const add_job *job = arguments;
    (void)none;
    for (int i = 0; i < job->count; i++)
        if (job->sums[i].count > 0)
            add_sum(job, job->sums + i, from, to - from);
}

EPIRK_LOCAL void compact_add(const compact_sum *sums, int count, float *const *stored, size_t n) {
    chunks_run(add_block, &(add_job){sums, count, stored}, n, true, NULL, 0);
}

/* ---- diagonal.c ---- */
/* Products with a real or complex diagonal matrix. */

/* ---- diagonal.h ---- */
/* Kernels for vectors that may hold complex numbers, as pairs (re, im). Lengths as in vector.h. */
#ifndef EPIRK_DIAGONAL_H
#define EPIRK_DIAGONAL_H


typedef enum {
    ENTRY_REAL,   /* a real entry for each double */
    ENTRY_SHARED, /* a real entry for each pair */
    ENTRY_COMPLEX /* a complex entry for each pair */
} entry_kind;

/* The sum of `count` diagonal matrices, each times a vector of its own. */
typedef struct {
    entry_kind kind;
    int count;
    const double *const *vectors;
    const double *entries; /* all `count` for mode 0, then for mode 1, and so on */
    const uint32_t *index; /* the mode of each double or pair, from the first that is formed */
} diagonal_sum;

/* Forms doubles [from, to) of the sum, an even number, in one pass. Returns their total. */
EPIRK_LOCAL double diagonal_combine(double *out, const diagonal_sum *sum, size_t from, size_t to);

/* out_i = base_i + d_i x_i; out may be base. */
EPIRK_LOCAL void diagonal_add(double *out, const double *base, const double *d, const double *x,
                              bool pairs, size_t n);

/* The total of x, which is the quickest sign that all of it is finite. */
EPIRK_LOCAL double diagonal_trace(const double *x, size_t n);

/* Both places of each pair of out get the modulus of that pair of x. */
EPIRK_LOCAL void diagonal_moduli(double *out, const double *x, size_t n);

/*
 * Both places of each pair of out get 1 / (atol + rtol |x|), with no care for overflow. The three
 * sums of squares are those of these weights, of their inverses and of the weighted x.
 */
EPIRK_LOCAL void diagonal_weights(double *out, const double *x, double rtol, double atol, size_t n,
                                  double squares[3]);

#endif


/* ---- duo.h ---- */
/* Two doubles, as one complex number or two real ones, in one SIMD register where there is one. */
#ifndef EPIRK_DUO_H
#define EPIRK_DUO_H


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
#if LANES > 1 && !defined(__clang__)
    typedef int64_t places __attribute__((vector_size(sizeof(duo))));
    return __builtin_shuffle(d, (places){second, second});
#else
    return duo_of(DUO_PART(d, second), DUO_PART(d, second));
#endif
}

KERNEL duo duo_add(duo a, duo b) {
    return duo_add_product(a, duo_of(1, 1), b);
}

KERNEL duo duo_root(duo d) {
#if LANES > 1 && defined(__SSE2__)
    return __builtin_ia32_sqrtpd(d); /* errno keeps a compiler from pairing two calls of sqrt */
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

#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__clang__)
#define UNROLLED _Pragma("GCC unroll 8") /* which it would not do at -O2 */
#else
#define UNROLLED
#endif

enum { MOST_UNROLLED = 8 }; /* vectors, whose addresses about fill the registers */

/* A sum of products in the making. Complex ones, (a + ib)(x + iy), gather as (ax, by), (ay, bx). */
typedef struct {
    const double *entries, *others; /* for real doubles, `others` are those of the second */
    duo straight, crossed;
} duo_sum;

/* Entry j of `count`. Shared ones are loaded two at a time, since loads are what limits a pass. */
KERNEL duo duo_entry(const duo_sum *s, entry_kind kind, size_t j, size_t count) {
    if (kind == ENTRY_COMPLEX)
        return duo_load(s->entries + 2 * j);
    if (kind == ENTRY_REAL || (j | 1) >= count || count > MOST_UNROLLED)
        return duo_of(s->entries[j], s->others[j]);
    return duo_spread(duo_load(s->entries + j - j % 2), j % 2);
}

KERNEL void duo_gather(duo_sum *s, entry_kind kind, duo entry, const double *x) {
    const duo v = duo_load(x);
    s->straight = duo_add_product(s->straight, entry, v);
    if (kind == ENTRY_COMPLEX)
        s->crossed = duo_add_product(s->crossed, entry, duo_of(DUO_PART(v, 1), DUO_PART(v, 0)));
}

KERNEL duo duo_total(const duo_sum *s, entry_kind kind) {
    if (kind != ENTRY_COMPLEX)
        return s->straight;
    return duo_add_product(duo_of(DUO_PART(s->straight, 0), DUO_PART(s->crossed, 0)), duo_of(-1, 1),
                           duo_of(DUO_PART(s->straight, 1), DUO_PART(s->crossed, 1)));
}

/* Stores doubles i and i + 1 of the sum. It starts from -0, which a compiler may leave out. */
KERNEL duo combine_duo(double *out, const double *entries, const uint32_t *index,
                       const double *const *vectors, entry_kind kind, size_t count, size_t i) {
    const size_t width = count * (kind == ENTRY_COMPLEX ? 2 : 1);
    duo_sum sum = {entries + index[0] * width, entries + index[kind == ENTRY_REAL] * width,
                   duo_of(-0.0, -0.0), duo_of(-0.0, -0.0)};
    UNROLLED
    for (size_t j = 0; j < count; j++)
        duo_gather(&sum, kind, duo_entry(&sum, kind, j, count), vectors[j] + i);
    const duo total = duo_total(&sum, kind);
    duo_store(out + i, total);
    return total;
}

/* Callers pass constants for `kind` and, up to MOST_UNROLLED, for `count`. */
KERNEL double combine_range(double *out, const diagonal_sum *sum, entry_kind kind, size_t count,
                            size_t from, size_t to) {
    const double *own[MOST_UNROLLED], *entries = sum->entries;
    for (size_t j = 0; count <= MOST_UNROLLED && j < count; j++)
        own[j] = sum->vectors[j]; /* which no store to `out` can change */
    const double *const *vectors = count <= MOST_UNROLLED ? own : sum->vectors;
    const uint32_t *index = sum->index;
    const size_t hop = kind == ENTRY_REAL ? 2 : 1;
    duo even = duo_of(0, 0), odd = even;
    size_t i = from;
    for (; i + 4 <= to; i += 4, index += 2 * hop) {
        const duo a = combine_duo(out, entries, index, vectors, kind, count, i);
        const duo b = combine_duo(out, entries, index + hop, vectors, kind, count, i + 2);
        even = duo_add(even, a);
        odd = duo_add(odd, b);
    }
    if (i < to)
        even = duo_add(even, combine_duo(out, entries, index, vectors, kind, count, i));
    return DUO_PART(even, 0) + DUO_PART(even, 1) + DUO_PART(odd, 0) + DUO_PART(odd, 1);
}

KERNEL double combine_kind(double *out, const diagonal_sum *sum, entry_kind kind, size_t from,
                           size_t to) {
#define WITH_COUNT(count)                                                                          \
    case count:                                                                                    \
        return combine_range(out, sum, kind, count, from, to)
    switch (sum->count) {
        WITH_COUNT(2);
        WITH_COUNT(3);
        WITH_COUNT(4);
        WITH_COUNT(5);
        WITH_COUNT(6);
        WITH_COUNT(7);
        WITH_COUNT(8);
    default:
        return combine_range(out, sum, kind, sum->count, from, to);
    }
}

EPIRK_LOCAL double diagonal_combine(double *out, const diagonal_sum *sum, size_t from, size_t to) {
    if (sum->kind == ENTRY_REAL)
        return combine_kind(out, sum, ENTRY_REAL, from, to);
    if (sum->kind == ENTRY_SHARED)
        return combine_kind(out, sum, ENTRY_SHARED, from, to);
    return combine_kind(out, sum, ENTRY_COMPLEX, from, to);
}

EPIRK_LOCAL void diagonal_add(double *out, const double *base, const double *d, const double *x,
                              bool pairs, size_t n) {
    for (size_t i = 0; !pairs && i < n; i += LANES)
        pack_store(out + i, pack_load(base + i) + pack_load(d + i) * pack_load(x + i));
    for (size_t i = 0; pairs && i < n; i += 2) {
        duo_sum product = {NULL, NULL, duo_of(base[i], 0), duo_of(base[i + 1], 0)};
        duo_gather(&product, ENTRY_COMPLEX, duo_load(d + i), x + i);
        duo_store(out + i, duo_total(&product, ENTRY_COMPLEX));
    }
}

EPIRK_LOCAL double diagonal_trace(const double *x, size_t n) {
    duo a = duo_of(0, 0), b = a, c = a, d = a;
    size_t i = 0;
    for (; i + 8 <= n; i += 8) {
        a = duo_add(a, duo_load(x + i));
        b = duo_add(b, duo_load(x + i + 2));
        c = duo_add(c, duo_load(x + i + 4));
        d = duo_add(d, duo_load(x + i + 6));
    }
    for (; i < n; i += 2)
        a = duo_add(a, duo_load(x + i));
    a = duo_add(duo_add(a, b), duo_add(c, d));
    return DUO_PART(a, 0) + DUO_PART(a, 1);
}

EPIRK_LOCAL void diagonal_moduli(double *out, const double *x, size_t n) {
    for (size_t i = 0; i < n; i += 2) {
        const double squared = x[i] * x[i] + x[i + 1] * x[i + 1];
        const bool in_range = squared > 1e-290 && squared < 1e290;
        out[i] = out[i + 1] = in_range ? sqrt(squared) : hypot(x[i], x[i + 1]);
    }
}

/* Two pairs at a time. A lone last pair is taken twice, and counts once. */
EPIRK_LOCAL void diagonal_weights(double *out, const double *x, double rtol, double atol, size_t n,
                                  double squares[3]) {
    duo of_weights = duo_of(0, 0), of_scales = of_weights, of_x = of_weights;
    for (size_t i = 0; i < n; i += 4) {
        const size_t j = i + 2 < n ? i + 2 : i;
        const duo re = duo_of(x[i], x[j]), im = duo_of(x[i + 1], x[j + 1]);
        const duo squared = duo_add_product(duo_product(re, re), im, im);
        duo scale = duo_add_product(duo_of(atol, atol), duo_of(rtol, rtol), duo_root(squared));
        duo weight = duo_inverse(scale);
        duo_store(out + j, duo_of(DUO_PART(weight, 1), DUO_PART(weight, 1)));
        duo_store(out + i, duo_of(DUO_PART(weight, 0), DUO_PART(weight, 0)));
        if (j == i) {
            weight = duo_of(DUO_PART(weight, 0), 0);
            scale = duo_of(DUO_PART(scale, 0), 0);
        }
        of_weights = duo_add_product(of_weights, weight, weight);
        of_scales = duo_add_product(of_scales, scale, scale);
        of_x = duo_add_product(of_x, duo_product(weight, weight), squared);
    }
    squares[0] = 2 * (DUO_PART(of_weights, 0) + DUO_PART(of_weights, 1));
    squares[1] = 2 * (DUO_PART(of_scales, 0) + DUO_PART(of_scales, 1));
    squares[2] = DUO_PART(of_x, 0) + DUO_PART(of_x, 1);
}

/* ---- vector.c ---- */
/* Fused vector kernels. */


enum { GROUP = 5 }; /* vectors that share one pass over a block */

typedef struct {
    const double *v0, *v1, *v2, *v3, *v4;
    double w0, w1, w2, w3, w4;
} group;

KERNEL pack group_at(const group *g, int count, size_t i) {
    pack sum = g->w0 * pack_load(g->v0 + i);
    if (count > 1)
        sum += g->w1 * pack_load(g->v1 + i);
    if (count > 2)
        sum += g->w2 * pack_load(g->v2 + i);
    if (count > 3)
        sum += g->w3 * pack_load(g->v3 + i);
    if (count > 4)
        sum += g->w4 * pack_load(g->v4 + i);
    return sum;
}

/* Callers pass constants for count and measure, which leaves a loop without branches. */
KERNEL double group_store(double *out, const group *g, int count, bool measure, size_t from,
                          size_t to) {
    pack even = {0}, odd = {0};
    for (size_t i = from; i < to; i += GRAIN) {
        const pack a = group_at(g, count, i), b = group_at(g, count, i + LANES);
        pack_store(out + i, a);
        pack_store(out + i + LANES, b);
        if (measure) {
            even += a * a;
            odd += b * b;
        }
    }
    return pack_total(even + odd);
}

/* out = weight first + the `count` - 1 vectors v with weights w. */
KERNEL double group_combine(double *out, double weight, const double *first, const double *w,
                            const double *const *v, int count, bool measure, size_t from,
                            size_t to) {
    const group g = {first,
                     count > 1 ? v[0] : NULL,
                     count > 2 ? v[1] : NULL,
                     count > 3 ? v[2] : NULL,
                     count > 4 ? v[3] : NULL,
                     weight,
                     count > 1 ? w[0] : 0,
                     count > 2 ? w[1] : 0,
                     count > 3 ? w[2] : 0,
                     count > 4 ? w[3] : 0};
    return group_store(out, &g, count, measure, from, to);
}

static double combine_block(const combination *sum, size_t from, size_t to) {
    double *out = sum->out;
    int left = sum->count;
    if (left == 0) {
        memset(out + from, 0, (to - from) * sizeof *out);
        return 0;
    }
    const double *first = sum->vectors[0], *w = sum->weights + 1;
    const double *const *v = sum->vectors + 1;
    double weight = sum->weights[0];
    for (; left > GROUP; left -= GROUP - 1, v += GROUP - 1, w += GROUP - 1) {
        group_combine(out, weight, first, w, v, GROUP, false, from, to);
        first = out;
        weight = 1;
    }
    switch (left) {
    case 1:
        return group_combine(out, weight, first, w, v, 1, true, from, to);
    case 2:
        return group_combine(out, weight, first, w, v, 2, true, from, to);
    case 3:
        return group_combine(out, weight, first, w, v, 3, true, from, to);
    case 4:
        return group_combine(out, weight, first, w, v, 4, true, from, to);
    default:
        return group_combine(out, weight, first, w, v, GROUP, true, from, to);
    }
}

typedef struct {
    const combination *sums;
    int count;
} combine_job;

static void combine_all(const void *arguments, size_t from, size_t to, double *squares) {
    const combine_job *job = arguments;
    *squares += combine_block(job->sums, from, to);
    for (int i = 1; i < job->count; i++)
        combine_block(job->sums + i, from, to);
}

EPIRK_LOCAL double vector_combine(const combination *sums, int count, size_t n) {
    double squares;
    chunks_run(combine_all, &(combine_job){sums, count}, n, false, &squares, 1);
    return squares;
}

/* The arguments of the kernels below, each of which uses some. */
typedef struct {
    double *out;
    const double *x, *y, *weights;
    const double *const *vectors, *const *slopes;
    double a, b;
    int count;
} operands;

KERNEL double run_for_sum(block_job job, const operands *o, size_t n) {
    double sum;
    chunks_run(job, o, n, false, &sum, 1);
    return sum;
}

static void mix_block(const void *arguments, size_t from, size_t to, double *squares) {
    const operands *o = arguments;
    *squares += group_combine(o->out, o->a, o->x, &o->b, &o->y, 2, true, from, to);
}

EPIRK_LOCAL double vector_mix(double *out, double a, const double *x, double b, const double *y,
                              size_t n) {
    return run_for_sum(mix_block, &(operands){.out = out, .a = a, .x = x, .b = b, .y = y}, n);
}

KERNEL pack dot_at(pack a, pack b, const double *v) {
    return a * pack_load(v) + b * pack_load(v + LANES);
}

/* Adds up to four dot products; count is a constant. */
KERNEL void dots_block(double *dots, const double *x, const double *const *v, int count,
                       size_t from, size_t to) {
    pack d0 = {0}, d1 = {0}, d2 = {0}, d3 = {0};
    for (size_t i = from; i < to; i += GRAIN) {
        const pack a = pack_load(x + i), b = pack_load(x + i + LANES);
        d0 += dot_at(a, b, v[0] + i);
        if (count > 1)
            d1 += dot_at(a, b, v[1] + i);
        if (count > 2)
            d2 += dot_at(a, b, v[2] + i);
        if (count > 3)
            d3 += dot_at(a, b, v[3] + i);
    }
    dots[0] += pack_total(d0);
    if (count > 1)
        dots[1] += pack_total(d1);
    if (count > 2)
        dots[2] += pack_total(d2);
    if (count > 3)
        dots[3] += pack_total(d3);
}

static void dots_all(const void *arguments, size_t from, size_t to, double *dots) {
    const operands *o = arguments;
    int j = 0;
    for (; j + 4 <= o->count; j += 4)
        dots_block(dots + j, o->x, o->vectors + j, 4, from, to);
    if (o->count - j == 3)
        dots_block(dots + j, o->x, o->vectors + j, 3, from, to);
    else if (o->count - j == 2)
        dots_block(dots + j, o->x, o->vectors + j, 2, from, to);
    else if (o->count - j == 1)
        dots_block(dots + j, o->x, o->vectors + j, 1, from, to);
}

EPIRK_LOCAL void vector_dots(double *dots, const double *x, const double *const *vectors, int count,
                             size_t n) {
    for (int j = 0; j < count; j += CHUNK_SUMS) {
        const operands o = {
            .x = x, .vectors = vectors + j, .count = clamp_int(count - j, 0, CHUNK_SUMS)};
        chunks_run(dots_all, &o, n, true, dots + j, o.count);
    }
}

static void squares_block(const void *arguments, size_t from, size_t to, double *squares) {
    const operands *o = arguments;
    pack even = {0}, odd = {0};
    for (size_t i = from; i < to; i += GRAIN) {
        pack a = pack_load(o->x + i), b = pack_load(o->x + i + LANES);
        if (o->weights) {
            a *= pack_load(o->weights + i);
            b *= pack_load(o->weights + i + LANES);
        }
        a *= o->a;
        b *= o->a;
        even += a * a;
        odd += b * b;
    }
    *squares += pack_total(even + odd);
}

EPIRK_LOCAL double vector_squares(const double *x, const double *weights, double factor, size_t n) {
    return run_for_sum(squares_block, &(operands){.x = x, .weights = weights, .a = factor}, n);
}

static void trapezoid_block(const void *arguments, size_t from, size_t to, double *sum) {
    const operands *o = arguments;
    const double *const *y = o->vectors, *const *f = o->slopes;
    pack squares = {0};
    for (size_t i = from; i < to; i += LANES) {
        const pack motion = pack_load(y[1] + i) - pack_load(y[0] + i);
        const pack rule = o->a * (pack_load(f[0] + i) + pack_load(f[1] + i));
        const pack defect = (motion - rule) * pack_load(o->weights + i);
        squares += defect * defect;
    }
    *sum += pack_total(squares);
}

EPIRK_LOCAL double vector_trapezoid_squares(const double *const y[2], const double *const f[2],
                                            double h, const double *weights, size_t n) {
    return run_for_sum(trapezoid_block,
                       &(operands){.vectors = y, .slopes = f, .a = h / 2, .weights = weights}, n);
}

static void weights_block(const void *arguments, size_t from, size_t to, double *squares) {
    const operands o = *(const operands *)arguments;
    pack of_weights = {0}, of_scales = {0}, of_y = {0};
    for (size_t i = from; i < to; i += LANES) {
        double sizes[LANES];
        for (int lane = 0; lane < LANES; lane++)
            sizes[lane] = fabs(o.y[i + lane]);
        const pack size = pack_load(sizes), scale = o.b + o.a * size, weight = 1 / scale;
        pack_store(o.out + i, weight);
        of_weights += weight * weight;
        of_scales += scale * scale;
        of_y += (weight * size) * (weight * size);
    }
    squares[0] += pack_total(of_weights);
    squares[1] += pack_total(of_scales);
    squares[2] += pack_total(of_y);
}

EPIRK_LOCAL void vector_weights(double *weights, const double *y, double rtol, double atol,
                                size_t n, double squares[3]) {
    const size_t whole = n / GRAIN * GRAIN;
    chunks_run(weights_block, &(operands){.out = weights, .y = y, .a = rtol, .b = atol}, whole,
               false, squares, 3);
    for (size_t i = whole; i < n; i++) {
        const double scale = atol + rtol * fabs(y[i]);
        weights[i] = 1 / scale;
        squares[0] += weights[i] * weights[i];
        squares[1] += scale * scale;
        squares[2] += (weights[i] * y[i]) * (weights[i] * y[i]);
    }
}

EPIRK_LOCAL void vector_invert(double *x, size_t n) {
    for (size_t i = 0; i < n; i += LANES)
        pack_store(x + i, 1 / pack_load(x + i));
}

static void weigh_twice_block(const void *arguments, size_t from, size_t to, double *none) {
    const operands o = *(const operands *)arguments;
    (void)none;
    for (size_t i = from; i < to; i += LANES)
        pack_store(o.out + i,
                   pack_load(o.x + i) * pack_load(o.weights + i) * pack_load(o.weights + i));
}

EPIRK_LOCAL void vector_weigh_twice(double *out, const double *x, const double *weights, size_t n) {
    run_for_sum(weigh_twice_block, &(operands){.out = out, .x = x, .weights = weights}, n);
}

EPIRK_LOCAL void vector_add_product(double *out, double factor, const double *x, const double *y,
                                    size_t n) {
    for (size_t i = 0; i < n; i += LANES)
        pack_store(out + i, pack_load(out + i) + factor * pack_load(x + i) * pack_load(y + i));
}

EPIRK_LOCAL void vector_add_polynomial(double *out, double factor, const double *x, const double *z,
                                       const double *coefficients, int count, size_t n) {
    const pack zero = {0};
    for (size_t i = 0; i < n; i += GRAIN) {
        const size_t j = i + LANES;
        const pack za = pack_load(z + i), zb = pack_load(z + j);
        pack a = zero + coefficients[count - 1], b = a;
        for (int d = count - 2; d >= 0; d--) {
            a = a * za + coefficients[d];
            b = b * zb + coefficients[d];
        }
        pack_store(out + i, pack_load(out + i) + factor * a * pack_load(x + i));
        pack_store(out + j, pack_load(out + j) + factor * b * pack_load(x + j));
    }
}

/* ---- weights.c ---- */
/* Error weights and the scales of the components. */

/* ---- weights.h ---- */
/* What the tolerances make of a state: its error weights, and the scales of its components. */
#ifndef EPIRK_WEIGHTS_H
#define EPIRK_WEIGHTS_H


/* ---- solver.h ---- */
/* The state that the driver and every engine share. */
#ifndef EPIRK_SOLVER_H
#define EPIRK_SOLVER_H


/* ---- engine.h ---- */
/*
 * An engine applies the phi functions of one kind of A. It keeps its own state in s->state, and the
 * driver knows it only through this table and s->report. Members marked optional may be NULL.
 */
#ifndef EPIRK_ENGINE_H
#define EPIRK_ENGINE_H


/* ---- sample.h ---- */
/* What dense output asks of an engine: phi functions of the step's A, at any fraction g of it. */
#ifndef EPIRK_CORE_SAMPLE_H
#define EPIRK_CORE_SAMPLE_H


/* ---- terms.h ---- */
/* A column: all terms w phi_k(g Z) v that act on one vector v, each feeding one row. */
#ifndef EPIRK_COLUMN_H
#define EPIRK_COLUMN_H


enum { SERIES_LENGTH = 48 }; /* the most Taylor coefficients ever used */

typedef struct {
    double w, g;
    int k, vector, row;
} term;

typedef struct {
    term *terms;
    int count;
    int first_row, end_row; /* the rows fed lie in [first_row, end_row) */
    int lowest, highest;    /* k */
    double reach;           /* the largest |g| */
    double weight;          /* the sum of |w| / k! */
    double *series;         /* Taylor coefficients in Z, SERIES_LENGTH for each row */
    int expanded;           /* how many of them are known */
    const double *inverse_factorial;
} column;

/* inverse_factorial[i] = 1 / i! must reach SERIES_LENGTH beyond the highest k. */
EPIRK_LOCAL column column_create(arena *memory, int capacity, int rows,
                                 const double *inverse_factorial);

EPIRK_LOCAL void column_clear(column *c);

/* Adds a term, merged with a like one if there is one. */
EPIRK_LOCAL void column_add(column *c, double w, int k, double g, int row);

/* Makes `length` Taylor coefficients of every row known. */
EPIRK_LOCAL void column_expand(column *c, int length);

static inline bool column_feeds(const column *c, int row) {
    return row >= c->first_row && row < c->end_row;
}

/* The Taylor coefficients of a row that the column feeds. */
static inline const double *column_series(const column *c, int row) {
    return c->series + row * SERIES_LENGTH;
}

/* The sum of w / k! in a row, which is its weight at Z = 0. The column must be expanded. */
static inline double column_at_zero(const column *c, int row) {
    return column_feeds(c, row) ? column_series(c, row)[0] : 0;
}

#endif

enum {
    SAMPLE_SLOPE,     /* the vector y' */
    SAMPLE_DRIFT,     /* f_t, which has a term only if s->drifts */
    SAMPLE_REMAINDER, /* the first of those that have been through sample_subtract */
    SAMPLE_VECTORS = SAMPLE_REMAINDER + 8,
    SAMPLE_HIGHEST = 7 /* k */
};

/*
 * A sum of w phi_k(g h A) v. It always holds g h phi_1 y' and, if s->drifts, (g h)^2 phi_2 f_t.
 * From one sample_begin to the next, vectors are added but never changed.
 */
typedef struct {
    const term *terms, *end; /* with one g in (0, 1], in order of k >= 1, and all in row 0 */
    const double *vectors[SAMPLE_VECTORS];
    int count;        /* of vectors */
    double tolerance; /* for the products with each vector, under s->weights */
    double stiffness; /* the engine lowers this from infinity to |h A|, if it knows that */
} sample_sum;

#endif

typedef struct {
    /* Whether it is the engine for this system and A, which is never EPIRK_DEFAULT_MATRIX. */
    bool (*serves)(const epirk_system *system, epirk_matrix matrix);
    /* Optional: whether the options leave such a problem to a later engine. */
    bool (*declines)(const epirk_system *system, const epirk_options *options);
    /* Optional: a sentence on what it lacks, or NULL. */
    const char *(*check)(const epirk_system *system, const epirk_options *options);
    /* Takes its memory and returns its state. It runs twice, first only to measure. */
    void *(*reserve)(epirk_solver *s, arena *memory);

    /* Optional: work that depends on (t, y) but not on h, and so survives a rejected step. */
    int (*linearise)(epirk_solver *s);
    /* Optional: begins a step of length s->h. If s->may_shorten, it may cut s->h and s->t_new. */
    int (*begin)(epirk_solver *s);
    /* Writes rows [first, end) to their outputs, and s->squares for the first. */
    int (*form_rows)(epirk_solver *s, int first, int end);
    /* Vector j = h r(Y), given stage j's Y and f(Y). */
    int (*remainder)(epirk_solver *s, int j, const double *stage, const double *f);
    /* Vector j += weights[0] vector 1 + ... + weights[j - 2] vector (j - 1). */
    void (*difference)(epirk_solver *s, int j, const double *weights);

    /*
     * Optional: the |h| to try in place of the controller's, with `left` to go, both magnitudes.
     * The driver then keeps it within the step limits, and after a rejection at most `proposed`.
     */
    double (*adjust_step)(epirk_solver *s, double proposed, double left, bool after_rejection);
    /*
     * Optional: raises the *error of a step that has passed, for what the estimate cannot see with
     * this A. It has s->f_new and s->new_weights, and may overwrite s->stage, s->work and s->error.
     */
    int (*safeguard)(epirk_solver *s, double *error);

    /*
     * Dense output, after a step is accepted and with A prepared at (t, y). None of these may touch
     * s->stage, s->error or the vectors j >= 1, nor change what later steps do.
     */
    /* Optional: begins an interpolant over s->h, which need not be the step that `begin` saw. */
    int (*sample_begin)(epirk_solver *s);
    /*
     * v -= h A x, with s->work to spare. The result may be left in any linear form that `sample`
     * knows. An engine that splits has none.
     */
    int (*sample_subtract)(epirk_solver *s, const double *x, double *v);
    /* Writes the sum to out, which may be s->work. RETRY_KRYLOV asks for a shorter s->h. */
    int (*sample)(epirk_solver *s, sample_sum *sum, double *out);

    /*
     * It takes y' = L y + N apart. Each f that the solver holds is then N alone (see system_slope),
     * vector j is N(Y_j), and it needs no `remainder`, `difference` or weights of its own.
     */
    bool splits;
} engine;

/* What an engine has found out in a step, for the driver. */
typedef struct {
    double error;      /* of its products, in the weighted norm; the driver clears it */
    double stiffness;  /* |h A| as last measured, or 0 */
    double max_growth; /* of the next step over this one; the driver sets it before each attempt */
} engine_report;

#endif

/* ---- plan.h ---- */
/* A method arranged for one solver: its error estimate chosen, its terms by rows and by columns. */
#ifndef EPIRK_PLAN_H
#define EPIRK_PLAN_H


typedef enum {
    ESTIMATE_NONE,     /* fixed steps */
    ESTIMATE_EMBEDDED, /* ynew - yhat */
    ESTIMATE_ENDPOINT, /* ynew - (y + phi1 hf + 2 phi3 h r(ynew)), of order 3 with J or its K-form
                        */
    ESTIMATE_DOUBLING
} estimate_kind;

/*
 * With s stages, rows 0 to s - 2 are the stages, row s - 1 is ynew, and row s, if any, is the
 * error. Vector 0 is hf, vector j comes from stage j (ynew being stage s), and vector s + 1 is the
 * drift. A last stage that equals ynew is not counted in s: its vector is that of ynew, whose f
 * the next step needs anyway.
 *
 * Treating t as an unknown turns each phi_k(g h A) hf into itself plus g phi_{k+1}(g h A) h^2 f_t,
 * which is also hf / k! + g phi_{k+1}(g h A) h^2 (A f + f_t). The drift is the last factor of
 * either.
 */
typedef struct {
    epirk_matrix matrix;
    estimate_kind estimate;
    int order;          /* of the solution */
    double error_power; /* the estimate goes as h to this power */
    bool undamped;      /* with J or its K-form, a term has g = 0 and no extrapolation follows */
    int stages, rows, solution_row, drift;
    bool uses_end;   /* the error row needs vector s */
    int differenced; /* vectors up to this one are differences, and later ones remainders */
    int highest;     /* k */
    int max_terms;   /* in a column, even when a substep splits each term */
    term *terms;     /* by row, then g, then k */
    int *row_start;
    column *columns;
    double *inverse_factorial;
} plan;

/* The A that these arguments choose. */
EPIRK_LOCAL epirk_matrix plan_matrix(const epirk_method *method, const epirk_system *system,
                                     const epirk_options *options);

/* Makes the choices. The arguments have passed epirk_check. */
EPIRK_LOCAL plan plan_choose(const epirk_method *method, const epirk_system *system,
                             const epirk_options *options);

/* Takes the plan's memory and, unless only measuring, fills in the terms. */
EPIRK_LOCAL void plan_build(plan *p, const epirk_method *method, arena *memory);

/* The end of the run of terms that share the row and g of `first`. */
EPIRK_LOCAL const term *plan_run_end(const plan *p, const term *first);

static inline const term *plan_row(const plan *p, int row) {
    return p->terms + p->row_start[row];
}

/* Whether the embedded solution differs from the main one where A = 0. */
EPIRK_LOCAL bool plan_pair_differs_at_zero(const epirk_method *method);

/* weights[i - 1] = -binomial(j, i) for 0 < i < j, with which earlier differences make the jth. */
EPIRK_LOCAL void plan_difference_weights(double *weights, int j);

/* Turns values[j] = r_j into Delta^j r, given the earlier differences in values[1..j-1]. */
EPIRK_LOCAL void plan_difference(double *values, int j);

#endif

typedef struct {
    double step;         /* the next |h|, or 0 if there is none yet */
    double log_error;    /* of the last accepted step */
    double defect;       /* of the trapezoidal rule on that step, in the weighted norm */
    double origin, span; /* where the step size was first chosen, and from there to t_end */
    long steps;          /* accepted since then */
    double caution;      /* divides the gain; raised by rejections, and 0 before the first step */
    double *coarse, *start_y, *start_f; /* for step doubling */
} control_state;

/* Error weights 1 / (atol + rtol |y|), with their RMS and that of y under them. */
typedef struct {
    double *values;
    double rms, y_norm;
    double scale; /* the RMS of their inverses */
} error_weights;

struct epirk_solver {
    const epirk_method *method;
    epirk_system system;
    epirk_options options;
    plan plan;
    void *allocation;
    epirk_stats stats;
    double dimension_sum, dimension_squares;

    size_t length, stride; /* n padded to the grain, and the distance between vectors */
    double size;           /* n over all processes */
    bool sum_failed;

    double t, h, t_new;
    double *y, *f, *y_new, *f_new;
    double *stage, *work, *error;
    double *vectors; /* vector j >= 1 of the plan, before any projection */
    double *f_t;
    double *inverse_scales; /* of the components, for finite differences and the Krylov metric */
    double *perturbed, *f_perturbed; /* for finite differences */
    double *least_atol;              /* for each component, or NULL if no atol is zero */
    error_weights weights, new_weights;
    double squares;    /* of the row just formed, on this process; its plain total does as well */
    double linearised; /* the |h| at which A was prepared for this (t, y), else 0 */
    bool drifts;       /* f_t is in use and is not zero */
    bool central;      /* finite differences for J v look both ways */
    bool has_f_new;
    const double **sum_vectors; /* room for combinations */
    double *sum_weights;
    int sum_capacity; /* terms in each; an engine's reserve may raise it */

    control_state control;

    const engine *engine;
    void *state; /* the engine's own */
    engine_report report;
    bool sampling;    /* dense output may follow a step, and would reuse its work */
    bool may_shorten; /* the engine may cut s->h before the stages */
};

static inline double *solver_take_vectors(const epirk_solver *s, arena *memory, int count) {
    return arena_take(memory, s->stride, count * sizeof(double));
}

static inline void solver_clear_padding(const epirk_solver *s, double *x) {
    for (size_t i = 0; i < GRAIN; i++) /* a bound of s->length would make this a call of memset */
        if (s->system.n + i < s->length)
            x[s->system.n + i] = 0;
}

/* An empty combination. Those in use at one time need different slots, of which there are rows + 1.
 */
static inline combination solver_combination(const epirk_solver *s, int slot, double *out) {
    const int start = slot * s->sum_capacity;
    return (combination){out, s->sum_vectors + start, s->sum_weights + start, 0};
}

/* Vector j of the plan is solver_scale times solver_vector. Here the drift is h^2 f_t. */
static inline double *solver_vector(const epirk_solver *s, int j) {
    return j == 0 ? s->f : j == s->plan.drift ? s->f_t : s->vectors + (j - 1) * s->stride;
}

static inline double solver_scale(const epirk_solver *s, int j) {
    return j == 0 ? s->h : j != s->plan.drift ? 1 : s->drifts ? s->h * s->h : 0;
}

static inline double *solver_row_output(const epirk_solver *s, int row) {
    return row < s->plan.solution_row    ? s->stage
           : row == s->plan.solution_row ? s->y_new
                                         : s->error;
}

/* Ends a row's sum with y, unless it is the error. Adding y last rounds at its size only once. */
static inline void solver_end_row(const epirk_solver *s, combination *sum, int row) {
    if (row <= s->plan.solution_row)
        combination_add(sum, 1, s->y);
}

/* Stage j is at t + node h. Stage s is ynew. */
static inline double solver_node(const epirk_solver *s, int j) {
    return j < s->plan.stages ? s->method->nodes[j - 1] : 1;
}

/* The `difference` of an engine whose vectors are all in solver_vector. */
static inline void solver_difference(epirk_solver *s, int j, const double *weights) {
    combination sum = solver_combination(s, 0, solver_vector(s, j));
    combination_add(&sum, 1, sum.out);
    for (int earlier = 1; earlier < j; earlier++)
        combination_add(&sum, weights[earlier - 1], solver_vector(s, earlier));
    vector_combine(&sum, 1, s->length);
}

/* Counts a basis that has grown from `before` dimensions to `dim`. */
static inline void solver_count_dimensions(epirk_solver *s, int before, int dim) {
    s->stats.projections += before == 0;
    s->dimension_sum += dim - before;
    s->dimension_squares += dim * dim - before * before;
    if (dim > s->stats.krylov_max)
        s->stats.krylov_max = dim;
}

static inline void swap_vectors(double **a, double **b) {
    double *const kept = *a;
    *a = *b;
    *b = kept;
}

#endif

EPIRK_LOCAL void weights_reserve(epirk_solver *s, arena *memory);

/* Where atol and s->y are both 0, a negligible part of `size` stands for atol until a reset. */
EPIRK_LOCAL void weights_set_least_atol(epirk_solver *s, double size);

EPIRK_LOCAL void weights_set(epirk_solver *s, error_weights *weights, const double *y);

/* Sets s->inverse_scales at (t, y). */
EPIRK_LOCAL void weights_find_scales(epirk_solver *s);

#endif


/* ---- system.h ---- */
/*
 * The user's system: counted callbacks, and norms.
 * Statuses and norms are the same on every process, so all of them take the same branches.
 */
#ifndef EPIRK_SYSTEM_H
#define EPIRK_SYSTEM_H


/* Sums over all processes. After a failure the values are NaN and s->sum_failed is set. */
EPIRK_LOCAL void system_sum(epirk_solver *s, double *values, int count);

/* The status for what a callback returned. Also clears the padding of its output. */
EPIRK_LOCAL int system_status(epirk_solver *s, int returned, double *output);

/* The 2-norm, free of overflow and underflow, given this process's plain sum of squares. */
EPIRK_LOCAL double system_norm(epirk_solver *s, const double *x, double squares);

/* Whether x is finite, given this process's total of its entries or of their squares. */
EPIRK_LOCAL bool system_is_finite(epirk_solver *s, const double *x, double total);

/* The RMS of weights_i x_i, likewise. NULL weights are all 1. */
EPIRK_LOCAL double system_rms(epirk_solver *s, const double *x, const double *weights);

/* f(t, y), or N(t, y) alone for an engine that splits. */
EPIRK_LOCAL int system_rhs(epirk_solver *s, double t, const double *y, double *f);

/* y', given what system_rhs made of y: that f itself, or L y + N in `room`, which may be f. */
EPIRK_LOCAL const double *system_slope(const epirk_solver *s, const double *y, const double *f,
                                       double *room);

#endif

/* No component can be asked for less than a few roundings, nor weigh infinitely. */
#define MIN_RTOL (4 * DBL_EPSILON)
#define MIN_ATOL 1e-290
#define NEGLIGIBLE 1e-40 /* of the state, for a component that starts at 0 with no atol */

static double rtol_at(const epirk_options *options, size_t i) {
    return larger(MIN_RTOL, options->rtol_vector ? options->rtol_vector[i] : options->rtol);
}

static double given_atol(const epirk_options *options, size_t i) {
    return options->atol_vector ? options->atol_vector[i] : options->atol;
}

static double atol_at(const epirk_solver *s, size_t i) {
    return larger(s->least_atol ? s->least_atol[i] : MIN_ATOL, given_atol(&s->options, i));
}

static bool has_zero_atol(const epirk_solver *s) {
    const size_t count = s->options.atol_vector ? s->system.n : 1;
    for (size_t i = 0; i < count; i++)
        if (given_atol(&s->options, i) == 0)
            return true;
    return false;
}

EPIRK_LOCAL void weights_reserve(epirk_solver *s, arena *memory) {
    if (has_zero_atol(s))
        s->least_atol = solver_take_vectors(s, memory, 1);
}

/* A component that leaves 0 as a high power of t has the same relative error with any step. */
EPIRK_LOCAL void weights_set_least_atol(epirk_solver *s, double size) {
    for (size_t i = 0; s->least_atol && i < s->system.n; i++) {
        const size_t partner = s->system.complex_pairs ? i ^ 1 : i;
        if (s->y[i] == 0 && s->y[partner] == 0 && given_atol(&s->options, i) == 0)
            s->least_atol[i] = larger(MIN_ATOL, NEGLIGIBLE * size);
        else if (s->control.step == 0)
            s->least_atol[i] = MIN_ATOL;
    }
}

/* The common case, in one pass. False if a square may have left the range. */
static bool set_uniformly(epirk_solver *s, error_weights *weights, const double *y) {
    double squares[] = {0, 0, 0};
    const epirk_options *o = &s->options;
    if (o->rtol_vector || o->atol_vector || o->atol < 1e-100)
        squares[0] = HUGE_VAL; /* which tells the other processes too */
    else
        (s->system.complex_pairs ? diagonal_weights : vector_weights)(
            weights->values, y, rtol_at(o, 0), o->atol, s->system.n, squares);
    solver_clear_padding(s, weights->values);
    system_sum(s, squares, 3);
    weights->rms = sqrt(squares[0] / s->size);
    weights->scale = sqrt(squares[1] / s->size);
    weights->y_norm = sqrt(squares[2] / s->size);
    return is_finite(squares[0] + squares[1] + squares[2]) && weights->scale < 1e100;
}

EPIRK_LOCAL void weights_set(epirk_solver *s, error_weights *weights, const double *y) {
    const epirk_options *options = &s->options;
    double *values = weights->values;
    const double *sizes = y;
    if (set_uniformly(s, weights, y))
        return;
    if (s->system.complex_pairs) {
        diagonal_moduli(values, y, s->length);
        sizes = values;
    }
    for (size_t i = 0; i < s->system.n; i++)
        values[i] = atol_at(s, i) + rtol_at(options, i) * fabs(sizes[i]);
    solver_clear_padding(s, values);
    weights->scale = system_rms(s, values, NULL);
    for (size_t i = s->system.n; i < s->length; i++)
        values[i] = 1; /* so that nothing divides by zero */
    vector_invert(values, s->length);
    solver_clear_padding(s, values);
    weights->rms = system_rms(s, values, NULL);
    weights->y_norm = system_rms(s, y, values);
}

/* A component's scale is its size, its motion in a step, and the size at which atol takes over. */
EPIRK_LOCAL void weights_find_scales(epirk_solver *s) {
    const double least = 1e-8 * system_rms(s, s->y, NULL);
    for (size_t i = 0; i < s->system.n; i++) {
        const double typical = atol_at(s, i) / larger(rtol_at(&s->options, i), ROOT_EPSILON);
        const double scale = fabs(s->y[i]) + fabs(s->h * s->f[i]) + typical;
        s->inverse_scales[i] = 1 / (s->y[i] == 0 ? larger(scale, least) : scale);
    }
    solver_clear_padding(s, s->inverse_scales);
}

/* ---- operator.c ---- */
/* Derivatives of f, from the user or by finite differences. */

/* ---- operator.h ---- */
/* Products with J or the user's operator, and df/dt. Finite differences stand in for callbacks. */
#ifndef EPIRK_DERIVATIVES_H
#define EPIRK_DERIVATIVES_H


/* Whether products with A are finite differences, good to only half the digits. */
EPIRK_LOCAL bool system_uses_differences(const epirk_solver *s);

/* Whether products with A are symmetric to rounding, which finite differences are not. */
EPIRK_LOCAL bool system_is_symmetric(const epirk_solver *s);

EPIRK_LOCAL void system_reserve(epirk_solver *s, arena *memory);

/* Prepares system_apply at (t, y), and sets s->f_t and s->drifts. */
EPIRK_LOCAL int system_linearise(epirk_solver *s);

/* out = A v, where A is J or the user's operator. */
EPIRK_LOCAL int system_apply(epirk_solver *s, const double *v, double *out);

/* An engine's sample_subtract for such an A. */
EPIRK_LOCAL int system_subtract(epirk_solver *s, const double *x, double *v);

/* The same, but differences may span `reach` times the components' scales, and so round less. */
EPIRK_LOCAL int system_apply_across(epirk_solver *s, double reach, const double *v, double *out);

/* An engine's remainder for such an A. */
EPIRK_LOCAL int system_remainder(epirk_solver *s, int j, const double *stage, const double *f);

#endif


#define CENTRAL_STIFFNESS 1e4 /* the |h J| beyond which differences are central */

static bool uses_jacobian(const epirk_solver *s) {
    return s->plan.matrix == EPIRK_KRYLOV || s->plan.matrix == EPIRK_JACOBIAN;
}

EPIRK_LOCAL bool system_uses_differences(const epirk_solver *s) {
    return uses_jacobian(s) && !s->system.jvp;
}

EPIRK_LOCAL bool system_is_symmetric(const epirk_solver *s) {
    return uses_jacobian(s) ? s->system.symmetric && s->system.jvp : s->system.apply_symmetric;
}

/* The identity, zero and L stand for no part of df/dt, so they get no column for t. */
static bool uses_time(const epirk_solver *s) {
    return !s->system.autonomous && !s->engine->splits && s->plan.matrix != EPIRK_IDENTITY &&
           s->plan.matrix != EPIRK_ZERO;
}

EPIRK_LOCAL void system_reserve(epirk_solver *s, arena *memory) {
    if (uses_time(s))
        s->f_t = solver_take_vectors(s, memory, 1);
    if (system_uses_differences(s)) {
        s->perturbed = solver_take_vectors(s, memory, 1);
        s->f_perturbed = solver_take_vectors(s, memory, 1);
    }
}

/*
 * f_t to second order, from two points a little way into the step, so that f is never asked about
 * the far side of an output time. If the first gives f again, then f_t = 0.
 */
static int difference_in_time(epirk_solver *s) {
    const double wanted = larger(fabs(s->h) / 2048, 2 * DBL_EPSILON * fabs(s->t));
    const double near = s->t + copysign(wanted, s->h), far = s->t + copysign(2 * wanted, s->h);
    const double a = near - s->t, b = far - s->t;
    EPIRK_TRY(system_rhs(s, near, s->y, s->f_t));
    const double squares = vector_mix(s->f_t, 1, s->f_t, -1, s->f, s->length);
    if (system_norm(s, s->f_t, squares) == 0)
        return EPIRK_OK;
    EPIRK_TRY(system_rhs(s, far, s->y, s->work));
    vector_mix(s->work, 1, s->work, -1, s->f, s->length);
    vector_mix(s->f_t, b / a / (b - a), s->f_t, -a / b / (b - a), s->work, s->length);
    return EPIRK_OK;
}

EPIRK_LOCAL int system_linearise(epirk_solver *s) {
    s->central = s->report.stiffness > CENTRAL_STIFFNESS;
    if (system_uses_differences(s))
        weights_find_scales(s);
    if (!uses_time(s))
        return EPIRK_OK;
    EPIRK_TRY(s->system.dfdt
                  ? system_status(s, s->system.dfdt(s->t, s->y, s->f_t, s->system.user), s->f_t)
                  : difference_in_time(s));
    const double size = system_rms(s, s->f_t, NULL);
    s->drifts = size != 0;
    return is_finite(size) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* out = (f(s->perturbed) - base) / sigma */
static int difference_quotient(epirk_solver *s, const double *base, double sigma, double *out) {
    EPIRK_TRY(system_rhs(s, s->t, s->perturbed, out));
    const double squares = vector_mix(out, 1 / sigma, out, -1 / sigma, base, s->length);
    return is_finite(system_norm(s, out, squares)) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* One-sided differences are wrong by 1e-8 |J|, which in a very stiff step hides the slow modes. */
static int difference_straight(epirk_solver *s, double sigma, bool central, const double *v,
                               double *out) {
    if (central) {
        vector_mix(s->perturbed, 1, s->y, -sigma, v, s->length);
        EPIRK_TRY(system_rhs(s, s->t, s->perturbed, s->f_perturbed));
    }
    vector_mix(s->perturbed, 1, s->y, sigma, v, s->length);
    return central ? difference_quotient(s, s->f_perturbed, 2 * sigma, out)
                   : difference_quotient(s, s->f, sigma, out);
}

/* s->perturbed = y + sigma v in the components that this moves away from 0, and y in the rest. */
static void perturb_outward(epirk_solver *s, double sigma, const double *v) {
    for (size_t i = 0; i < s->length; i++)
        s->perturbed[i] = s->y[i] + ((sigma * v[i] < 0) == (s->y[i] < 0) ? sigma * v[i] : 0);
}

/* A quotient with no component changing sign, for an f that is defined on one side of 0. */
static int difference_outward(epirk_solver *s, double sigma, const double *v, double *out) {
    perturb_outward(s, -sigma, v);
    EPIRK_TRY(system_rhs(s, s->t, s->perturbed, s->f_perturbed));
    perturb_outward(s, sigma, v);
    return difference_quotient(s, s->f_perturbed, sigma, out);
}

/* J v = (f(y + sigma v) - f(y)) / sigma, with sigma v at `reach` times y's scale. */
static int difference_along(epirk_solver *s, double reach, const double *v, double *out) {
    const double size = system_rms(s, v, s->inverse_scales);
    if (!is_finite(size))
        return RETRY_NOT_FINITE;
    if (size < 1e-300) {
        memset(out, 0, s->length * sizeof *out);
        return EPIRK_OK;
    }
    const double sigma = reach / size;
    const int status = difference_straight(s, sigma, s->central || reach > ROOT_EPSILON, v, out);
    return status > 0 ? difference_outward(s, ROOT_EPSILON / size, v, out) : status;
}

EPIRK_LOCAL int system_apply_across(epirk_solver *s, double reach, const double *v, double *out) {
    if (!uses_jacobian(s)) {
        s->stats.apply_evals++;
        return system_status(s, s->system.apply(s->t, s->y, v, out, s->system.user), out);
    }
    s->stats.jvp_evals++;
    if (!s->system.jvp)
        return difference_along(s, larger(reach, ROOT_EPSILON), v, out);
    return system_status(s, s->system.jvp(s->t, s->y, v, out, s->system.user), out);
}

EPIRK_LOCAL int system_subtract(epirk_solver *s, const double *x, double *v) {
    EPIRK_TRY(system_apply(s, x, s->work));
    vector_mix(v, 1, v, -s->h, s->work, s->length);
    return EPIRK_OK;
}

EPIRK_LOCAL int system_apply(epirk_solver *s, const double *v, double *out) {
    return system_apply_across(s, 0, v, out);
}

/* h r(Y) = h (f(Y) - f(y) - A (Y - y) - c h f_t) */
EPIRK_LOCAL int system_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    combination sum = solver_combination(s, 0, solver_vector(s, j));
    vector_mix(s->stage, 1, stage, -1, s->y, s->length);
    EPIRK_TRY(system_apply(s, s->stage, sum.out));
    combination_add(&sum, -s->h, sum.out);
    combination_add(&sum, s->h, f);
    combination_add(&sum, -s->h, s->f);
    combination_add(&sum, -solver_node(s, j) * solver_scale(s, s->plan.drift), s->f_t);
    vector_combine(&sum, 1, s->length);
    return EPIRK_OK;
}

/* ---- system.c ---- */
/* Calling the user's system. */


EPIRK_LOCAL void system_sum(epirk_solver *s, double *values, int count) {
    if (!s->system.global_sum)
        return;
    if (s->sum_failed || s->system.global_sum(values, count, s->system.user) != 0) {
        s->sum_failed = true;
        for (int i = 0; i < count; i++)
            values[i] = NAN;
    }
}

EPIRK_LOCAL int system_status(epirk_solver *s, int returned, double *output) {
    double votes[] = {(returned < 0), (returned > 0)};
    solver_clear_padding(s, output);
    if (returned == 0 && !s->system.global_sum)
        return EPIRK_OK;
    system_sum(s, votes, 2);
    if (s->sum_failed || votes[0] > 0)
        return EPIRK_CALLBACK_FAILED;
    return votes[1] > 0 ? RETRY_CALLBACK : EPIRK_OK;
}

/* The root of the global sum of squares over `count`, measured again at another scale if need be.
 */
static double safe_root(epirk_solver *s, const double *x, const double *weights, double squares,
                        double count) {
    system_sum(s, &squares, 1);
    if (is_finite(squares) && squares > 1e-250)
        return sqrt(squares / count);
    const double factor = is_finite(squares) ? 0x1p600 : 0x1p-600;
    squares = vector_squares(x, weights, factor, s->length);
    system_sum(s, &squares, 1);
    return sqrt(squares / count) / factor;
}

EPIRK_LOCAL double system_norm(epirk_solver *s, const double *x, double squares) {
    return safe_root(s, x, NULL, squares, 1);
}

EPIRK_LOCAL bool system_is_finite(epirk_solver *s, const double *x, double total) {
    system_sum(s, &total, 1);
    return is_finite(total) || is_finite(system_norm(s, x, HUGE_VAL));
}

EPIRK_LOCAL double system_rms(epirk_solver *s, const double *x, const double *weights) {
    return safe_root(s, x, weights, vector_squares(x, weights, 1, s->length), s->size);
}

EPIRK_LOCAL int system_rhs(epirk_solver *s, double t, const double *y, double *f) {
    const epirk_system *system = &s->system;
    s->stats.rhs_evals++;
    const int returned = (system->rhs ? system->rhs : system->nonlinear)(t, y, f, system->user);
    EPIRK_TRY(system_status(s, returned, f));
    if (system->linear && !s->engine->splits)
        diagonal_add(f, f, system->linear, y, system->complex_pairs, s->length);
    return EPIRK_OK;
}

EPIRK_LOCAL const double *system_slope(const epirk_solver *s, const double *y, const double *f,
                                       double *room) {
    if (!s->engine->splits)
        return f;
    diagonal_add(room, f, s->system.linear, y, s->system.complex_pairs, s->length);
    return room;
}

/* ---- basis.c ---- */
/* Building Krylov bases. */

/* ---- basis.h ---- */
/*
 * Building Krylov bases of A, by Arnoldi, Lanczos or incomplete orthogonalisation. The vectors are
 * stored unnormalised, which saves a pass over each.
 */
#ifndef EPIRK_BASIS_H
#define EPIRK_BASIS_H


/* ---- state.h ---- */
/* What an engine holds in order to work on Krylov spaces. */
#ifndef EPIRK_STATE_H
#define EPIRK_STATE_H


/* ---- dense.h ---- */
/*
 * Phi functions of a small Hessenberg matrix, applied to a vector. All terms of a column share the
 * work, so that many distinct g and k cost little more than one.
 *
 * The matrix is Z = h [H 0; beta e_m' 0], of order m + 1. Its last row makes the last entry of
 * phi_k(g Z) e_1 the leading coefficient of the Krylov error (Saad's corrected scheme).
 */
#ifndef EPIRK_DENSE_H
#define EPIRK_DENSE_H


/* ---- contour.h ---- */
/*
 * Phi functions of a tridiagonal Z on e_1, at a cost that is linear in its order and does not
 * depend on its norm. They are Cauchy integrals,
 *     phi_k(g Z) = 1 / (2 pi i) times the integral of exp(g z) (g z)^-k (z - Z)^-1 dz,
 * which the trapezoidal rule takes along a parabola around the negative axis, after Weideman and
 * Trefethen. One set of resolvents serves every k, and every g within a factor of two.
 */
#ifndef EPIRK_CONTOUR_H
#define EPIRK_CONTOUR_H


#define CONTOUR_ERROR 2e-12 /* of each term, relative to |w| */

enum { CONTOUR_NODES = 24 }; /* above the real axis; the others are their conjugates */

typedef struct {
    double re[CONTOUR_NODES], im[CONTOUR_NODES];
} at_nodes;

typedef struct {
    at_nodes *nodes;
    at_nodes *rules;      /* for each k, the rule's weights times z^-k */
    at_nodes *resolvents; /* for each entry of (z - Z)^-1 e_1 */
} contour;

/* Entry (i, j) is at z[j length + i]. The last column is zero. */
typedef struct {
    const double *z;
    int order, length;
} tridiagonal;

EPIRK_LOCAL contour contour_create(arena *memory, int max_order, int max_k);

/*
 * Whether no g is negative, the parabola is sure to enclose each g Z with room to spare, and the
 * rule's error on e_1 is within `allowed`.
 */
EPIRK_LOCAL bool contour_suits(const tridiagonal *t, const column *c, double allowed);

/* Adds each term of the column, applied to start e_1, to its row of `rows`, `pitch` apart. */
EPIRK_LOCAL void contour_apply(contour *path, const tridiagonal *t, const column *c, double start,
                               double *rows, int pitch);

#endif

typedef struct {
    int pitch;         /* doubles in any small vector, and between the rows of a result */
    int order, length; /* of Z, and that padded to the grain */
    int band, below;   /* diagonals of Z above the main one, and below it */
    double norm;       /* the 1-norm of Z */
    double *z;         /* by columns, `length` apart */
    double *powers;    /* Z^i v */
    double *rungs;     /* exp(2^l tau Z) - I for successive l */
    int known_rungs;
    double rung_tau;
    double *bases, *states, *work; /* small vectors: one for each k, one for each term, one */
    double *progress;              /* two numbers for each term */
    contour path;
    bool cubic; /* the last column beyond the reach of a series took squarings */
} dense;

/* For m up to max_dim, and columns of up to max_terms terms with k up to max_k. */
EPIRK_LOCAL dense dense_create(arena *memory, int max_dim, int max_terms, int max_k);

/* Sets Z from the first m columns of a Hessenberg matrix, stored `pitch` apart. */
EPIRK_LOCAL void dense_set(dense *d, const double *hessenberg, int m, int band, double h);

/* Sets Z = h times a full matrix of order n, stored likewise, with no further row. */
EPIRK_LOCAL void dense_set_full(dense *d, const double *matrix, int n, double h);

/* out = Z v */
EPIRK_LOCAL void dense_multiply(const dense *d, double *out, const double *v);

/*
 * Adds each term of the column, applied to v, to its row of `rows`. An error of `negligible` in the
 * 2-norm is allowed. v is zero from entry m up to d->length. Z must be finite.
 */
EPIRK_LOCAL void dense_apply(dense *d, double *rows, column *c, const double *v, double negligible);

#endif

enum {
    SMALL_SYSTEM = 16,  /* unknowns, up to which the whole space is used */
    LARGE_SYSTEM = 4096 /* and beyond which a basis outgrows the cache */
};

/* A Krylov basis: A V_m = V_{m+1} H, with v_j = scales[j] vectors[j]. */
typedef struct {
    const double **vectors;
    double *scales;
    float **copies;     /* of the older vectors, if it is compact */
    int first_slot;     /* where its vectors begin in the pool */
    double *hessenberg; /* by columns, dense.pitch apart */
    double *overlaps;   /* estimates of v_i . v_j for the last two j, under Lanczos */
    double norm;        /* of the starting vector */
    int dim, band;      /* m, and the diagonals of H above the main one */
    bool invariant;     /* the space holds all that A can reach */
    bool orthogonal;    /* the vectors are to be kept orthogonal */
    bool short_recurrence;
    bool compact; /* see basis_make_compact */
} basis;

/* What the last search for a Krylov dimension found, from which the next one starts. */
typedef struct {
    double dim, span; /* the dimension that just met the tolerance, and its |g h| */
    double rate;      /* the fall in log(error) for each added dimension */
} dimension_hint;

typedef struct {
    epirk_solver *solver;
    bool single_space; /* the basis of f serves the whole step, as in the K-form */
    int capacity;      /* the largest dimension that memory allows */
    int limit;         /* the largest in use so far */
    int shortfalls;    /* shortened steps that it has caused since it was chosen */
    double *pool;      /* vectors that both bases share */
    int slots;
    int next_slot; /* the first free one while bases are stacked, else 0 */
    int (*apply)(epirk_solver *s, const double *v, double *out); /* the matrix of the bases */
    basis of_f, scratch;
    dense small;
    dimension_hint *hints; /* one for each vector, and one for substeps */
    double *coefficients;  /* a small vector for each row, and one for a substep's carry */
    double *unit, *dots;   /* small vectors */
    const double *metric;  /* weights of the inner product, or NULL for the Euclidean one */
    double *weighted;      /* a vector times their squares */
    double *drift;         /* A f + f_t */
    int absorbed;          /* vectors whose terms have been added to the rows */
    double budget;         /* the tolerances that the products of a whole run may spend */
    double tolerance;      /* for one product, in the weighted norm */
    double negligible;     /* an error in the 2-norm that is far below that */
} krylov_state;

#endif

/* Needs k->capacity and k->small. */
EPIRK_LOCAL basis basis_create(const krylov_state *k, arena *memory);

/*
 * Starts an empty basis on v, which must stay as it is while the basis is in use. Unless
 * `orthogonal`, only A V_m = V_{m+1} H is promised, which is all that a product phi(A) v needs.
 */
EPIRK_LOCAL int basis_start(krylov_state *k, basis *b, const double *v, bool orthogonal);

/*
 * Lets any number of bases grow in any order, in the slots beyond those of b, until the next
 * krylov_linearise or krylov_begin. The caller sees to it that k->next_slot stays within k->slots.
 */
EPIRK_LOCAL void basis_stack_after(krylov_state *k, const basis *b);

/*
 * If the basis is empty, large and not orthogonal, lets its recurrence run in three vectors that
 * stay in the cache, and keeps the older ones in single precision. It then serves only
 * basis_combine.
 */
EPIRK_LOCAL void basis_make_compact(krylov_state *k, basis *b);

/* The most dimensions that a stacked basis can reach. */
static inline int basis_room(const krylov_state *k, const basis *b) {
    return clamp_int(b->dim + k->slots - k->next_slot, 0, k->capacity);
}

/* Extends the basis until it has `dim` dimensions or is invariant. */
EPIRK_LOCAL int basis_extend(krylov_state *k, basis *b, int dim);

/* coordinates = V_m' x */
EPIRK_LOCAL void basis_project(krylov_state *k, const basis *b, int m, double *coordinates,
                               const double *x);

/* Adds factor V_m coordinates to a sum. */
EPIRK_LOCAL void basis_expand(const basis *b, int m, combination *sum, double factor,
                              const double *coordinates);

/* About the 2-norm of the error that a compact basis adds to V_m coordinates, and 0 for any other.
 */
EPIRK_LOCAL double basis_rounding(const basis *b, const double *coordinates, int m);

/* Forms the sums, each with V_m coordinates added for the m and coordinates of its part. */
EPIRK_LOCAL void basis_combine(const krylov_state *k, const basis *b, combination *sums,
                               compact_sum *parts, int count);

#endif


/* Up to this many vectors, one sweep over all is cheaper than the latest two and then all. */
enum { FEW_VECTORS = 8 };

/* A compact basis has its first vectors in full, then a ring for the latest, then the copies. */
enum { FULL_VECTORS = 2, RING = 3 };

EPIRK_LOCAL basis basis_create(const krylov_state *k, arena *memory) {
    const int count = k->capacity + 1;
    const size_t pitch = k->small.pitch;
    basis b = {0};
    b.vectors = arena_take(memory, count, sizeof(const double *));
    b.copies = arena_take(memory, count, sizeof(float *));
    b.scales = arena_doubles(memory, count);
    b.overlaps = arena_doubles(memory, 2 * pitch);
    b.hessenberg = arena_doubles(memory, pitch * pitch);
    return b;
}

static bool is_symmetric(const krylov_state *k) {
    const epirk_solver *s = k->solver;
    return system_is_symmetric(s) && !k->metric;
}

/* The norm of the inner product, given this process's plain sum of squares. */
static double metric_norm(krylov_state *k, const double *x, double squares) {
    epirk_solver *s = k->solver;
    if (k->metric)
        return sqrt(s->size) * system_rms(s, x, k->metric);
    return system_norm(s, x, squares);
}

/* A large system that seldom rejects a step saves more by touching less memory than by reuse. */
static bool is_thrifty(const epirk_solver *s) {
    return !s->sampling && s->size > LARGE_SYSTEM && 8 * s->stats.rejected < s->stats.steps;
}

/*
 * Memory is dear the first time it is touched. A compact basis of f is built and spent before the
 * first stage, so it begins in the vectors that the step needs only later.
 */
static double *compact_room(const krylov_state *k, const basis *b, int slot) {
    const epirk_solver *s = k->solver;
    if (b == &k->of_f && slot > 0) {
        double *const idle[] = {s->work, s->f_new, s->new_weights.values};
        const int count = sizeof idle / sizeof *idle;
        if (slot <= count)
            return idle[slot - 1];
        if (slot <= count + s->plan.solution_row)
            return solver_vector(s, slot - count);
        slot -= count + s->plan.solution_row;
    }
    return k->pool + slot * s->stride;
}

/*
 * The scratch basis follows the basis of f in the pool, which so survives for a rejected step. If
 * the two do not fit, or the solver is thrifty, it is overwritten and A has to be prepared again.
 */
static double *claim_slot(krylov_state *k, const basis *b, int j) {
    epirk_solver *s = k->solver;
    if (k->next_slot > 0)
        return k->pool + k->next_slot++ * s->stride;
    if (b->compact) {
        s->linearised = 0;
        return compact_room(k, b, j < FULL_VECTORS ? j : FULL_VECTORS + (j - FULL_VECTORS) % RING);
    }
    const int slot = (b->first_slot + j) % k->slots;
    if (b != &k->of_f && slot <= k->of_f.dim)
        s->linearised = 0;
    return k->pool + slot * s->stride;
}

/* Room for the copy of vector j. Two share a slot. */
static float *claim_copy(const krylov_state *k, basis *b, int j) {
    const int index = j - FULL_VECTORS;
    float *room = (float *)compact_room(k, b, FULL_VECTORS + RING + index / 2);
    return b->copies[index] = room + index % 2 * k->solver->stride;
}

EPIRK_LOCAL void basis_make_compact(krylov_state *k, basis *b) {
    if (b->dim == 0 && !b->orthogonal && !k->metric && is_thrifty(k->solver))
        b->compact = true;
}

EPIRK_LOCAL void basis_stack_after(krylov_state *k, const basis *b) {
    const int last = b->dim - b->invariant;
    k->next_slot = last > 0 ? (int)((b->vectors[last] - k->pool) / k->solver->stride) + 1 : 1;
}

/* Makes x vector j. One of extreme norm is scaled, so that products with it stay in range. */
static void place_vector(krylov_state *k, basis *b, int j, const double *x, double norm) {
    epirk_solver *s = k->solver;
    b->vectors[j] = x;
    b->scales[j] = 1 / norm;
    if (norm < 1e-30 || norm > 1e30) {
        double *slot = claim_slot(k, b, j);
        for (size_t i = 0; i < s->length; i++)
            slot[i] = x[i] / norm;
        b->vectors[j] = slot;
        b->scales[j] = 1;
    }
}

EPIRK_LOCAL int basis_start(krylov_state *k, basis *b, const double *v, bool orthogonal) {
    epirk_solver *s = k->solver;
    b->norm = metric_norm(k, v, vector_squares(v, NULL, 1, s->length));
    if (!is_finite(b->norm))
        return RETRY_NOT_FINITE;
    b->first_slot = b == &k->of_f || is_thrifty(s) ? 0 : k->of_f.dim + 1;
    b->dim = 0;
    b->band = 1;
    b->compact = false;
    b->invariant = b->norm == 0;
    /* An orthogonal basis that can fill the whole space ends exactly, however stiff A is. */
    const bool can_fill = s->size <= k->capacity;
    b->orthogonal = orthogonal || can_fill;
    b->short_recurrence = !can_fill && (is_symmetric(k) || !orthogonal);
    if (!b->invariant)
        place_vector(k, b, 0, v, b->norm);
    return EPIRK_OK;
}

/* Vectors [first, end) only. */
static void project_range(krylov_state *k, const basis *b, int first, int end, double *coordinates,
                          const double *x) {
    epirk_solver *s = k->solver;
    if (k->metric) {
        vector_weigh_twice(k->weighted, x, k->metric, s->length);
        x = k->weighted;
    }
    vector_dots(coordinates + first, x, b->vectors + first, end - first, s->length);
    system_sum(s, coordinates + first, end - first);
    for (int i = first; i < end; i++)
        coordinates[i] *= b->scales[i];
}

EPIRK_LOCAL void basis_project(krylov_state *k, const basis *b, int m, double *coordinates,
                               const double *x) {
    project_range(k, b, 0, m, coordinates, x);
}

EPIRK_LOCAL void basis_expand(const basis *b, int m, combination *sum, double factor,
                              const double *coordinates) {
    for (int i = 0; i < m; i++)
        combination_add(sum, factor * coordinates[i] * b->scales[i], b->vectors[i]);
}

EPIRK_LOCAL double basis_rounding(const basis *b, const double *coordinates, int m) {
    double largest = 0;
    for (int j = FULL_VECTORS; b->compact && j < m; j++)
        largest = larger(largest, fabs(coordinates[j]));
    return COMPACT_ERROR * largest;
}

EPIRK_LOCAL void basis_combine(const krylov_state *k, const basis *b, combination *sums,
                               compact_sum *parts, int count) {
    const int ring = b->compact ? b->dim + 1 - RING : 0; /* the oldest vector in it */
    for (int i = 0; i < count; i++) {
        const int m = parts[i].count;
        for (int j = 0; j < m; j++)
            if (j < FULL_VECTORS || j >= ring)
                combination_add(sums + i, parts[i].weights[j] * b->scales[j], b->vectors[j]);
        parts[i].out = sums[i].out;
        parts[i].weights += FULL_VECTORS;
        parts[i].count = clamp_int(m, 0, ring) - FULL_VECTORS;
    }
    vector_combine(sums, count, k->solver->length);
    if (ring > FULL_VECTORS)
        compact_add(parts, count, b->copies, k->solver->length);
}

/*
 * One Gram-Schmidt sweep: takes the parts along v_first, ..., v_j out of factor w, adds them to
 * column j of H, and returns the norm of what is left in w. *taken is the norm of those parts.
 * Under Lanczos the part along v_{j-1} is known from the column before.
 */
static double sweep(krylov_state *k, basis *b, int first, bool lanczos, double *w, double factor,
                    double *taken) {
    epirk_solver *s = k->solver;
    const int j = b->dim, pitch = k->small.pitch;
    double *parts = k->dots, *h = b->hessenberg + j * pitch, squares = 0;
    combination sum = solver_combination(s, 0, w);
    project_range(k, b, lanczos ? j : first, j + 1, parts, w);
    combination_add(&sum, factor, w);
    for (int i = first; i <= j; i++) {
        const double part = lanczos && i < j ? b->hessenberg[i * pitch + j] : factor * parts[i];
        h[i] += part;
        squares += part * part;
        combination_add(&sum, -part * b->scales[i], b->vectors[i]);
    }
    *taken = sqrt(squares);
    if (!b->compact || j <= FULL_VECTORS)
        return metric_norm(k, w, vector_combine(&sum, 1, s->length));
    const recurrence step = {w,
                             b->vectors[j - 1],
                             b->vectors[j],
                             {factor, -h[j - 1] * b->scales[j - 1], -h[j] * b->scales[j]}};
    return metric_norm(k, w,
                       compact_store(claim_copy(k, b, j - 1), b->scales[j - 1], &step, s->length));
}

/* Simon's recurrence for omega_i = v_i . v_{j+1}, from H alone. True while all are tiny. */
static bool lanczos_is_orthogonal(basis *b, int pitch, double beta) {
    const int j = b->dim;
    const double *h = b->hessenberg, *now = b->overlaps + j % 2 * pitch;
    double *next = b->overlaps + (j + 1) % 2 * pitch; /* holds the overlaps of v_{j-1} */
    const double alpha = h[j * pitch + j], before = j > 0 ? h[j * pitch + j - 1] : 0;
    const double noise = 2 * DBL_EPSILON * (fabs(alpha) + before + beta);
    double worst = next[j] = noise / beta;
    for (int i = 0; i < j; i++) {
        const double *entries = h + i * pitch + i;
        double sum = (entries[0] - alpha) * now[i];
        if (i > 0)
            sum += entries[-1] * now[i - 1];
        if (i < j - 1) /* at j - 1 these two are both beta_j, and cancel */
            sum += entries[1] * now[i + 1] - before * next[i];
        next[i] = (sum + copysign(noise, sum)) / beta;
        worst = larger(worst, fabs(next[i]));
    }
    return worst < 1e-9;
}

/* Leaves in w the new direction of A v_j = factor w, and returns its norm: 0 if there is none. */
static double orthogonalise(krylov_state *k, basis *b, double *w, double factor) {
    const int j = b->dim;
    double norm, taken;
    if (b->short_recurrence || j >= FEW_VECTORS) {
        const bool lanczos = b->short_recurrence && is_symmetric(k);
        norm = sweep(k, b, j > 0 ? j - 1 : 0, lanczos, w, factor, &taken);
        if (norm == 0 || !b->orthogonal ||
            (lanczos && lanczos_is_orthogonal(b, k->small.pitch, norm)))
            return norm;
        b->short_recurrence = false;
        factor = 1;
    }
    b->band = j > 1 ? j : 1;
    norm = sweep(k, b, 0, false, w, factor, &taken);
    if (!(norm < taken / 4))
        return norm;
    /* Much cancelled, so rounding shows. If a second sweep cancels too, w was only rounding. */
    norm = sweep(k, b, 0, false, w, 1, &taken);
    return norm < taken ? 0 : norm;
}

EPIRK_LOCAL int basis_extend(krylov_state *k, basis *b, int dim) {
    epirk_solver *s = k->solver;
    while (b->dim < dim && !b->invariant) {
        const int j = b->dim;
        double *w = claim_slot(k, b, j + 1);
        double *h = b->hessenberg + j * k->small.pitch;
        EPIRK_TRY(k->apply(s, b->vectors[j], w));
        memset(h, 0, (j + 1) * sizeof *h);
        const double norm = orthogonalise(k, b, w, b->scales[j]);
        if (!is_finite(norm))
            return RETRY_NOT_FINITE;
        b->invariant = norm == 0 || (b->orthogonal && j + 1 >= s->size);
        h[j + 1] = b->invariant ? 0 : norm;
        if (!b->invariant)
            place_vector(k, b, j + 1, w, norm);
        b->dim = j + 1;
        solver_count_dimensions(s, j, j + 1);
    }
    return EPIRK_OK;
}

/* ---- krylov.c ---- */
/* Krylov approximations and their dimension. */

/* ---- krylov.h ---- */
/* Approximating a column's terms on a Krylov space, and finding the dimension that suffices. */
#ifndef EPIRK_KRYLOV_H
#define EPIRK_KRYLOV_H


/* The terms of `terms`, applied to `scale` times the vector that `space` was started on. */
typedef struct projection {
    basis *space;
    column *terms;
    double scale, h;
    double tolerance; /* in the weighted norm */
    /* The coefficient of v_{m+1} in the error, from k->coefficients. */
    double (*measure)(const krylov_state *k, const struct projection *p);
    int dim;            /* m */
    double error;       /* in the weighted norm; infinite if the small problem overflowed */
    double vector_size; /* the weighted norm of v_{m+1} as last measured, or 0 */
    int work;           /* dimensions summed over the substeps of a product */
    bool carry_counts;  /* a phi_0 lies ahead of this substep, and needs an accurate carry */
} projection;

EPIRK_LOCAL void krylov_reserve(krylov_state *k, epirk_solver *s, bool single_space, arena *memory);

/* The same with room for several stacked bases at once, and for a sum over all of them. */
EPIRK_LOCAL void krylov_reserve_stack(krylov_state *k, epirk_solver *s, int bases, arena *memory);

/* Chooses the limit and the inner product at (t, y). */
EPIRK_LOCAL void krylov_prepare(krylov_state *k);

/* That, and starts the basis of f, or of A f + f_t if the system drifts. */
EPIRK_LOCAL int krylov_linearise(krylov_state *k, bool orthogonal);

/* Sets the tolerances of a step in which a product may use `most` of the error at most. */
EPIRK_LOCAL void krylov_begin(krylov_state *k, double most);

/* The projection of a step's first column on the basis of f, for a step of length h. */
EPIRK_LOCAL projection krylov_of_f(krylov_state *k, double h);

/* Whether the system is small and its bases may span it, as when it is spread over processes. */
static inline bool krylov_fills_space(const krylov_state *k) {
    return k->solver->size <= SMALL_SYSTEM && k->limit >= k->solver->size;
}

static inline double *krylov_row(const krylov_state *k, int row) {
    return k->coefficients + row * k->small.pitch;
}

/* Sets every krylov_row and p->error for p->dim dimensions, which the basis must have. */
EPIRK_LOCAL void krylov_evaluate(krylov_state *k, projection *p);

/* Evaluates at a dimension in [least, most] that meets the tolerance, or else at the last one. */
EPIRK_LOCAL int krylov_search(krylov_state *k, projection *p, dimension_hint *hint, int least,
                              int most);

/* A factor for h or a substep that should bring the error of p to its tolerance. */
EPIRK_LOCAL double krylov_shortening(const projection *p);

#endif


enum {
    DEFAULT_MAX_DIM = 64,
    LARGEST_DIM = 4096,
    FIRST_LIMIT = 24,
    SPARE_SLOTS = 16, /* for the small bases of the remainders */
    SAMPLED_BASES = 6 /* of the remainders that dense output interpolates */
};

/* The tolerances that a whole run may spend. The K-form's estimate is far above its error. */
#define PRODUCT_BUDGET 0.5
#define KFORM_BUDGET 20

static int choose_capacity(const epirk_solver *s, bool single_space) {
    int capacity = s->options.max_krylov_dim > 0 ? s->options.max_krylov_dim : DEFAULT_MAX_DIM;
    if (single_space && s->options.krylov_dim > 0)
        capacity = (int)larger(s->options.krylov_dim, SPARE_SLOTS); /* for dense output */
    else if (single_space && capacity < s->method->krylov_dim)
        capacity = s->method->krylov_dim;
    if (!s->system.global_sum && s->system.n < (size_t)capacity)
        capacity = (int)s->system.n;
    return clamp_int(capacity, 1, LARGEST_DIM);
}

/* Each `stacked` basis may count on half the largest dimension. A small system's bases all fit. */
static void reserve_pool(krylov_state *k, epirk_solver *s, bool single_space, int stacked,
                         arena *memory) {
    *k = (krylov_state){.solver = s, .single_space = single_space, .apply = system_apply};
    k->budget = single_space ? KFORM_BUDGET : PRODUCT_BUDGET;
    k->capacity = choose_capacity(s, single_space);
    const bool can_fill = !s->system.global_sum && s->system.n <= (size_t)k->capacity;
    k->slots = k->capacity + 1 + SPARE_SLOTS + stacked * (k->capacity / (can_fill ? 1 : 2) + 2);
    k->slots += can_fill ? SAMPLED_BASES * (k->capacity + 2) : 0;
    s->sum_capacity += stacked > 0 ? k->slots + s->plan.max_terms : k->capacity;
    const int hints = s->plan.drift + 2;
    k->small = dense_create(memory, k->capacity, s->plan.max_terms + SAMPLE_HIGHEST,
                            s->plan.highest + SAMPLE_HIGHEST);
    k->hints = arena_take(memory, hints, sizeof *k->hints);
    for (int i = 0; k->hints && i < hints; i++)
        k->hints[i] = (dimension_hint){.rate = 1};
    k->coefficients = arena_doubles(memory, (size_t)k->small.pitch * (s->plan.rows + 1));
    k->unit = arena_doubles(memory, k->small.pitch);
    k->dots = arena_doubles(memory, k->small.pitch);
    k->weighted = solver_take_vectors(s, memory, 1);
    s->inverse_scales = solver_take_vectors(s, memory, 1);
    k->of_f = basis_create(k, memory);
    k->pool = solver_take_vectors(s, memory, k->slots);
    if (!s->system.autonomous)
        k->drift = solver_take_vectors(s, memory, 1);
}

EPIRK_LOCAL void krylov_reserve(krylov_state *k, epirk_solver *s, bool single_space,
                                arena *memory) {
    reserve_pool(k, s, single_space, 0, memory);
}

EPIRK_LOCAL void krylov_reserve_stack(krylov_state *k, epirk_solver *s, int bases, arena *memory) {
    reserve_pool(k, s, false, bases - 2, memory);
}

/*
 * For a product, dimensions cost less than substeps, but for a small matrix that takes squarings:
 * then the limit is near sqrt(n). The K-form's dimensions are dearer, so its limit starts low and
 * rises as often as it proves too low.
 */
static int choose_limit(const krylov_state *k) {
    const epirk_solver *s = k->solver;
    if (k->single_space && s->options.krylov_dim > 0)
        return (int)smaller(smaller(s->options.krylov_dim, k->capacity), s->size);
    if (s->size <= k->capacity)
        return (int)s->size;
    if (!k->single_space)
        return k->small.cubic ? (int)smaller(larger(32, sqrt(s->size)), k->capacity) : k->capacity;
    if (s->plan.estimate == ESTIMATE_NONE)
        return k->capacity;
    const double limit = larger(k->limit + k->shortfalls, FIRST_LIMIT);
    return (int)smaller(larger(limit, s->method->krylov_dim), k->capacity);
}

/*
 * In the Euclidean inner product, the rounding of large components swamps those in much smaller
 * units. Symmetry is worth keeping for longer, and with M and h fixed nothing may depend on atol.
 */
static bool needs_metric(const krylov_state *k) {
    const epirk_solver *s = k->solver;
    if (k->single_space && s->options.krylov_dim > 0 && s->options.fixed_step > 0)
        return false;
    return s->weights.rms * s->weights.scale > (system_is_symmetric(s) ? 1e9 : 1e4);
}

EPIRK_LOCAL void krylov_prepare(krylov_state *k) {
    epirk_solver *s = k->solver;
    k->limit = choose_limit(k);
    k->shortfalls = k->next_slot = 0;
    k->metric = needs_metric(k) ? s->inverse_scales : NULL;
    if (k->metric && !system_uses_differences(s))
        weights_find_scales(s);
}

EPIRK_LOCAL int krylov_linearise(krylov_state *k, bool orthogonal) {
    epirk_solver *s = k->solver;
    krylov_prepare(k);
    if (s->drifts) {
        EPIRK_TRY(system_apply(s, s->f, k->drift));
        vector_mix(k->drift, 1, k->drift, 1, s->f_t, s->length);
    }
    return basis_start(k, &k->of_f, s->drifts ? k->drift : s->f, orthogonal);
}

/*
 * A method's estimate is an order above its true error, so its errors add up to about one
 * tolerance. A Krylov error is as large as estimated, and much the same in every step, so the steps
 * have to share a budget: by length, but step n gets at least a tenth of 1 / n. Over N steps the
 * shares come to at most 1 + (1 + ln N) / 10.
 */
static double step_share(const epirk_solver *s) {
    return larger(fabs(s->h) / s->control.span, 0.1 / (double)(s->control.steps + 1));
}

/* A fixed M that keeps the order leaves an error of that order, which needs no sharing. */
EPIRK_LOCAL void krylov_begin(krylov_state *k, double most) {
    epirk_solver *s = k->solver;
    const bool controlled = s->plan.estimate != ESTIMATE_NONE;
    const double share = controlled && !krylov_fills_space(k) ? k->budget * step_share(s) : 0;
    /* Truncation errs the same way in each product, so with fixed steps it stays below rounding. */
    const double least = (controlled ? 2 : 0.125) * DBL_EPSILON * s->weights.y_norm;
    k->tolerance = smaller(most, larger(share, least));
    if (controlled && k->single_space && s->options.krylov_dim > 0)
        k->tolerance = most;
    if (s->options.krylov_tol > 0)
        k->tolerance = s->options.krylov_tol;
    k->negligible = k->metric ? 0 : 0.01 * k->tolerance / s->weights.rms;
    k->absorbed = 1;
    k->next_slot = 0;
}

EPIRK_LOCAL projection krylov_of_f(krylov_state *k, double h) {
    epirk_solver *s = k->solver;
    return (projection){.space = &k->of_f,
                        .terms = s->plan.columns + (s->drifts ? s->plan.drift : 0),
                        .scale = s->drifts ? h * h : h,
                        .h = h,
                        .tolerance = k->tolerance};
}

EPIRK_LOCAL void krylov_evaluate(krylov_state *k, projection *p) {
    epirk_solver *s = k->solver;
    const basis *b = p->space;
    const double start = p->scale * b->norm;
    dense_set(&k->small, b->hessenberg, p->dim, b->band, p->h);
    s->report.stiffness = k->small.norm;
    const size_t bytes = k->small.length * sizeof(double);
    for (int row = 0; row <= s->plan.rows; row++)
        memset(krylov_row(k, row), 0, bytes);
    p->error = p->dim == 0 ? 0 : HUGE_VAL;
    if (p->dim == 0 || !is_finite(k->small.norm) || k->small.norm * p->terms->reach > 1e290)
        return;
    memset(k->unit, 0, bytes);
    k->unit[0] = start;
    dense_apply(&k->small, k->coefficients, p->terms, k->unit, k->negligible);
    const double coefficient = p->measure(k, p);
    if (!is_finite(coefficient))
        return;
    /* Below the rounding of the product itself, more dimensions gain nothing. */
    p->error = 0;
    if (coefficient <= DBL_EPSILON / 16 * fabs(start) / (1 + k->small.norm))
        return;
    /* Far from the tolerance, the weighted size of an earlier vector is as good and saves a pass.
     */
    if (k->metric || coefficient * p->vector_size < 1.25 * p->tolerance)
        p->vector_size = b->scales[p->dim] * system_rms(s, b->vectors[p->dim], s->weights.values);
    p->error = coefficient * p->vector_size;
}

/* log(error / tolerance), kept within what a few dimensions can plausibly change. */
static double log_excess(const projection *p) {
    if (p->error == 0)
        return -5;
    return p->error < 1e30 * p->tolerance ? larger(-5, log(p->error / p->tolerance)) : 70;
}

/*
 * An evaluation can cost as much as many Krylov vectors, so the search starts where the last one
 * ended, scaled as for diffusion, and jumps ahead by the rate at which the error has been falling.
 * Where vectors are the dearer, it starts a little short and tries every dimension.
 */
EPIRK_LOCAL int krylov_search(krylov_state *k, projection *p, dimension_hint *hint, int least,
                              int most) {
    const double span = fabs(p->h) * p->terms->reach;
    double guess = hint->span > 0 ? hint->dim * sqrt(smaller(span / hint->span, 2)) : 0;
    double excess = 0;
    const bool creeps = !k->small.cubic && k->solver->size > LARGE_SYSTEM;
    if (creeps)
        guess = 0.85 * guess - 1;
    for (int before = 0;; before = p->dim) {
        const int dim = clamp_int((int)(guess + 0.8), least, most);
        EPIRK_TRY(basis_extend(k, p->space, dim));
        p->dim = clamp_int(p->space->dim, 0, dim);
        krylov_evaluate(k, p);
        const double excess_before = excess;
        excess = log_excess(p);
        if (before > 0 && p->error > 0) {
            const double rate = (excess_before - excess) / (p->dim - before);
            hint->rate = larger(0.1, smaller(rate, 4));
        }
        guess =
            p->dim + (creeps && excess > 0 ? 0 : smaller(excess / hint->rate, 2 + p->dim / 2.0));
        if (p->error <= p->tolerance || p->dim == most ||
            (p->space->invariant && p->dim == p->space->dim))
            break;
        least = p->dim + 1;
    }
    hint->dim = larger(guess, 0.7 * p->dim);
    hint->span = span;
    return EPIRK_OK;
}

/* The error goes as h^m when hA is small, and as a power nearer m / 4 when the limit is met. */
EPIRK_LOCAL double krylov_shortening(const projection *p) {
    const double power = larger(p->dim / 4.0, smaller(p->dim, 6));
    return larger(0.2, 0.95 * exp(-log_excess(p) / larger(power, 1)));
}

/* ---- polynomial.c ---- */
/*
 * Steps in which A is J or the user's operator. One projection always serves a whole linear
 * combination: either all terms on one vector, in every row, or all terms of a row that share g.
 */

/* ---- credit.h ---- */
/* Safeguards that several engines share. Each keeps the contract of an engine's `safeguard`. */
#ifndef EPIRK_SAFEGUARDS_H
#define EPIRK_SAFEGUARDS_H


#define TRUSTED_DAMPING 4 /* how many times more than J the matrix A may damp a step */

/* out = A v */
typedef int (*matrix_product)(epirk_solver *s, const double *v, double *out);

/* For J and its K-form, which leave terms with g = 0 undamped. */
EPIRK_LOCAL int safeguard_undamped_terms(epirk_solver *s, double *error);

/* For any other A, which may damp what J does not. */
EPIRK_LOCAL int safeguard_damping(epirk_solver *s, matrix_product apply, double *error);

#endif

/* ---- engines.h ---- */
/* The engines. Each is one line here, and the first that serves a problem gets it. */
#ifndef EPIRK_ENGINES_H
#define EPIRK_ENGINES_H


#define EACH_ENGINE(DO)                                                                            \
    DO(whole_space_engine) /* J as a matrix, for a small system */                                 \
    DO(kform_engine)       /* A = V V' J V V', on one Krylov space for the whole step */           \
    DO(rational_engine)    /* J or the user's operator, through solves with I - gamma A */         \
    DO(operator_engine)    /* J or the user's operator, each product to a tolerance */             \
    DO(pointwise_engine)   /* a diagonal, the identity or zero */                                  \
    DO(semilinear_engine)  /* the constant diagonal L of y' = L y + N */                           \
    DO(user_phi_engine)    /* the user applies the phi functions */

#define DECLARE_ENGINE(name) EPIRK_LOCAL const engine *name(void);
EACH_ENGINE(DECLARE_ENGINE)

/* The engine for a system and A, or NULL if there is none. */
static inline const engine *engine_for(const epirk_system *system, const epirk_options *options,
                                       epirk_matrix matrix) {
#define TRY_ENGINE(name)                                                                           \
    if (name()->serves(system, matrix) &&                                                          \
        !(name()->declines && name()->declines(system, options)))                                  \
        return name();
    EACH_ENGINE(TRY_ENGINE)
    return NULL;
}

#endif

/* ---- product.h ---- */
/*
 * Adaptive products phi(h A) v, after KIOPS (Gaudreault, Rainwater and Tokman): short recurrences,
 * an adaptive dimension, and substeps when the largest dimension is not enough.
 */
#ifndef EPIRK_PRODUCT_H
#define EPIRK_PRODUCT_H


/* ---- record.h ---- */
/*
 * Dense output over substeps. No one basis spans such a step, and making them all again would
 * double its cost. So the substeps leave the linear part of the solution at Chebyshev points, which
 * takes no product with A. Once its stiff modes have died, that is a polynomial in time.
 */
#ifndef EPIRK_TRAIL_H
#define EPIRK_TRAIL_H


/* Of g phi_1(g Z) hf, or with a drift of g^2 phi_2(g Z) h^2 (A f + f_t), for g in [0, 1]. */
typedef struct {
    double t, h;    /* of the step */
    bool is_open;   /* the step's substeps of f are to be recorded */
    int count;      /* of the points passed */
    double *values; /* at each point but 0 */
    double *so_far; /* both kinds of integral, up to the present substep */
    double *small;  /* a small vector */
    column single;
} linear_trail;

EPIRK_LOCAL linear_trail trail_create(krylov_state *k, arena *memory);

/* Call it before the products of f. It records them only if outputs may need that. */
EPIRK_LOCAL void trail_open(linear_trail *trail, const epirk_solver *s);

/* Records the substep [from, from + length], for which p has just been evaluated. */
EPIRK_LOCAL void trail_extend(linear_trail *trail, krylov_state *k, const projection *p,
                              double from, double length);

/* The error of trail_add in the weighted norm; infinite unless it covers (s->t, s->h). Uses
 * s->work. */
EPIRK_LOCAL double trail_error(const linear_trail *trail, epirk_solver *s);

/* Adds the linear part at g to a sum. */
EPIRK_LOCAL void trail_add(const linear_trail *trail, const epirk_solver *s, double g,
                           combination *sum);

#endif

typedef struct {
    krylov_state krylov;
    double *sums; /* of the products so far, for the stages after the first */
    bool *started;
    double *carry;
    linear_trail trail;
    column piece;
    combination *jobs;
    compact_sum *parts;
    bool orthogonal;    /* short recurrences have proved the slower */
    int wait, patience; /* products until that is tried again, and the whole interval */
} product_state;

EPIRK_LOCAL void product_reserve(product_state *state, epirk_solver *s, arena *memory);

/* Adds p's terms to the sums of their rows. p->space has been started on v, and p->measure is set
 * here. */
EPIRK_LOCAL int product_add(product_state *state, projection *p, const double *v,
                            dimension_hint *hint);

/* The sum of a row so far, ready for more to be added; slot as for solver_combination. */
EPIRK_LOCAL combination product_row(product_state *state, int row, int slot);

#endif

/* ---- sampler.h ---- */
/*
 * Dense output on Krylov spaces. Each vector of the interpolant keeps a basis while outputs are
 * due, so an output costs no product with A. The basis of f is the one that the step built.
 */
#ifndef EPIRK_SAMPLER_H
#define EPIRK_SAMPLER_H


/*
 * Extends p->space, to at most `most` dimensions, until p->error is within p->tolerance. Leaves the
 * result in krylov_row 0, and in p->dim the number of its coordinates to use.
 */
typedef int (*space_fit)(krylov_state *k, projection *p, int most);

typedef struct {
    krylov_state *krylov;
    space_fit fit;
    basis spaces[SAMPLE_VECTORS - SAMPLE_REMAINDER];
    int started; /* remainders that have their basis */
    column terms;
    const linear_trail *trail; /* if it stands in for the basis of f */
    double trail_error;
} krylov_sampler;

EPIRK_LOCAL krylov_sampler sampler_create(const krylov_state *k, arena *memory);

/* Forgets the bases of the remainders. They will be stacked from k->next_slot. */
EPIRK_LOCAL void sampler_restart(krylov_sampler *sampler, krylov_state *k, space_fit fit);

/* out = keep out + the terms of a sum that act on one vector, on which b was started. */
EPIRK_LOCAL int sampler_add(krylov_sampler *sampler, sample_sum *sum, int vector, basis *b,
                            double keep, double *out);

/* Adds the terms of all remainders. */
EPIRK_LOCAL int sampler_add_remainders(krylov_sampler *sampler, sample_sum *sum, double *out);

/* The `sample_begin` and `sample` of an engine whose basis of f comes from krylov_linearise. The
 * trail may be NULL. */
EPIRK_LOCAL void sampler_begin(krylov_sampler *sampler, krylov_state *k, const linear_trail *trail);
EPIRK_LOCAL int sampler_sum(krylov_sampler *sampler, sample_sum *sum, double *out);

#endif

#define PRODUCT_SHARE 0.05 /* of the tolerance, for each product, at most */

/* A remainder is rough, so more of its error lies in modes that the next step damps. */
#define ROUGH_ALLOWANCE 4

typedef struct {
    product_state products;
    krylov_sampler sampler;
    bool fold; /* project once for each row and g, and not once for each vector */
    double *folded;
    column single;
    int work_of_f; /* the dimensions that this step spent on f */
} operator_state;

static bool operator_serves(const epirk_system *system, epirk_matrix matrix) {
    (void)system;
    return matrix == EPIRK_JACOBIAN || matrix == EPIRK_OPERATOR;
}

static const char *operator_check(const epirk_system *system, const epirk_options *options) {
    if (options->matrix == EPIRK_OPERATOR && !system->apply)
        return "EPIRK_OPERATOR needs system.apply";
    return NULL;
}

static bool is_remainder(const plan *p, const term *t) {
    return t->vector != 0 && t->vector != p->drift;
}

/* Whether going by rows needs fewer projections. Those for the error are cheap and count half. */
static bool folding_pays(const plan *p) {
    double by_vectors = 0, by_rows = 0;
    for (int j = 1; j < p->drift; j++)
        if (p->columns[j].reach > 0)
            by_vectors += p->columns[j].first_row > p->solution_row ? 0.5 : 1;
    for (const term *run = p->terms, *end; run < plan_row(p, p->rows); run = end) {
        bool needed = false;
        end = plan_run_end(p, run);
        for (const term *t = run; t < end; t++)
            needed |= t->g != 0 && is_remainder(p, t);
        if (needed)
            by_rows += run->row > p->solution_row ? 0.5 : 1;
    }
    return by_rows < by_vectors;
}

static void *operator_reserve(epirk_solver *s, arena *memory) {
    const plan *p = &s->plan;
    operator_state state = {0};
    product_reserve(&state.products, s, memory);
    state.single = column_create(memory, 1, p->rows, p->inverse_factorial);
    state.folded = solver_take_vectors(s, memory, 2);
    state.fold = memory->block && !system_uses_differences(s) && folding_pays(p);
    state.sampler = sampler_create(&state.products.krylov, memory);
    return arena_keep(memory, &state, sizeof state);
}

static int operator_linearise(epirk_solver *s) {
    operator_state *state = s->state;
    krylov_state *krylov = &state->products.krylov;
    return krylov_linearise(krylov, state->products.orthogonal);
}

static int operator_begin(epirk_solver *s) {
    operator_state *state = s->state;
    krylov_state *krylov = &state->products.krylov;
    krylov_begin(krylov, PRODUCT_SHARE);
    memset(state->products.started, 0, s->plan.rows * sizeof *state->products.started);
    trail_open(&state->products.trail, s);
    projection p = krylov_of_f(krylov, s->h);
    EPIRK_TRY(product_add(&state->products, &p, s->drifts ? krylov->drift : s->f, krylov->hints));
    state->work_of_f = p.work;
    return EPIRK_OK;
}

/*
 * Remainders shrink fast with h, and so do their bases. Once one needs about half as many
 * dimensions as f, shorter steps cost less for each unit of time, whatever the tolerance would
 * allow.
 */
static int add_column(epirk_solver *s, column *terms, const double *v, int hint) {
    operator_state *state = s->state;
    krylov_state *krylov = &state->products.krylov;
    projection p = {.space = &krylov->scratch,
                    .terms = terms,
                    .scale = 1,
                    .h = s->h,
                    .tolerance =
                        krylov->tolerance * (s->options.krylov_tol > 0 ? 1 : ROUGH_ALLOWANCE)};
    EPIRK_TRY(basis_start(krylov, p.space, v, state->products.orthogonal));
    EPIRK_TRY(product_add(&state->products, &p, v, krylov->hints + hint));
    if (p.work >= 16 && p.work > 0.45 * state->work_of_f)
        s->report.max_growth = smaller(s->report.max_growth, 0.85);
    return EPIRK_OK;
}

/* Adds phi_k(g h A) v to the row of `like`, which also gives g. */
static int add_single(epirk_solver *s, const term *like, int k, const double *v) {
    operator_state *state = s->state;
    column_clear(&state->single);
    column_add(&state->single, 1, k, like->g, like->row);
    return add_column(s, &state->single, v, like->row);
}

static void add_plain(epirk_solver *s, int row, double weight, const double *v) {
    operator_state *state = s->state;
    combination sum = product_row(&state->products, row, 0);
    combination_add(&sum, weight, v);
    vector_combine(&sum, 1, s->length);
}

/*
 * The sum of phi_k(Z) v_k over a run of terms, from one projection. phi_k(Z) u is
 * u / k! + phi_{k+1}(Z) Z u, so the lower terms fold into the highest. If powers of Z grow so large
 * that their rounding would show, what has been folded gets a projection of its own.
 */
static int add_folded(epirk_solver *s, const term *t, const term *end) {
    operator_state *state = s->state;
    krylov_state *krylov = &state->products.krylov;
    double *u = state->folded, *next = u + s->stride;
    const double *inverse_factorial = s->plan.inverse_factorial, gh = t->g * s->h;
    while (end > t && !is_remainder(&s->plan, end - 1))
        end--;
    const term *const first = t;
    bool holding = false;
    for (int k = t->k; t < end; k++) {
        combination sum = solver_combination(s, 1, next);
        if (holding && gh != 0) {
            EPIRK_TRY(system_apply(s, u, next));
            const double size = fabs(gh) * system_rms(s, next, s->weights.values);
            holding = 4 * DBL_EPSILON * size * inverse_factorial[k] < krylov->tolerance;
            if (!holding)
                EPIRK_TRY(add_single(s, first, k - 1, u));
        }
        if (holding) {
            add_plain(s, first->row, inverse_factorial[k - 1], u);
            sum = solver_combination(s, 1, next);
            combination_add(&sum, gh, next);
        }
        for (; t < end && t->k == k; t++)
            if (is_remainder(&s->plan, t))
                combination_add(&sum, t->w, solver_vector(s, t->vector));
        holding = sum.count > 0;
        vector_combine(&sum, 1, s->length);
        swap_vectors(&u, &next);
    }
    if (holding && gh == 0)
        add_plain(s, first->row, inverse_factorial[end[-1].k], u);
    return holding && gh != 0 ? add_single(s, first, end[-1].k, u) : EPIRK_OK;
}

static int complete_row(epirk_solver *s, int row) {
    operator_state *state = s->state;
    krylov_state *krylov = &state->products.krylov;
    const plan *p = &s->plan;
    if (state->fold) {
        for (const term *run = plan_row(p, row); run < plan_row(p, row + 1);
             run = plan_run_end(p, run))
            EPIRK_TRY(add_folded(s, run, plan_run_end(p, run)));
        return EPIRK_OK;
    }
    for (; krylov->absorbed <= row; krylov->absorbed++) {
        const int j = krylov->absorbed;
        if (p->columns[j].reach > 0)
            EPIRK_TRY(add_column(s, p->columns + j, solver_vector(s, j), j));
    }
    return EPIRK_OK;
}

static int operator_form_rows(epirk_solver *s, int first, int end) {
    operator_state *state = s->state;
    const column *columns = s->plan.columns;
    for (int row = end - 1; row >= first; row--) {
        EPIRK_TRY(complete_row(s, row));
        combination sum = product_row(&state->products, row, 0);
        sum.out = solver_row_output(s, row);
        for (int j = 1; j <= row && !state->fold; j++)
            if (columns[j].reach == 0)
                combination_add(&sum, column_at_zero(columns + j, row), solver_vector(s, j));
        if (s->drifts)
            combination_add(&sum, s->h * column_at_zero(columns, row), s->f);
        solver_end_row(s, &sum, row);
        s->squares = vector_combine(&sum, 1, s->length);
    }
    return EPIRK_OK;
}

static int operator_safeguard(epirk_solver *s, double *error) {
    return s->plan.matrix == EPIRK_JACOBIAN ? safeguard_undamped_terms(s, error)
                                            : safeguard_damping(s, system_apply, error);
}

static int operator_sample_begin(epirk_solver *s) {
    operator_state *state = s->state;
    sampler_begin(&state->sampler, &state->products.krylov, &state->products.trail);
    return EPIRK_OK;
}

static int operator_sample(epirk_solver *s, sample_sum *sum, double *out) {
    return sampler_sum(&((operator_state *)s->state)->sampler, sum, out);
}

EPIRK_LOCAL const engine *operator_engine(void) {
    static const engine table = {
        .serves = operator_serves,
        .check = operator_check,
        .reserve = operator_reserve,
        .linearise = operator_linearise,
        .begin = operator_begin,
        .form_rows = operator_form_rows,
        .remainder = system_remainder,
        .difference = solver_difference,
        .safeguard = operator_safeguard,
        .sample_begin = operator_sample_begin,
        .sample_subtract = system_subtract,
        .sample = operator_sample,
    };
    return &table;
}

/* ---- product.c ---- */
/* Adaptive Krylov products with substeps. */


/* Beyond this many substeps a shorter step is asked for, which bounds the work of one attempt. */
enum { MAX_SUBSTEPS = 256, MAX_FIXED_SUBSTEPS = 65536 };

enum { ORTHOGONAL_COST = 3 }; /* of a vector, against one from a short recurrence */

EPIRK_LOCAL void product_reserve(product_state *state, epirk_solver *s, arena *memory) {
    const plan *p = &s->plan;
    *state = (product_state){0};
    krylov_reserve(&state->krylov, s, false, memory);
    state->krylov.scratch = basis_create(&state->krylov, memory);
    state->piece = column_create(memory, p->max_terms, p->rows + 1, p->inverse_factorial);
    state->jobs = arena_take(memory, p->rows + 1, sizeof *state->jobs);
    state->parts = arena_take(memory, p->rows + 1, sizeof *state->parts);
    state->started = arena_take(memory, p->rows, sizeof *state->started);
    state->sums = solver_take_vectors(s, memory, p->solution_row > 1 ? p->solution_row - 1 : 1);
    state->carry = solver_take_vectors(s, memory, 1);
    state->trail = trail_create(&state->krylov, memory);
}

/* The error row needs only a digit. A basis far from orthogonal magnifies its own rounding. */
static double product_measure(const krylov_state *k, const projection *p) {
    const epirk_solver *s = k->solver;
    double worst = 0;
    for (int row = p->terms->first_row; row < p->terms->end_row; row++) {
        const double size = fabs(krylov_row(k, row)[p->dim]);
        if (!is_finite(size))
            return HUGE_VAL;
        worst = larger(worst, basis_rounding(p->space, krylov_row(k, row), p->dim));
        if (row < s->plan.rows || p->carry_counts)
            worst =
                larger(worst, row > s->plan.solution_row && row < s->plan.rows ? size / 8 : size);
    }
    return worst;
}

EPIRK_LOCAL combination product_row(product_state *state, int row, int slot) {
    epirk_solver *s = state->krylov.solver;
    const bool waits = row > 0 && row < s->plan.solution_row; /* for an earlier stage to be done */
    double *out = waits ? state->sums + (row - 1) * s->stride : solver_row_output(s, row);
    combination sum = solver_combination(s, slot, out);
    combination_add(&sum, state->started[row], sum.out);
    state->started[row] = true;
    return sum;
}

/* A stage at a small g has converged sooner than the solution, and can drop its last vectors. */
static int needed_length(const krylov_state *k, int row, int m) {
    double dropped = 0;
    while (m > 1 && (dropped += fabs(krylov_row(k, row)[m - 1])) < 100 * k->negligible)
        m--;
    return m;
}

/* Finds the dimension, on a compact basis if that rounds well within the tolerance. */
static int search_dimension(krylov_state *k, projection *p, dimension_hint *hint, int least) {
    const epirk_solver *s = k->solver;
    const double size = fabs(p->scale) * p->space->norm * p->terms->weight * s->weights.rms;
    if (COMPACT_ERROR * size < p->tolerance * sqrt(s->size))
        basis_make_compact(k, p->space);
    return krylov_search(k, p, hint, least, k->limit);
}

/*
 * One pass over the basis serves every row, and last the carry, which may overwrite v_1. The term
 * along v_{m+1} gains an order unless A is stiff, when it would be far too large. The carry always
 * takes it, and so is exactly the derivative of the approximation so far, whose error then does not
 * grow.
 */
static void accumulate(product_state *state, const projection *p) {
    epirk_solver *s = state->krylov.solver;
    krylov_state *k = &state->krylov;
    const bool has_next = p->dim > 0 && !(p->space->invariant && p->dim == p->space->dim);
    const bool is_mild = k->small.norm * p->terms->reach < 2 * (p->dim + 1);
    combination *jobs = state->jobs;
    int count = 0;
    for (int row = p->terms->first_row; row < p->terms->end_row; row++, count++) {
        const bool is_carry = row == s->plan.rows;
        jobs[count] =
            is_carry ? solver_combination(s, count, state->carry) : product_row(state, row, count);
        const int m = p->dim + (has_next && (is_mild || is_carry));
        state->parts[count] = (compact_sum){
            NULL, krylov_row(k, row), row < s->plan.solution_row ? needed_length(k, row, m) : m};
    }
    if (count > 0)
        basis_combine(k, p->space, jobs, state->parts, count);
    s->report.error += p->error;
}

/* A march along u(t) = exp(t h A) v, from t = 0 towards `end`, on one side of 0. */
typedef struct {
    const column *terms;
    double sign, end;
    double t, tau; /* magnitudes: how far it has come, and the substep */
} march;

/*
 * g^k phi_k(g h A) v is the integral of u(x) (g - x)^(k-1) / (k-1)! over [0, g]. The part over
 * [t, t + d] is the sum over j = 1..k of (g - t - d)^(k-j) / (k-j)! d^j phi_j(d h A) u(t).
 */
static void add_part(column *piece, const term *whole, const march *m) {
    const double g = fabs(whole->g), d = smaller(m->tau, g - m->t);
    const double rest = g <= m->t + m->tau ? 0 : g - m->t - m->tau;
    if (g == 0 || whole->k == 0) {
        if (rest == 0)
            column_add(piece, whole->w, whole->k, m->sign * d, whole->row);
        return;
    }
    for (int j = 1; j <= whole->k; j++) {
        const double share = pow(rest / g, whole->k - j) * pow(d / g, j);
        column_add(piece, whole->w * share * piece->inverse_factorial[whole->k - j], j, m->sign * d,
                   whole->row);
    }
}

/* The terms of one substep, applied to u(t). The carry is u(t + tau) times the column's weight. */
static void cut_piece(product_state *state, projection *p, const march *m) {
    epirk_solver *s = state->krylov.solver;
    column *piece = &state->piece;
    column_clear(piece);
    p->carry_counts = false;
    for (const term *t = m->terms->terms; t < m->terms->terms + m->terms->count; t++) {
        if (m->sign * t->g > m->t || (t->g == 0 && m->t == 0 && m->sign > 0))
            add_part(piece, t, m);
        p->carry_counts |= t->k == 0 && m->sign * t->g > m->t;
    }
    if (m->t + m->tau < m->end)
        column_add(piece, m->terms->weight, 0, m->sign * m->tau, s->plan.rows);
}

static double piece_tolerance(const product_state *state, const march *m) {
    const krylov_state *k = &state->krylov;
    return k->tolerance * larger(m->tau / m->end, 1.0 / MAX_SUBSTEPS);
}

/* Finds a dimension for the substep, and shortens the substep if the largest is too small. */
static int fit_piece(product_state *state, projection *p, march *m) {
    epirk_solver *s = state->krylov.solver;
    krylov_state *k = &state->krylov;
    cut_piece(state, p, m);
    p->tolerance = piece_tolerance(state, m);
    EPIRK_TRY(
        search_dimension(k, p, k->hints + s->plan.drift + 1, p->space->dim + (p->space->dim == 0)));
    for (int tries = 0; p->error > p->tolerance; tries++) {
        if (tries == 50)
            return RETRY_KRYLOV;
        m->tau *= krylov_shortening(p);
        cut_piece(state, p, m);
        p->tolerance = piece_tolerance(state, m);
        krylov_evaluate(k, p);
    }
    return EPIRK_OK;
}

static int run_march(product_state *state, projection *whole, march m) {
    epirk_solver *s = state->krylov.solver;
    krylov_state *k = &state->krylov;
    projection p = *whole;
    const int most = s->plan.estimate == ESTIMATE_NONE ? MAX_FIXED_SUBSTEPS : MAX_SUBSTEPS;
    p.terms = &state->piece;
    for (int count = 0; count < most; count++) {
        if (m.t + 1.1 * m.tau >= m.end)
            m.tau = (m.end - m.t) * (1 + 4 * DBL_EPSILON);
        EPIRK_TRY(fit_piece(state, &p, &m));
        if (whole->space == &k->of_f && m.sign > 0)
            trail_extend(&state->trail, k, &p, m.t, m.tau);
        accumulate(state, &p);
        whole->work += p.dim;
        m.t += m.tau;
        if (m.t >= m.end)
            return EPIRK_OK;
        m.tau *= p.dim < k->limit ? 1.5 : krylov_shortening(&p);
        p.space = &k->scratch;
        p.scale = 1 / m.terms->weight;
        EPIRK_TRY(basis_start(k, p.space, state->carry, state->orthogonal));
    }
    return RETRY_KRYLOV;
}

static march plan_march(const projection *p, double sign, double share) {
    march m = {p->terms, sign, 0, 0, 0};
    for (int i = 0; i < p->terms->count; i++)
        m.end = larger(m.end, sign * p->terms->terms[i].g);
    m.tau = m.end * share;
    return m;
}

/* Tries the whole product. *share is the part of it that the basis can do at once, 1 for all. */
static int find_share(product_state *state, projection *p, dimension_hint *hint, double *share) {
    krylov_state *k = &state->krylov;
    *share = 1;
    EPIRK_TRY(search_dimension(k, p, hint, 1));
    if (p->error <= p->tolerance)
        return EPIRK_OK;
    if (p->space->invariant && !is_finite(p->error))
        return RETRY_NOT_FINITE;
    march m = plan_march(p, 1, smaller(0.85, krylov_shortening(p)));
    if (m.end == 0)
        m = plan_march(p, -1, 0.5);
    projection piece = *p;
    piece.terms = &state->piece;
    const int status = fit_piece(state, &piece, &m);
    *share = m.tau / m.end;
    return status == RETRY_KRYLOV ? EPIRK_OK : status;
}

/*
 * A few very stiff eigenvalues defeat short recurrences, which find them again and again, while an
 * orthogonal basis needs each once. So a product with many substeps ahead tries the other kind of
 * basis, and keeps it if it goes further for its cost. Each vain trial doubles the wait for the
 * next.
 */
static int try_other_basis(product_state *state, projection *p, const double *v,
                           dimension_hint *hint, double *share) {
    krylov_state *k = &state->krylov;
    const double before = *share;
    if (before > 0.25 || state->wait-- > 0)
        return EPIRK_OK;
    EPIRK_TRY(basis_start(k, p->space, v, !state->orthogonal));
    EPIRK_TRY(find_share(state, p, hint, share));
    const bool better =
        *share > before * (state->orthogonal ? 1.0 / ORTHOGONAL_COST : ORTHOGONAL_COST);
    state->orthogonal ^= better;
    state->wait = state->patience = better ? 0 : clamp_int(2 * state->patience, 4, 256);
    return EPIRK_OK;
}

EPIRK_LOCAL int product_add(product_state *state, projection *p, const double *v,
                            dimension_hint *hint) {
    krylov_state *k = &state->krylov;
    double share;
    p->measure = product_measure;
    EPIRK_TRY(find_share(state, p, hint, &share));
    EPIRK_TRY(try_other_basis(state, p, v, hint, &share));
    if (p->error <= p->tolerance) {
        accumulate(state, p);
        p->work = p->dim;
        return EPIRK_OK;
    }
    const march backward = plan_march(p, -1, share);
    EPIRK_TRY(run_march(state, p, plan_march(p, 1, share)));
    if (backward.end == 0)
        return EPIRK_OK;
    p->space = &k->scratch;
    EPIRK_TRY(basis_start(k, p->space, v, state->orthogonal));
    return run_march(state, p, backward);
}

/* ---- record.c ---- */
/* Recording and interpolating the linear part of a step. */


enum { TRAIL_DEGREE = 32 };

#define TRAIL_ANGLE (3.14159265358979323846 / TRAIL_DEGREE)

static double trail_point(int i) {
    return i == TRAIL_DEGREE ? 1 : (1 - cos(i * TRAIL_ANGLE)) / 2;
}

static double *trail_value(const linear_trail *trail, const epirk_solver *s, int i) {
    return trail->values + (i - 1) * s->stride;
}

/* The barycentric weight of a point, which is also its weight in the last Chebyshev coefficient. */
static double trail_weight(int i) {
    return (i % 2 ? -1.0 : 1.0) / (i == 0 || i == TRAIL_DEGREE ? 2 : 1);
}

EPIRK_LOCAL linear_trail trail_create(krylov_state *k, arena *memory) {
    epirk_solver *s = k->solver;
    linear_trail trail = {0};
    s->sum_capacity += TRAIL_DEGREE;
    trail.values = solver_take_vectors(s, memory, TRAIL_DEGREE);
    trail.so_far = solver_take_vectors(s, memory, 2);
    trail.small = arena_doubles(memory, k->small.pitch);
    trail.single = column_create(memory, 1, 1, s->plan.inverse_factorial);
    return trail;
}

/* Of a doubled step it keeps the first attempt, which is the one that spans it. */
EPIRK_LOCAL void trail_open(linear_trail *trail, const epirk_solver *s) {
    trail->is_open = s->sampling && (s->plan.estimate != ESTIMATE_DOUBLING || s->may_shorten);
    if (!trail->is_open)
        return;
    trail->t = s->t;
    trail->h = s->h;
    trail->count = 0;
}

/* out = the integral of exp(x Z) v, taken `times` times, from 0 to d past the substep's start. */
static void integrate_part(linear_trail *trail, krylov_state *k, const projection *p, bool is_first,
                           int times, double d, double *out) {
    epirk_solver *s = k->solver;
    combination sum = solver_combination(s, 0, out);
    combination_add(&sum, !is_first, trail->so_far + (times - 1) * s->stride);
    combination_add(&sum, !is_first && times == 2 ? d : 0, trail->so_far);
    column_clear(&trail->single);
    column_add(&trail->single, times == 2 ? d * d : d, times, d, 0);
    if (p->dim > 0 && trail->single.count > 0) {
        memset(trail->small, 0, k->small.length * sizeof *trail->small);
        dense_apply(&k->small, trail->small, &trail->single, k->unit, k->negligible);
        basis_expand(p->space, p->dim, &sum, 1, trail->small);
    }
    vector_combine(&sum, 1, s->length);
}

EPIRK_LOCAL void trail_extend(linear_trail *trail, krylov_state *k, const projection *p,
                              double from, double length) {
    epirk_solver *s = k->solver;
    if (!trail->is_open)
        return;
    const bool cubic = k->small.cubic; /* which steers the next step */
    const int times = 1 + s->drifts;
    for (; trail->count < TRAIL_DEGREE && trail_point(trail->count + 1) <= from + length;
         trail->count++)
        integrate_part(trail, k, p, from == 0, times, trail_point(trail->count + 1) - from,
                       trail_value(trail, s, trail->count + 1));
    for (int i = times; i > 0; i--)
        integrate_part(trail, k, p, from == 0, i, length, trail->so_far + (i - 1) * s->stride);
    k->small.cubic = cubic;
}

/* A transient too brief for the points is as large as the degree times the last coefficients. */
EPIRK_LOCAL double trail_error(const linear_trail *trail, epirk_solver *s) {
    if (trail->count < TRAIL_DEGREE || trail->t != s->t || trail->h != s->h)
        return HUGE_VAL;
    double error = 0;
    for (int before_last = 0; before_last <= 1; before_last++) {
        combination sum = solver_combination(s, 0, s->work);
        for (int i = 1; i <= TRAIL_DEGREE; i++)
            combination_add(&sum, trail_weight(i) * cos(before_last * i * TRAIL_ANGLE),
                            trail_value(trail, s, i));
        vector_combine(&sum, 1, s->length);
        error += system_rms(s, s->work, s->weights.values) / 2;
    }
    return error;
}

EPIRK_LOCAL void trail_add(const linear_trail *trail, const epirk_solver *s, double g,
                           combination *sum) {
    double weights[TRAIL_DEGREE + 1], total = 0;
    for (int i = 0; i <= TRAIL_DEGREE; i++) {
        const double distance = g - trail_point(i);
        total += weights[i] = trail_weight(i) / (fabs(distance) > 1e-100 ? distance : 1e-100);
    }
    for (int i = 1; i <= TRAIL_DEGREE; i++)
        combination_add(sum, weights[i] / total, trail_value(trail, s, i));
}

/* ---- sampler.c ---- */
/* Sums of phi functions on bases that are kept, and grow when a sum needs it. */


#define TRAIL_MARGIN 2 /* of a trail's error over a product's, being the worst case */

EPIRK_LOCAL krylov_sampler sampler_create(const krylov_state *k, arena *memory) {
    krylov_sampler sampler = {0};
    for (int i = 0; i < SAMPLE_VECTORS - SAMPLE_REMAINDER; i++)
        sampler.spaces[i] = basis_create(k, memory);
    sampler.terms = column_create(memory, SAMPLE_HIGHEST, 1, k->solver->plan.inverse_factorial);
    return sampler;
}

static double last_coordinate(const krylov_state *k, const projection *p) {
    return fabs(krylov_row(k, 0)[p->dim]);
}

/* The term along v_{m+1} gains an order unless A is stiff, when it would be far too large. */
static int fit_polynomial(krylov_state *k, projection *p, int most) {
    const basis *b = p->space;
    dimension_hint hint = {.rate = 2};
    p->measure = last_coordinate;
    const bool cubic = k->small.cubic; /* which steers the next step */
    const int status = krylov_search(k, p, &hint, b->dim > 0 ? b->dim : 1, most);
    k->small.cubic = cubic;
    EPIRK_TRY(status);
    p->dim += !b->invariant && k->small.norm * p->terms->reach < 2 * (p->dim + 1);
    return EPIRK_OK;
}

EPIRK_LOCAL void sampler_restart(krylov_sampler *sampler, krylov_state *k, space_fit fit) {
    sampler->krylov = k;
    sampler->fit = fit;
    sampler->started = 0;
}

EPIRK_LOCAL void sampler_begin(krylov_sampler *sampler, krylov_state *k,
                               const linear_trail *trail) {
    basis_stack_after(k, &k->of_f);
    sampler->trail_error = trail ? trail_error(trail, k->solver) : HUGE_VAL;
    sampler->trail = sampler->trail_error <= TRAIL_MARGIN ? trail : NULL;
    if (sampler->trail) { /* so the remainders can have the whole pool */
        k->next_slot = 1;
        k->solver->linearised = 0;
    }
    sampler_restart(sampler, k, fit_polynomial);
}

EPIRK_LOCAL int sampler_add(krylov_sampler *sampler, sample_sum *sum, int vector, basis *b,
                            double keep, double *out) {
    krylov_state *k = sampler->krylov;
    epirk_solver *s = k->solver;
    column_clear(&sampler->terms);
    for (const term *t = sum->terms; t < sum->end; t++)
        if (t->vector == vector)
            column_add(&sampler->terms, t->w, t->k, t->g, 0);
    projection p = {
        .space = b, .terms = &sampler->terms, .scale = 1, .h = s->h, .tolerance = sum->tolerance};
    const int most = basis_room(k, b);
    if (most == 0)
        return RETRY_KRYLOV;
    if (sampler->terms.count > 0) /* all its weights may have underflowed */
        EPIRK_TRY(sampler->fit(k, &p, most));
    if (!(p.error <= p.tolerance))
        return RETRY_KRYLOV;
    sum->stiffness = larger(sum->stiffness, k->small.norm);
    combination total = solver_combination(s, 0, out);
    combination_add(&total, keep, out);
    basis_expand(b, p.dim, &total, 1, krylov_row(k, 0));
    vector_combine(&total, 1, s->length);
    return EPIRK_OK;
}

/* Where A damps, phi functions do not enlarge a vector, and each remainder's shape is below 2. */
static bool is_negligible(epirk_solver *s, const sample_sum *sum, int vector) {
    return system_rms(s, sum->vectors[vector], s->weights.values) <= sum->tolerance;
}

EPIRK_LOCAL int sampler_add_remainders(krylov_sampler *sampler, sample_sum *sum, double *out) {
    krylov_state *k = sampler->krylov;
    for (int vector = SAMPLE_REMAINDER; vector < sum->count; vector++) {
        basis *b = sampler->spaces + (vector - SAMPLE_REMAINDER);
        if (vector == SAMPLE_REMAINDER + sampler->started) {
            if (k->next_slot == k->slots)
                return RETRY_KRYLOV;
            EPIRK_TRY(basis_start(k, b, sum->vectors[vector], true));
            sampler->started++;
        }
        if (b->dim > 0 || !is_negligible(k->solver, sum, vector))
            EPIRK_TRY(sampler_add(sampler, sum, vector, b, 1, out));
    }
    return EPIRK_OK;
}

static int add_trail(const krylov_sampler *sampler, sample_sum *sum, double *out) {
    epirk_solver *s = sampler->krylov->solver;
    if (sampler->trail_error > TRAIL_MARGIN * sum->tolerance)
        return RETRY_KRYLOV;
    combination total = solver_combination(s, 0, out);
    combination_add(&total, s->drifts, out);
    trail_add(sampler->trail, s, sum->terms->g, &total);
    vector_combine(&total, 1, s->length);
    sum->stiffness = HUGE_VAL;
    return EPIRK_OK;
}

/* With a drift the basis is that of A f + f_t, and of phi_1 hf only hf is left; see plan.h. */
EPIRK_LOCAL int sampler_sum(krylov_sampler *sampler, sample_sum *sum, double *out) {
    krylov_state *k = sampler->krylov;
    epirk_solver *s = k->solver;
    sum->stiffness = 0;
    if (s->drifts)
        vector_mix(out, sum->terms->w, s->f, 0, s->f, s->length);
    EPIRK_TRY(sampler->trail ? add_trail(sampler, sum, out)
                             : sampler_add(sampler, sum, s->drifts ? SAMPLE_DRIFT : SAMPLE_SLOPE,
                                           &k->of_f, s->drifts, out));
    return sampler_add_remainders(sampler, sum, out);
}

/* ---- pointwise.c ---- */
/* Steps in which A is diagonal, so that the phi functions are scalar. */

/* ---- scalar.h ---- */
/* The scalar phi functions of many arguments at once. epirk_phi takes them one at a time. */
#ifndef EPIRK_PHI_H
#define EPIRK_PHI_H


enum { PHI_CHUNK = 64 };

/*
 * table[k PHI_CHUNK + i] = phi_k(g z[i]) for k <= max(top, 1) and i < size, a multiple of the grain
 * up to PHI_CHUNK. phi_0 is accurate relative to 1 at least, and the others relative to themselves.
 */
EPIRK_LOCAL void phi_tabulate(double *table, double g, const double *z, size_t size, int top,
                              const double *inverse_factorial);

enum { PHI_BATCH = 32, PHI_SERIES = 47 };

/*
 * values gets a batch of phi_k(g z) for each k <= top, each to a few units in the last place of its
 * modulus. A batch is PHI_BATCH doubles, or that many real parts and then as many imaginary ones.
 * inverse_factorial must reach top + PHI_SERIES.
 */
EPIRK_LOCAL void phi_batch(double *values, double g, const double *z, bool is_complex, int top,
                           const double *inverse_factorial);

#endif

#define SERIES_RADIUS 2 /* up to this |g h d| a Taylor series loses under a digit */

typedef struct {
    double *diagonal, *z; /* z = h diagonal */
    double radius;        /* the largest |diagonal| */
    bool uniform;         /* then A = scalar I */
    double scalar;
    int series_length;   /* Taylor terms that give full precision; 0 if h A is too large */
    double *phi, *table; /* phi_k of one component, and of a chunk of them */
} pointwise_state;

static bool pointwise_serves(const epirk_system *system, epirk_matrix matrix) {
    (void)system;
    return matrix == EPIRK_DIAGONAL || matrix == EPIRK_IDENTITY || matrix == EPIRK_ZERO;
}

static const char *pointwise_check(const epirk_system *system, const epirk_options *options) {
    if (options->matrix == EPIRK_DIAGONAL && !system->diagonal)
        return "EPIRK_DIAGONAL needs system.diagonal";
    return NULL;
}

static void *pointwise_reserve(epirk_solver *s, arena *memory) {
    pointwise_state a = {.uniform = true};
    a.phi = arena_doubles(memory, s->plan.highest + SAMPLE_HIGHEST + 1);
    a.radius = a.scalar = s->plan.matrix == EPIRK_IDENTITY;
    if (s->plan.matrix == EPIRK_DIAGONAL) {
        a.diagonal = solver_take_vectors(s, memory, 1);
        a.table = arena_doubles(memory, (size_t)PHI_CHUNK * (s->plan.highest + SAMPLE_HIGHEST + 1));
        a.z = solver_take_vectors(s, memory, 1);
    }
    return arena_keep(memory, &a, sizeof a);
}

static int pointwise_linearise(epirk_solver *s) {
    pointwise_state *a = s->state;
    if (s->plan.matrix != EPIRK_DIAGONAL)
        return EPIRK_OK;
    const double *d = a->diagonal;
    const int returned = s->system.diagonal(s->t, s->y, a->diagonal, s->system.user);
    EPIRK_TRY(system_status(s, returned, a->diagonal));
    if (!is_finite(system_rms(s, d, NULL)))
        return RETRY_NOT_FINITE;
    double low = d[0], high = d[0];
    for (size_t i = 1; i < s->system.n; i++) {
        low = smaller(low, d[i]);
        high = larger(high, d[i]);
    }
    a->uniform = low == high;
    a->scalar = low;
    a->radius = larger(-low, high);
    return EPIRK_OK;
}

static int pointwise_begin(epirk_solver *s) {
    pointwise_state *a = s->state;
    double reach = 0;
    for (int j = 0; j <= s->plan.drift; j++)
        reach = larger(reach, s->plan.columns[j].reach);
    const double spread = fabs(s->h) * a->radius * reach;
    a->series_length = 0;
    if (spread <= SERIES_RADIUS) {
        for (double term_size = 1; term_size > DBL_EPSILON / 4;)
            term_size *= spread / ++a->series_length;
        for (int j = 0; j <= s->plan.drift; j++)
            column_expand(s->plan.columns + j, a->series_length);
    }
    if (!a->uniform)
        vector_mix(a->z, s->h, a->diagonal, 0, a->diagonal, s->length);
    return EPIRK_OK;
}

/* The weight of each vector in a row, when A is a multiple of the identity. */
static void uniform_weights(const epirk_solver *s, int row, double *weights) {
    const plan *p = &s->plan;
    const pointwise_state *a = s->state;
    const double z = s->h * a->scalar;
    for (int j = 0; j <= p->drift; j++) {
        double weight = 0;
        if (column_feeds(p->columns + j, row))
            for (int i = a->series_length - 1; i >= 0; i--)
                weight = weight * z + column_series(p->columns + j, row)[i];
        weights[j] = weight;
    }
    for (const term *t = plan_row(p, row); a->series_length == 0 && t < plan_row(p, row + 1);) {
        const term *end = plan_run_end(p, t);
        epirk_phi(t->g * z, end[-1].k + 1, a->phi);
        for (; t < end; t++)
            weights[t->vector] += t->w * a->phi[t->k];
    }
}

/* All terms on one vector make one polynomial in z, however many distinct g and k they have. */
static void add_by_series(const epirk_solver *s, int row, double *out) {
    const pointwise_state *a = s->state;
    for (int j = 0; j <= s->plan.drift; j++)
        if (column_feeds(s->plan.columns + j, row) && solver_scale(s, j) != 0)
            vector_add_polynomial(out, solver_scale(s, j), solver_vector(s, j), a->z,
                                  column_series(s->plan.columns + j, row), a->series_length,
                                  s->length);
}

/* Adds a run of terms that share g. */
static void add_by_tables(const epirk_solver *s, const term *run, const term *end, double *out) {
    const pointwise_state *a = s->state;
    for (size_t from = 0; from < s->length; from += PHI_CHUNK) {
        const size_t size = s->length - from < PHI_CHUNK ? s->length - from : PHI_CHUNK;
        phi_tabulate(a->table, run->g, a->z + from, size, end[-1].k, s->plan.inverse_factorial);
        for (const term *t = run; t < end; t++)
            if (solver_scale(s, t->vector) != 0)
                vector_add_product(out + from, t->w * solver_scale(s, t->vector),
                                   a->table + t->k * PHI_CHUNK, solver_vector(s, t->vector) + from,
                                   size);
    }
}

static combination pointwise_row(epirk_solver *s, int row) {
    const pointwise_state *a = s->state;
    const plan *p = &s->plan;
    combination sum = solver_combination(s, 0, solver_row_output(s, row));
    if (a->uniform) {
        double *weights = solver_combination(s, 1, NULL).weights;
        uniform_weights(s, row, weights);
        for (int j = 0; j <= p->drift; j++)
            if (solver_scale(s, j) != 0)
                combination_add(&sum, weights[j] * solver_scale(s, j), solver_vector(s, j));
        return sum;
    }
    memset(sum.out, 0, s->length * sizeof(double));
    if (a->series_length > 0)
        add_by_series(s, row, sum.out);
    else
        for (const term *t = plan_row(p, row); t < plan_row(p, row + 1); t = plan_run_end(p, t))
            add_by_tables(s, t, plan_run_end(p, t), sum.out);
    combination_add(&sum, 1, sum.out);
    return sum;
}

static int pointwise_form_rows(epirk_solver *s, int first, int end) {
    for (int row = end - 1; row >= first; row--) {
        combination sum = pointwise_row(s, row);
        solver_end_row(s, &sum, row);
        s->squares = vector_combine(&sum, 1, s->length);
    }
    return EPIRK_OK;
}

/* h r(Y) = h (f(Y) - f(y) - c h f_t) - z (Y - y) */
static int pointwise_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    const pointwise_state *a = s->state;
    combination sum = solver_combination(s, 0, solver_vector(s, j));
    combination_add(&sum, s->h, f);
    combination_add(&sum, -s->h, s->f);
    combination_add(&sum, -solver_node(s, j) * solver_scale(s, s->plan.drift), s->f_t);
    if (a->radius > 0)
        vector_mix(s->stage, 1, stage, -1, s->y, s->length);
    if (a->uniform)
        combination_add(&sum, -s->h * a->scalar, s->stage);
    vector_combine(&sum, 1, s->length);
    if (!a->uniform)
        vector_add_product(sum.out, -1, a->z, s->stage, s->length);
    return EPIRK_OK;
}

static int pointwise_apply(epirk_solver *s, const double *v, double *out) {
    const pointwise_state *a = s->state;
    vector_mix(out, a->uniform ? a->scalar : 0, v, 0, v, s->length);
    if (!a->uniform)
        vector_add_product(out, 1, a->diagonal, v, s->length);
    return EPIRK_OK;
}

/* Only an entry, on any process, that acts within the whole interval can damp it. */
static int pointwise_safeguard(epirk_solver *s, double *error) {
    const pointwise_state *a = s->state;
    if (s->plan.matrix == EPIRK_ZERO)
        return EPIRK_OK;
    double votes = a->radius > TRUSTED_DAMPING / s->control.span;
    system_sum(s, &votes, 1);
    return votes > 0 ? safeguard_damping(s, pointwise_apply, error) : EPIRK_OK;
}

static int pointwise_subtract(epirk_solver *s, const double *x, double *v) {
    EPIRK_TRY(pointwise_apply(s, x, s->work));
    vector_mix(v, 1, v, -s->h, s->work, s->length);
    return EPIRK_OK;
}

static int pointwise_sample(epirk_solver *s, sample_sum *sum, double *out) {
    const pointwise_state *a = s->state;
    const double gh = sum->terms->g * s->h;
    const int top = sum->end[-1].k;
    /* The sum over the processes is the same on all, and no less than the largest. */
    sum->stiffness = fabs(s->h) * a->radius;
    if (a->diagonal)
        system_sum(s, &sum->stiffness, 1);
    memset(out, 0, s->length * sizeof *out);
    if (a->uniform) {
        epirk_phi(gh * a->scalar, top + 1, a->phi);
        for (const term *t = sum->terms; t < sum->end; t++)
            vector_mix(out, 1, out, t->w * a->phi[t->k], sum->vectors[t->vector], s->length);
        return EPIRK_OK;
    }
    for (size_t from = 0; from < s->length; from += PHI_CHUNK) {
        const size_t size = s->length - from < PHI_CHUNK ? s->length - from : PHI_CHUNK;
        phi_tabulate(a->table, gh, a->diagonal + from, size, top, s->plan.inverse_factorial);
        for (const term *t = sum->terms; t < sum->end; t++)
            vector_add_product(out + from, t->w, a->table + t->k * PHI_CHUNK,
                               sum->vectors[t->vector] + from, size);
    }
    return EPIRK_OK;
}

EPIRK_LOCAL const engine *pointwise_engine(void) {
    static const engine table = {
        .serves = pointwise_serves,
        .check = pointwise_check,
        .reserve = pointwise_reserve,
        .linearise = pointwise_linearise,
        .begin = pointwise_begin,
        .form_rows = pointwise_form_rows,
        .remainder = pointwise_remainder,
        .difference = solver_difference,
        .safeguard = pointwise_safeguard,
        .sample_subtract = pointwise_subtract,
        .sample = pointwise_sample,
    };
    return &table;
}

/* ---- inverse.c ---- */
/* Phi functions of A from a Krylov basis of (I - gamma A)^-1. */

/* ---- inverse.h ---- */
/*
 * Shift-and-invert Krylov approximations, after Moret and Novati, and van den Eshof and Hochbruck.
 * The bases are those of B = (I - gamma A)^-1, whose spectrum stays near [0, 1] however stiff A is.
 *
 * With Z = h A and sigma = gamma / h, the basis for a stiff v is started on w = B v, and
 *     phi_k(g Z) v = phi_k(g Z) (I - sigma Z) w.
 * For g > 0 that is a bounded function of B. Stiff modes of v, which on a fine grid may be a
 * million times larger than their effect, thus never enter the basis.
 */
#ifndef EPIRK_INVERSE_H
#define EPIRK_INVERSE_H


typedef struct {
    double gamma;   /* of the latest factorisation, or 0 if that is of no use */
    double *matrix; /* H, then its inverse, then Z / h; by columns, dense.pitch apart */
    double *upper;  /* H during elimination */
} shifted_inverse;

/* Also makes the bases of k those of B. */
EPIRK_LOCAL shifted_inverse inverse_create(krylov_state *k, arena *memory);

/* Has the user factorise at (s->t, s->y). */
EPIRK_LOCAL int inverse_factor(shifted_inverse *inverse, epirk_solver *s, double gamma);

/* x = B b */
EPIRK_LOCAL int inverse_solve(epirk_solver *s, const double *b, double *x);

/*
 * A space_fit for terms that all feed row 0, none with g = 0. They act on the vector v for which
 * p->space was started on B v if `is_solved`, and else on v. p->vector_size is 0, or that of the
 * basis's last vector, before and after.
 */
EPIRK_LOCAL int inverse_fit(shifted_inverse *inverse, krylov_state *k, projection *p,
                            bool is_solved, int most);

#endif


#define BEST_GAIN 100 /* the most by which one dimension is expected to cut the error */

EPIRK_LOCAL int inverse_factor(shifted_inverse *inverse, epirk_solver *s, double gamma) {
    inverse->gamma = 0;
    s->stats.factor_evals++;
    EPIRK_TRY(system_status(s, s->system.factor(s->t, s->y, gamma, s->system.user), s->work));
    inverse->gamma = gamma;
    return EPIRK_OK;
}

EPIRK_LOCAL int inverse_solve(epirk_solver *s, const double *b, double *x) {
    s->stats.solve_evals++;
    return system_status(s, s->system.solve(b, x, s->system.user), x);
}

/* B - I has the same Krylov spaces, and spares slow modes the cancellation that needs two sweeps.
 */
static int apply_less_identity(epirk_solver *s, const double *v, double *out) {
    EPIRK_TRY(inverse_solve(s, v, out));
    vector_mix(out, 1, out, -1, v, s->length);
    return EPIRK_OK;
}

EPIRK_LOCAL shifted_inverse inverse_create(krylov_state *k, arena *memory) {
    const size_t entries = (size_t)k->small.pitch * k->small.pitch;
    shifted_inverse inverse = {0};
    inverse.matrix = arena_doubles(memory, entries);
    inverse.upper = arena_doubles(memory, entries);
    k->apply = apply_less_identity;
    return inverse;
}

/* Rotates rows j and j + 1 of the columns [first, n). */
static void rotate_rows(double *a, int pitch, int j, int first, int n, double cosine, double sine) {
    for (double *pair = a + first * pitch + j; first < n; first++, pair += pitch) {
        const double top = cosine * pair[0] + sine * pair[1];
        pair[1] = cosine * pair[1] - sine * pair[0];
        pair[0] = top;
    }
}

/* x = a^-1 x for a Hessenberg matrix a of order n, by Givens rotations. */
static void solve_hessenberg(double *a, double *x, int pitch, int n) {
    for (int j = 0; j + 1 < n; j++) {
        const double *pair = a + j * pitch + j, size = sqrt(pair[0] * pair[0] + pair[1] * pair[1]);
        const double cosine = pair[0] / size, sine = pair[1] / size;
        rotate_rows(a, pitch, j, j, n, cosine, sine);
        rotate_rows(x, pitch, j, 0, n, cosine, sine);
    }
    for (double *right = x; right < x + n * pitch; right += pitch)
        for (int j = n - 1; j >= 0; j--) {
            right[j] /= a[j * pitch + j];
            for (int i = 0; i < j; i++)
                right[i] -= a[j * pitch + i] * right[j];
        }
}

/*
 * B - I is C = [H 0; beta e_m' 0] on m + 1 vectors, and so sigma Z = (I + C)^-1 C. The last row of
 * a function of it is the leading coefficient of the error, as with polynomials.
 */
static void set_small(shifted_inverse *inverse, krylov_state *k, const projection *p, double keep) {
    const int m = p->dim, pitch = k->small.pitch;
    for (int j = 0; j <= m; j++)
        for (int i = 0, at = j * pitch; i <= m; i++, at++) {
            inverse->matrix[at] = j < m && i <= j + 1 ? keep * p->space->hessenberg[at] : 0;
            inverse->upper[at] = inverse->matrix[at] + (i == j);
        }
    solve_hessenberg(inverse->upper, inverse->matrix, pitch, m + 1);
    dense_set_full(&k->small, inverse->matrix, m + 1, p->h / inverse->gamma);
}

static void evaluate(shifted_inverse *inverse, krylov_state *k, projection *p, bool is_solved) {
    epirk_solver *s = k->solver;
    const basis *b = p->space;
    const column *terms = p->terms;
    const double start = p->scale * b->norm;
    /*
     * The rounding of Z moves slow modes by eps |Z|. Beyond 1 / sqrt(eps) it is better to keep the
     * spectrum of B that far from 0, where the function is smooth.
     */
    set_small(inverse, k, p, 1);
    if (!(k->small.norm < 1 / ROOT_EPSILON))
        set_small(inverse, k, p, 1 - ROOT_EPSILON);
    p->error = HUGE_VAL;
    if (!(k->small.norm < 1e30))
        return;
    for (int i = 0; i < k->small.length; i++)
        k->unit[i] = i <= p->dim ? start * ((i == 0) - is_solved * inverse->matrix[i]) : 0;
    memset(krylov_row(k, 0), 0, k->small.length * sizeof(double));
    dense_apply(&k->small, k->coefficients, p->terms, k->unit, k->negligible);
    const double coefficient = fabs(krylov_row(k, 0)[p->dim]);
    if (!is_finite(coefficient))
        return;
    /* Below the rounding of the product itself, more dimensions gain nothing. */
    p->error = 0;
    if (b->invariant || coefficient <= DBL_EPSILON * fabs(start) * terms->weight)
        return;
    if (p->vector_size == 0)
        p->vector_size = b->scales[p->dim] * system_rms(s, b->vectors[p->dim], s->weights.values);
    /* A long basis means slow convergence, in which the later terms of the error add to the first.
     */
    p->error = coefficient * p->vector_size * larger(1, p->dim / 5.0);
}

/* A solve costs far more than the small problem, so no dimension is skipped that could suffice. */
EPIRK_LOCAL int inverse_fit(shifted_inverse *inverse, krylov_state *k, projection *p,
                            bool is_solved, int most) {
    basis *b = p->space;
    if (b->norm == 0) {
        p->error = p->dim = 0;
        return EPIRK_OK;
    }
    for (;;) {
        p->dim = b->dim;
        evaluate(inverse, k, p, is_solved);
        if (b->invariant)
            return is_finite(p->error) ? EPIRK_OK : RETRY_NOT_FINITE;
        if (p->error <= p->tolerance || p->dim >= most)
            break;
        const double lacking = log(p->error / p->tolerance) / log(BEST_GAIN);
        const double more = lacking < 8 && p->dim > 1 ? larger(1, lacking) : 1 + p->dim / 4.0;
        p->vector_size = 0;
        EPIRK_TRY(basis_extend(k, b, clamp_int(p->dim + (int)more, 1, most)));
    }
    p->dim++;
    return EPIRK_OK;
}

/* ---- rational.c ---- */
/* Steps in which the user solves with I - gamma A. One factorisation serves every g. */

/* ---- spaces.h ---- */
/*
 * The vectors of a step, each with a shift-and-invert basis that lasts as long as the step, and the
 * rows that are formed from them.
 *
 * Remainders at different nodes are nearly parallel. So a basis is started only on what its vector
 * adds to the earlier ones, which is small and needs few solves, and the earlier bases take the
 * rest.
 */
#ifndef EPIRK_SPACES_H
#define EPIRK_SPACES_H


typedef struct {
    basis basis;
    double *start;
    double squares;   /* of start, as it first was */
    double last_size; /* the weighted norm of the basis's last vector, or 0 if unknown */
    double *shares;   /* shares[j] times that is part of vector j */
    bool is_solved;   /* start has been multiplied by B */
    bool was_stiff;   /* at the last step, so that it probably will be */
} step_space;

typedef struct {
    krylov_state krylov;
    shifted_inverse inverse;
    step_space *of;      /* each vector of the plan */
    bool solves_vectors; /* vector j holds B h r(Y_j) in this step, and not h r(Y_j) */
    int kept_slots;      /* of the pool, up to the last that f and f_t have */
    column terms;
} step_spaces;

EPIRK_LOCAL void spaces_reserve(step_spaces *spaces, epirk_solver *s, arena *memory);

/* Factorises and starts the bases of f and f_t, unless a like step has. Frees the other bases. */
EPIRK_LOCAL int spaces_prepare(step_spaces *spaces);

/* inverse_fit, for any basis in the pool. */
EPIRK_LOCAL int spaces_fit(step_spaces *spaces, projection *p, bool is_solved, int most);

/* An engine's form_rows. */
EPIRK_LOCAL int spaces_form_rows(step_spaces *spaces, int first, int end);

#endif

#define RATIONAL_SHARE 0.05 /* of the tolerance, at most, for each product */

/* Tolerances for a whole run. The estimate is that of the product before its last correction. */
#define RATIONAL_BUDGET 3

typedef struct {
    step_spaces spaces;
    krylov_sampler sampler;
} rational_state;

static step_spaces *rational_spaces(const epirk_solver *s) {
    return &((rational_state *)s->state)->spaces;
}

static bool rational_serves(const epirk_system *system, epirk_matrix matrix) {
    return system->factor && (matrix == EPIRK_JACOBIAN || matrix == EPIRK_OPERATOR);
}

/* Only the products differ from those of the operator engine. */
static const char *rational_check(const epirk_system *system, const epirk_options *options) {
    return operator_engine()->check(system, options);
}

static int rational_safeguard(epirk_solver *s, double *error) {
    return operator_engine()->safeguard(s, error);
}

static void *rational_reserve(epirk_solver *s, arena *memory) {
    rational_state state = {0};
    spaces_reserve(&state.spaces, s, memory);
    state.spaces.krylov.budget = RATIONAL_BUDGET;
    state.sampler = sampler_create(&state.spaces.krylov, memory);
    return arena_keep(memory, &state, sizeof state);
}

static int rational_linearise(epirk_solver *s) {
    rational_spaces(s)->kept_slots = 0;
    krylov_prepare(&rational_spaces(s)->krylov);
    return EPIRK_OK;
}

/*
 * A product with A saves a solve for each remainder. But the remainder has to be that of the very
 * matrix which was factorised, so the product must undo B on f, to within the step's share of the
 * tolerance. Differences cannot on a fine grid, nor can J if the factor only approximates it.
 */
static int choose_remainders(epirk_solver *s) {
    step_spaces *spaces = rational_spaces(s);
    const double *solved = spaces->of[0].start, gamma = spaces->inverse.gamma;
    spaces->solves_vectors = true;
    if (system_uses_differences(s) || s->plan.estimate == ESTIMATE_NONE)
        return EPIRK_OK;
    EPIRK_TRY(system_apply(s, solved, s->work));
    combination residual = solver_combination(s, 0, s->work);
    combination_add(&residual, gamma, s->work);
    combination_add(&residual, -1, solved);
    combination_add(&residual, 1, s->f);
    vector_combine(&residual, 1, s->length);
    const double effect = fabs(s->h / gamma * s->h) * system_rms(s, s->work, s->weights.values);
    spaces->solves_vectors = !(effect <= spaces->krylov.tolerance) || spaces->of[0].basis.norm == 0;
    return EPIRK_OK;
}

static int rational_begin(epirk_solver *s) {
    krylov_begin(&rational_spaces(s)->krylov, RATIONAL_SHARE);
    s->report.stiffness = 0;
    EPIRK_TRY(spaces_prepare(rational_spaces(s)));
    return choose_remainders(s);
}

static int rational_form_rows(epirk_solver *s, int first, int end) {
    return spaces_form_rows(rational_spaces(s), first, end);
}

/* v = B (v - h A x) = B (v - x h / gamma) + x h / gamma, with no product by A. */
static int rational_subtract(epirk_solver *s, const double *x, double *v) {
    const double ratio = s->h / rational_spaces(s)->inverse.gamma;
    vector_mix(s->work, 1, v, -ratio, x, s->length);
    EPIRK_TRY(inverse_solve(s, s->work, v));
    vector_mix(v, 1, v, ratio, x, s->length);
    return EPIRK_OK;
}

static int rational_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    if (!rational_spaces(s)->solves_vectors)
        return system_remainder(s, j, stage, f);
    double *v = solver_vector(s, j);
    vector_mix(v, s->h, f, -s->h, s->f, s->length);
    if (s->drifts)
        vector_mix(v, 1, v, -solver_node(s, j) * s->h * s->h, s->f_t, s->length);
    vector_mix(s->stage, 1, stage, -1, s->y, s->length);
    return rational_subtract(s, s->stage, v);
}

static int rational_fit(krylov_state *k, projection *p, int most) {
    return spaces_fit(rational_spaces(k->solver), p, true, most);
}

static int rational_sample_begin(epirk_solver *s) {
    rational_state *state = s->state;
    sampler_restart(&state->sampler, &state->spaces.krylov, rational_fit);
    return spaces_prepare(&state->spaces);
}

static int rational_sample(epirk_solver *s, sample_sum *sum, double *out) {
    rational_state *state = s->state;
    step_space *of = state->spaces.of;
    EPIRK_TRY(sampler_add(&state->sampler, sum, SAMPLE_SLOPE, &of[0].basis, 0, out));
    if (s->drifts)
        EPIRK_TRY(
            sampler_add(&state->sampler, sum, SAMPLE_DRIFT, &of[s->plan.drift].basis, 1, out));
    return sampler_add_remainders(&state->sampler, sum, out);
}

EPIRK_LOCAL const engine *rational_engine(void) {
    static const engine table = {
        .serves = rational_serves,
        .check = rational_check,
        .reserve = rational_reserve,
        .linearise = rational_linearise,
        .begin = rational_begin,
        .form_rows = rational_form_rows,
        .remainder = rational_remainder,
        .difference = solver_difference,
        .safeguard = rational_safeguard,
        .sample_begin = rational_sample_begin,
        .sample_subtract = rational_subtract,
        .sample = rational_sample,
    };
    return &table;
}

/* ---- spaces.c ---- */
/* Forming the rows of a step from shift-and-invert bases. */


#define SHIFT 0.25         /* gamma / h */
#define SHIFT_RANGE 4      /* the factor by which it may be off when a factorisation is kept */
#define MILD_CHANGE 0.3    /* of a vector by B, up to which it is taken to have no stiff part */
#define ESTIMATE_ERROR 0.1 /* in tolerances: the error row needs only a digit */

EPIRK_LOCAL void spaces_reserve(step_spaces *spaces, epirk_solver *s, arena *memory) {
    const plan *p = &s->plan;
    krylov_state *k = &spaces->krylov;
    krylov_reserve_stack(k, s, p->drift + 1, memory);
    spaces->inverse = inverse_create(k, memory);
    spaces->terms = column_create(memory, p->max_terms, 1, p->inverse_factorial);
    spaces->of = arena_take(memory, p->drift + 1, sizeof *spaces->of);
    for (int j = 0; j <= p->drift; j++) {
        step_space space = {.basis = basis_create(k, memory)};
        space.start = solver_take_vectors(s, memory, 1);
        space.shares = arena_doubles(memory, p->drift + 1);
        if (spaces->of)
            spaces->of[j] = space;
    }
}

static int start_linear(step_spaces *spaces, int j) {
    epirk_solver *s = spaces->krylov.solver;
    step_space *space = spaces->of + j;
    space->is_solved = true;
    for (int i = 0; i <= s->plan.drift; i++)
        space->shares[i] = i == j;
    EPIRK_TRY(inverse_solve(s, solver_vector(s, j), space->start));
    return basis_start(&spaces->krylov, &space->basis, space->start, true);
}

EPIRK_LOCAL int spaces_prepare(step_spaces *spaces) {
    krylov_state *k = &spaces->krylov;
    epirk_solver *s = k->solver;
    for (int j = 0; j <= s->plan.drift; j++)
        spaces->of[j].last_size = 0;
    const double excess = spaces->inverse.gamma / (SHIFT * s->h);
    if (excess > 1.0 / SHIFT_RANGE && excess < SHIFT_RANGE && spaces->kept_slots > 0) {
        k->next_slot = spaces->kept_slots;
        return EPIRK_OK;
    }
    spaces->kept_slots = 0;
    k->next_slot = 1;
    EPIRK_TRY(inverse_factor(&spaces->inverse, s, SHIFT * s->h));
    EPIRK_TRY(start_linear(spaces, 0));
    if (s->drifts)
        EPIRK_TRY(start_linear(spaces, s->plan.drift));
    spaces->kept_slots = k->next_slot;
    return EPIRK_OK;
}

EPIRK_LOCAL int spaces_fit(step_spaces *spaces, projection *p, bool is_solved, int most) {
    krylov_state *k = &spaces->krylov;
    const basis *b = p->space;
    const bool is_linear =
        b == &spaces->of[0].basis || b == &spaces->of[k->solver->plan.drift].basis;
    const int before = b->dim;
    const int status = inverse_fit(&spaces->inverse, k, p, is_solved, most);
    if (is_linear && b->dim > before)
        spaces->kept_slots = k->next_slot;
    return status;
}

static double row_tolerance(const krylov_state *k, int row) {
    const bool is_estimate = row > k->solver->plan.solution_row;
    return is_estimate ? larger(k->tolerance, ESTIMATE_ERROR) : k->tolerance;
}

/* The inner product under the error weights, of s->work = weights^2 x with y. */
static double dot_with_work(epirk_solver *s, const double *y) {
    double dot;
    vector_dots(&dot, s->work, &y, 1, s->length);
    system_sum(s, &dot, 1);
    return dot;
}

/* Sets the start of space j to vector j, less its parts along the starts before it. */
static void split_vector(step_spaces *spaces, int j) {
    epirk_solver *s = spaces->krylov.solver;
    step_space *space = spaces->of + j;
    combination rest = solver_combination(s, 0, space->start);
    combination_add(&rest, 1, solver_vector(s, j));
    if (j > 1)
        vector_weigh_twice(s->work, solver_vector(s, j), s->weights.values, s->length);
    for (int i = 1; i < j; i++) {
        step_space *earlier = spaces->of + i;
        const bool is_alike = earlier->is_solved == spaces->solves_vectors && earlier->squares > 0;
        double share = is_alike ? dot_with_work(s, earlier->start) / earlier->squares : 0;
        earlier->shares[j] = share = fabs(share) < 1e3 ? share : 0; /* else that was rounding */
        combination_add(&rest, -share, earlier->start);
    }
    vector_combine(&rest, 1, s->length);
    const double size = system_rms(s, space->start, s->weights.values);
    space->squares = size * size * s->size;
    for (int i = 0; i <= s->plan.drift; i++)
        space->shares[i] = i == j;
}

/* A basis on v has one power of B in hand over that on B v. It serves unless v is stiff. */
static int start_remainder(step_spaces *spaces, int j) {
    krylov_state *k = &spaces->krylov;
    epirk_solver *s = k->solver;
    step_space *space = spaces->of + j;
    basis *b = &space->basis;
    split_vector(spaces, j);
    space->is_solved = spaces->solves_vectors;
    if (k->slots - k->next_slot < 3)
        return RETRY_KRYLOV;
    EPIRK_TRY(basis_start(k, b, space->start, true));
    const column *c = s->plan.columns + j;
    const double effect = c->weight * sqrt(space->squares / s->size);
    if (space->is_solved || b->invariant || c->reach == 0 ||
        effect <= row_tolerance(k, c->first_row))
        return EPIRK_OK;
    if (!space->was_stiff) {
        EPIRK_TRY(basis_extend(k, b, 1));
        if (hypot(b->hessenberg[0], b->hessenberg[1]) <= MILD_CHANGE)
            return EPIRK_OK;
    }
    memcpy(s->work, space->start, s->length * sizeof *s->work);
    EPIRK_TRY(inverse_solve(s, s->work, space->start));
    const double size = system_rms(s, s->work, k->metric);
    vector_mix(s->work, 1, s->work, -1, space->start, s->length);
    space->was_stiff = system_rms(s, s->work, k->metric) > MILD_CHANGE * size;
    space->is_solved = true;
    return basis_start(k, b, space->start, true);
}

/* Adds to `sum` what space i gives to a row. */
static int add_space(step_spaces *spaces, int i, int row, combination *sum) {
    krylov_state *k = &spaces->krylov;
    epirk_solver *s = k->solver;
    step_space *space = spaces->of + i;
    basis *b = &space->basis;
    column_clear(&spaces->terms);
    for (const term *t = plan_row(&s->plan, row); t < plan_row(&s->plan, row + 1); t++)
        if (t->g != 0)
            column_add(&spaces->terms, space->shares[t->vector] * t->w, t->k, t->g, 0);
    if (spaces->terms.count == 0)
        return EPIRK_OK;
    projection p = {.space = b,
                    .terms = &spaces->terms,
                    .scale = solver_scale(s, i),
                    .h = s->h,
                    .vector_size = space->last_size,
                    .tolerance = row_tolerance(k, row)};
    EPIRK_TRY(spaces_fit(spaces, &p, space->is_solved, basis_room(k, b)));
    space->last_size = p.vector_size;
    if (!(p.error <= p.tolerance))
        return RETRY_KRYLOV;
    basis_expand(b, p.dim, sum, 1, krylov_row(k, 0));
    s->report.error += row == s->plan.solution_row ? p.error : 0;
    s->report.stiffness = larger(s->report.stiffness, k->small.norm);
    /* Where A oscillates the dimension grows as h does, and there are no substeps. */
    if (s->size > k->capacity && b->dim > 0)
        s->report.max_growth = smaller(s->report.max_growth, larger(1, 0.6 * k->capacity / b->dim));
    return EPIRK_OK;
}

/* Terms with g = 0 need h r itself, which is (I - gamma A) B h r. It is left in s->work. */
static int add_plain_terms(step_spaces *spaces, int row, combination *sum) {
    epirk_solver *s = spaces->krylov.solver;
    combination remainders = solver_combination(s, 0, s->work);
    for (const term *t = plan_row(&s->plan, row); t < plan_row(&s->plan, row + 1); t++) {
        const double weight = t->g == 0 ? t->w * s->plan.inverse_factorial[t->k] : 0;
        combination_add(t->vector > 0 && spaces->solves_vectors ? &remainders : sum,
                        weight * solver_scale(s, t->vector), solver_vector(s, t->vector));
    }
    if (remainders.count == 0)
        return EPIRK_OK;
    remainders.out = sum->out;
    vector_combine(&remainders, 1, s->length);
    EPIRK_TRY(system_apply(s, sum->out, s->work));
    vector_mix(s->work, -spaces->inverse.gamma, s->work, 1, sum->out, s->length);
    combination_add(sum, 1, s->work);
    return EPIRK_OK;
}

EPIRK_LOCAL int spaces_form_rows(step_spaces *spaces, int first, int end) {
    krylov_state *k = &spaces->krylov;
    epirk_solver *s = k->solver;
    for (; k->absorbed <= first; k->absorbed++)
        EPIRK_TRY(start_remainder(spaces, k->absorbed));
    double squares = 0;
    for (int row = first; row < end; row++) {
        combination sum = solver_combination(s, 1, solver_row_output(s, row));
        for (int i = 0; i <= first; i++)
            EPIRK_TRY(add_space(spaces, i, row, &sum));
        if (s->drifts)
            EPIRK_TRY(add_space(spaces, s->plan.drift, row, &sum));
        EPIRK_TRY(add_plain_terms(spaces, row, &sum));
        solver_end_row(s, &sum, row);
        const double of_row = vector_combine(&sum, 1, s->length);
        squares = row == first ? of_row : squares;
    }
    s->squares = squares;
    return EPIRK_OK;
}

/* ---- scalar.c ---- */
/* The scalar phi functions: phi_0(z) = exp(z), phi_k(z) = sum of z^i / (i + k)!. */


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

/* ---- contour.c ---- */
/* Cauchy integrals for phi functions of a tridiagonal matrix. */


/*
 * The nodes are z = VERTEX (1 + i u)^2, with u = SPACING (j + 1/2). The rule's error is exp(-30) on
 * the half-strip up to STRIP_END and within STRIP_WIDTH of the axis, and the integrand has fallen
 * as far at the last node even for g = 1/2.
 */
#define VERTEX 7.0
#define SPACING 0.125
#define STRIP_END 0.5
#define STRIP_WIDTH 1.5

#define MAX_POLE_ORDER 7 /* the k up to which that holds */
#define MAX_IMBALANCE 30 /* how much the scaling that balances Z may enlarge that error */

EPIRK_LOCAL contour contour_create(arena *memory, int max_order, int max_k) {
    contour path;
    path.nodes = arena_take(memory, 1, sizeof(at_nodes));
    path.rules = arena_take(memory, max_k + 1, sizeof(at_nodes));
    path.resolvents = arena_take(memory, max_order + 1, sizeof(at_nodes));
    for (int j = 0; path.nodes && path.rules && j < CONTOUR_NODES; j++) {
        const double u = SPACING * (j + 0.5), x = VERTEX * (1 - u * u), y = 2 * VERTEX * u;
        double re = 2 * VERTEX * SPACING / 3.14159265358979323846, im = re * u; /* dz / (pi i) */
        path.nodes->re[j] = x;
        path.nodes->im[j] = y;
        for (int k = 0; k <= max_k; k++) {
            path.rules[k].re[j] = re;
            path.rules[k].im[j] = im;
            re = (re * x + im * y) / (x * x + y * y);
            im = (im * x - path.rules[k].re[j] * y) / (x * x + y * y);
        }
    }
    return path;
}

static double tridiagonal_at(const tridiagonal *t, int i, int j) {
    return t->z[j * t->length + i];
}

/*
 * A diagonal scaling makes each pair of entries beside the diagonal equal or opposite. The equal
 * pairs then bound the real part of the field of values, here through the pivots of STRIP_END - Z,
 * and the opposite pairs bound the imaginary part.
 */
EPIRK_LOCAL bool contour_suits(const tridiagonal *t, const column *c, double allowed) {
    for (const term *one = c->terms; one < c->terms + c->count; one++) {
        allowed -= CONTOUR_ERROR * fabs(one->w);
        if (one->g < 0 || one->k > MAX_POLE_ORDER || allowed < 0)
            return false;
    }
    const double g = c->reach;
    double pivot = STRIP_END - g * tridiagonal_at(t, 0, 0), imbalance = 1;
    for (int j = 1; j < t->order - 1 && pivot > 0; j++) {
        const double below = g * tridiagonal_at(t, j, j - 1),
                     above = g * tridiagonal_at(t, j - 1, j);
        imbalance *= fabs(below);
        if (-4 * below * above > STRIP_WIDTH * STRIP_WIDTH ||
            imbalance >= MAX_IMBALANCE * MAX_IMBALANCE * fabs(above))
            return false;
        imbalance /= fabs(above);
        pivot = STRIP_END - g * tridiagonal_at(t, j, j) - larger(below * above, 0) / pivot;
    }
    return pivot > 0;
}

/* x = (z - g Z)^-1 e_1 at every node, by elimination from the bottom row up. */
static void find_resolvents(contour *path, const tridiagonal *t, double g) {
    at_nodes *x = path->resolvents;
    memset(x + t->order, 0, sizeof *x);
    for (int j = t->order - 1; j >= 0; j--) {
        const double diagonal = g * tridiagonal_at(t, j, j);
        const double coupling =
            j + 1 < t->order ? g * g * tridiagonal_at(t, j + 1, j) * tridiagonal_at(t, j, j + 1)
                             : 0;
        for (int i = 0; i < CONTOUR_NODES; i += LANES) {
            const pack re =
                pack_load(path->nodes->re + i) - diagonal - coupling * pack_load(x[j + 1].re + i);
            const pack im = coupling * pack_load(x[j + 1].im + i) - pack_load(path->nodes->im + i);
            const pack inverse = 1 / (re * re + im * im);
            pack_store(x[j].re + i, re * inverse);
            pack_store(x[j].im + i, im * inverse);
        }
    }
    for (int j = 1; j < t->order; j++) {
        const double below = g * tridiagonal_at(t, j, j - 1);
        for (int i = 0; i < CONTOUR_NODES; i += LANES) {
            const pack re = below * pack_load(x[j].re + i), im = below * pack_load(x[j].im + i);
            const pack last_re = pack_load(x[j - 1].re + i), last_im = pack_load(x[j - 1].im + i);
            pack_store(x[j].re + i, re * last_re - im * last_im);
            pack_store(x[j].im + i, re * last_im + im * last_re);
        }
    }
}

/* exp(g z) at the nodes. z is quadratic in j, so the ratios of neighbours form a geometric series.
 */
static void find_exponentials(at_nodes *e, double g) {
    const double angle = g * VERTEX * SPACING, cosine = cos(angle), sine = sin(angle);
    const double fall = exp(-2 * angle * SPACING);
    const double turn_re = cosine * cosine - sine * sine, turn_im = 2 * sine * cosine;
    double size = exp(g * VERTEX - angle * SPACING / 4), ratio = fall, re = cosine, im = sine;
    for (int j = 0; j < CONTOUR_NODES; j++) {
        const double turned = re * turn_re - im * turn_im;
        e->re[j] = size * re;
        e->im[j] = size * im;
        im = re * turn_im + im * turn_re;
        re = turned;
        size *= ratio;
        ratio *= fall;
    }
}

/* sum += weight a b */
static void add_at_nodes(at_nodes *sum, double weight, const at_nodes *a, const at_nodes *b) {
    for (int i = 0; i < CONTOUR_NODES; i++) {
        sum->re[i] += weight * (a->re[i] * b->re[i] - a->im[i] * b->im[i]);
        sum->im[i] += weight * (a->re[i] * b->im[i] + a->im[i] * b->re[i]);
    }
}

static void integrate_row(double *row, const at_nodes *weights, const at_nodes *x, int order) {
    for (int j = 0; j < order; j++) {
        pack re = {0}, im = {0};
        for (int i = 0; i < CONTOUR_NODES; i += LANES) {
            re += pack_load(weights->re + i) * pack_load(x[j].re + i);
            im += pack_load(weights->im + i) * pack_load(x[j].im + i);
        }
        row[j] += pack_total(re - im);
    }
}

/* The terms whose g lies in [top / 2, top]. Returns the largest g below those. */
static double apply_octave(contour *path, const tridiagonal *t, const column *c, double top,
                           double start, double *rows, int pitch) {
    at_nodes exponentials = {{0}, {0}};
    double known = 0, next = 0;
    find_resolvents(path, t, top);
    for (int row = c->first_row; row < c->end_row; row++) {
        at_nodes weights = {{0}, {0}};
        bool fed = false;
        for (const term *one = c->terms; one < c->terms + c->count; one++) {
            if (one->row != row || one->g > top)
                continue;
            if (one->g < top / 2) {
                next = larger(next, one->g);
                continue;
            }
            if (one->g != known)
                find_exponentials(&exponentials, one->g / top);
            known = one->g;
            double weight = start * one->w;
            for (int k = 0; k < one->k; k++)
                weight *= top / one->g;
            add_at_nodes(&weights, weight, &exponentials, path->rules + one->k);
            fed = true;
        }
        if (fed)
            integrate_row(rows + row * pitch, &weights, path->resolvents, t->order);
    }
    return next;
}

EPIRK_LOCAL void contour_apply(contour *path, const tridiagonal *t, const column *c, double start,
                               double *rows, int pitch) {
    for (double top = c->reach; top > 0;)
        top = apply_octave(path, t, c, top, start, rows, pitch);
    for (const term *one = c->terms; one < c->terms + c->count; one++)
        if (one->g == 0)
            rows[one->row * pitch] += start * one->w * c->inverse_factorial[one->k];
}

/* ---- dense.c ---- */
/*
 * Phi functions of a small matrix: a Taylor series when it is mild, else a contour integral if
 * that suits it, else repeated doubling.
 */

enum {
    KEPT_RUNGS = 12,  /* rungs that later columns reuse; higher ones alternate in two more slots */
    RUNG_SERIES = 12, /* Taylor terms on the lowest rung, where |tau Z| <= 1/4 */
};

EPIRK_LOCAL dense dense_create(arena *memory, int max_dim, int max_terms, int max_k) {
    dense d = {0};
    const size_t pitch = vector_padded((size_t)max_dim + 1);
    d.pitch = (int)pitch;
    d.z = arena_doubles(memory, pitch * pitch);
    d.powers = arena_doubles(memory, pitch * SERIES_LENGTH);
    d.bases = arena_doubles(memory, pitch * (max_k + 1));
    d.states = arena_doubles(memory, pitch * max_terms);
    d.work = arena_doubles(memory, pitch);
    d.progress = arena_doubles(memory, 2 * (size_t)max_terms);
    d.rungs = arena_take(memory, pitch * pitch, (KEPT_RUNGS + 2) * sizeof(double));
    d.path = contour_create(memory, max_dim + 1, max_k);
    return d;
}

EPIRK_LOCAL void dense_set(dense *d, const double *hessenberg, int m, int band, double h) {
    d->order = m + 1;
    d->length = (int)vector_padded(d->order);
    d->band = band;
    d->below = 1;
    d->known_rungs = 0;
    d->norm = 0;
    memset(d->z, 0, (size_t)d->length * d->order * sizeof(double));
    for (int j = 0; j < m; j++) {
        double sum = 0;
        for (int i = j > band ? j - band : 0; i <= j + 1; i++) {
            const double entry = h * hessenberg[j * d->pitch + i];
            d->z[j * d->length + i] = entry;
            sum += fabs(entry);
        }
        d->norm = larger(d->norm, sum);
    }
}

EPIRK_LOCAL void dense_set_full(dense *d, const double *matrix, int n, double h) {
    d->order = d->band = d->below = n;
    d->length = (int)vector_padded(n);
    d->known_rungs = 0;
    d->norm = 0;
    for (int j = 0; j < n; j++) {
        double *entries = d->z + j * d->length, sum = 0;
        for (int i = 0; i < d->length; i++) {
            entries[i] = i < n ? h * matrix[j * d->pitch + i] : 0;
            sum += fabs(entries[i]);
        }
        d->norm = is_finite(d->norm) ? larger(d->norm, sum) : d->norm;
    }
}

/* out = factor A v, for A with `below` and `above` diagonals beside the main one. */
KERNEL void band_multiply(const dense *d, double *out, double factor, const double *a, int below,
                          int above, const double *v) {
    const int length = d->length, order = d->order;
    for (int i = 0; i < length; i += GRAIN) {
        const int from = i > below ? i - below : 0;
        const int to = i + GRAIN + above < order ? i + GRAIN + above : order;
        const double *entries = a + from * length + i;
        pack upper = {0}, lower = {0};
        for (int j = from; j < to; j++, entries += length) {
            upper += v[j] * pack_load(entries);
            lower += v[j] * pack_load(entries + LANES);
        }
        pack_store(out + i, factor * upper);
        pack_store(out + i + LANES, factor * lower);
    }
}

static void scaled_multiply(const dense *d, double *out, double factor, const double *v) {
    band_multiply(d, out, factor, d->z, d->below, d->band, v);
}

static void full_multiply(const dense *d, double *out, const double *a, const double *v) {
    band_multiply(d, out, 1, a, d->order, d->order, v);
}

EPIRK_LOCAL void dense_multiply(const dense *d, double *out, const double *v) {
    scaled_multiply(d, out, 1, v);
}

/* out = keep out + the sum of weights[i] times vector i of `vectors`, stored `length` apart. */
static void small_combine(const dense *d, double *out, double keep, const double *weights,
                          const double *vectors, int count) {
    for (int i = 0; i < d->length; i += GRAIN) {
        const double *entries = vectors + i;
        pack upper = {0}, lower = {0};
        for (int j = 0; j < count; j++, entries += d->length) {
            upper += weights[j] * pack_load(entries);
            lower += weights[j] * pack_load(entries + LANES);
        }
        if (keep != 0) {
            upper += keep * pack_load(out + i);
            lower += keep * pack_load(out + i + LANES);
        }
        pack_store(out + i, upper);
        pack_store(out + i + LANES, lower);
    }
}

static void small_add(const dense *d, double *out, double weight, const double *v) {
    small_combine(d, out, 1, &weight, v, 1);
}

static double small_size(const dense *d, const double *v) {
    double sum = 0;
    for (int i = 0; i < d->order; i++)
        sum += fabs(v[i]);
    return sum;
}

/* The powers Z^i v serve every g and k; only their scalar weights differ between rows. */
static void apply_series(dense *d, double *rows, column *c, const double *v, double negligible) {
    const double spread = d->norm * c->reach;
    double *power = d->powers, bound = c->weight;
    int count = 1;
    memcpy(power, v, d->length * sizeof *v);
    for (; count < SERIES_LENGTH; count++, power += d->length) {
        const int divisor = count + c->lowest; /* the next term is at most spread / divisor times */
        if (spread < divisor &&
            bound * small_size(d, power) * spread <= negligible * (divisor - spread))
            break;
        scaled_multiply(d, power + d->length, 1, power);
        bound *= c->reach / divisor;
    }
    column_expand(c, count);
    for (int row = c->first_row; row < c->end_row; row++)
        small_combine(d, rows + row * d->pitch, 1, column_series(c, row), d->powers, count);
}

static double *rung_slot(const dense *d, int level) {
    const int slot = level < KEPT_RUNGS ? level : KEPT_RUNGS + level % 2;
    return d->rungs + (size_t)slot * d->length * d->order;
}

/* exp(tau Z) - I by Horner's rule, a column at a time. */
static void first_rung(const dense *d, double *rung, double tau) {
    for (int j = 0; j < d->order; j++) {
        double *from = rung + j * d->length, *to = d->work;
        memset(from, 0, d->length * sizeof *from);
        for (int i = RUNG_SERIES; i > 0; i--) { /* an even count, so the result lands in place */
            from[j] += 1;
            scaled_multiply(d, to, tau / i, from);
            double *const result = to;
            to = from;
            from = result;
        }
    }
}

/* F = exp(2^level tau Z) - I. Squaring as 2 F + F^2 keeps slow modes that I + F would round off. */
static const double *climb(dense *d, int level, double tau) {
    double *rung = rung_slot(d, level);
    if (d->known_rungs > 0 && d->rung_tau != tau)
        d->known_rungs = 0;
    if (level < d->known_rungs)
        return rung;
    if (level == 0) {
        first_rung(d, rung, tau);
    } else {
        const double *below = rung_slot(d, level - 1);
        for (int j = 0; j < d->order; j++) {
            full_multiply(d, rung + j * d->length, below, below + j * d->length);
            small_add(d, rung + j * d->length, 2, below + j * d->length);
        }
    }
    d->rung_tau = tau;
    if (level < KEPT_RUNGS)
        d->known_rungs = level + 1;
    return rung;
}

/*
 * Takes x from phi_k(t Z) v to phi_k((t + u) Z) v, given F = exp(u Z) - I and the bases
 * phi_j(u Z) v. With a = t / (t + u) and b = u / (t + u),
 *     x <- a^k (I + F) x + sum over j = 1..k of a^(k-j) b^j / (k-j)! phi_j(u Z) v.
 * x may be basis k itself.
 */
static void lengthen(dense *d, double *x, int k, double a, double b, const double *rung,
                     const double *inverse_factorial) {
    double *const weights = d->powers; /* which the ladder needs only at its foot */
    double power = 1;
    for (int j = 0; j < k; j++)
        weights[j] = power *= b;
    power = 1;
    for (int j = k - 1; j >= 0; j--) {
        weights[j] *= power * inverse_factorial[k - 1 - j];
        power *= a;
    }
    full_multiply(d, d->work, rung, x);
    small_add(d, d->work, 1, x);
    small_combine(d, d->work, power, weights, d->bases + d->length, k);
    memcpy(x, d->work, d->length * sizeof *x);
}

/* x = phi_k(fraction tau Z) v, from the powers of tau Z. */
static void start_state(const dense *d, double *x, int k, double fraction,
                        const double *inverse_factorial) {
    double weights[RUNG_SERIES], power = 1;
    for (int i = 0; i < RUNG_SERIES; i++) {
        weights[i] = power * inverse_factorial[i + k];
        power *= fraction;
    }
    small_combine(d, x, 0, weights, d->powers, RUNG_SERIES);
}

static bool on_side(const term *t, double tau) {
    return (t->g < 0) == (tau < 0);
}

/*
 * For the terms whose g has the sign of tau. Each g is a fraction of tau plus a binary number of
 * taus, and takes the rung 2^l tau where that number has a one, so all g share the squarings.
 */
static void apply_ladder(dense *d, double *rows, const column *c, const double *v, double tau) {
    double *const done = d->progress, *const left = d->progress + c->count; /* in rungs */
    bool climbing = false;
    memcpy(d->powers, v, d->length * sizeof *v);
    for (int i = 1; i < RUNG_SERIES; i++)
        scaled_multiply(d, d->powers + i * d->length, tau, d->powers + (i - 1) * d->length);
    for (int k = 1; k <= c->highest; k++)
        start_state(d, d->bases + k * d->length, k, 1, c->inverse_factorial);
    for (int i = 0; i < c->count; i++) {
        const double taus = on_side(c->terms + i, tau) ? c->terms[i].g / tau : 0;
        left[i] = floor(taus);
        done[i] = taus - left[i];
        climbing |= left[i] > 0;
        start_state(d, d->states + i * d->length, c->terms[i].k, done[i], c->inverse_factorial);
    }
    for (int level = 0; climbing; level++) {
        const double *rung = climb(d, level, tau);
        climbing = false;
        for (int i = 0; i < c->count; i++) {
            const double pairs = floor(left[i] / 2);
            if (left[i] > 2 * pairs) {
                const double b = 1 / (done[i] + 1);
                lengthen(d, d->states + i * d->length, c->terms[i].k, done[i] * b, b, rung,
                         c->inverse_factorial);
                done[i] += 1;
            }
            done[i] /= 2;
            left[i] = pairs;
            climbing |= pairs > 0;
        }
        for (int k = c->highest; climbing && k > 0; k--)
            lengthen(d, d->bases + k * d->length, k, 0.5, 0.5, rung, c->inverse_factorial);
    }
    for (int i = 0; i < c->count; i++)
        if (on_side(c->terms + i, tau))
            small_add(d, rows + c->terms[i].row * d->pitch, c->terms[i].w,
                      d->states + i * d->length);
}

EPIRK_LOCAL void dense_apply(dense *d, double *rows, column *c, const double *v,
                             double negligible) {
    /* The series loses up to exp(spread) roundings to cancellation. */
    const double rounding = DBL_EPSILON / 4 * c->weight * small_size(d, v);
    const double spread = d->norm * c->reach;
    if (spread <= (negligible > 2e4 * rounding ? 10 : 3)) {
        apply_series(d, rows, c, v, larger(negligible, rounding));
        return;
    }
    const tridiagonal band = {d->z, d->order, d->length};
    d->cubic = !(d->band == 1 && d->below == 1 && small_size(d, v) == fabs(v[0]) && v[0] != 0 &&
                 contour_suits(&band, c, negligible / fabs(v[0])));
    if (!d->cubic) {
        contour_apply(&d->path, &band, c, v[0], rows, d->pitch);
        return;
    }
    int exponent;
    frexp(d->norm, &exponent);
    const double tau = ldexp(1, -exponent - 2);
    bool forward = false, backward = false;
    for (int i = 0; i < c->count; i++) {
        forward |= on_side(c->terms + i, tau);
        backward |= on_side(c->terms + i, -tau);
    }
    if (forward)
        apply_ladder(d, rows, c, v, tau);
    if (backward)
        apply_ladder(d, rows, c, v, -tau);
}

/* ---- whole.c ---- */
/*
 * A small system needs no Krylov space. Its J is formed once a step, from n products, and the phi
 * functions are those of the whole matrix. The K-form on the whole space is the same thing.
 */

#define REFINED_STIFFNESS 100 /* the |hJ| beyond which its rounding is made good */

/* The small matrix and vectors are in units of each component's scale, a power of two. */
typedef struct {
    dense small;
    double *units, *jacobian; /* J by columns, small.pitch apart */
    double *rows;             /* the sum so far of each row */
    double *motions;          /* Y_j - y, while vector j is D_j = h r(Y_j) + Z (Y_j - y) */
    double *input, *integral;
    column terms;
    int absorbed; /* vectors whose terms have been added to the rows */
} whole_state;

static bool whole_serves(const epirk_system *system, epirk_matrix matrix) {
    return (matrix == EPIRK_JACOBIAN || matrix == EPIRK_KRYLOV) && system->n <= SMALL_SYSTEM &&
           !system->global_sum && !system->factor;
}

static bool whole_declines(const epirk_system *system, const epirk_options *options) {
    return options->krylov_dim > 0 ||
           (options->max_krylov_dim > 0 && (size_t)options->max_krylov_dim < system->n);
}

static void *whole_reserve(epirk_solver *s, arena *memory) {
    const plan *p = &s->plan;
    whole_state state = {0};
    state.small = dense_create(memory, (int)s->system.n, p->max_terms + SAMPLE_HIGHEST,
                               p->highest + SAMPLE_HIGHEST);
    const size_t pitch = state.small.pitch;
    state.units = arena_doubles(memory, pitch);
    state.jacobian = arena_doubles(memory, pitch * s->system.n);
    state.rows = arena_doubles(memory, pitch * p->rows);
    state.motions = arena_doubles(memory, pitch * p->drift);
    state.input = arena_doubles(memory, pitch);
    state.integral = arena_doubles(memory, pitch);
    state.terms = column_create(memory, p->max_terms + SAMPLE_HIGHEST, 1, p->inverse_factorial);
    s->inverse_scales = solver_take_vectors(s, memory, 1);
    return arena_keep(memory, &state, sizeof state);
}

static void in_plain_units(const epirk_solver *s, double *out, const double *small) {
    const whole_state *state = s->state;
    for (size_t i = 0; i < s->length; i++)
        out[i] = i < s->system.n ? small[i] * state->units[i] : 0;
}

static void in_own_units(const epirk_solver *s, double *small, const double *v) {
    const whole_state *state = s->state;
    for (size_t i = 0; i < s->length; i++)
        small[i] = i < s->system.n ? v[i] / state->units[i] : 0;
}

static int whole_linearise(epirk_solver *s) {
    whole_state *state = s->state;
    const int n = (int)s->system.n;
    if (!system_uses_differences(s))
        weights_find_scales(s);
    for (int i = 0; i < n; i++) {
        if (!(s->inverse_scales[i] > 0))
            return RETRY_NOT_FINITE;
        state->units[i] = ldexp(1, -ilogb(s->inverse_scales[i]) - 1);
    }
    memset(state->input, 0, s->length * sizeof *state->input);
    for (int j = 0; j < n; j++) {
        double *entries = state->jacobian + j * state->small.pitch;
        state->input[j] = state->units[j];
        EPIRK_TRY(system_apply(s, state->input, entries));
        state->input[j] = 0;
        in_own_units(s, entries, entries);
        if (!is_finite(system_rms(s, entries, NULL))) /* or the next attempt would inherit it */
            return RETRY_NOT_FINITE;
    }
    solver_count_dimensions(s, 0, n);
    return EPIRK_OK;
}

static int whole_set_matrix(epirk_solver *s) {
    whole_state *state = s->state;
    dense_set_full(&state->small, state->jacobian, (int)s->system.n, s->h);
    return is_finite(state->small.norm) && state->small.norm < 1e280 ? EPIRK_OK : RETRY_NOT_FINITE;
}

static int whole_begin(epirk_solver *s) {
    whole_state *state = s->state;
    EPIRK_TRY(whole_set_matrix(s));
    s->report.stiffness = state->small.norm;
    memset(state->rows, 0, (size_t)state->small.pitch * s->plan.rows * sizeof *state->rows);
    state->absorbed = 0;
    return EPIRK_OK;
}

static double *whole_motion(const epirk_solver *s, int j) {
    const whole_state *state = s->state;
    return state->motions + j * state->small.pitch;
}

static bool is_stage(const epirk_solver *s, int j) {
    return j > 0 && j < s->plan.drift;
}

/* Adds the terms, applied to vector j of the plan, to their rows. */
static void apply_terms(epirk_solver *s, double *rows, column *terms, int j) {
    whole_state *state = s->state;
    const double scale = solver_scale(s, j), *v = solver_vector(s, j);
    if (terms->count == 0 || scale == 0)
        return;
    memset(state->input, 0, state->small.pitch * sizeof *state->input);
    if (is_stage(s, j))
        dense_multiply(&state->small, state->input, whole_motion(s, j));
    for (size_t i = 0; i < s->system.n; i++)
        state->input[i] = scale * (v[i] / state->units[i]) - state->input[i];
    dense_apply(&state->small, rows, terms, state->input, 0);
}

/* The row's sum of w g phi_{k+1}(g Z) v, less the stages' motions times their weights at Z = 0. */
static void find_integral(epirk_solver *s, int row) {
    whole_state *state = s->state;
    memset(state->integral, 0, state->small.pitch * sizeof *state->integral);
    for (int j = 0; j <= s->plan.drift; j++) {
        const column *c = s->plan.columns + j;
        column_clear(&state->terms);
        for (const term *t = c->terms; t < c->terms + c->count; t++)
            if (t->row == row)
                column_add(&state->terms, t->w * t->g, t->k + 1, t->g, 0);
        apply_terms(s, state->integral, &state->terms, j);
        for (size_t i = 0; is_stage(s, j) && j <= row && i < s->system.n; i++)
            state->integral[i] -= column_at_zero(c, row) * whole_motion(s, j)[i];
    }
}

/*
 * The rounding of Z = hJ moves u = ynew - y by eps |Z| |u|, even along a linear invariant of f,
 * where nothing ever damps it. But phi_k(g Z) = 1 / k! + Z g phi_{k+1}(g Z) gives u a second form:
 * a sum of values of f, and one product Z x that the system can make itself, so that it keeps the
 * invariant. That form is far off in the stiff modes, so u gains phi_1(Z) times the difference
 * between the two. Finite differences for Z x span tolerance^(1/4) of u, which truncates far below
 * the step's error.
 */
static int refine_motion(epirk_solver *s, double *u) {
    whole_state *state = s->state;
    const int row = s->plan.solution_row;
    const double size = sqrt(vector_squares(u, NULL, 1, s->length) / s->size);
    const double share = s->plan.estimate == ESTIMATE_NONE ? 0 : pow(1 + s->weights.y_norm, -0.25);
    find_integral(s, row);
    in_plain_units(s, s->stage, state->integral);
    if (!is_finite(system_rms(s, s->stage, NULL)))
        return RETRY_NOT_FINITE;
    EPIRK_TRY(system_apply_across(s, share * smaller(size, 1), s->stage, s->work));
    combination defect = solver_combination(s, 0, s->work);
    combination_add(&defect, s->h, s->work);
    for (int j = 0; j <= s->plan.drift; j++)
        combination_add(&defect, solver_scale(s, j) * column_at_zero(s->plan.columns + j, row),
                        solver_vector(s, j));
    vector_combine(&defect, 1, s->length);
    in_own_units(s, state->input, s->work);
    vector_mix(state->input, 1, state->input, -1, u, s->length);
    column_clear(&state->terms);
    column_add(&state->terms, 1, 1, 1, 0);
    dense_apply(&state->small, u, &state->terms, state->input, 0);
    return EPIRK_OK;
}

static int whole_form_rows(epirk_solver *s, int first, int end) {
    whole_state *state = s->state;
    plan *p = &s->plan;
    if (state->absorbed == 0)
        apply_terms(s, state->rows, p->columns + p->drift, p->drift);
    for (; state->absorbed <= first; state->absorbed++)
        apply_terms(s, state->rows, p->columns + state->absorbed, state->absorbed);
    for (int row = end - 1; row >= first; row--) {
        double *sum = state->rows + row * state->small.pitch, *out = solver_row_output(s, row);
        if (row == p->solution_row && state->small.norm > REFINED_STIFFNESS)
            EPIRK_TRY(refine_motion(s, sum));
        in_plain_units(s, out, sum);
        s->squares = vector_mix(out, 1, out, row <= p->solution_row, s->y, s->length);
    }
    return EPIRK_OK;
}

/* D_j = h (f(Y_j) - f(y) - c h f_t) */
static int whole_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    double *d = solver_vector(s, j);
    vector_mix(d, 1, f, -1, s->f, s->length);
    vector_mix(d, s->h, d, -solver_node(s, j) * solver_scale(s, s->plan.drift),
               s->drifts ? s->f_t : s->f, s->length);
    vector_mix(whole_motion(s, j), 1, stage, -1, s->y, s->length);
    in_own_units(s, whole_motion(s, j), whole_motion(s, j));
    return EPIRK_OK;
}

static void whole_difference(epirk_solver *s, int j, const double *weights) {
    double *motion = whole_motion(s, j);
    solver_difference(s, j, weights);
    for (int earlier = 1; earlier < j; earlier++)
        vector_mix(motion, 1, motion, weights[earlier - 1], whole_motion(s, earlier), s->length);
}

static int whole_subtract(epirk_solver *s, const double *x, double *v) {
    whole_state *state = s->state;
    in_own_units(s, state->input, x);
    dense_multiply(&state->small, state->integral, state->input);
    in_plain_units(s, s->work, state->integral);
    vector_mix(v, 1, v, -1, s->work, s->length);
    return EPIRK_OK;
}

static int whole_sample(epirk_solver *s, sample_sum *sum, double *out) {
    whole_state *state = s->state;
    memset(state->integral, 0, state->small.pitch * sizeof *state->integral);
    for (int vector = 0; vector < sum->count; vector++) {
        column_clear(&state->terms);
        for (const term *t = sum->terms; t < sum->end; t++)
            if (t->vector == vector)
                column_add(&state->terms, t->w, t->k, t->g, 0);
        if (state->terms.count == 0)
            continue;
        in_own_units(s, state->input, sum->vectors[vector]);
        dense_apply(&state->small, state->integral, &state->terms, state->input, 0);
    }
    in_plain_units(s, out, state->integral);
    sum->stiffness = state->small.norm;
    return EPIRK_OK;
}

EPIRK_LOCAL const engine *whole_space_engine(void) {
    static const engine table = {
        .serves = whole_serves,
        .declines = whole_declines,
        .reserve = whole_reserve,
        .linearise = whole_linearise,
        .begin = whole_begin,
        .form_rows = whole_form_rows,
        .remainder = whole_remainder,
        .difference = whole_difference,
        .safeguard = safeguard_undamped_terms,
        .sample_begin = whole_set_matrix,
        .sample_subtract = whole_subtract,
        .sample = whole_sample,
    };
    return &table;
}

/* ---- modes.c ---- */
/* Finding the distinct entries of L. */

/* ---- modes.h ---- */
/*
 * The distinct entries of L. A Laplacian in two or three dimensions has few, which makes its tables
 * small and quick to fill. An element is one unknown, real or complex.
 */
#ifndef EPIRK_MODES_H
#define EPIRK_MODES_H


typedef struct {
    entry_kind kind;
    size_t elements; /* padding included */
    size_t indexed;  /* the first elements, whose modes found room */
    uint32_t *index; /* the mode of each of those */
    uint32_t *first; /* an element of each mode */
    size_t count;
} mode_map;

/* Takes memory, and sets the kind and the number of elements. */
EPIRK_LOCAL mode_map modes_create(const epirk_solver *s, arena *memory);

/* Numbers up to `most` modes as they appear. `scratch` has room for two vectors. */
EPIRK_LOCAL void modes_find(mode_map *m, const epirk_solver *s, size_t most, void *scratch);

#endif

#define MOST_INDEXED ((size_t)1 << 30)
#define NO_MODE UINT32_MAX

static entry_kind kind_of(const epirk_system *system) {
    if (!system->complex_pairs)
        return ENTRY_REAL;
    for (size_t i = 1; i < system->n; i += 2)
        if (system->linear[i] != 0)
            return ENTRY_COMPLEX;
    return ENTRY_SHARED;
}

EPIRK_LOCAL mode_map modes_create(const epirk_solver *s, arena *memory) {
    mode_map m = {.kind = kind_of(&s->system)};
    m.elements = m.kind == ENTRY_REAL ? s->length : s->length / 2;
    m.indexed = m.elements < MOST_INDEXED ? m.elements : MOST_INDEXED;
    m.index = arena_take(memory, m.indexed, sizeof *m.index);
    m.first = arena_take(memory, m.indexed, sizeof *m.first);
    return m;
}

/* Multiplicative hashing by the golden ratio; the high bits depend on all of the entry's. */
static uint64_t hash_entry(const double *entry, size_t doubles) {
    uint64_t hash = 0;
    for (size_t i = 0; i < doubles; i++) {
        hash ^= bits_of(entry[i]);
        hash = (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    }
    return hash;
}

EPIRK_LOCAL void modes_find(mode_map *m, const epirk_solver *s, size_t most, void *scratch) {
    const size_t doubles = m->kind == ENTRY_REAL ? 1 : 2;
    const double *linear = s->system.linear;
    int bits = 1;
    while ((size_t)1 << bits < 2 * m->indexed)
        bits++;
    const size_t mask = ((size_t)1 << bits) - 1;
    uint32_t *slots = memset(scratch, 0xff, (mask + 1) * sizeof *slots);
    for (size_t i = 0; i < m->indexed; i++) {
        const double *entry = linear + i * doubles;
        size_t at = (size_t)(hash_entry(entry, doubles) >> (64 - bits));
        for (; slots[at] != NO_MODE; at = (at + 1) & mask) {
            const double *known = linear + m->first[slots[at]] * doubles;
            if (known[0] == entry[0] && known[doubles - 1] == entry[doubles - 1])
                break;
        }
        if (slots[at] == NO_MODE && m->count == most) {
            m->indexed = i - i % 2; /* the kernel takes real unknowns two at a time */
            return;
        }
        if (slots[at] == NO_MODE) {
            m->first[m->count] = (uint32_t)i;
            slots[at] = (uint32_t)m->count++;
        }
        m->index[i] = slots[at];
    }
}

/* ---- recipe.c ---- */
/* Folding a method's terms into tables. */

/* ---- recipe.h ---- */
/*
 * A method's rows for y' = L y + N, as sums of tables times y and each N_j.
 *
 * With z = h L, hf = z y + h N_0 and h r(Y_j) = h (N_j - N_0), a row is
 *     E(z) y + h T_0(z) N_0 + h T_1(z) N_1 + ...
 * so L y + N is never formed. A recipe lists the phi functions that make up each such table.
 */
#ifndef EPIRK_RECIPE_H
#define EPIRK_RECIPE_H


enum { SOURCE_Y = -1 }; /* source j >= 0 is N_j */

/* w phi_k(g z), times h in the table of an N. */
typedef struct {
    double w, g;
    int k, table;
    bool times_z;
} ingredient;

typedef struct {
    ingredient *ingredients; /* in order of g, then k */
    int count;
    int *first_table; /* of each row, and after the last row the number of tables */
    int *sources;     /* what each table multiplies */
} recipe;

/* A bound on the number of tables, known while measuring. */
EPIRK_LOCAL int recipe_most_tables(const plan *p);

/* Takes memory and, unless only measuring, folds the plan's terms. */
EPIRK_LOCAL recipe recipe_create(const plan *p, arena *memory);

#endif

/* Row r may use y and N_0 to N_r. */
EPIRK_LOCAL int recipe_most_tables(const plan *p) {
    return p->rows * (p->rows + 3) / 2;
}

static int compare_ingredients(const void *left, const void *right) {
    const ingredient *a = left, *b = right;
    if (a->g != b->g)
        return a->g < b->g ? -1 : 1;
    if (a->k != b->k)
        return a->k - b->k;
    return a->table != b->table ? a->table - b->table : a->times_z - b->times_z;
}

/* Until its row is complete, an ingredient's table is its source. */
static void add_ingredient(recipe *r, double w, const term *like, int source) {
    r->ingredients[r->count++] = (ingredient){w, like->g, like->k, source, source == SOURCE_Y};
}

/* Delta^j r is the sum of (-1)^(j - i) binomial(j, i) N_i over i = 0..j. */
static void add_differences(recipe *r, const term *t) {
    double weight = t->w;
    for (int i = t->vector; i >= 0; i--) {
        add_ingredient(r, weight, t, i);
        weight = -weight * i / (t->vector - i + 1);
    }
}

/* y + g phi_1(g z) z y is taken as exp(g z) y, which keeps every digit of a mode that decays. */
static void add_terms(recipe *r, const plan *p, int row) {
    ingredient identity = {.w = row <= p->solution_row, .table = SOURCE_Y};
    for (const term *t = plan_row(p, row); t < plan_row(p, row + 1); t++) {
        if (t->vector == EPIRK_HF) {
            add_ingredient(r, t->w, t, 0);
            if (t->k == 1 && t->w == t->g && identity.w == 1 && identity.g == 0)
                identity.g = t->g;
            else
                add_ingredient(r, t->w, t, SOURCE_Y);
        } else if (t->vector <= p->differenced) {
            add_differences(r, t);
        } else if (t->vector != p->drift) {
            add_ingredient(r, t->w, t, t->vector);
            add_ingredient(r, -t->w, t, 0);
        }
    }
    r->ingredients[r->count++] = identity;
}

/* Merges like ingredients from `start` on, and drops those that cancel to rounding. */
static void merge_ingredients(recipe *r, int start) {
    ingredient *const list = r->ingredients;
    const int end = r->count;
    qsort(list + start, end - start, sizeof *list, compare_ingredients);
    r->count = start;
    for (int i = start; i < end;) {
        ingredient merged = list[i];
        double size = fabs(merged.w);
        for (i++; i < end && compare_ingredients(&merged, list + i) == 0; i++) {
            merged.w += list[i].w;
            size += fabs(list[i].w);
        }
        if (fabs(merged.w) > DBL_EPSILON * size)
            list[r->count++] = merged;
    }
}

/* Gives a table to each source that the row uses. y comes last, so it is rounded to only once. */
static void number_tables(recipe *r, int row, int start) {
    const int first = r->first_table[row];
    int end = first;
    for (int source = row; source >= SOURCE_Y; source--) {
        int i = start;
        while (i < r->count && r->ingredients[i].table != source)
            i++;
        if (i < r->count)
            r->sources[end++] = source;
    }
    for (ingredient *each = r->ingredients + start; each < r->ingredients + r->count; each++) {
        int table = first;
        while (r->sources[table] != each->table)
            table++;
        each->table = table;
    }
    r->first_table[row + 1] = end;
}

EPIRK_LOCAL recipe recipe_create(const plan *p, arena *memory) {
    const size_t most = (size_t)p->max_terms * (p->differenced + 2) + p->rows;
    recipe r = {0};
    r.ingredients = arena_take(memory, most, sizeof *r.ingredients);
    r.first_table = arena_take(memory, p->rows + 1, sizeof *r.first_table);
    r.sources = arena_take(memory, recipe_most_tables(p), sizeof *r.sources);
    if (!r.ingredients || !r.first_table || !r.sources)
        return r;
    r.first_table[0] = 0;
    for (int row = 0; row < p->rows; row++) {
        const int start = r.count;
        add_terms(&r, p, row);
        merge_ingredients(&r, start);
        number_tables(&r, row, start);
    }
    qsort(r.ingredients, r.count, sizeof *r.ingredients, compare_ingredients);
    return r;
}

/* ---- tables.c ---- */
/* Filling tables, keeping them, and forming rows from them. */

/* ---- tables.h ---- */
/* The values of a recipe's tables, kept for the latest few step sizes. */
#ifndef EPIRK_TABLES_H
#define EPIRK_TABLES_H


enum { TABLE_SETS = 4 };

/* By row, then mode, then table, so that a pass over a row finds an element's entries together. */
typedef struct {
    double h; /* 0 while empty */
    double *entries;
} table_set;

typedef struct {
    recipe recipe;
    mode_map modes;
    table_set sets[TABLE_SETS]; /* the one in use first, then by age */
    int set_count;
    double lag;         /* the time by which the steps have outrun their tables' h */
    double *phi, *sums; /* for a batch of modes: each phi_k, and each table */
    double *passing;    /* one row's entries for a batch of elements that have no mode */
    uint32_t *in_order; /* 0, 1, 2, ... for such a batch */
    const double *inverse_factorial;
    const double **vectors; /* a row's sources */
} phi_tables;

EPIRK_LOCAL phi_tables tables_create(const epirk_solver *s, arena *memory);

/* Makes sets[0] serve a step of s->h, filling a set only if none does. */
EPIRK_LOCAL void tables_select(phi_tables *t, const epirk_solver *s);

/* Writes a row to its output in one pass, and returns this process's total of its entries. */
EPIRK_LOCAL double tables_form_row(phi_tables *t, const epirk_solver *s, int row);

/* What filling a set costs this process, counted in products of an entry and a double. */
EPIRK_LOCAL double tables_filling_work(const phi_tables *t);

#endif


/* The tables take what the solver leaves of MOST_VECTORS, but never less than the other two. */
enum { MOST_VECTORS = 56, LEAST_VECTORS = 8, FREE_DOUBLES = 1 << 23 };

enum { REAL_PHI_WORK = 150, COMPLEX_PHI_WORK = 350 }; /* of all phi_k at one argument */

static size_t entry_doubles(const phi_tables *t) {
    return t->modes.kind == ENTRY_COMPLEX ? 2 : 1;
}

static size_t element_doubles(const phi_tables *t) {
    return t->modes.kind == ENTRY_REAL ? 1 : 2;
}

static size_t pool_doubles(const phi_tables *t, const epirk_solver *s, const arena *memory) {
    const double taken = (double)memory->used / sizeof(double) / (double)s->length;
    const double vectors = larger(floor(MOST_VECTORS - taken), LEAST_VECTORS);
    const double entries = (double)t->modes.elements * (double)entry_doubles(t);
    const double wanted = TABLE_SETS * entries * recipe_most_tables(&s->plan);
    return (size_t)smaller(wanted, larger(vectors * (double)s->length, FREE_DOUBLES));
}

/* Step doubling alternates between two step sizes. Further sets get what room the modes leave. */
static void divide_pool(phi_tables *t, const epirk_solver *s, double *pool, size_t doubles) {
    const size_t for_mode = t->recipe.first_table[s->plan.rows] * entry_doubles(t);
    const size_t least_sets = s->plan.estimate == ESTIMATE_DOUBLING ? 2 : 1;
    modes_find(&t->modes, s, doubles / (least_sets * for_mode), pool);
    const size_t for_set = for_mode * t->modes.count;
    for (; t->set_count < TABLE_SETS && (t->set_count + 1) * for_set <= doubles; t->set_count++)
        t->sets[t->set_count].entries = pool + t->set_count * for_set;
}

EPIRK_LOCAL phi_tables tables_create(const epirk_solver *s, arena *memory) {
    const plan *p = &s->plan;
    phi_tables t = {.recipe = recipe_create(p, memory), .inverse_factorial = p->inverse_factorial};
    t.modes = modes_create(s, memory);
    const size_t batch = PHI_BATCH * entry_doubles(&t);
    t.phi = arena_doubles(memory, batch * (p->highest + 1));
    t.sums = arena_doubles(memory, batch * recipe_most_tables(p));
    t.passing = arena_doubles(memory, batch * (p->rows + 1));
    t.in_order = arena_take(memory, PHI_BATCH, sizeof *t.in_order);
    t.vectors = arena_take(memory, p->rows + 1, sizeof *t.vectors);
    const size_t doubles = pool_doubles(&t, s, memory);
    double *pool = arena_doubles(memory, doubles);
    if (!pool)
        return t;
    for (uint32_t i = 0; i < PHI_BATCH; i++)
        t.in_order[i] = i;
    divide_pool(&t, s, pool, doubles);
    return t;
}

/* Up to PHI_BATCH values of z = h L, and the tables [first, end) that are wanted for them. */
typedef struct {
    double h, z[2 * PHI_BATCH];
    size_t count;
    int first, end;
} mode_batch;

static void load_batch(const phi_tables *t, mode_batch *c, const double *linear,
                       const uint32_t *elements) {
    const size_t parts = entry_doubles(t);
    memset(c->z, 0, sizeof c->z);
    for (size_t i = 0; i < c->count; i++)
        for (size_t part = 0; part < parts; part++)
            c->z[part * PHI_BATCH + i] = c->h * linear[elements[i] * element_doubles(t) + part];
}

static void stir_in(phi_tables *t, const mode_batch *c, const ingredient *each) {
    const size_t size = PHI_BATCH * entry_doubles(t);
    const double *phi = t->phi + each->k * size;
    double *sum = t->sums + each->table * size;
    const double w = t->recipe.sources[each->table] == SOURCE_Y ? each->w : c->h * each->w;
    if (!each->times_z) {
        for (size_t i = 0; i < size; i += LANES)
            pack_store(sum + i, pack_load(sum + i) + w * pack_load(phi + i));
        return;
    }
    vector_add_product(sum, w, c->z, phi, PHI_BATCH);
    if (t->modes.kind == ENTRY_COMPLEX) {
        vector_add_product(sum, -w, c->z + PHI_BATCH, phi + PHI_BATCH, PHI_BATCH);
        vector_add_product(sum + PHI_BATCH, w, c->z, phi + PHI_BATCH, PHI_BATCH);
        vector_add_product(sum + PHI_BATCH, w, c->z + PHI_BATCH, phi, PHI_BATCH);
    }
}

static bool is_wanted(const mode_batch *c, const ingredient *each) {
    return each->table >= c->first && each->table < c->end;
}

/* Leaves the batch's tables in t->sums. All ingredients with one g share its phi functions. */
static void sum_tables(phi_tables *t, const mode_batch *c) {
    const size_t size = PHI_BATCH * entry_doubles(t);
    const ingredient *const last = t->recipe.ingredients + t->recipe.count;
    memset(t->sums + c->first * size, 0, (c->end - c->first) * size * sizeof(double));
    for (const ingredient *run = t->recipe.ingredients, *end = run; run < last; run = end) {
        int count = 0;
        for (; end < last && end->g == run->g; end++)
            count = is_wanted(c, end) ? end->k + 1 : count;
        if (count > 0)
            phi_batch(t->phi, run->g, c->z, t->modes.kind == ENTRY_COMPLEX, count - 1,
                      t->inverse_factorial);
        for (const ingredient *each = run; each < end; each++)
            if (is_wanted(c, each))
                stir_in(t, c, each);
    }
}

static int row_tables(const phi_tables *t, int row) {
    return t->recipe.first_table[row + 1] - t->recipe.first_table[row];
}

/* Copies a row's tables from t->sums, mode by mode. */
static void store_row(const phi_tables *t, double *entries, int row, size_t modes) {
    const size_t parts = entry_doubles(t), width = row_tables(t, row) * parts;
    const double *sum = t->sums + t->recipe.first_table[row] * parts * PHI_BATCH;
    for (size_t at = 0; at < width; at += parts, sum += parts * PHI_BATCH) {
        for (size_t part = 0; part < parts; part++)
            for (size_t i = 0; i < modes; i++)
                entries[i * width + at + part] = sum[part * PHI_BATCH + i];
    }
}

static double *row_entries(const phi_tables *t, int row, size_t mode) {
    const size_t before = t->recipe.first_table[row] * t->modes.count + mode * row_tables(t, row);
    return t->sets[0].entries + before * entry_doubles(t);
}

static void fill_set(phi_tables *t, const epirk_solver *s) {
    mode_batch c = {.h = t->sets[0].h, .end = t->recipe.first_table[s->plan.rows]};
    for (size_t from = 0; from < t->modes.count; from += PHI_BATCH) {
        c.count = t->modes.count - from < PHI_BATCH ? t->modes.count - from : PHI_BATCH;
        load_batch(t, &c, s->system.linear, t->modes.first + from);
        sum_tables(t, &c);
        for (int row = 0; row < s->plan.rows; row++)
            store_row(t, row_entries(t, row, from), row, c.count);
    }
}

/*
 * Equal steps differ by the rounding of t. Tables for another h serve while all such differences
 * together stay at that level.
 */
static bool is_near(const phi_tables *t, const epirk_solver *s, double h) {
    const double slack = smaller(4 * DBL_EPSILON * (fabs(s->t) + fabs(s->h)), 1e-9 * fabs(s->h));
    const double gap = s->h - h;
    return fabs(gap) <= slack && fabs(t->lag + gap) <= larger(slack, fabs(t->lag));
}

EPIRK_LOCAL void tables_select(phi_tables *t, const epirk_solver *s) {
    int at = 0;
    while (at < t->set_count - 1 && t->sets[at].h != 0 && !is_near(t, s, t->sets[at].h))
        at++;
    const table_set chosen = t->sets[at];
    for (; at > 0; at--)
        t->sets[at] = t->sets[at - 1];
    t->sets[0] = chosen;
    if (!is_near(t, s, chosen.h)) {
        const double nominal = copysign(s->options.fixed_step, s->h);
        t->sets[0].h = is_near(t, s, nominal) ? nominal : s->h;
        fill_set(t, s);
    }
    t->lag += s->h - t->sets[0].h;
}

/* The elements whose modes found no room get their entries afresh, a batch at a time. */
static double form_unindexed(phi_tables *t, const epirk_solver *s, int row, diagonal_sum sum) {
    const size_t doubles = element_doubles(t), elements = t->modes.elements;
    const int *tables = t->recipe.first_table + row;
    mode_batch c = {.h = t->sets[0].h, .first = tables[0], .end = tables[1]};
    double total = 0;
    sum.entries = t->passing;
    sum.index = t->in_order;
    for (size_t from = t->modes.indexed; from < elements; from += PHI_BATCH) {
        c.count = elements - from < PHI_BATCH ? elements - from : PHI_BATCH;
        load_batch(t, &c, s->system.linear + from * doubles, t->in_order);
        sum_tables(t, &c);
        store_row(t, t->passing, row, c.count);
        total += diagonal_combine(solver_row_output(s, row), &sum, from * doubles,
                                  (from + c.count) * doubles);
    }
    return total;
}

EPIRK_LOCAL double tables_form_row(phi_tables *t, const epirk_solver *s, int row) {
    const int *sources = t->recipe.sources + t->recipe.first_table[row];
    const diagonal_sum sum = {t->modes.kind, row_tables(t, row), t->vectors, row_entries(t, row, 0),
                              t->modes.index};
    for (int j = 0; j < sum.count; j++)
        t->vectors[j] = sources[j] == SOURCE_Y         ? s->y
                        : sources[j] == s->plan.stages ? s->f_new
                                                       : solver_vector(s, sources[j]);
    const double total =
        diagonal_combine(solver_row_output(s, row), &sum, 0, t->modes.indexed * element_doubles(t));
    return t->modes.indexed < t->modes.elements ? total + form_unindexed(t, s, row, sum) : total;
}

EPIRK_LOCAL double tables_filling_work(const phi_tables *t) {
    const ingredient *list = t->recipe.ingredients;
    double work = 2.0 * t->recipe.count * (double)entry_doubles(t);
    for (int i = 0; i < t->recipe.count; i++)
        if (i == 0 || list[i].g != list[i - 1].g)
            work += t->modes.kind == ENTRY_COMPLEX ? COMPLEX_PHI_WORK : REAL_PHI_WORK;
    return work * (double)t->modes.count;
}

/* ---- terms.c ---- */
/* Columns of terms and their Taylor series. */

EPIRK_LOCAL column column_create(arena *memory, int capacity, int rows,
                                 const double *inverse_factorial) {
    column c = {0};
    c.terms = arena_take(memory, capacity, sizeof(term));
    c.series = arena_doubles(memory, (size_t)rows * SERIES_LENGTH);
    c.inverse_factorial = inverse_factorial;
    return c;
}

EPIRK_LOCAL void column_clear(column *c) {
    c->count = c->first_row = c->end_row = c->lowest = c->highest = c->expanded = 0;
    c->reach = c->weight = 0;
}

EPIRK_LOCAL void column_add(column *c, double w, int k, double g, int row) {
    if (w == 0)
        return;
    if (c->count == 0 || row < c->first_row)
        c->first_row = row;
    if (row >= c->end_row)
        c->end_row = row + 1;
    if (c->count == 0 || k < c->lowest)
        c->lowest = k;
    if (k > c->highest)
        c->highest = k;
    c->reach = larger(c->reach, fabs(g));
    c->weight += fabs(w) * c->inverse_factorial[k];
    c->expanded = 0;
    for (term *t = c->terms; t < c->terms + c->count; t++) {
        if (t->row == row && t->k == k && t->g == g) {
            t->w += w;
            return;
        }
    }
    c->terms[c->count++] = (term){.w = w, .g = g, .k = k, .row = row};
}

/* Coefficient i of a row is the sum of w g^i / (i + k)! over its terms. */
EPIRK_LOCAL void column_expand(column *c, int length) {
    if (length <= c->expanded)
        return;
    if (c->expanded > 0) /* a series that grows once tends to grow again */
        length = clamp_int(length + 8, 1, SERIES_LENGTH);
    for (int row = c->first_row; row < c->end_row; row++)
        memset(c->series + row * SERIES_LENGTH, 0, length * sizeof(double));
    for (const term *t = c->terms; t < c->terms + c->count; t++) {
        double *series = c->series + t->row * SERIES_LENGTH, power = t->w;
        for (int i = 0; i < length; i++) {
            series[i] += power * c->inverse_factorial[i + t->k];
            power *= t->g;
        }
    }
    c->expanded = length;
}

/* ---- user.c ---- */
/* Steps in which the user's callback applies the phi functions, once for each row and g. */

typedef struct {
    double *storage; /* for the callback's inputs */
    const double **inputs;
} user_phi_state;

static bool user_phi_serves(const epirk_system *system, epirk_matrix matrix) {
    (void)system;
    return matrix == EPIRK_PHI;
}

static const char *user_phi_check(const epirk_system *system, const epirk_options *options) {
    (void)options;
    return system->apply && system->phi ? NULL : "EPIRK_PHI needs system.apply and system.phi";
}

static void *user_phi_reserve(epirk_solver *s, arena *memory) {
    user_phi_state state;
    const int count = (int)larger(s->plan.highest, SAMPLE_HIGHEST) + 1;
    state.storage = solver_take_vectors(s, memory, count);
    state.inputs = arena_take(memory, count, sizeof(const double *));
    return arena_keep(memory, &state, sizeof state);
}

/* Sets inputs[k] to the sum of what phi_k acts on in a run of terms, and returns how many k. */
static int gather_inputs(epirk_solver *s, const term *t, const term *end) {
    const user_phi_state *state = s->state;
    int count = 0;
    for (int k = 0; t < end; k++) {
        combination sum = solver_combination(s, 1, state->storage + k * s->stride);
        for (; t < end && t->k == k; t++)
            combination_add(&sum, t->w * solver_scale(s, t->vector), solver_vector(s, t->vector));
        state->inputs[k] = sum.count > 0 ? sum.out : NULL;
        if (sum.count > 0) {
            vector_combine(&sum, 1, s->length);
            count = k + 1;
        }
    }
    return count;
}

static int call_phi(epirk_solver *s, double g, int count, double *out) {
    const user_phi_state *state = s->state;
    s->stats.phi_evals++;
    return system_status(
        s, s->system.phi(s->t, s->y, g * s->h, state->inputs, count, out, s->system.user), out);
}

/* Adds a run of terms that share g to `sum`, and forms it. */
static int add_run(epirk_solver *s, combination *sum, const term *run, const term *end) {
    const user_phi_state *state = s->state;
    const double **inputs = state->inputs;
    const int count = gather_inputs(s, run, end);
    if (run->g == 0) {
        for (int k = 0; k < count; k++)
            if (inputs[k])
                combination_add(sum, s->plan.inverse_factorial[k], inputs[k]);
    } else if (count > 0) {
        EPIRK_TRY(call_phi(s, run->g, count, s->work));
        combination_add(sum, 1, s->work);
    }
    vector_combine(sum, 1, s->length);
    sum->count = 0;
    combination_add(sum, 1, sum->out);
    return EPIRK_OK;
}

static int user_phi_form_rows(epirk_solver *s, int first, int end) {
    const plan *p = &s->plan;
    for (int row = end - 1; row >= first; row--) {
        combination sum = solver_combination(s, 0, solver_row_output(s, row));
        for (const term *t = plan_row(p, row); t < plan_row(p, row + 1); t = plan_run_end(p, t))
            EPIRK_TRY(add_run(s, &sum, t, plan_run_end(p, t)));
        solver_end_row(s, &sum, row);
        s->squares = vector_combine(&sum, 1, s->length);
    }
    return EPIRK_OK;
}

static int user_phi_safeguard(epirk_solver *s, double *error) {
    return safeguard_damping(s, system_apply, error);
}

static int user_phi_sample(epirk_solver *s, sample_sum *sum, double *out) {
    const user_phi_state *state = s->state;
    int k = 0;
    for (const term *t = sum->terms; t < sum->end; k++) {
        combination input = solver_combination(s, 0, state->storage + k * s->stride);
        for (; t < sum->end && t->k == k; t++)
            combination_add(&input, t->w, sum->vectors[t->vector]);
        state->inputs[k] = input.count > 0 ? input.out : NULL;
        if (input.count > 0)
            vector_combine(&input, 1, s->length);
    }
    return call_phi(s, sum->terms->g, k, out);
}

EPIRK_LOCAL const engine *user_phi_engine(void) {
    static const engine table = {
        .serves = user_phi_serves,
        .check = user_phi_check,
        .reserve = user_phi_reserve,
        .form_rows = user_phi_form_rows,
        .remainder = system_remainder,
        .difference = solver_difference,
        .safeguard = user_phi_safeguard,
        .sample_subtract = system_subtract,
        .sample = user_phi_sample,
    };
    return &table;
}

/* ---- interpolant.c ---- */
/* Building and evaluating the interpolant. It takes over the vectors of the step that has ended. */

/* ---- interpolant.h ---- */
/*
 * The solution within a step, by variation of constants. With Z = h A and R(x) = h r(u(x)),
 *     u(g) = y + g phi_1(g Z) hf + g^2 phi_2(g Z) h^2 f_t + the integral of exp((g - x) Z) R(x)
 * over [0, g], and the integral of x^k is k! g^(k+1) phi_{k+1}(g Z). So a linear problem is exact,
 * however stiff, and all that is interpolated is R, by a polynomial in Newton's form.
 *
 * R vanishes at 0, doubly if A = J, and R(1) comes from ynew. Further nodes are evaluated on the
 * interpolant itself, since the stages of a method may have any order. Each gains an order.
 *
 * The gap between ynew and u(1) is what the next term of the polynomial would have added. Spreading
 * it over the step in that term's shape at Z = 0 gains one more order, and ends u on ynew.
 */
#ifndef EPIRK_INTERPOLANT_H
#define EPIRK_INTERPOLANT_H


enum {
    INTERPOLANT_REMAINDERS = SAMPLE_VECTORS - SAMPLE_REMAINDER,
    INTERPOLANT_NODES = SAMPLE_HIGHEST - 2
};

/* Coefficients from the constant one up. */
typedef struct {
    double c[SAMPLE_HIGHEST + 2];
} polynomial;

typedef struct {
    epirk_solver *solver;
    bool meets_end; /* the piece ends on s->y_new, and s->error holds the gap */
    double gap;     /* its weighted norm */
    int nodes;      /* in use; node 0 is at 1 */
    int contact;    /* the multiplicity of the zero of R at 0 */
    /* R is the sum of shapes[i] times remainder i. */
    polynomial shapes[INTERPOLANT_REMAINDERS];
    polynomial spread; /* of the gap */
    sample_sum sum;
    term terms[SAMPLE_VECTORS * SAMPLE_HIGHEST];
} interpolant;

static inline int interpolant_remainders(const interpolant *u) {
    return u->sum.count - SAMPLE_REMAINDER;
}

/* The weighted norm below which nothing can be told from rounding. */
static inline double interpolant_rounding(const epirk_solver *s) {
    return 64 * DBL_EPSILON * s->weights.y_norm;
}

/*
 * Starts from (s->t, s->y) over s->h, with a tolerance for its products. If `meets_end` that is the
 * whole accepted step, which gives it node 0. Otherwise it is a piece, and has no node yet.
 */
EPIRK_LOCAL int interpolant_start(interpolant *u, epirk_solver *s, bool meets_end,
                                  double tolerance);

/*
 * Evaluates R at node i, which is new if i is u->nodes. That takes one of the remainders. If
 * `change` is given, it gets how far this has moved u, in the weighted norm.
 */
EPIRK_LOCAL int interpolant_refine(interpolant *u, int i, double *change);

/* Leaves u(g) in s->stage, for g in (0, 1]. */
EPIRK_LOCAL int interpolant_evaluate(interpolant *u, double g);

#endif


/* ---- step.h ---- */
/* One step of the method, from (s->t, s->y) to (s->t_new, s->y_new). */
#ifndef EPIRK_STEP_H
#define EPIRK_STEP_H


/* Prepares A at (s->t, s->y) for a step of s->h, unless that has been done. */
EPIRK_LOCAL int step_linearise(epirk_solver *s);

/* Runs the generated stepper. The engine may bring s->t_new nearer, if s->may_shorten. */
EPIRK_LOCAL int step_take(epirk_solver *s, double t_new);

/* Sets s->f_new, unless it is known. A state is accepted only once f has accepted it too. */
EPIRK_LOCAL int step_evaluate_end(epirk_solver *s);

/* Makes the end of the step the current state. */
EPIRK_LOCAL void step_move(epirk_solver *s);

#endif

#define USUAL_PEAK 2.5 /* of a weighted vector, over its RMS */

/*
 * Every leading set of these keeps both the next shape and the spread below 2. Symmetric nodes
 * would make the next term integrate to zero, and the gap say nothing of it.
 */
static const double interpolant_nodes[INTERPOLANT_NODES] = {1, 1.0 / 3, 7.0 / 12, 11.0 / 12,
                                                            1.0 / 6};

static double polynomial_at(const polynomial *p, double x) {
    double value = 0;
    for (int k = SAMPLE_HIGHEST + 1; k >= 0; k--)
        value = value * x + p->c[k];
    return value;
}

static polynomial scaled_to_one(polynomial p, double x) {
    const double value = polynomial_at(&p, x);
    for (int k = 0; k <= SAMPLE_HIGHEST + 1; k++)
        p.c[k] /= value;
    return p;
}

/* The monic polynomial that vanishes at 0 as R does, and at every node but `spared`. */
static polynomial vanishing(const interpolant *u, int spared) {
    polynomial p = {{0}};
    p.c[u->contact] = 1;
    for (int i = 0; i < u->nodes; i++)
        for (int k = SAMPLE_HIGHEST; k > 0 && i != spared; k--)
            p.c[k] = p.c[k - 1] - interpolant_nodes[i] * p.c[k];
    return p;
}

static polynomial integral(polynomial p) {
    for (int k = SAMPLE_HIGHEST + 1; k > 0; k--)
        p.c[k] = p.c[k - 1] / k;
    return p;
}

static double *spare_vector(const epirk_solver *s, int i) {
    return s->vectors + i * s->stride;
}

/*
 * The weighted RMS, or more if a few components stand out. Errors in stiff modes gather at walls
 * and fronts, and an output shows them before they have died away.
 */
static double error_norm(epirk_solver *s, const double *x) {
    const double rms = system_rms(s, x, s->weights.values);
    double peak = 0;
    if (!(rms > 0) || !is_finite(rms))
        return rms;
    for (size_t i = 0; i < s->system.n; i++)
        peak = larger(peak, fabs(x[i] * s->weights.values[i]));
    peak = pow(peak / rms, 16); /* whose sum over the processes is near the largest */
    system_sum(s, &peak, 1);
    return rms * larger(1, pow(peak, 1.0 / 16) / USUAL_PEAK);
}

/* out = u(g) - y, without the gap. */
static int sum_terms(interpolant *u, double g, double *out) {
    epirk_solver *s = u->solver;
    const double gh = g * s->h;
    term *t = u->terms;
    double weight = g; /* (k-1)! g^k */
    *t++ = (term){.w = gh, .g = g, .k = 1, .vector = SAMPLE_SLOPE};
    if (s->drifts)
        *t++ = (term){.w = gh * gh, .g = g, .k = 2, .vector = SAMPLE_DRIFT};
    for (int k = 2; k <= SAMPLE_HIGHEST; k++) {
        weight *= (k - 1) * g;
        for (int i = 0; i < interpolant_remainders(u); i++)
            if (u->shapes[i].c[k - 1] != 0)
                *t++ = (term){weight * u->shapes[i].c[k - 1], g, k, SAMPLE_REMAINDER + i, 0};
    }
    u->sum.terms = u->terms;
    u->sum.end = t;
    u->sum.stiffness = HUGE_VAL;
    return s->engine->sample(s, &u->sum, out);
}

/* out = u(g) - y */
static int motion_at(interpolant *u, double g, double *out) {
    epirk_solver *s = u->solver;
    EPIRK_TRY(sum_terms(u, g, out));
    if (u->meets_end)
        vector_mix(out, 1, out, polynomial_at(&u->spread, g), s->error, s->length);
    return EPIRK_OK;
}

/* No callback is ever shown a state that is not finite. */
static int state_from_motion(epirk_solver *s, double *state, const double *motion) {
    const double squares = vector_mix(state, 1, motion, 1, s->y, s->length);
    return is_finite(system_norm(s, state, squares)) ? EPIRK_OK : RETRY_NOT_FINITE;
}

EPIRK_LOCAL int interpolant_evaluate(interpolant *u, double g) {
    epirk_solver *s = u->solver;
    EPIRK_TRY(motion_at(u, g, s->stage));
    return state_from_motion(s, s->stage, s->stage);
}

/*
 * The gap shrinks towards the step's own error. Fixed steps have no tolerance, so it stands for
 * one, and the products are made again until they are well within it.
 */
static int measure_gap(interpolant *u) {
    epirk_solver *s = u->solver;
    for (;;) {
        EPIRK_TRY(sum_terms(u, 1, s->work));
        vector_mix(s->error, 1, s->y_new, -1, s->y, s->length);
        vector_mix(s->error, 1, s->error, -1, s->work, s->length);
        u->gap = error_norm(s, s->error);
        if (!is_finite(u->gap))
            return RETRY_NOT_FINITE;
        const double wanted = larger(u->gap / 8, interpolant_rounding(s));
        if (s->plan.estimate != ESTIMATE_NONE || u->sum.tolerance <= 2 * wanted)
            return EPIRK_OK;
        u->sum.tolerance = wanted;
    }
}

/* Makes the polynomial pass through R at node i, given u - y in s->stage and f there. */
static int add_remainder(interpolant *u, int i, const double *f) {
    epirk_solver *s = u->solver;
    const double node = interpolant_nodes[i];
    const int count = interpolant_remainders(u);
    double *v = spare_vector(s, count);
    vector_mix(v, s->h, f, -s->h, s->f, s->length);
    if (s->drifts)
        vector_mix(v, 1, v, -node * s->h * s->h, s->f_t, s->length);
    if (s->engine->sample_subtract)
        EPIRK_TRY(s->engine->sample_subtract(s, s->stage, v));
    for (int j = 0; j < count; j++)
        vector_mix(v, 1, v, -polynomial_at(u->shapes + j, node), spare_vector(s, j), s->length);
    u->nodes += i == u->nodes;
    u->shapes[count] = scaled_to_one(vanishing(u, i), node);
    u->sum.vectors[u->sum.count++] = v;
    if (!u->meets_end)
        return EPIRK_OK;
    u->spread = scaled_to_one(integral(vanishing(u, -1)), 1);
    return measure_gap(u);
}

/* Raises *change to the weighted distance of u(g) - y from `before`. */
static int measure_change(interpolant *u, double g, const double *before, double *change) {
    epirk_solver *s = u->solver;
    EPIRK_TRY(motion_at(u, g, s->work));
    vector_mix(s->work, 1, s->work, -1, before, s->length);
    *change = larger(*change, error_norm(s, s->work));
    return is_finite(*change) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* Stiff modes change most near the node itself. Others peak where R stays, at the other nodes. */
EPIRK_LOCAL int interpolant_refine(interpolant *u, int i, double *change) {
    epirk_solver *s = u->solver;
    const double node = interpolant_nodes[i], t = s->t + node * s->h;
    const int other = i == 1 ? 2 : 1;
    const bool probes_other = change && other < u->nodes;
    double *state = spare_vector(s, interpolant_remainders(u));
    double *at_other = spare_vector(s, INTERPOLANT_REMAINDERS);
    if (probes_other)
        EPIRK_TRY(motion_at(u, interpolant_nodes[other], at_other));
    EPIRK_TRY(motion_at(u, node, s->stage));
    EPIRK_TRY(state_from_motion(s, state, s->stage));
    EPIRK_TRY(system_rhs(s, (t - s->t_new) * s->h > 0 ? s->t_new : t, state, s->work));
    if (!is_finite(system_rms(s, s->work, NULL)))
        return RETRY_NOT_FINITE;
    EPIRK_TRY(add_remainder(u, i, s->work));
    if (!change)
        return EPIRK_OK;
    *change = 0;
    if (probes_other)
        EPIRK_TRY(measure_change(u, interpolant_nodes[other], at_other, change));
    return measure_change(u, node, s->stage, change);
}

EPIRK_LOCAL int interpolant_start(interpolant *u, epirk_solver *s, bool meets_end,
                                  double tolerance) {
    const bool is_jacobian = s->plan.matrix == EPIRK_JACOBIAN || s->plan.matrix == EPIRK_KRYLOV;
    u->solver = s;
    u->meets_end = meets_end;
    u->contact = is_jacobian ? 2 : 1;
    u->nodes = 0;
    EPIRK_TRY(step_linearise(s));
    if (s->engine->sample_begin)
        EPIRK_TRY(s->engine->sample_begin(s));
    const double *slope = system_slope(s, s->y, s->f, spare_vector(s, INTERPOLANT_REMAINDERS + 1));
    u->sum =
        (sample_sum){.vectors = {slope, s->f_t}, .count = SAMPLE_REMAINDER, .tolerance = tolerance};
    if (!meets_end)
        return EPIRK_OK;
    vector_mix(s->stage, 1, s->y_new, -1, s->y, s->length);
    return add_remainder(u, 0, s->f_new);
}

/* ---- kform.c ---- */
/*
 * The K-form: Algorithm 2 of Narayanamurthi, Tranquilli, Sandu and Tokman, "EPIRK-W and EPIRK-K
 * time discretization methods". With A = V H V',
 *     phi_k(g h A) v = V phi_k(g h H) V' v + (v - V V' v) / k!.
 * Here lambda and the vectors are taken relative to y and f(y), which avoids cancellation.
 */

/* The share of the tolerance for the Krylov error, with M adaptive and with M fixed. */
#define KFORM_SHARE 0.3
#define KFORM_FIXED_SHARE 0.5

typedef struct {
    krylov_state krylov;
    krylov_sampler sampler;
    int dim;          /* M in this step */
    double *eta, *mu; /* V' D_j and h H lambda_j, where D_j = h (f(Y_j) - f(y)) is vector j */
    double *outside;  /* a number for each vector */
} kform_state;

static krylov_state *kform_krylov(const epirk_solver *s) {
    return &((kform_state *)s->state)->krylov;
}

static bool kform_serves(const epirk_system *system, epirk_matrix matrix) {
    (void)system;
    return matrix == EPIRK_KRYLOV;
}

static void *kform_reserve(epirk_solver *s, arena *memory) {
    kform_state state = {0};
    krylov_reserve(&state.krylov, s, true, memory);
    const size_t count = (size_t)state.krylov.small.pitch * s->plan.drift;
    state.eta = arena_doubles(memory, count);
    state.mu = arena_doubles(memory, count);
    state.outside = arena_doubles(memory, s->plan.rows + 1);
    state.sampler = sampler_create(&state.krylov, memory);
    return arena_keep(memory, &state, sizeof state);
}

static int kform_linearise(epirk_solver *s) {
    return krylov_linearise(kform_krylov(s), true);
}

static double *kform_eta(const epirk_solver *s, int j) {
    kform_state *state = s->state;
    return state->eta + j * state->krylov.small.pitch;
}

static double *kform_mu(const epirk_solver *s, int j) {
    kform_state *state = s->state;
    return state->mu + j * state->krylov.small.pitch;
}

/*
 * What the space misses even on a linear problem, where an embedded pair may see nothing. Each
 * stage leaks a residual along v_{M+1}. Later stages treat it explicitly, so each multiplies it by
 * about hJ. This follows that through the rows, with hJ as a negative number of the size of hH.
 */
static double kform_measure(const krylov_state *k, const projection *p) {
    const epirk_solver *s = k->solver;
    const kform_state *state = s->state;
    const dense *small = &k->small;
    const int m = p->dim;
    const double leak = small->z[(m - 1) * small->length + m], z = -0.7 * small->norm;
    double *outside = state->outside, worst = 0;
    for (int row = 0; row < s->plan.rows; row++) {
        double sum = 0;
        for (int j = 1; j <= row; j++)
            sum += column_at_zero(s->plan.columns + j, row) * outside[j];
        if (row >= s->plan.solution_row)
            worst += fabs(sum - krylov_row(k, row)[m]) + fabs(krylov_row(k, row)[m]);
        outside[row + 1] = leak * krylov_row(k, row)[m - 1] + z * sum;
        if (row < s->plan.differenced)
            plan_difference(outside, row + 1);
    }
    return worst;
}

static projection kform_projection(epirk_solver *s, double h, int dim) {
    krylov_state *k = kform_krylov(s);
    projection p = krylov_of_f(k, h);
    p.measure = kform_measure;
    p.dim = dim;
    return p;
}

static int least_dimension(const epirk_solver *s) {
    const krylov_state *k = kform_krylov(s);
    return krylov_fills_space(k) ? k->limit : clamp_int(s->method->krylov_dim, 1, k->limit);
}

/* The work of a step, in passes over a vector, taking a callback as six. */
static double step_work(const epirk_solver *s, int dim) {
    krylov_state *k = kform_krylov(s);
    const double stages = s->plan.stages;
    const double sweeps = k->of_f.short_recurrence ? 0 : dim * (dim + 1.0);
    return 12 * stages + dim * (12 + 2 * stages) + sweeps;
}

/*
 * Longer steps need more dimensions, whose cost grows faster than they do. If a step shorter by a
 * quarter would do with under three quarters of the work, the next one should be shorter.
 */
static void weigh_dimension(epirk_solver *s, int dim) {
    krylov_state *k = kform_krylov(s);
    int cheaper = dim;
    while (cheaper > 0 && step_work(s, cheaper) > 0.75 * step_work(s, dim))
        cheaper--;
    if (cheaper < 12 || cheaper < least_dimension(s))
        return;
    projection shorter = kform_projection(s, 0.75 * s->h, cheaper);
    krylov_evaluate(k, &shorter);
    s->report.max_growth =
        smaller(s->report.max_growth, shorter.error <= shorter.tolerance ? 0.85 : 1.5);
}

/* Cuts the step until the dimension suffices. No stage has been computed, so that costs little. */
static void shorten_step(epirk_solver *s, projection *p) {
    krylov_state *k = kform_krylov(s);
    const double shortest = larger(s->options.min_step, 16 * DBL_EPSILON * fabs(s->t));
    k->shortfalls += p->error > p->tolerance;
    for (int tries = 0; tries < 50 && p->error > p->tolerance; tries++) {
        const double h = s->h * krylov_shortening(p);
        if (fabs(h) <= shortest)
            break;
        s->t_new = s->t + h;
        s->h = s->t_new - s->t;
        s->report.max_growth = 1.25;
        *p = kform_projection(s, s->h, p->dim);
        krylov_evaluate(k, p);
    }
}

/* Lines 3 to 5, and the terms in hf of every lambda_i on line 9. */
static int kform_begin(epirk_solver *s) {
    kform_state *state = s->state;
    krylov_state *k = &state->krylov;
    const bool fixed = s->options.krylov_dim > 0, controlled = s->plan.estimate != ESTIMATE_NONE;
    const bool guarded = !fixed || (controlled && s->options.estimator != EPIRK_EMBEDDED);
    krylov_begin(k, fixed ? KFORM_FIXED_SHARE : KFORM_SHARE);
    projection p = kform_projection(s, s->h, 0);
    EPIRK_TRY(krylov_search(k, &p, k->hints, fixed ? k->limit : least_dimension(s), k->limit));
    if (guarded && s->may_shorten)
        shorten_step(s, &p);
    state->dim = p.dim;
    s->report.error = guarded ? p.error : 0;
    if (!is_finite(p.error))
        return RETRY_NOT_FINITE;
    return s->report.error > larger(1, p.tolerance) ? RETRY_KRYLOV : EPIRK_OK;
}

/* Line 12, and the terms in d_j = eta_j - h H lambda_j (line 7) of every later lambda_i. */
static void absorb_vector(epirk_solver *s, int j) {
    kform_state *state = s->state;
    krylov_state *k = &state->krylov;
    const int m = state->dim;
    double *eta = kform_eta(s, j), *d = k->unit;
    if (m == 0 || s->plan.columns[j].count == 0)
        return;
    basis_project(k, &k->of_f, m, eta, solver_vector(s, j));
    for (int i = 0; i < k->small.length; i++)
        d[i] = i < m ? eta[i] - kform_mu(s, j)[i] : 0;
    dense_apply(&k->small, k->coefficients, s->plan.columns + j, d, k->negligible);
}

/* Line 10: y + V lambda, plus the parts D_j - V eta_j outside the space (line 8) at A = 0. */
static combination kform_row(epirk_solver *s, int row, int slot) {
    kform_state *state = s->state;
    krylov_state *k = &state->krylov;
    const int m = state->dim;
    double *inside = k->unit;
    combination sum = solver_combination(s, slot, solver_row_output(s, row));
    memcpy(inside, krylov_row(k, row), m * sizeof *inside);
    for (int j = 1; j <= row && m < s->size; j++) {
        const double weight = column_at_zero(s->plan.columns + j, row), *eta = kform_eta(s, j);
        combination_add(&sum, weight, solver_vector(s, j));
        for (int i = 0; weight != 0 && i < m; i++)
            inside[i] -= weight * eta[i];
    }
    basis_expand(&k->of_f, m, &sum, 1, inside);
    if (s->drifts)
        combination_add(&sum, s->h * column_at_zero(s->plan.columns, row), s->f);
    solver_end_row(s, &sum, row);
    return sum;
}

static int kform_form_rows(epirk_solver *s, int first, int end) {
    kform_state *state = s->state;
    krylov_state *k = &state->krylov;
    combination sums[2];
    for (; k->absorbed <= first; k->absorbed++)
        absorb_vector(s, k->absorbed);
    for (int row = first; row < end; row++)
        sums[row - first] = kform_row(s, row, row - first);
    s->squares = vector_combine(sums, end - first, s->length);
    if (end == s->plan.rows && s->may_shorten && s->options.krylov_dim == 0)
        weigh_dimension(s, state->dim); /* now that the small matrix is free */
    return EPIRK_OK;
}

/* h r(Y_j) = D_j - V mu_j stays in these two parts, which saves a pass over V. */
static int kform_remainder(epirk_solver *s, int j, const double *stage, const double *f) {
    krylov_state *k = kform_krylov(s);
    (void)stage;
    double *mu = kform_mu(s, j);
    vector_mix(solver_vector(s, j), s->h, f, -s->h, s->f, s->length);
    dense_multiply(&k->small, mu, krylov_row(k, j - 1));
    if (s->drifts)
        mu[0] += solver_node(s, j) * s->h * s->h * k->of_f.norm;
    return EPIRK_OK;
}

static void kform_difference(epirk_solver *s, int j, const double *weights) {
    kform_state *state = s->state;
    double *mu = kform_mu(s, j);
    solver_difference(s, j, weights);
    for (int earlier = 1; earlier < j; earlier++)
        for (int i = 0; i < state->dim; i++)
            mu[i] += weights[earlier - 1] * kform_mu(s, earlier)[i];
}

static int kform_sample_begin(epirk_solver *s) {
    kform_state *state = s->state;
    sampler_begin(&state->sampler, &state->krylov, NULL);
    return EPIRK_OK;
}

/* Dense output uses J itself, since the K-form would treat what lies outside explicitly. */
static int kform_sample(epirk_solver *s, sample_sum *sum, double *out) {
    return sampler_sum(&((kform_state *)s->state)->sampler, sum, out);
}

EPIRK_LOCAL const engine *kform_engine(void) {
    static const engine table = {
        .serves = kform_serves,
        .reserve = kform_reserve,
        .linearise = kform_linearise,
        .begin = kform_begin,
        .form_rows = kform_form_rows,
        .remainder = kform_remainder,
        .difference = kform_difference,
        .safeguard = safeguard_undamped_terms,
        .sample_begin = kform_sample_begin,
        .sample_subtract = system_subtract,
        .sample = kform_sample,
    };
    return &table;
}

/* ---- plan.c ---- */
/* Choosing the error estimate, and arranging a method's terms. */


static double term_at_zero(const epirk_term *t) {
    double value = t->w;
    for (int i = 2; i <= t->k; i++)
        value /= i;
    return value;
}

/* Whether ynew - yhat is nonzero at A = 0 when vector j is value(method, j, parameter). */
static bool pair_sees(const epirk_method *method, double (*value)(const epirk_method *, int, int),
                      int parameter) {
    const epirk_row *error = method->rows + method->stages;
    double sum = 0, size = 0;
    for (int i = 0; i < error->count; i++) {
        const epirk_term *t = error->terms + i;
        const double part = term_at_zero(t) * value(method, t->vector, parameter);
        sum += part;
        size += fabs(part);
    }
    return fabs(sum) > 1e-6 * size;
}

static double only_vector(const epirk_method *method, int j, int chosen) {
    (void)method;
    return j == chosen;
}

/* Vector j of a step of length 1 on y' = t^power from t = 0. */
static double monomial_vector(const epirk_method *method, int j, int power) {
    double sum = 0, weight = 1;
    for (int i = j; i > 0 && (i == j || method->differences); i--) {
        double value = weight;
        for (int n = 0; n < power; n++)
            value *= method->nodes[i - 1];
        sum += value;
        weight *= -(double)i / (j - i + 1);
    }
    return sum;
}

EPIRK_LOCAL bool plan_pair_differs_at_zero(const epirk_method *method) {
    for (int j = 0; j < method->stages; j++)
        if (pair_sees(method, only_vector, j))
            return true;
    return false;
}

/* A pair that differs only in g, or only between stages at one node, estimates 0 on y' = g(t). */
static bool pair_sees_quadrature(const epirk_method *method) {
    for (int power = 2; power <= method->stages + 1; power++)
        if (pair_sees(method, monomial_vector, power))
            return true;
    return false;
}

static int order_with(const epirk_orders *orders, const epirk_method *method, epirk_matrix matrix,
                      int fixed_dim) {
    if (matrix == EPIRK_JACOBIAN)
        return orders->jacobian;
    if (matrix == EPIRK_KRYLOV && (fixed_dim == 0 || fixed_dim >= method->krylov_dim))
        return orders->krylov;
    return matrix == EPIRK_ZERO ? orders->zero : orders->any;
}

/* The K-form and a user's matrix may come as near to J as they like, so J must do as well. */
static bool pair_is_sound(const epirk_method *method, const plan *p, int embedded_order) {
    if (!method->has_embedded || embedded_order >= p->order || !pair_sees_quadrature(method))
        return false;
    return p->matrix == EPIRK_ZERO || method->embedded_order.jacobian < method->order.jacobian;
}

static estimate_kind choose_estimate(const epirk_method *method, const epirk_options *options,
                                     const plan *p, int embedded_order) {
    if (options->fixed_step > 0)
        return ESTIMATE_NONE;
    if (options->estimator == EPIRK_DOUBLING)
        return ESTIMATE_DOUBLING;
    if (options->estimator == EPIRK_EMBEDDED || pair_is_sound(method, p, embedded_order))
        return ESTIMATE_EMBEDDED;
    const bool near_jacobian =
        p->matrix == EPIRK_JACOBIAN ||
        (p->matrix == EPIRK_KRYLOV && (options->krylov_dim == 0 || options->krylov_dim >= 3));
    return near_jacobian && p->order > 3 ? ESTIMATE_ENDPOINT : ESTIMATE_DOUBLING;
}

static double error_power(const epirk_method *method, const plan *p, int embedded_order) {
    if (p->estimate == ESTIMATE_ENDPOINT)
        return 4;
    int order = p->order, with_jacobian = method->order.jacobian;
    if (p->estimate == ESTIMATE_EMBEDDED) {
        order = clamp_int(embedded_order, 0, order);
        with_jacobian = clamp_int(method->embedded_order.jacobian, 0, with_jacobian);
    }
    /* Where A happens to be J, a power under half the true one would make the steps oscillate. */
    return larger(order + 1, p->matrix == EPIRK_ZERO ? 0 : 0.7 * (with_jacobian + 1));
}

static bool has_undamped_term(const epirk_method *method) {
    for (int row = 0; row < method->stages; row++)
        for (int i = 0; i < method->rows[row].count; i++)
            if (method->rows[row].terms[i].g == 0)
                return true;
    return false;
}

/* The emitter merges and sorts the terms of a row, so equal rows are equal term by term. */
static bool last_stage_is_solution(const epirk_method *method) {
    if (method->stages < 2 || fabs(method->nodes[method->stages - 2] - 1) > 1e-12)
        return false;
    const epirk_row *stage = method->rows + method->stages - 2, *solution = stage + 1;
    if (stage->count != solution->count)
        return false;
    for (int i = 0; i < stage->count; i++) {
        const epirk_term *a = stage->terms + i, *b = solution->terms + i;
        if (a->w != b->w || a->k != b->k || a->g != b->g || a->vector != b->vector)
            return false;
    }
    return true;
}

EPIRK_LOCAL epirk_matrix plan_matrix(const epirk_method *method, const epirk_system *system,
                                     const epirk_options *options) {
    if (options->matrix != EPIRK_DEFAULT_MATRIX)
        return options->matrix;
    return system->nonlinear ? EPIRK_LINEAR : system->factor ? EPIRK_JACOBIAN : method->matrix;
}

EPIRK_LOCAL plan plan_choose(const epirk_method *method, const epirk_system *system,
                             const epirk_options *options) {
    plan p = {0};
    p.matrix = plan_matrix(method, system, options);
    p.order = order_with(&method->order, method, p.matrix, options->krylov_dim);
    const int embedded = order_with(&method->embedded_order, method, p.matrix, options->krylov_dim);
    p.estimate = choose_estimate(method, options, &p, embedded);
    p.error_power = error_power(method, &p, embedded);
    p.undamped = (p.matrix == EPIRK_JACOBIAN || p.matrix == EPIRK_KRYLOV) &&
                 p.estimate != ESTIMATE_DOUBLING && has_undamped_term(method);
    p.stages = method->stages - last_stage_is_solution(method);
    p.solution_row = p.stages - 1;
    p.drift = p.stages + 1;
    p.rows = p.stages + (p.estimate == ESTIMATE_EMBEDDED || p.estimate == ESTIMATE_ENDPOINT);
    const bool pair_uses_end = p.estimate == ESTIMATE_EMBEDDED && p.stages < method->stages;
    p.uses_end = pair_uses_end || p.estimate == ESTIMATE_ENDPOINT;
    p.differenced = method->differences ? p.solution_row + pair_uses_end : 0;
    return p;
}

/* Keeps the row in order of g, then k. Without memory it only counts. */
static void insert_term(plan *p, int *count, term added) {
    int at = (*count)++;
    if (added.k > p->highest)
        p->highest = added.k;
    if (!p->terms)
        return;
    for (; at > p->row_start[added.row]; at--) {
        const term *before = p->terms + at - 1;
        if (before->g < added.g || (before->g == added.g && before->k <= added.k))
            break;
        p->terms[at] = *before;
    }
    p->terms[at] = added;
}

static void insert_row(plan *p, int *count, int row, const epirk_row *source) {
    for (int i = 0; i < source->count; i++) {
        const epirk_term *t = source->terms + i;
        insert_term(p, count, (term){t->w, t->g, t->k, t->vector, row});
        if (t->vector == EPIRK_HF && t->g != 0)
            insert_term(p, count, (term){t->w * t->g, t->g, t->k + 1, p->drift, row});
    }
}

static int list_terms(plan *p, const epirk_method *method) {
    const epirk_term third_order[] = {{-1, 1, 1, EPIRK_HF}, {-2, 3, 1, EPIRK_HR(p->stages)}};
    int count = 0;
    for (int row = 0; row < p->rows; row++) {
        if (row > p->solution_row && p->estimate == ESTIMATE_ENDPOINT) {
            insert_row(p, &count, row, method->rows + p->solution_row);
            insert_row(p, &count, row, &(epirk_row){third_order, 2});
        } else {
            insert_row(p, &count, row, method->rows + (row < p->stages ? row : method->stages));
        }
        if (p->terms)
            p->row_start[row + 1] = count;
    }
    return count;
}

/* The end point's estimate repeats the solution's terms, and adds one on hf and one on vector s. */
static int column_bound(const plan *p, const epirk_method *method, int j) {
    int count = 1;
    for (int row = 0; row < method->stages + method->has_embedded; row++)
        for (int i = 0; i < method->rows[row].count; i++)
            if (method->rows[row].terms[i].vector == (j == p->drift ? EPIRK_HF : j))
                count += 1 + (row == p->solution_row);
    return count;
}

EPIRK_LOCAL void plan_build(plan *p, const epirk_method *method, arena *memory) {
    p->terms = NULL;
    const int count = list_terms(p, method),
              factorials = p->highest + SAMPLE_HIGHEST + SERIES_LENGTH;
    p->max_terms = count + p->rows * p->highest + 1;
    p->terms = arena_take(memory, count, sizeof(term));
    p->row_start = arena_take(memory, p->rows + 1, sizeof(int));
    p->columns = arena_take(memory, p->drift + 1, sizeof(column));
    p->inverse_factorial = arena_doubles(memory, factorials);
    for (int j = 0; j <= p->drift; j++) {
        const column empty =
            column_create(memory, column_bound(p, method, j), p->rows, p->inverse_factorial);
        if (p->columns)
            p->columns[j] = empty;
    }
    if (!p->terms || !p->row_start || !p->columns || !p->inverse_factorial)
        return;
    double factorial = 1;
    for (int i = 0; i < factorials; factorial *= ++i)
        p->inverse_factorial[i] = 1 / factorial;
    p->row_start[0] = 0;
    list_terms(p, method);
    for (const term *t = p->terms; t < p->terms + count; t++)
        column_add(p->columns + t->vector, t->w, t->k, t->g, t->row);
    for (int j = 0; j <= p->drift; j++)
        column_expand(p->columns + j, 1);
}

EPIRK_LOCAL const term *plan_run_end(const plan *p, const term *first) {
    const term *end = first, *const row_end = plan_row(p, first->row + 1);
    while (end < row_end && end->g == first->g)
        end++;
    return end;
}

EPIRK_LOCAL void plan_difference_weights(double *weights, int j) {
    double binomial = j;
    for (int i = 1; i < j; i++) {
        weights[i - 1] = -binomial;
        binomial = binomial * (j - i) / (i + 1);
    }
}

/* r_j is the sum of binomial(j, i) Delta^i r over i = 1..j. */
EPIRK_LOCAL void plan_difference(double *values, int j) {
    double binomial = j;
    for (int i = 1; i < j; i++) {
        values[j] -= binomial * values[i];
        binomial *= (double)(j - i) / (i + 1);
    }
}

/* ---- refinement.c ---- */
/* Choosing the nodes at which an interpolant evaluates its remainder. */

/* ---- refinement.h ---- */
/* How far to refine an interpolant: to the tolerance, or with fixed steps to the method's order. */
#ifndef EPIRK_REFINEMENT_H
#define EPIRK_REFINEMENT_H


/*
 * Starts and refines an interpolant. A positive status asks for a shorter piece.
 *
 * R was evaluated on an earlier u, so a change of u calls for a further one, smaller by a factor of
 * about h |J - A|. *feedback carries that factor from step to step, and starts at 1.
 */
EPIRK_LOCAL int refinement_build(interpolant *u, epirk_solver *s, bool meets_end, double *feedback);

#endif


/*
 * In tolerances, for a whole step. A change measures the interpolant before it, so the error is
 * well below it. The errors of pieces add up, and they get a share.
 */
#define ALLOWED_CHANGE 4.0
#define PRODUCT_ERROR 1.0
#define PIECE_SHARE 0.1
#define MILD_STIFFNESS 4   /* the |Z| up to which a remainder acts as it does at Z = 0 */
#define FEEDBACK_AGING 1.2 /* with each step, so that it is measured again now and then */

/* The power of h in the error. Integration and the gap add two to the polynomial's unless stiff. */
static int mild_power(const interpolant *u) {
    return u->contact + u->nodes + 1 + u->meets_end;
}

/* The error is to match the global one. The K-form has its order only where it is not stiff. */
static int refine_to_order(interpolant *u) {
    const int order = u->solver->plan.order;
    const bool is_mild =
        u->sum.stiffness <= MILD_STIFFNESS || u->solver->plan.matrix == EPIRK_KRYLOV;
    while (mild_power(u) - (is_mild ? 0 : 2) < order && u->nodes < INTERPOLANT_NODES)
        EPIRK_TRY(interpolant_refine(u, u->nodes, NULL));
    /* The first interpolant's error has the power contact + 3, and feedback adds `contact`. */
    for (int i = 1; i < u->nodes && i <= order - (2 * u->contact + 3); i++)
        if (interpolant_remainders(u) < INTERPOLANT_REMAINDERS)
            EPIRK_TRY(interpolant_refine(u, i, NULL));
    return EPIRK_OK;
}

/* What the polynomial misses moves u by at most about (1 + |Z|) / 4 times the gap that it leaves.
 */
static double change_from_gap(const interpolant *u) {
    return u->meets_end && u->sum.stiffness < HUGE_VAL ? u->gap * (1 + u->sum.stiffness) / 2
                                                       : HUGE_VAL;
}

/*
 * A change can be small by chance. That does harm if the step is long for the interpolant's order,
 * so the order must also reach that of the estimate which chose the step.
 */
static bool needs_node(const interpolant *u, double change, double allowed) {
    return change > allowed ||
           (mild_power(u) < u->solver->plan.error_power && u->nodes < INTERPOLANT_NODES);
}

static int refine_to_tolerance(interpolant *u, double allowed, double *feedback) {
    double moved[INTERPOLANT_NODES] = {0}; /* u, since R was evaluated at each node */
    double by_degree = change_from_gap(u), change = 0;
    *feedback = smaller(1, FEEDBACK_AGING * *feedback);
    for (;;) {
        int stalest = 0;
        for (int i = 1; i < u->nodes; i++)
            stalest = moved[i] > moved[stalest] ? i : stalest;
        const double by_feedback = *feedback * moved[stalest];
        const bool repeats = by_feedback > larger(allowed, by_degree / 8);
        if (!repeats && !needs_node(u, by_degree, allowed))
            return EPIRK_OK;
        const int i = repeats ? stalest : u->nodes;
        if (i == INTERPOLANT_NODES || interpolant_remainders(u) == INTERPOLANT_REMAINDERS)
            return RETRY_KRYLOV;
        EPIRK_TRY(interpolant_refine(u, i, &change));
        if (repeats)
            *feedback = larger(change / moved[i], 1e-3);
        else
            by_degree = change;
        moved[i] = 0;
        for (int j = u->meets_end; j < u->nodes; j++)
            moved[j] += change;
    }
}

EPIRK_LOCAL int refinement_build(interpolant *u, epirk_solver *s, bool meets_end,
                                 double *feedback) {
    const bool is_fixed = s->plan.estimate == ESTIMATE_NONE;
    const double share = meets_end ? 1 : PIECE_SHARE, rounding = interpolant_rounding(s);
    if (is_fixed && meets_end) {
        vector_mix(s->stage, 1, s->y_new, -1, s->y, s->length);
        EPIRK_TRY(interpolant_start(u, s, true, system_rms(s, s->stage, s->weights.values) / 64));
        return refine_to_order(u);
    }
    EPIRK_TRY(interpolant_start(u, s, meets_end, is_fixed ? rounding : share * PRODUCT_ERROR));
    return refine_to_tolerance(u, larger(share * ALLOWED_CHANGE, rounding), feedback);
}

/* ---- semilinear.c ---- */
/* Steps on y' = L y + N(t, y) with A = L, a constant diagonal whose phi functions are tabulated. */

/* ---- ladder.h ---- */
/* Step sizes that stay the same for long stretches, since each new one needs new tables. */
#ifndef EPIRK_LADDER_H
#define EPIRK_LADDER_H


typedef struct {
    double held;   /* the |h| in use, or 0 */
    double wasted; /* the steps that a higher rung would have saved since it came in reach */
    double price;  /* of new tables, in steps */
    double top;    /* a limit on |h| that is a rung as well, or 0 */
} ladder;

/* The |h| to take when the controller proposes `proposed`, with `left` to go. */
EPIRK_LOCAL double ladder_choose(ladder *l, double proposed, double left, bool after_rejection);

#endif

enum { STAGE_WORK = 25 }; /* for each double, with an N of two Fourier transforms */

enum { TRUSTED_RUN = 32 }; /* steps of one size that go unexamined after one that passed */

typedef struct {
    phi_tables tables;
    ladder ladder;
    double trusted_step; /* the |h| at which L was last found to damp no more than J */
    int trusted_count;   /* how many more steps that holds for */
} semilinear_state;

static bool semilinear_serves(const epirk_system *system, epirk_matrix matrix) {
    (void)system;
    return matrix == EPIRK_LINEAR;
}

static const char *semilinear_check(const epirk_system *system, const epirk_options *options) {
    (void)options;
    return system->nonlinear ? NULL : "EPIRK_LINEAR needs system.nonlinear and system.linear";
}

static void *semilinear_reserve(epirk_solver *s, arena *memory) {
    const semilinear_state state = {.tables = tables_create(s, memory)};
    return arena_keep(memory, &state, sizeof state);
}

static int semilinear_begin(epirk_solver *s) {
    semilinear_state *state = s->state;
    tables_select(&state->tables, s);
    return EPIRK_OK;
}

static int semilinear_form_rows(epirk_solver *s, int first, int end) {
    semilinear_state *state = s->state;
    for (int row = end - 1; row >= first; row--)
        s->squares = tables_form_row(&state->tables, s, row);
    return EPIRK_OK;
}

/* The price is counted and not timed, so that runs repeat and all processes take the same steps. */
static double semilinear_adjust_step(epirk_solver *s, double proposed, double left,
                                     bool after_rejection) {
    semilinear_state *state = s->state;
    if (state->ladder.held == 0) {
        double work = tables_filling_work(&state->tables);
        system_sum(s, &work, 1);
        state->ladder = (ladder){.price = work / (STAGE_WORK * s->plan.stages * s->size),
                                 .top = s->options.max_step};
    }
    if (proposed == s->options.first_step)
        return state->ladder.held = proposed;
    return ladder_choose(&state->ladder, proposed, left, after_rejection);
}

static int apply_linear(epirk_solver *s, const double *v, double *out) {
    memset(out, 0, s->length * sizeof *out);
    system_slope(s, v, out, out);
    return EPIRK_OK;
}

/* N may cancel L's damping. That is rare and changes slowly, and to look costs as much as a stage.
 */
static int semilinear_safeguard(epirk_solver *s, double *error) {
    semilinear_state *state = s->state;
    if (fabs(s->t_new - s->t) <= 1.01 * state->trusted_step && state->trusted_count-- > 0)
        return EPIRK_OK;
    const double estimate = *error;
    EPIRK_TRY(safeguard_damping(s, apply_linear, error));
    state->trusted_step = fabs(s->t_new - s->t);
    state->trusted_count = *error == estimate ? TRUSTED_RUN : 0;
    return EPIRK_OK;
}

/* Adds a term to doubles [from, end), given its phi function for each element among them. */
static void add_batch(const epirk_solver *s, double *out, size_t from, size_t end, double w,
                      const double *phi, const double *v) {
    const entry_kind kind = ((semilinear_state *)s->state)->tables.modes.kind;
    for (size_t i = from; kind == ENTRY_REAL && i < end; i++)
        out[i] += w * phi[i - from] * v[i];
    for (size_t i = from; kind != ENTRY_REAL && i < end; i += 2, phi++) {
        const double re = w * phi[0], im = kind == ENTRY_COMPLEX ? w * phi[PHI_BATCH] : 0;
        out[i] += re * v[i] - im * v[i + 1];
        out[i + 1] += re * v[i + 1] + im * v[i];
    }
}

/* Each output has a g of its own, so no table would be used twice. */
static int semilinear_sample(epirk_solver *s, sample_sum *sum, double *out) {
    const entry_kind kind = ((semilinear_state *)s->state)->tables.modes.kind;
    const size_t width = kind == ENTRY_REAL ? 1 : 2, parts = kind == ENTRY_COMPLEX ? 2 : 1;
    const size_t n = s->system.n, batch = width * PHI_BATCH;
    double phi[2 * PHI_BATCH * (SAMPLE_HIGHEST + 1)];
    memset(out, 0, s->length * sizeof *out);
    for (size_t from = 0; from < n; from += batch) {
        const size_t end = from + batch < n ? from + batch : n;
        double z[2 * PHI_BATCH] = {0};
        for (size_t i = from; i < end; i += width)
            for (size_t part = 0; part < parts; part++)
                z[part * PHI_BATCH + (i - from) / width] = s->h * s->system.linear[i + part];
        phi_batch(phi, sum->terms->g, z, parts == 2, sum->end[-1].k, s->plan.inverse_factorial);
        for (const term *t = sum->terms; t < sum->end; t++)
            add_batch(s, out, from, end, t->w, phi + t->k * parts * PHI_BATCH,
                      sum->vectors[t->vector]);
    }
    return EPIRK_OK;
}

EPIRK_LOCAL const engine *semilinear_engine(void) {
    static const engine table = {
        .serves = semilinear_serves,
        .check = semilinear_check,
        .reserve = semilinear_reserve,
        .begin = semilinear_begin,
        .form_rows = semilinear_form_rows,
        .adjust_step = semilinear_adjust_step,
        .safeguard = semilinear_safeguard,
        .sample = semilinear_sample,
        .splits = true,
    };
    return &table;
}

/* ---- step.c ---- */
/* The operations from which a generated stepper builds its step. */


/* The differences for f_t look a little way into the step, so a much shorter one renews them. */
static bool is_linearised(const epirk_solver *s) {
    const bool looked_ahead = s->drifts && !s->system.dfdt;
    return s->linearised > 0 && !(looked_ahead && fabs(s->h) < s->linearised / 64);
}

EPIRK_LOCAL int step_linearise(epirk_solver *s) {
    if (is_linearised(s))
        return EPIRK_OK;
    s->linearised = 0;
    EPIRK_TRY(system_linearise(s));
    if (s->engine->linearise)
        EPIRK_TRY(s->engine->linearise(s));
    s->linearised = fabs(s->h);
    return EPIRK_OK;
}

int epirk_step_project(epirk_solver *solver) {
    EPIRK_TRY(step_linearise(solver));
    return solver->engine->begin ? solver->engine->begin(solver) : EPIRK_OK;
}

/* No callback is ever shown a state that is not finite. */
static int form_state(epirk_solver *s, int first, int end) {
    EPIRK_TRY(s->engine->form_rows(s, first, end));
    return system_is_finite(s, solver_row_output(s, first), s->squares) ? EPIRK_OK
                                                                        : RETRY_NOT_FINITE;
}

/* A last stage that equals ynew is left to epirk_step_finish. */
static bool is_solution(const epirk_solver *s, int j) {
    return j == s->plan.stages;
}

int epirk_step_stage(epirk_solver *solver, int j) {
    return is_solution(solver, j) ? EPIRK_OK : form_state(solver, j - 1, j);
}

int epirk_step_remainder(epirk_solver *solver, int j) {
    if (is_solution(solver, j))
        return EPIRK_OK;
    const double node = solver_node(solver, j);
    const double t = node == 1 ? solver->t_new : solver->t + node * solver->h;
    if (solver->engine->splits)
        return system_rhs(solver, t, solver->stage, solver_vector(solver, j));
    EPIRK_TRY(system_rhs(solver, t, solver->stage, solver->work));
    return solver->engine->remainder(solver, j, solver->stage, solver->work);
}

void epirk_step_difference(epirk_solver *solver, int j, const double *weights) {
    if (!is_solution(solver, j) && !solver->engine->splits)
        solver->engine->difference(solver, j, weights);
}

static int make_end_vector(epirk_solver *s) {
    const int j = s->plan.stages;
    EPIRK_TRY(s->engine->remainder(s, j, s->y_new, s->f_new));
    if (s->plan.differenced == j) {
        double *weights = solver_combination(s, 1, NULL).weights;
        plan_difference_weights(weights, j);
        s->engine->difference(s, j, weights);
    }
    return EPIRK_OK;
}

int epirk_step_finish(epirk_solver *solver) {
    const plan *p = &solver->plan;
    if (!p->uses_end)
        return form_state(solver, p->solution_row, p->rows);
    EPIRK_TRY(form_state(solver, p->solution_row, p->stages));
    EPIRK_TRY(step_evaluate_end(solver));
    if (!solver->engine->splits)
        EPIRK_TRY(make_end_vector(solver));
    return solver->engine->form_rows(solver, p->stages, p->rows);
}

EPIRK_LOCAL int step_take(epirk_solver *s, double t_new) {
    s->t_new = t_new;
    s->h = t_new - s->t;
    s->has_f_new = false;
    return s->method->step(s);
}

EPIRK_LOCAL int step_evaluate_end(epirk_solver *s) {
    if (s->has_f_new)
        return EPIRK_OK;
    EPIRK_TRY(system_rhs(s, s->t_new, s->y_new, s->f_new));
    s->has_f_new = system_is_finite(s, s->f_new, diagonal_trace(s->f_new, s->length));
    return s->has_f_new ? EPIRK_OK : RETRY_NOT_FINITE;
}

EPIRK_LOCAL void step_move(epirk_solver *s) {
    s->t = s->t_new;
    swap_vectors(&s->y, &s->y_new);
    swap_vectors(&s->f, &s->f_new);
    s->linearised = 0;
}

/* ---- control.c ---- */
/* Error control. */

/* ---- control.h ---- */
/* Error control: choosing step sizes, and accepting or rejecting steps. */
#ifndef EPIRK_CONTROL_H
#define EPIRK_CONTROL_H


/*
 * Finds one acceptable step towards t_end, and leaves its end in s->t_new, s->y_new, s->f_new and
 * s->new_weights. If there is none, returns the last obstacle, which may be a RETRY code.
 */
EPIRK_LOCAL int control_step(epirk_solver *s, double t_end);

#endif


/* ---- estimate.h ---- */
/* Taking a step together with an estimate of its error. */
#ifndef EPIRK_ESTIMATE_H
#define EPIRK_ESTIMATE_H


/*
 * Steps to t_new, or to a nearer s->t_new if the engine cuts it, and sets *error in units of the
 * tolerance. If that is at most 1, then s->y_new, s->f_new and s->new_weights are ready.
 */
EPIRK_LOCAL int estimate_step(epirk_solver *s, double t_new, double *error);

#endif

#define SAFETY 0.85
#define MAX_GROWTH 10
#define MAX_SHRINK 0.1
#define RETRY_SHRINK 0.25
#define MAX_CAUTION 4
#define CAUTION_DECAY 0.95 /* with each accepted step */
#define CAUTION_MARGIN 0.05
#define MEMORY 0.2 /* the proportional part of the controller, over the error's power */

enum { MAX_ATTEMPTS = 100 }; /* at one step */

static double shortest_step(const epirk_solver *s) {
    return larger(larger(s->options.min_step, 1e-300), 4 * DBL_EPSILON * fabs(s->t));
}

/* After Hairer, Norsett and Wanner: the sizes of y, y' and y'' from one small Euler step. */
static int choose_first_step(epirk_solver *s, double span) {
    const double *weights = s->weights.values;
    const double *f = system_slope(s, s->y, s->f, s->error);
    const double size = s->weights.y_norm, slope = system_rms(s, f, weights);
    double h = size > 1e-5 && slope > 1e-5 / fabs(span) ? 0.01 * size / slope : 1e-6 * fabs(span);
    h = smaller(larger(h, shortest_step(s)), fabs(span));
    if (s->options.max_step > 0)
        h = smaller(h, s->options.max_step);
    vector_mix(s->stage, 1, s->y, copysign(h, span), f, s->length);
    const int status = system_rhs(s, s->t + copysign(h, span), s->stage, s->work);
    s->control.step = h;
    if (status != EPIRK_OK)
        return status < 0 ? status : EPIRK_OK;
    vector_mix(s->work, 1, system_slope(s, s->stage, s->work, s->work), -1, f, s->length);
    const double change = system_rms(s, s->work, weights);
    if (!is_finite(change))
        return EPIRK_OK;
    /* If f changes by its own size in a time T, the error is about slope T (h / T)^power. */
    const double moving = larger(slope, change);
    const double time = change > 1e-3 * moving ? h * moving / change : 1e3 * h;
    const double wanted = time * pow(larger(moving * time, 1), -1 / s->plan.error_power);
    s->control.step = smaller(100 * h, 0.5 * wanted);
    return EPIRK_OK;
}

static double within_limits(const epirk_solver *s, double h) {
    h = larger(h, shortest_step(s));
    return s->options.max_step > 0 ? smaller(h, s->options.max_step) : h;
}

/* The |h| to try: the controller's, as the engine would have it. */
static double adjusted_step(epirk_solver *s, double t_end, bool after_rejection) {
    const double proposed = within_limits(s, s->control.step);
    if (!s->engine->adjust_step)
        return proposed;
    const double h =
        within_limits(s, s->engine->adjust_step(s, proposed, fabs(t_end - s->t), after_rejection));
    return after_rejection ? smaller(h, proposed) : h;
}

/* Where a step of about |h| ends: at t_end if that is in reach, and never a sliver short of it. */
static double aim(const epirk_solver *s, double h, double t_end) {
    const double left = t_end - s->t, longest = s->options.max_step;
    if (fabs(left) <= (longest > 0 ? smaller(1.05 * h, longest) : 1.05 * h))
        return t_end;
    if (fabs(left) < 2 * h && fabs(left) >= 2 * shortest_step(s))
        return s->t + left / 2;
    return s->t + copysign(h, left);
}

/*
 * A proportional-integral controller, after Gustafsson. Near a stability limit the error is far
 * steeper in h than its order says, so each rejection lowers the gain and the target for a while.
 */
static void plan_next_step(epirk_solver *s, double error, double wanted, double aimed) {
    control_state *c = &s->control;
    c->caution = larger(1, c->caution);
    const double log_error = log(larger(error, 1e-30)), h = fabs(s->t_new - s->t);
    const double exponent = MEMORY * c->log_error - (1 - 0.75 * MEMORY) * log_error;
    const double margin = log(SAFETY) - CAUTION_MARGIN * (c->caution - 1);
    const double factor = exp((exponent / s->plan.error_power + margin) / c->caution);
    c->caution = larger(1, CAUTION_DECAY * c->caution);
    c->step = h * smaller(factor, s->report.max_growth);
    if (s->t_new == aimed && h < 0.99 * wanted && smaller(factor, s->report.max_growth) >= 1)
        c->step = larger(c->step, wanted); /* an output time cut this step, so it tells nothing */
    else
        c->log_error = larger(log_error, -4);
}

EPIRK_LOCAL int control_step(epirk_solver *s, double t_end) {
    control_state *c = &s->control;
    if (c->step == 0) {
        c->step = s->options.first_step;
        c->log_error = -1;
        c->caution = c->defect = 0;
        c->origin = s->t;
        c->steps = 0;
    }
    c->span = larger(fabs(t_end - c->origin), fabs(t_end - s->t));
    if (c->step == 0)
        EPIRK_TRY(choose_first_step(s, t_end - s->t));
    for (int attempts = 1;; attempts++) {
        const double shortest = shortest_step(s);
        double h = adjusted_step(s, t_end, attempts > 1), error = 0;
        const double aimed = aim(s, h, t_end);
        if (aimed == s->t)
            return EPIRK_STEP_TOO_SMALL;
        s->report.max_growth = attempts == 1 ? MAX_GROWTH : 1;
        const int status = estimate_step(s, aimed, &error);
        if (status == EPIRK_OK && error <= 1) {
            plan_next_step(s, error, h, aimed);
            c->steps++;
            return EPIRK_OK;
        }
        if (status < 0 || s->sum_failed)
            return status;
        s->stats.rejected++;
        if (attempts == 1)
            c->caution = smaller(MAX_CAUTION, 2 * c->caution);
        h = smaller(h, fabs((status == EPIRK_OK ? s->t_new : aimed) - s->t));
        if (h <= shortest || attempts == MAX_ATTEMPTS)
            return status == EPIRK_OK || status == RETRY_KRYLOV ? EPIRK_STEP_TOO_SMALL : status;
        c->step = h * (status != EPIRK_OK
                           ? RETRY_SHRINK
                           : larger(MAX_SHRINK, SAFETY * pow(error, -1 / s->plan.error_power)));
    }
}

/* ---- credit.c ---- */
/* What an error estimate cannot see with some kinds of A. */


#define TRUSTED_STEPS 20      /* how many errors of the size of the tolerance may add up */
#define TRUSTED_STIFFNESS 1e3 /* the |h J| up to which terms with g = 0 do no harm */

/* The inner product under the error weights. */
static double weighted_dot(epirk_solver *s, const double *x, const double *y) {
    double dot;
    vector_weigh_twice(s->work, x, s->new_weights.values, s->length);
    vector_dots(&dot, s->work, &y, 1, s->length);
    system_sum(s, &dot, 1);
    return dot;
}

/* 1 - h mu, for the Rayleigh quotient mu of a matrix that takes the step's motion to s->error. */
static double damping(epirk_solver *s, double motion_squared) {
    return 1 + larger(0, -(s->t_new - s->t) * weighted_dot(s, s->stage, s->error) / motion_squared);
}

/* How many steps like this one add their errors: until the state has changed, or to the end. */
static double steps_alike(const epirk_solver *s, double motion) {
    return smaller(s->new_weights.y_norm / motion, s->control.span / fabs(s->t_new - s->t));
}

static bool has_explicit_stage(const plan *p) {
    for (const term *t = p->terms; t < plan_row(p, p->solution_row); t++)
        if (t->g == 0 && t->vector == EPIRK_HF)
            return true;
    return false;
}

/*
 * A term with g = 0 is not damped by stiffness. In a very stiff step the solution is then no better
 * than the estimate says, and errs the same way each time, so the steps share the tolerance. An
 * explicit stage allows no margin, since it multiplies that error by hJ, and f at that stage does
 * so again.
 */
EPIRK_LOCAL int safeguard_undamped_terms(epirk_solver *s, double *error) {
    const double excess = s->report.stiffness / TRUSTED_STIFFNESS;
    if (!s->plan.undamped || !(excess > 1))
        return EPIRK_OK;
    vector_mix(s->stage, 1, s->y_new, -1, s->y, s->length);
    const double motion = system_rms(s, s->stage, s->new_weights.values);
    const double trusted = has_explicit_stage(&s->plan) ? 1 : TRUSTED_STEPS;
    const double share = smaller(steps_alike(s, motion) / trusted, excess * excess);
    const double rounding = 100 * DBL_EPSILON * s->new_weights.y_norm;
    if (*error > rounding)
        *error *= larger(1, share);
    return EPIRK_OK;
}

/*
 * An A that is very negative where J is not, as the diagonal of a Laplacian is on smooth modes,
 * damps the step and its estimate alike, so the solution may freeze unnoticed. Then the motion that
 * was lost counts as error. Even short of that, the solution is no longer much better than the
 * estimate says, so the steps over which such errors add up have to share the tolerance.
 */
EPIRK_LOCAL int safeguard_damping(epirk_solver *s, matrix_product apply, double *error) {
    vector_mix(s->stage, 1, s->y_new, -1, s->y, s->length);
    const double squared = weighted_dot(s, s->stage, s->stage), motion = sqrt(squared / s->size);
    if (squared == 0 || !is_finite(squared))
        return EPIRK_OK;
    EPIRK_TRY(apply(s, s->stage, s->error));
    const double by_a = damping(s, squared);
    const double steps = steps_alike(s, motion);
    if (by_a <= TRUSTED_DAMPING && smaller(1, by_a - 1) * steps <= TRUSTED_STEPS)
        return EPIRK_OK;
    if (!s->system.autonomous)
        EPIRK_TRY(system_rhs(s, s->t, s->y_new, s->error));
    vector_mix(s->error, 1, s->system.autonomous ? s->f_new : s->error, -1, s->f, s->length);
    system_slope(s, s->stage, s->error, s->error); /* adds L times the motion to a change of N */
    const double ratio = by_a / damping(s, squared);
    *error = larger(*error, (ratio - TRUSTED_DAMPING) * motion);
    *error *= larger(1, smaller(1, ratio - 1) * steps / TRUSTED_STEPS);
    return is_finite(*error) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* ---- estimate.c ---- */
/* Error estimates. */


/* ---- jump.h ---- */
/* Noticing a jump or a kink of f inside a step, which can fall between a method's nodes. */
#ifndef EPIRK_JUMP_H
#define EPIRK_JUMP_H


/*
 * Raises *error above 1 if a jump may have cost a passing step more than the tolerance. Needs
 * s->f_new and s->new_weights, and overwrites s->stage, s->work, s->error and the first stage's
 * vector.
 */
EPIRK_LOCAL int jump_allow_for(epirk_solver *s, double *error);

#endif

/* Trades the current state for the spare one, so that the start of a doubled step is kept. */
static void swap_start(epirk_solver *s) {
    swap_vectors(&s->y, &s->control.start_y);
    swap_vectors(&s->f, &s->control.start_f);
}

/* One step against two half steps, whose result is then extrapolated. The first two share A. */
static int take_doubled(epirk_solver *s, double t_new) {
    const double start = s->t;
    EPIRK_TRY(step_take(s, t_new));
    t_new = s->t_new;
    s->may_shorten = false;
    s->report.error = 0;
    swap_vectors(&s->y_new, &s->control.coarse);
    const double middle = start + s->h / 2;
    if (middle == start || middle == t_new) { /* the step is one rounding of t */
        swap_vectors(&s->y_new, &s->control.coarse);
        memset(s->error, 0, s->length * sizeof(double));
        return EPIRK_OK;
    }
    EPIRK_TRY(step_take(s, middle));
    EPIRK_TRY(step_evaluate_end(s));
    swap_start(s);
    step_move(s);
    const int status = step_take(s, t_new);
    swap_start(s);
    s->t = start;
    s->linearised = 0;
    EPIRK_TRY(status);
    vector_mix(s->error, 1, s->y_new, -1, s->control.coarse, s->length);
    if (s->plan.order > 0)
        vector_mix(s->y_new, 1, s->y_new, 1 / (ldexp(1, s->plan.order) - 1), s->error, s->length);
    return EPIRK_OK;
}

/*
 * The error under the new state's weights, with two safeguards. A state that has exploded does not
 * get to loosen its own tolerance. And rounding and Krylov errors were in proportion to the old
 * state, so they count as well if the solution has fallen by orders of magnitude.
 */
static double measure_error(epirk_solver *s) {
    const error_weights *before = &s->weights, *after = &s->new_weights;
    weights_set(s, &s->new_weights, s->y_new);
    double error = system_rms(s, s->error, after->values);
    if (before->y_norm > 0 && after->scale > 2 * before->scale)
        error *= after->scale / (2 * before->scale);
    const double fall = system_rms(s, s->y, after->values) / larger(before->y_norm, 1);
    if (!(fall > 4))
        return error;
    return larger(fall / 4 * (s->report.error + 4 * DBL_EPSILON * before->y_norm), error);
}

EPIRK_LOCAL int estimate_step(epirk_solver *s, double t_new, double *error) {
    s->may_shorten = true;
    s->report.error = 0;
    EPIRK_TRY(s->plan.estimate == ESTIMATE_DOUBLING ? take_doubled(s, t_new) : step_take(s, t_new));
    *error = measure_error(s);
    if (!is_finite(*error))
        return RETRY_NOT_FINITE;
    if (*error > 1)
        return EPIRK_OK;
    EPIRK_TRY(step_evaluate_end(s));
    if (s->options.estimator == EPIRK_EMBEDDED)
        return EPIRK_OK;
    if (s->engine->safeguard)
        EPIRK_TRY(s->engine->safeguard(s, error));
    return *error > 1 ? EPIRK_OK : jump_allow_for(s, error);
}

/* ---- jump.c ---- */
/* Jumps and kinks of f. */


#define SUDDEN_BEND 4 /* how many times y''' may grow from one step to the next unexamined */
#define FAR_BELOW 1e-5

/* The weighted norm of a sum of vectors, which is left in s->stage. */
static double norm_of_sum(epirk_solver *s, const double *const *vectors, const double *weights,
                          int count) {
    combination sum = solver_combination(s, 0, s->stage);
    for (int i = 0; i < count; i++)
        combination_add(&sum, weights[i], vectors[i]);
    vector_combine(&sum, 1, s->length);
    return system_rms(s, s->stage, s->new_weights.values);
}

/* f at a fraction of the way along the straight line from (t, y) to (t_new, y_new). */
static int rhs_on_chord(epirk_solver *s, double fraction, double *f) {
    vector_mix(s->stage, 1 - fraction, s->y, fraction, s->y_new, s->length);
    return system_rhs(s, s->t + fraction * (s->t_new - s->t), s->stage, f);
}

/* Divides the norm *size of s->stage by 1 + |hJ| along it, since stiffness damps such an error. */
static int discount_stiffness(epirk_solver *s, double *size) {
    const double probe = larger(0.01, 1e3 * DBL_EPSILON * s->new_weights.y_norm);
    vector_mix(s->stage, 1, s->y_new, probe / *size, s->stage, s->length);
    EPIRK_TRY(system_rhs(s, s->t_new, s->stage, s->work));
    vector_mix(s->work, 1, system_slope(s, s->stage, s->work, s->work), -1,
               system_slope(s, s->y_new, s->f_new, s->error), s->length);
    const double change = system_rms(s, s->work, s->new_weights.values);
    *size /= 1 + fabs(s->t_new - s->t) * change / probe;
    return is_finite(change) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/*
 * Along the chord the linear part of f has no second differences, however stiff it is. The third
 * differences over five points are far below the second ones if f is smooth, and at least half as
 * large wherever a jump or a kink falls.
 */
static int examine_chord(epirk_solver *s, double *error) {
    double *const f[] = {s->f, s->work, s->error, solver_vector(s, 1), s->f_new};
    const double *const *values = (const double *const *)f;
    const double d = (s->t_new - s->t) / 4;
    const double second[] = {d, -2 * d, d}, third[] = {-d, 3 * d, -3 * d, d};
    double bend = 0;
    for (int i = 1; i < 4; i++)
        EPIRK_TRY(rhs_on_chord(s, i / 4.0, f[i]));
    for (int i = 0; i < 3; i++)
        bend = larger(bend, norm_of_sum(s, values + i, second, 3));
    const double early = norm_of_sum(s, values, third, 4);
    double rough = norm_of_sum(s, values + 1, third, 4);
    if (!is_finite(early + rough))
        return RETRY_NOT_FINITE;
    if (early > rough)
        rough = norm_of_sum(s, values, third, 4);
    if (rough <= 1 || rough < 0.45 * bend)
        return EPIRK_OK;
    EPIRK_TRY(discount_stiffness(s, &rough));
    if (rough > 1)
        *error = rough;
    return EPIRK_OK;
}

/*
 * The trapezoidal rule's defect, h^3 y''' / 12, costs no f and says which steps to examine: those
 * where it rises suddenly, and long ones on a nearly linear problem, where it could hide a jump.
 */
EPIRK_LOCAL int jump_allow_for(epirk_solver *s, double *error) {
    control_state *c = &s->control;
    const double h = s->t_new - s->t;
    const double *const y[] = {s->y, s->y_new};
    const double *const f[] = {system_slope(s, s->y, s->f, s->stage),
                               system_slope(s, s->y_new, s->f_new, s->work)};
    double squares = vector_trapezoid_squares(y, f, h, s->new_weights.values, s->length);
    system_sum(s, &squares, 1);
    if (s->sum_failed)
        return EPIRK_CALLBACK_FAILED;
    const double defect = sqrt(squares / s->size);
    const double growth = c->defect > 0 ? fabs(h) / s->stats.last_step : 0;
    const bool sudden = defect > SUDDEN_BEND * c->defect * growth * growth * growth;
    const bool outruns = *error < FAR_BELOW * defect && defect > FAR_BELOW * s->new_weights.y_norm;
    if (defect > 1 && (sudden || outruns))
        EPIRK_TRY(examine_chord(s, error));
    if (*error <= 1)
        c->defect = defect;
    return EPIRK_OK;
}

/* ---- ladder.c ---- */
/* Moving the step size on a ladder. */

#define OVERREACH                                                                                  \
    1.05 /* a held step may exceed the proposal by part of the controller's margin                 \
          */

enum { RUNGS = 8 };      /* in a factor of 2 */
enum { LAST_STEPS = 8 }; /* before an output time, which are made equal */

/* The highest rung up to h. Rungs have few bits, so that t + h is exact and the next h the same. */
static double rung_below(double h) {
    int exponent;
    const double fraction = frexp(h, &exponent);
    return ldexp(floor(2 * RUNGS * fraction) / (2 * RUNGS), exponent);
}

static bool divides(double h, double left) {
    return fabs(left - round(left / h) * h) <= 1e-6 * h;
}

/*
 * Going down is a must. Going up is like buying skis in place of renting them: it is done once
 * staying has cost as much as the tables would. Near an output time the rungs are whole fractions
 * of the way there, so that evenly spaced outputs share their tables.
 */
EPIRK_LOCAL double ladder_choose(ladder *l, double proposed, double left, bool after_rejection) {
    const bool is_top = proposed == l->top, is_near = left < LAST_STEPS * proposed;
    const double longest = after_rejection || is_top ? proposed : OVERREACH * proposed;
    if (left <= longest)
        return larger(left, proposed);
    const double rung = is_near  ? left / ceil(left / proposed)
                        : is_top ? proposed
                                 : rung_below(proposed);
    bool moves = l->held == 0 || l->held > longest || (is_near && !divides(l->held, left));
    if (!moves && rung > l->held) {
        l->wasted += rung / l->held - 1;
        moves = l->wasted >= l->price;
    }
    if (moves) {
        l->held = rung;
        l->wasted = is_near ? l->price : 0; /* a step that was cut to fit may grow again at once */
    }
    return l->held;
}

/* ---- advance.c ---- */
/* The driver: from one output time to the next. */

/* ---- outputs.h ---- */
/* Showing the user the solution at the times that a step has passed. */
#ifndef EPIRK_OUTPUTS_H
#define EPIRK_OUTPUTS_H


typedef struct {
    const double *next, *end; /* the times not yet shown */
    int (*visit)(double t, const double *y, void *user);
    double feedback; /* for refinement_build */
    bool stopped;    /* by the visitor */
} outputs;

/* Whether the times are finite and lead away from t in one direction. */
EPIRK_LOCAL bool outputs_in_order(const outputs *o, double t);

/* Shows y at each next time that equals t. A visitor that stops leaves them in s->t and s->y. */
EPIRK_LOCAL int outputs_show(outputs *o, epirk_solver *s, double t, const double *y);

/*
 * Shows those before the end of the accepted step. The start of the step is used up: on failure
 * s->t and s->y hold the solution at a time no later than the next output.
 */
EPIRK_LOCAL int outputs_show_within(outputs *o, epirk_solver *s);

#endif

#define DEFAULT_MAX_STEPS 1000000L

static int load_state(epirk_solver *s, const double *y, double span) {
    s->sum_failed = false;
    s->size = (double)s->system.n;
    system_sum(s, &s->size, 1);
    if (s->sum_failed || s->size < 1)
        return EPIRK_INVALID;
    s->linearised = 0;
    memset(s->y, 0, s->length * sizeof *y);
    if (y)
        memcpy(s->y, y, s->system.n * sizeof *y);
    const double size = system_rms(s, s->y, NULL);
    if (!is_finite(size))
        return EPIRK_NOT_FINITE;
    EPIRK_TRY(system_rhs(s, s->t, s->y, s->f));
    const double slope = system_rms(s, system_slope(s, s->y, s->f, s->work), NULL);
    if (!is_finite(slope))
        return EPIRK_NOT_FINITE;
    weights_set_least_atol(s, size > 0 ? size : slope > 0 ? slope * span : 1);
    weights_set(s, &s->weights, s->y);
    return EPIRK_OK;
}

/* Step `number` from `start`. Times are multiples of h, so that rounding does not build up. */
static int take_fixed_step(epirk_solver *s, double start, long number, double t_end) {
    const double span = t_end - start, h = s->options.fixed_step;
    const double slack = smaller(h / 2, 1e-9 * h + 4 * DBL_EPSILON * (fabs(start) + fabs(t_end)));
    const double distance = (double)number * h;
    const double t_new = distance >= fabs(span) - slack ? t_end : start + copysign(distance, span);
    if (t_new == s->t)
        return EPIRK_STEP_TOO_SMALL;
    s->control.step = h;
    EPIRK_TRY(step_take(s, t_new));
    if (!s->engine->splits)
        weights_set(s, &s->new_weights, s->y_new);
    return step_evaluate_end(s);
}

static int run_steps(epirk_solver *s, double t_end, outputs *due) {
    const long most = s->options.max_steps > 0 ? s->options.max_steps : DEFAULT_MAX_STEPS;
    const double start = s->t;
    EPIRK_TRY(outputs_show(due, s, s->t, s->y));
    for (long taken = 0; s->t != t_end; taken++) {
        if (taken == most)
            return EPIRK_TOO_MANY_STEPS;
        s->sampling = due->next != due->end && *due->next != t_end;
        EPIRK_TRY(s->plan.estimate == ESTIMATE_NONE ? take_fixed_step(s, start, taken + 1, t_end)
                                                    : control_step(s, t_end));
        s->stats.steps++;
        s->stats.last_step = fabs(s->t_new - s->t);
        EPIRK_TRY(outputs_show_within(due, s));
        const error_weights old = s->weights;
        s->weights = s->new_weights;
        s->new_weights = old;
        step_move(s);
        EPIRK_TRY(outputs_show(due, s, s->t, s->y));
    }
    return EPIRK_OK;
}

static int public_status(const epirk_solver *s, int status) {
    if (s->sum_failed || status == RETRY_CALLBACK)
        return EPIRK_CALLBACK_FAILED;
    if (status == RETRY_NOT_FINITE)
        return EPIRK_NOT_FINITE;
    return status == RETRY_KRYLOV ? EPIRK_KRYLOV_FAILED : status;
}

static int integrate(epirk_solver *s, double *t, double t_end, double *y, outputs *due) {
    s->t = *t;
    int status = load_state(s, y, fabs(t_end - *t));
    if (status == EPIRK_OK) {
        status = run_steps(s, t_end, due);
        *t = s->t;
        if (y)
            memcpy(y, s->y, s->system.n * sizeof *y);
    }
    if (status != EPIRK_OK && status != EPIRK_TOO_MANY_STEPS && !due->stopped)
        epirk_reset(s); /* the step that failure drove down says nothing of the next call */
    return public_status(s, status);
}

static bool holds_state(const epirk_solver *s, const double *t, const double *y) {
    return s && t && (y || s->system.n == 0);
}

int epirk_advance(epirk_solver *solver, double *t, double t_end, double *y) {
    if (!holds_state(solver, t, y) || !is_finite(t_end - *t))
        return EPIRK_INVALID;
    outputs none = {0};
    return *t == t_end ? EPIRK_OK : integrate(solver, t, t_end, y, &none);
}

int epirk_sample(epirk_solver *solver, double *t, double *y, const double *times, size_t count,
                 int (*visit)(double t, const double *y, void *user)) {
    if (!holds_state(solver, t, y) || !visit || (!times && count > 0))
        return EPIRK_INVALID;
    if (count == 0)
        return EPIRK_OK;
    outputs due = {.next = times, .end = times + count, .visit = visit, .feedback = 1};
    if (!is_finite(times[count - 1] - *t) || !outputs_in_order(&due, *t))
        return EPIRK_INVALID;
    return integrate(solver, t, times[count - 1], y, &due);
}

void epirk_reset(epirk_solver *solver) {
    if (solver)
        solver->control.step = 0;
}

/* ---- create.c ---- */
/* A solver's memory: laid out once, in one block. */

static const double *keep_copy(const epirk_solver *s, arena *memory, const double *values) {
    double *copy = values ? arena_doubles(memory, s->length) : NULL;
    if (!copy)
        return values;
    solver_clear_padding(s, copy);
    return memcpy(copy, values, s->system.n * sizeof *copy);
}

static void lay_out(epirk_solver *s, arena *memory) {
    double **const vectors[] = {&s->y,
                                &s->f,
                                &s->y_new,
                                &s->f_new,
                                &s->stage,
                                &s->error,
                                &s->work,
                                &s->weights.values,
                                &s->new_weights.values};
    plan_build(&s->plan, s->method, memory);
    s->sum_capacity = 2 * s->plan.drift + s->plan.highest + SAMPLE_VECTORS;
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = solver_take_vectors(s, memory, 1);
    /* Dense output takes these over, and two of them for other uses than its remainders. */
    s->vectors = solver_take_vectors(s, memory, (int)larger(s->plan.stages, SAMPLE_VECTORS));
    if (s->plan.estimate == ESTIMATE_DOUBLING) {
        s->control.coarse = solver_take_vectors(s, memory, 1);
        s->control.start_y = solver_take_vectors(s, memory, 1);
        s->control.start_f = solver_take_vectors(s, memory, 1);
    }
    s->options.rtol_vector = keep_copy(s, memory, s->options.rtol_vector);
    s->options.atol_vector = keep_copy(s, memory, s->options.atol_vector);
    static const double none = 0; /* a process with no unknowns need not give an L */
    if (s->system.nonlinear)
        s->system.linear = keep_copy(s, memory, s->system.n > 0 ? s->system.linear : &none);
    weights_reserve(s, memory);
    system_reserve(s, memory);
    s->state = s->engine->reserve(s, memory);
    const size_t room = (size_t)s->sum_capacity * (s->plan.rows + 1);
    s->sum_vectors = arena_take(memory, room, sizeof(const double *));
    s->sum_weights = arena_doubles(memory, room);
}

int epirk_create(epirk_solver **solver, const epirk_method *method, const epirk_system *system,
                 const epirk_options *options) {
    if (solver)
        *solver = NULL;
    if (!solver || epirk_check(method, system, options))
        return EPIRK_INVALID;
    if (system->n > SIZE_MAX / 64)
        return EPIRK_NO_MEMORY;
    epirk_solver draft = {.method = method, .system = *system};
    draft.options = options ? *options : epirk_defaults();
    draft.plan = plan_choose(method, system, &draft.options);
    draft.engine = engine_for(system, &draft.options, draft.plan.matrix);
    draft.length = vector_padded(system->n > 0 ? system->n : 1);
    /* Vectors a power of two apart would compete for the same cache sets. */
    draft.stride = draft.length < 256 ? draft.length : (draft.length / 8 | 1) * 8 + 16;

    arena memory = {NULL, 0};
    arena_take(&memory, 1, sizeof draft);
    const size_t header = memory.used;
    lay_out(&draft, &memory);
    if (memory.used == SIZE_MAX)
        return EPIRK_NO_MEMORY;
    const size_t bytes = memory.used + CACHE_LINE;
    char *block =
        draft.options.allocate ? draft.options.allocate(bytes, system->user) : malloc(bytes);
    if (!block)
        return EPIRK_NO_MEMORY;

    memory = (arena){block + CACHE_LINE - (uintptr_t)block % CACHE_LINE, header};
    draft.allocation = block;
    draft.stats.bytes = bytes;
    *solver = memcpy(memory.block, &draft, sizeof draft);
    lay_out(*solver, &memory);
    return EPIRK_OK;
}

epirk_stats epirk_get_stats(const epirk_solver *solver) {
    epirk_stats stats = {0};
    if (!solver)
        return stats;
    stats = solver->stats;
    stats.next_step = solver->control.step;
    if (stats.projections > 0) {
        stats.krylov_mean = solver->dimension_sum / (double)stats.projections;
        stats.krylov_rms = sqrt(solver->dimension_squares / (double)stats.projections);
    }
    return stats;
}

void epirk_free(epirk_solver *solver) {
    if (solver && solver->options.release)
        solver->options.release(solver->allocation, solver->system.user);
    else if (solver)
        free(solver->allocation);
}

/* ---- options.c ---- */
/* Defaults, the checking of arguments, and the words for each status. */

enum { MIN_PRODUCT_DIM = 4, MAX_DIM = 4096 };

epirk_options epirk_defaults(void) {
    const epirk_options options = {.rtol = 1e-6, .atol = 1e-6};
    return options;
}

int epirk_version(void) {
    return EPIRK_VERSION;
}

static bool is_magnitude(double x) {
    return is_finite(x) && x >= 0;
}

static bool is_unused(void *const *reserved, size_t bytes) {
    for (size_t i = 0; i < bytes / sizeof *reserved; i++)
        if (reserved[i])
            return false;
    return true;
}

static const char *check_semilinear(const epirk_system *system) {
    if (system->rhs && system->nonlinear)
        return "system.rhs and system.nonlinear must not both be given";
    if (system->nonlinear && !system->linear && system->n > 0)
        return "system.nonlinear needs system.linear";
    if (system->linear && !system->nonlinear)
        return "system.linear needs system.nonlinear in place of system.rhs";
    if (system->complex_pairs && system->n % 2 != 0)
        return "system.n counts doubles, so it must be even with complex_pairs";
    for (size_t i = 0; system->linear && i < system->n; i++)
        if (!is_finite(system->linear[i]))
            return "system.linear holds an infinity or NaN";
    return NULL;
}

static const char *check_system(const epirk_system *system) {
    if (!is_unused(system->reserved, sizeof system->reserved))
        return "system.reserved must be zero; start from an initialiser, or link a newer runtime";
    if (!system->rhs && !system->nonlinear)
        return "system.rhs is required, or else system.nonlinear and system.linear";
    if (system->n == 0 && !system->global_sum)
        return "system.n must be at least 1";
    if (!system->factor != !system->solve)
        return "system.factor and system.solve must be given together";
    return check_semilinear(system);
}

static const char *check_tolerances(const epirk_options *o, size_t n) {
    const size_t count = o->rtol_vector || o->atol_vector ? n : 1;
    for (size_t i = 0; i < count; i++) {
        const double rtol = o->rtol_vector ? o->rtol_vector[i] : o->rtol;
        const double atol = o->atol_vector ? o->atol_vector[i] : o->atol;
        if (!is_magnitude(rtol) || !is_magnitude(atol))
            return "rtol and atol must be finite and not negative";
        if (rtol == 0 && atol == 0)
            return "rtol and atol must not both be zero; start from epirk_defaults()";
    }
    if (!is_magnitude(o->krylov_tol) || o->krylov_tol > 1)
        return "krylov_tol must lie between 0 and 1";
    return NULL;
}

static const char *check_steps(const epirk_options *o) {
    if (!is_magnitude(o->fixed_step) || !is_magnitude(o->first_step) || !is_magnitude(o->min_step))
        return "fixed_step, first_step and min_step must be finite and not negative";
    if (!is_magnitude(o->max_step) && !is_plus_infinity(o->max_step))
        return "max_step must be a number that is not negative";
    if (o->max_step > 0 && o->min_step > o->max_step)
        return "min_step exceeds max_step";
    return o->max_steps < 0 ? "max_steps must not be negative" : NULL;
}

static const char *check_matrix(const epirk_method *method, const epirk_system *system,
                                const epirk_options *o) {
    const engine *chosen = engine_for(system, o, plan_matrix(method, system, o));
    if (!chosen)
        return "options.matrix is not an epirk_matrix";
    return chosen->check ? chosen->check(system, o) : NULL;
}

static const char *check_dimensions(const epirk_system *system, const epirk_options *o) {
    if (o->krylov_dim < 0 || (o->krylov_dim > MAX_DIM && system->n > MAX_DIM))
        return "krylov_dim must lie between 0 and 4096";
    if (o->max_krylov_dim != 0 && o->max_krylov_dim < MIN_PRODUCT_DIM)
        return "max_krylov_dim must be 0 or at least 4";
    if (o->max_krylov_dim > MAX_DIM && system->n > MAX_DIM)
        return "max_krylov_dim must be at most 4096";
    return NULL;
}

static const char *check_estimator(const epirk_method *method, const epirk_options *o) {
    if ((unsigned)o->estimator > EPIRK_DOUBLING)
        return "options.estimator is not an epirk_estimator";
    if (o->estimator != EPIRK_EMBEDDED || o->fixed_step > 0)
        return NULL;
    if (!method->has_embedded)
        return "EPIRK_EMBEDDED needs a method with an embedded solution";
    if (o->matrix == EPIRK_ZERO && !plan_pair_differs_at_zero(method))
        return "with EPIRK_ZERO this method's embedded solution equals its main one";
    return NULL;
}

const char *epirk_check(const epirk_method *method, const epirk_system *system,
                        const epirk_options *options) {
    const epirk_options defaults = epirk_defaults(), *o = options ? options : &defaults;
    if (!method || !system)
        return "the method and the system must not be NULL";
    if (method->version / 10000 != EPIRK_VERSION / 10000 || method->version > EPIRK_VERSION)
        return "the stepper was generated for another version of the runtime";
    if (!o->allocate != !o->release)
        return "allocate and release must be given together";
    if (!is_unused(o->reserved, sizeof o->reserved))
        return "options.reserved must be zero; start from epirk_defaults(), or link a newer "
               "runtime";
    const char *fault = check_system(system);
    fault = fault ? fault : check_tolerances(o, system->n);
    fault = fault ? fault : check_steps(o);
    fault = fault ? fault : check_matrix(method, system, o);
    fault = fault ? fault : check_dimensions(system, o);
    return fault ? fault : check_estimator(method, o);
}

const char *epirk_strerror(int status) {
    switch (status) {
    case EPIRK_OK:
        return "success";
    case EPIRK_INVALID:
        return "invalid argument or option, or output times out of order (epirk_check names a "
               "fault in the options)";
    case EPIRK_NO_MEMORY:
        return "out of memory";
    case EPIRK_CALLBACK_FAILED:
        return "a callback reported an error";
    case EPIRK_NOT_FINITE:
        return "the state, a callback or the step gave an infinity or NaN";
    case EPIRK_STEP_TOO_SMALL:
        return "the step size became too small; the solution may blow up here";
    case EPIRK_TOO_MANY_STEPS:
        return "max_steps were taken before the end of the interval";
    case EPIRK_KRYLOV_FAILED:
        return "the fixed step is too long for the largest Krylov dimension";
    default:
        return "unknown status";
    }
}

/* ---- outputs.c ---- */
/* Dense output. A step that one interpolant cannot span is covered in pieces. */


#define PIECE_GROWTH 1.25
#define SHORTEST_PIECE 1e-9 /* of the step */
#define MOST_STRICTNESS 4   /* of an error weight within the step, over that at its end */

EPIRK_LOCAL bool outputs_in_order(const outputs *o, double t) {
    const bool forward = o->end[-1] >= t;
    for (const double *next = o->next; next < o->end; t = *next++)
        if (!is_finite(*next) || (forward ? *next < t : *next > t))
            return false;
    return true;
}

EPIRK_LOCAL int outputs_show(outputs *o, epirk_solver *s, double t, const double *y) {
    for (; o->next != o->end && *o->next == t; o->next++) {
        double votes = o->visit(t, y, s->system.user) != 0;
        system_sum(s, &votes, 1);
        if (s->sum_failed || votes > 0) {
            o->stopped = true;
            s->t = t;
            memmove(s->y, y, s->length * sizeof *y);
            return EPIRK_CALLBACK_FAILED;
        }
    }
    return EPIRK_OK;
}

static bool is_due_before(const outputs *o, const epirk_solver *s, double t) {
    return o->next != o->end && (s->t_new > s->t ? *o->next < t : *o->next > t);
}

/* The stricter of the weights at both ends, except that a component may start at 0. */
static void weigh_both_ends(epirk_solver *s) {
    error_weights *w = &s->weights;
    if (s->plan.estimate == ESTIMATE_NONE) { /* where an engine may have needed none */
        weights_set(s, w, s->y);
        weights_set(s, &s->new_weights, s->y_new);
    }
    const double *after = s->new_weights.values;
    for (size_t i = 0; i < s->length; i++)
        w->values[i] = larger(after[i], smaller(w->values[i], MOST_STRICTNESS * after[i]));
    w->y_norm = larger(system_rms(s, s->y, w->values), s->new_weights.y_norm);
}

/* Makes the end of the piece the start of the next. */
static int leave_piece(interpolant *u, double t) {
    epirk_solver *s = u->solver;
    EPIRK_TRY(interpolant_evaluate(u, 1));
    EPIRK_TRY(system_rhs(s, t, s->stage, s->work));
    if (!is_finite(system_rms(s, s->work, NULL)))
        return RETRY_NOT_FINITE;
    s->t = t;
    s->linearised = 0;
    swap_vectors(&s->y, &s->stage);
    swap_vectors(&s->f, &s->work);
    return EPIRK_OK;
}

static int show_piece(outputs *o, epirk_solver *s, double end, bool is_whole) {
    interpolant u;
    s->h = end - s->t;
    EPIRK_TRY(refinement_build(&u, s, is_whole, &o->feedback));
    while (is_due_before(o, s, end)) {
        EPIRK_TRY(interpolant_evaluate(&u, (*o->next - s->t) / s->h));
        EPIRK_TRY(outputs_show(o, s, *o->next, s->stage));
    }
    if (!is_due_before(o, s, s->t_new))
        return EPIRK_OK;
    EPIRK_TRY(leave_piece(&u, end));
    return outputs_show(o, s, s->t, s->y);
}

static int show_pieces(outputs *o, epirk_solver *s) {
    const double step = s->t_new - s->t;
    int status = show_piece(o, s, s->t_new, true);
    for (double h = step; status >= 0 && is_due_before(o, s, s->t_new);) {
        h = status == EPIRK_OK ? PIECE_GROWTH * h : s->h / 2;
        const double end = fabs(h) < fabs(s->t_new - s->t) ? s->t + h : s->t_new;
        const bool is_stuck = end == s->t || (status > 0 && end - s->t == s->h);
        if (is_stuck || h / step < SHORTEST_PIECE || s->sum_failed)
            return status == EPIRK_OK || status == RETRY_KRYLOV ? EPIRK_STEP_TOO_SMALL : status;
        status = show_piece(o, s, end, false);
    }
    return status;
}

EPIRK_LOCAL int outputs_show_within(outputs *o, epirk_solver *s) {
    if (!is_due_before(o, s, s->t_new))
        return EPIRK_OK;
    const engine_report of_step = s->report;
    weigh_both_ends(s);
    const int status = show_pieces(o, s);
    s->report = of_step;
    return status;
}
