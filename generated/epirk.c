/*
 * The runtime of epirkgen's steppers; epirk.h is its interface.
 * Generated from the files of runtime/. Do not edit.
 */
#include "epirk.h"

#if !defined(EPIRK_VERSION) || EPIRK_VERSION != 10000
#error "epirk.c and epirk.h come from different versions of epirkgen; run epirkgen emit again"
#endif

#define EPIRK_LOCAL static

/* ---- vector/chunks.c ---- */
/* Cutting a kernel's range, and sharing it among threads. */

/* ---- vector/chunks.h ---- */
/*
 * A kernel's range is cut into chunks, which threads share if the runtime is built with OpenMP. The
 * cuts depend on the length alone and sums are added in their order, so the bits do not depend on
 * the number of threads, nor on whether there are any.
 */
#ifndef EPIRK_CHUNKS_H
#define EPIRK_CHUNKS_H


/* ---- vector/base.h ---- */
/* What all files of the runtime share: linkage, recoverable failures and the one allocation. */
#ifndef EPIRK_BASE_H
#define EPIRK_BASE_H


/* ---- control/tuning.h ---- */
/*
 * Every tuned constant of the runtime, with its reason. Errors are in tolerances. A number that
 * stands elsewhere follows from a formula beside it, or from the range of a double.
 */
#ifndef EPIRK_TUNING_H
#define EPIRK_TUNING_H

/* Margins, wherever something is predicted or has to be small */
#define SAFETY 0.85           /* aim this far short of a prediction, since a miss costs a retry */
#define STRETCH 1.05          /* a step may exceed its plan by this, which that margin covers */
#define ONE_DIGIT 0.125       /* the accuracy that an estimate of an error needs */
#define NEGLIGIBLE_ERROR 0.01 /* of a tolerance: so little that it changes no decision */
#define ROUNDINGS 64          /* that a result of many operations may hold */
#define SAME_STEP 1e-9        /* lengths that differ by this part are equal but for rounding of t */
#define SUDDEN_RISE 4         /* a factor that no smooth measure changes by from step to step */
#define FAR_BELOW 1e-5        /* a ratio that no difference of orders explains */
#define NEGLIGIBLE_STATE 1e-40 /* of the state, as atol for a component at 0 that has none */

/* The controller */
#define FIRST_CHANGE 0.01   /* of y, in the Euler step that measures y'' */
#define MOST_GROWTH 10      /* of h in one step, and of its fall: no order predicts further */
#define CAUTIOUS_GROWTH 1.5 /* where a Krylov dimension, and not the error, is near its limit */
#define RETRY_SHRINK 0.25   /* after a failure that says nothing of its size */
#define MEMORY 0.2          /* the proportional gain times the error's power, after Gustafsson */
#define MOST_CAUTION 4      /* by which repeated rejections may divide the gain */
#define CAUTION_MARGIN 0.05 /* lowers the target for each unit of that, and is its decay a step */
enum {
    MOST_ATTEMPTS = 100, /* at one step, by which h has fallen through sixty orders */
    RUNGS = 8 /* step sizes in a factor of 2 where each has a price; under a rung is lost */
};

/* The rule of credit.h */
#define TRUSTED_STEPS 10      /* errors as large as the tolerance that may add up */
#define TRUSTED_STIFFNESS 1e3 /* the |Z| up to which terms with g = 0 do no harm */
#define PROBE_REACH 1e-5      /* of the scales, for a test of A against f: eps^(1/3) */
enum {
    LONGEST_TRUST = 32, /* steps for which a test stands, so that tests cost a few percent */
    MOST_ROUNDS = 4     /* of feedback, each of which cuts the harmless part by about h |J - A| */
};

/* Finite differences and rounding */
#define TIME_REACH 0x1p-11     /* of h, for f_t: its error of second order is then below 1e-7 */
#define CENTRAL_STIFFNESS 1e4  /* the |Z| beyond which one-sided ones hide slow modes */
#define CENTRAL_REACH 3e-7     /* under eps^(1/3), since atol / rtol may overstate a scale */
#define ROUNDED_STIFFNESS 100  /* the |Z| beyond which its own rounding is made good */
#define EUCLIDEAN_SPREAD 1e4   /* of the weights, beyond which inner products are weighted */
#define SERIES_RADIUS 3        /* the |Z| up to which a Taylor series loses about one digit */
#define LOOSE_SERIES_RADIUS 10 /* and up to which it is the cheapest, if that loss is allowed */

/* Krylov products: what a whole run may spend, and the most in one step */
#define PRODUCT_BUDGET 0.5 /* their error is as large as estimated */
#define RATIONAL_BUDGET 3  /* the estimate is that of the product before its last correction */
#define KFORM_BUDGET 20    /* the estimate assumes the stiffest mode, and is far above the error */
#define PRODUCT_SHARE 0.05 /* a step has several products, and they disturb its estimate */
#define KFORM_SHARE 0.3    /* it has one */
#define ROUGH_ALLOWANCE 4  /* more for a remainder, whose error the next step mostly damps */

/* Krylov dimensions */
#define BEST_RATE 4.6       /* the most that one dimension is expected to cut log(error) by */
#define WORST_RATE 0.1      /* and the least */
#define REMAINDER_WORK 0.45 /* of that on f, beyond which shorter steps cost less */
enum {
    SMALL_SYSTEM = 16,        /* unknowns, up to which forming J costs less than its bases */
    LARGE_SYSTEM = 4096,      /* and beyond which a basis outgrows the cache */
    DEFAULT_DIMENSION = 64,   /* beyond which substeps cost little more, and save memory */
    LARGEST_DIMENSION = 4096, /* whose small matrices already take gigabytes */
    CHEAP_DIMENSION = 32,     /* up to which squaring the small matrix costs less than the basis */
    KFORM_DIMENSION = 24,     /* beyond which the K-form seldom pays */
    FEW_VECTORS = 8,          /* up to which one sweep over all costs less than two */
    ORTHOGONAL_COST = 3,      /* of a vector, against one from a short recurrence */
    CALLBACK_PASSES = 12,     /* over a vector, that a callback and its bookkeeping cost */
    MOST_SUBSTEPS = 256       /* beyond which a shorter step is asked for */
};

/* Shift-and-invert products */
#define SHIFT 0.25        /* gamma / h: from 1/8 to 1/3 the solves are the same */
#define MILD_CHANGE 0.3   /* of a vector by a solve, up to which it has no stiff part */
#define LARGEST_SHARE 1e3 /* of one remainder in another, beyond which it is rounding */
#define LONGEST_TURN 1e3  /* radians in a step, beyond which a solve makes them look like decay */

/* Keeping a factorisation. Its price is in steps. */
#define LEAST_PRICE 0.5 /* below which a new J in each step gains more than it costs */
#define KEPT_RANGE 2.0  /* of h, up or down, beyond which stiff modes lose accuracy */
#define KEPT_PRICES 8   /* that pass before J is renewed in any case, which so costs an eighth */

/* Dense output */
#define ALLOWED_CHANGE 4      /* by the last node; it measures the interpolant before that node */
#define USUAL_PEAK 2.5        /* of a weighted vector, over its RMS */
#define FIRST_SPACING 0x1p-10 /* of a step, where the event search starts; it costs 4 tries */
enum {
    DENSE_HIGHEST = 7,    /* k, which gives order 6 with any A */
    DENSE_REMAINDERS = 8, /* five nodes, and three evaluated again */
    RECORD_DEGREE = 32    /* resolves the linear part of a step unless that holds many waves */
};

/* Tables of phi functions. Work is counted in products of an entry and a double. */
enum {
    TABLE_SETS = 4,         /* step sizes whose tables are kept: two rungs, each also halved */
    SOLVER_VECTORS = 56,    /* in a whole solver, so that a complex 128^3 fits in 2 GiB */
    FREE_DOUBLES = 1 << 23, /* that the tables may take in any case */
    PHI_WORK = 160,         /* of all phi_k at one real argument */
    STAGE_WORK = 25         /* for each double, with an N of two Fourier transforms */
};

/* Vector kernels */
enum {
    BLOCK = 4096,           /* long enough to prefetch well, and short enough for the cache */
    THREADED_LENGTH = 32768 /* below which waking the threads costs more than they gain */
};

#endif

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

enum { CHUNK_SUMS = 8, MOST_CHUNKS = 64 }; /* the most that a job may have */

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

void chunks_run_long(block_job job, const void *arguments, size_t n, bool backward, double *sums,
                     int count) {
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

/* ---- vector/compact.c ---- */
/* Storing and summing vectors in single precision. */

/* ---- vector/compact.h ---- */
/* Vectors of norm 1 kept in single precision, at half the memory and half the traffic. */
#ifndef EPIRK_COMPACT_H
#define EPIRK_COMPACT_H


/* ---- vector/vector.h ---- */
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

double compact_store(float *copy, double factor, const recurrence *step, size_t n) {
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

void compact_add(const compact_sum *sums, int count, float *const *stored, size_t n) {
    bool has_any = false;
    for (int i = 0; i < count; i++)
        has_any |= sums[i].count > 0;
    if (has_any)
        chunks_run(add_block, &(add_job){sums, count, stored}, n, true, NULL, 0);
}

/* ---- vector/diagonal.c ---- */
/* Products with a real or complex diagonal matrix. */

/* ---- vector/diagonal.h ---- */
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

/* out_i = base_i + d_i x_i; out may be base, and a NULL base is zero. */
EPIRK_LOCAL void diagonal_add(double *out, const double *base, const double *d, const double *x,
                              bool pairs, size_t n);

#endif


/* ---- vector/duo.h ---- */
/* Two doubles, as one complex number or two real ones, in one SIMD register where there is one. */
#ifndef EPIRK_DUO_H
#define EPIRK_DUO_H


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

double diagonal_combine(double *out, const diagonal_sum *sum, size_t from, size_t to) {
    if (sum->kind == ENTRY_REAL)
        return combine_kind(out, sum, ENTRY_REAL, from, to);
    if (sum->kind == ENTRY_SHARED)
        return combine_kind(out, sum, ENTRY_SHARED, from, to);
    return combine_kind(out, sum, ENTRY_COMPLEX, from, to);
}

void diagonal_add(double *out, const double *base, const double *d, const double *x, bool pairs,
                  size_t n) {
    const pack zero = {0};
    for (size_t i = 0; !pairs && i < n; i += LANES)
        pack_store(out + i,
                   (base ? pack_load(base + i) : zero) + pack_load(d + i) * pack_load(x + i));
    for (size_t i = 0; pairs && i < n; i += 2) {
        duo_sum product = {NULL, NULL, duo_of(0, 0), duo_of(0, 0)};
        duo_gather(&product, ENTRY_COMPLEX, duo_load(d + i), x + i);
        const duo total = duo_total(&product, ENTRY_COMPLEX);
        duo_store(out + i, base ? duo_add(duo_load(base + i), total) : total);
    }
}

/* ---- vector/space.c ---- */
/* Sums and norms over all processes. */

/* ---- vector/space.h ---- */
/*
 * The vectors of one system, which may be spread over processes. Sums and norms are the same on
 * every process, so all of them take the same branches.
 */
#ifndef EPIRK_SPACE_H
#define EPIRK_SPACE_H


typedef struct {
    size_t n, length, stride; /* on this process: as given, padded, and between vectors */
    double size;              /* n over all processes */
    double moving;            /* how many of those have moved, over which an RMS is taken */
    int (*global_sum)(double *values, int count, void *user);
    void *user;
    bool sum_failed;
} vector_space;

static inline double *space_take(const vector_space *space, arena *memory, int count) {
    return arena_take(memory, space->stride, count * sizeof(double));
}

static inline void space_clear_padding(const vector_space *space, double *x) {
    for (size_t i = 0; i < GRAIN; i++) /* a bound of the length would make this a call of memset */
        if (space->n + i < space->length)
            x[space->n + i] = 0;
}

/* Sums over all processes. After a failure the values are NaN and sum_failed is set. */
EPIRK_LOCAL void space_sum(vector_space *space, double *values, int count);

static inline double space_total(vector_space *space, double value) {
    space_sum(space, &value, 1);
    return value;
}

/* The 2-norm, free of overflow and underflow, given this process's plain sum of squares. */
EPIRK_LOCAL double space_norm(vector_space *space, const double *x, double squares);

/* The RMS of weights_i x_i, likewise. NULL weights are all 1. */
EPIRK_LOCAL double space_rms(vector_space *space, const double *x, const double *weights);

/* RETRY_NOT_FINITE unless x is, given this process's total of its entries or of their squares. */
EPIRK_LOCAL int space_check(vector_space *space, const double *x, double total);

/* Raises `moving` to the number of components in which a slope, or its pair, is not zero. */
EPIRK_LOCAL void space_count_moving(vector_space *space, const double *slope, bool pairs);

#endif

void space_sum(vector_space *space, double *values, int count) {
    if (!space->global_sum)
        return;
    space->sum_failed = space->sum_failed || space->global_sum(values, count, space->user) != 0;
    for (int i = 0; space->sum_failed && i < count; i++)
        values[i] = NAN;
}

/* The root of the sum of squares over `count`, measured again at another scale if need be. */
static double safe_root(vector_space *space, const double *x, const double *weights, double squares,
                        double count) {
    squares = space_total(space, squares);
    if (is_finite(squares) && squares > 1e-250)
        return sqrt(squares / count);
    const double factor = is_finite(squares) ? 0x1p600 : 0x1p-600;
    squares = space_total(space, vector_squares(x, weights, factor, space->length));
    return sqrt(squares / count) / factor;
}

double space_norm(vector_space *space, const double *x, double squares) {
    return safe_root(space, x, NULL, squares, 1);
}

double space_rms(vector_space *space, const double *x, const double *weights) {
    return safe_root(space, x, weights, vector_squares(x, weights, 1, space->length),
                     space->moving);
}

int space_check(vector_space *space, const double *x, double total) {
    const bool holds =
        is_finite(space_total(space, total)) || is_finite(space_norm(space, x, HUGE_VAL));
    return holds ? EPIRK_OK : RETRY_NOT_FINITE;
}

void space_count_moving(vector_space *space, const double *slope, bool pairs) {
    size_t count = 0;
    for (size_t i = 0; i < space->n; i++)
        count += slope[i] != 0 || slope[i ^ pairs] != 0;
    space->moving = larger(space_total(space, (double)count), space->moving);
}

/* ---- vector/vector.c ---- */
/* Fused vector kernels. */


enum { GROUP = 5 }; /* vectors that share one pass over a block */

typedef struct {
    const double *v[GROUP];
    double w[GROUP];
} group;

KERNEL pack group_at(const group *g, int count, size_t i) {
    pack sum = g->w[0] * pack_load(g->v[0] + i);
    UNROLLED
    for (int j = 1; j < count; j++)
        sum += g->w[j] * pack_load(g->v[j] + i);
    return sum;
}

/* out = weight first + `count` - 1 vectors v with weights w. count and measure are constants. */
KERNEL double group_combine(double *out, double weight, const double *first, const double *w,
                            const double *const *v, int count, bool measure, size_t from,
                            size_t to) {
    group g = {{first}, {weight}};
    UNROLLED
    for (int j = 1; j < count; j++) {
        g.v[j] = v[j - 1];
        g.w[j] = w[j - 1];
    }
    pack even = {0}, odd = {0};
    for (size_t i = from; i < to; i += GRAIN) {
        const pack a = group_at(&g, count, i), b = group_at(&g, count, i + LANES);
        pack_store(out + i, a);
        pack_store(out + i + LANES, b);
        if (measure) {
            even += a * a;
            odd += b * b;
        }
    }
    return pack_total(even + odd);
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

double vector_combine(const combination *sums, int count, size_t n) {
    double squares;
    chunks_run(combine_all, &(combine_job){sums, count}, n, false, &squares, 1);
    return squares;
}

/* The arguments of the kernels below, each of which uses some. */
typedef struct {
    double *out;
    const double *x, *y, *weights;
    const double *const *vectors;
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

double vector_mix(double *out, double a, const double *x, double b, const double *y, size_t n) {
    return run_for_sum(mix_block, &(operands){.out = out, .a = a, .x = x, .b = b, .y = y}, n);
}

/* Adds up to four dot products; count is a constant. */
KERNEL void dots_block(double *dots, const double *x, const double *const *v, int count,
                       size_t from, size_t to) {
    const pack zero = {0};
    pack sums[] = {zero, zero, zero, zero};
    for (size_t i = from; i < to; i += GRAIN) {
        const pack a = pack_load(x + i), b = pack_load(x + i + LANES);
        UNROLLED
        for (int j = 0; j < count; j++)
            sums[j] += a * pack_load(v[j] + i) + b * pack_load(v[j] + i + LANES);
    }
    UNROLLED
    for (int j = 0; j < count; j++)
        dots[j] += pack_total(sums[j]);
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

void vector_dots(double *dots, const double *x, const double *const *vectors, int count, size_t n) {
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

double vector_squares(const double *x, const double *weights, double factor, size_t n) {
    return run_for_sum(squares_block, &(operands){.x = x, .weights = weights, .a = factor}, n);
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

void vector_weights(double *weights, const double *y, double rtol, double atol, size_t n,
                    double squares[3]) {
    const size_t whole = n / GRAIN * GRAIN;
    chunks_run(weights_block, &(operands){.out = weights, .y = y, .a = rtol, .b = atol}, whole,
               false, squares, 3);
    for (size_t i = whole; i < n; i++) {
        const double size = fabs(y[i]), scale = atol + rtol * size;
        weights[i] = 1 / scale;
        squares[0] += weights[i] * weights[i];
        squares[1] += scale * scale;
        squares[2] += (weights[i] * size) * (weights[i] * size);
    }
}

void vector_weigh_twice(double *out, const double *x, const double *weights, size_t n) {
    for (size_t i = 0; i < n; i += LANES)
        pack_store(out + i, pack_load(x + i) * pack_load(weights + i) * pack_load(weights + i));
}

void vector_add_product(double *out, double factor, const double *x, const double *y, size_t n) {
    for (size_t i = 0; i < n; i += LANES)
        pack_store(out + i, pack_load(out + i) + factor * pack_load(x + i) * pack_load(y + i));
}

/* ---- vector/weights.c ---- */
/* Error weights and the scales of the components. */

/* ---- vector/weights.h ---- */
/* What the tolerances make of a state: its error weights, and the scales of its components. */
#ifndef EPIRK_WEIGHTS_H
#define EPIRK_WEIGHTS_H


typedef struct {
    vector_space *space;
    const epirk_options *options;
    bool pairs;         /* a complex unknown has one weight, from its modulus */
    double *least_atol; /* for each component, or NULL if no atol is zero */
    double rtol;        /* the smallest on this process */
} tolerances;

/* The weights 1 / (atol + rtol |y|). */
typedef struct {
    double *values;
    double rms, scale; /* their RMS, and that of their inverses */
    double y_norm;     /* that of y under them */
} error_weights;

EPIRK_LOCAL tolerances tolerances_create(vector_space *space, const epirk_options *options,
                                         bool pairs, arena *memory);

/* Where atol and y are both 0, a negligible part of `size` stands for atol from now on. */
EPIRK_LOCAL void tolerances_set_least(const tolerances *t, const double *y, double size);

EPIRK_LOCAL void weights_set(error_weights *weights, const tolerances *t, const double *y);

/* The weighted norm below which nothing can be told from rounding. */
static inline double weights_rounding(const error_weights *weights) {
    return ROUNDINGS * DBL_EPSILON * weights->y_norm;
}

/* The inverse of each component's scale: its size, its motion h f, and where atol takes over. */
EPIRK_LOCAL void weights_find_scales(double *inverses, const tolerances *t, const double *y,
                                     double h, const double *f);

#endif

/* No component can be asked for less than a few roundings, nor weigh infinitely. */
#define MIN_RTOL (4 * DBL_EPSILON)
#define MIN_ATOL 1e-290

static double rtol_at(const epirk_options *options, size_t i) {
    return larger(MIN_RTOL, options->rtol_vector ? options->rtol_vector[i] : options->rtol);
}

static double given_atol(const epirk_options *options, size_t i) {
    return options->atol_vector ? options->atol_vector[i] : options->atol;
}

static double atol_at(const tolerances *t, size_t i) {
    return larger(t->least_atol ? t->least_atol[i] : MIN_ATOL, given_atol(t->options, i));
}

tolerances tolerances_create(vector_space *space, const epirk_options *options, bool pairs,
                             arena *memory) {
    tolerances t = {space, options, pairs, NULL, 1};
    const size_t count = options->atol_vector || options->rtol_vector ? space->n : 1;
    bool has_zero = false;
    for (size_t i = 0; i < count; i++) {
        has_zero |= given_atol(options, i) == 0;
        t.rtol = smaller(t.rtol, rtol_at(options, i));
    }
    t.least_atol = has_zero ? space_take(space, memory, 1) : NULL;
    for (size_t i = 0; t.least_atol && i < space->n; i++)
        t.least_atol[i] = MIN_ATOL;
    return t;
}

static double modulus_at(const tolerances *t, const double *y, size_t i) {
    return t->pairs ? hypot(y[i], y[i ^ 1]) : fabs(y[i]);
}

/* A component that leaves 0 as a high power of t has the same relative error with any step. */
void tolerances_set_least(const tolerances *t, const double *y, double size) {
    for (size_t i = 0; t->least_atol && i < t->space->n; i++)
        if (y[i] == 0 && y[i ^ t->pairs] == 0 && given_atol(t->options, i) == 0)
            t->least_atol[i] = larger(MIN_ATOL, NEGLIGIBLE_STATE * size);
}

/* What stands for every |y_i| with EPIRK_WHOLE_STATE, and else -1. Only still zeros do not count.
 */
static double whole_size(const tolerances *t, const double *y) {
    vector_space *space = t->space;
    if (t->options->norm != EPIRK_WHOLE_STATE)
        return -1;
    double counted = 0;
    for (size_t i = 0; space->moving < space->size && i < space->n; i++)
        counted += y[i] != 0 || y[i ^ t->pairs] != 0;
    counted = space->moving < space->size ? space_total(space, counted) : 0;
    return space_rms(space, y, NULL) *
           sqrt((1 + t->pairs) * space->moving / larger(space->moving, counted));
}

/* The common case. False if a square may have left the range. */
static bool set_uniformly(error_weights *weights, const tolerances *t, const double *y,
                          double whole) {
    vector_space *space = t->space;
    const epirk_options *o = t->options;
    const double rtol = whole < 0 ? t->rtol : 0, atol = o->atol + t->rtol * larger(whole, 0);
    const bool has_moduli = t->pairs && whole < 0;
    double squares[] = {HUGE_VAL, 0, 0},
           *values = weights->values; /* other processes see that too */
    for (size_t i = 0; has_moduli && i < space->n; i += 2)
        values[i] = values[i + 1] = sqrt(y[i] * y[i] + y[i + 1] * y[i + 1]);
    if (!o->rtol_vector && !o->atol_vector && o->rtol <= 1 && atol > 1e-100)
        vector_weights(values, has_moduli ? values : y, rtol, atol, space->n, squares);
    squares[2] /= 1 + has_moduli;
    space_sum(space, squares, 3);
    weights->rms = sqrt(squares[0] / space->moving);
    weights->scale = sqrt(squares[1] / space->moving);
    weights->y_norm = sqrt(squares[2] / space->moving);
    return is_finite(squares[0] + squares[1] + squares[2]) && weights->scale < 1e100;
}

void weights_set(error_weights *weights, const tolerances *t, const double *y) {
    vector_space *space = t->space;
    double *values = weights->values;
    const double whole = whole_size(t, y);
    space_clear_padding(space, values);
    if (set_uniformly(weights, t, y, whole))
        return;
    for (size_t i = 0; i < space->n; i++)
        values[i] =
            atol_at(t, i) + rtol_at(t->options, i) * (whole < 0 ? modulus_at(t, y, i) : whole);
    weights->scale = space_rms(space, values, NULL);
    for (size_t i = 0; i < space->n; i++)
        values[i] = 1 / values[i];
    weights->rms = space_rms(space, values, NULL);
    weights->y_norm = space_rms(space, y, values);
}

void weights_find_scales(double *inverses, const tolerances *t, const double *y, double h,
                         const double *f) {
    const double size = space_rms(t->space, y, NULL), least = ROOT_EPSILON * size;
    const double shared = t->options->norm == EPIRK_WHOLE_STATE ? size : 0;
    for (size_t i = 0; i < t->space->n; i++) {
        const double typical = atol_at(t, i) / larger(rtol_at(t->options, i), ROOT_EPSILON);
        const double own = fabs(y[i]) + typical + shared, motion = fabs(h * f[i]);
        /* A stiff step moves far less than h f, which near a steady state is only rounding. */
        const double scale = own + (y[i] == 0 ? motion : smaller(motion, own / sqrt(ROOT_EPSILON)));
        inverses[i] = 1 / (y[i] == 0 ? larger(scale, least) : scale);
    }
    space_clear_padding(t->space, inverses);
}

/* ---- operator/lu.c ---- */
/* The factors share the matrix, whose diagonal holds the inverses of the pivots. */

/* ---- operator/lu.h ---- */
/* Gaussian elimination with partial pivoting, on a square matrix stored by rows. */
#ifndef EPIRK_LU_H
#define EPIRK_LU_H


typedef struct {
    double *entries; /* NULL where there is none */
    int *pivots;
    int n;
} dense_lu;

/* Room for any order up to n. */
EPIRK_LOCAL dense_lu lu_create(int n, arena *memory);

/* In place. Returns false if the matrix is singular or not finite. */
EPIRK_LOCAL bool lu_factor(const dense_lu *lu);

/* x = the inverse times b. They must not overlap. */
EPIRK_LOCAL void lu_solve(const dense_lu *lu, const double *b, double *x);

#endif


dense_lu lu_create(int n, arena *memory) {
    double *entries = arena_doubles(memory, (size_t)n * n);
    return (dense_lu){entries, arena_take(memory, n, sizeof(int)), n};
}

static void exchange_rows(const dense_lu *lu, int i, int k) {
    double *one = lu->entries + (size_t)i * lu->n, *other = lu->entries + (size_t)k * lu->n;
    const int place = lu->pivots[i];
    lu->pivots[i] = lu->pivots[k];
    lu->pivots[k] = place;
    for (int j = 0; j < lu->n; j++) {
        const double kept = one[j];
        one[j] = other[j];
        other[j] = kept;
    }
}

KERNEL void subtract_row(double *row, double factor, const double *top, int first, int end) {
    for (; first + LANES <= end; first += LANES)
        pack_store(row + first, pack_load(row + first) - factor * pack_load(top + first));
    for (; first < end; first++)
        row[first] -= factor * top[first];
}

bool lu_factor(const dense_lu *lu) {
    const int n = lu->n;
    double *a = lu->entries;
    for (int i = 0; i < n; i++)
        lu->pivots[i] = i;
    for (int k = 0; k < n; k++) {
        double *top = a + (size_t)k * n;
        int best = k;
        for (int i = k + 1; i < n; i++)
            best = fabs(a[(size_t)i * n + k]) > fabs(a[(size_t)best * n + k]) ? i : best;
        if (best != k)
            exchange_rows(lu, best, k);
        if (!is_finite(top[k]) || !is_finite(top[k] = 1 / top[k]))
            return false;
        for (double *row = top + n; row < a + (size_t)n * n; row += n)
            if (row[k] != 0)
                subtract_row(row, row[k] *= top[k], top, k + 1, n);
    }
    return true;
}

/* The newest x comes last, so that the sum need not wait for it. */
void lu_solve(const dense_lu *lu, const double *b, double *x) {
    const int n = lu->n;
    const double *row = lu->entries;
    for (int i = 0; i < n; i++, row += n) {
        double sum = b[lu->pivots[i]];
        for (int j = 0; j < i; j++)
            sum -= row[j] * x[j];
        x[i] = sum;
    }
    for (int i = n - 1; i >= 0; i--) {
        double sum = x[i];
        row -= n;
        for (int j = n - 1; j > i; j--)
            sum -= row[j] * x[j];
        x[i] = sum * row[i];
    }
}

/* ---- operator/operator.c ---- */
/* Products and solves with A, and df/dt. Finite differences stand in for missing callbacks. */

/* ---- operator/operator.h ---- */
/* The matrix A at one point: J by callback or differences, the user's operator, or a diagonal. */
#ifndef EPIRK_OPERATOR_H
#define EPIRK_OPERATOR_H


/* ---- operator/system.h ---- */
/* The user's system, with its callbacks counted and their statuses agreed among the processes. */
#ifndef EPIRK_SYSTEM_H
#define EPIRK_SYSTEM_H


/* A state, with what system_rhs makes of it. */
typedef struct {
    double t, *y, *f;
} point;

/* Until they are asked for, krylov_mean and krylov_rms hold the sums that they come from. */
typedef struct {
    const epirk_system *given;
    vector_space *space;
    epirk_stats *counts;
    bool splits; /* A = L, and every f that the solver holds is N alone */
} ode_system;

/* Counts a Krylov basis that has grown from `before` dimensions to `dim`. */
static inline void count_dimensions(epirk_stats *counts, int before, int dim) {
    counts->projections += before == 0;
    counts->krylov_mean += dim - before;
    counts->krylov_rms += dim * dim - before * before;
    counts->krylov_max = dim > counts->krylov_max ? dim : counts->krylov_max;
}

/* The status for what a callback returned. Also clears the padding of its output, if any. */
EPIRK_LOCAL int system_status(const ode_system *system, int returned, double *output);

/* f(t, y), or N(t, y) alone if the system splits. */
EPIRK_LOCAL int system_rhs(const ode_system *system, double t, const double *y, double *f);

/* Sets p->f, and makes sure that it is finite. */
EPIRK_LOCAL int system_evaluate(const ode_system *system, const point *p);

/* y', given what system_rhs made of y: that f itself, or L y + N in `room`, which may be f. */
EPIRK_LOCAL const double *system_slope(const ode_system *system, const double *y, const double *f,
                                       double *room);

#endif

typedef struct {
    const ode_system *system;
    vector_space *space;
    const tolerances *tolerances;
    epirk_matrix matrix;

    point at;
    double h;         /* the step that it was prepared for, or 0 if it has not been */
    double stiffness; /* |h A| as last measured */
    bool drifts;      /* f_t is in use and is not zero */
    double *f_t;

    const double *diagonal; /* NULL if A is `scalar` times I, or is not diagonal */
    double scalar;
    double radius, spin; /* bounds on the moduli and the imaginary parts of a diagonal A */

    double gamma;         /* of the factors of I - gamma A, or 0 if there are none */
    bool keeps;           /* they outlast the point, and only the step may renew them */
    bool only_solves;     /* no product with A is to be made where a solve will do */
    double *dense, *unit; /* A by rows, if it has its own LU; and scratch */
    bool has_dense;       /* at this point */
    dense_lu lu;

    bool has_scales;
    double *inverse_scales, *entries, *perturbed, *f_perturbed, *work;
} linear_operator;

EPIRK_LOCAL linear_operator operator_create(const ode_system *system, const tolerances *t,
                                            epirk_matrix matrix, arena *memory);

static inline bool matrix_is_jacobian(epirk_matrix matrix) {
    return matrix == EPIRK_KRYLOV || matrix == EPIRK_JACOBIAN;
}

static inline bool matrix_is_diagonal(epirk_matrix matrix) {
    return !matrix_is_jacobian(matrix) && matrix != EPIRK_OPERATOR && matrix != EPIRK_PHI;
}

/* Whether products with A are finite differences, good to only half the digits. */
static inline bool operator_is_differenced(const linear_operator *a) {
    return matrix_is_jacobian(a->matrix) && !a->system->given->jvp;
}

/* Whether products with A are symmetric to rounding, which finite differences are not. */
static inline bool operator_is_symmetric(const linear_operator *a) {
    const epirk_system *given = a->system->given;
    return matrix_is_jacobian(a->matrix) ? given->symmetric && given->jvp : given->apply_symmetric;
}

/* Whether it is prepared for a step of h from this point. */
EPIRK_LOCAL bool operator_serves(const linear_operator *a, const point *at, double h);

/* Prepares it. */
EPIRK_LOCAL int operator_prepare(linear_operator *a, const point *at, double h, double stiffness);

/* Those of weights_find_scales at its point. */
EPIRK_LOCAL const double *operator_scales(linear_operator *a);

/* out = A v. Differences may span `reach` times the components' scales, and so round less. */
EPIRK_LOCAL int operator_apply(linear_operator *a, double reach, const double *v, double *out);

/* Forms v less h A x. v needs room for one more vector. */
EPIRK_LOCAL int operator_subtract(linear_operator *a, double h, const double *x, combination *v);

/* out = J v from differences of f over `reach` times the scales, whatever A is. */
EPIRK_LOCAL int operator_difference(linear_operator *a, double reach, bool central, const double *v,
                                    double *out);

/* solve.c: gives it a dense LU, in place of the user's solver */
EPIRK_LOCAL void operator_add_lu(linear_operator *a, arena *memory);

/* Prepare for, and solve, (I - gamma A) x = b. */
EPIRK_LOCAL int operator_factor(linear_operator *a, double gamma);
EPIRK_LOCAL int operator_solve(linear_operator *a, const double *b, double *x);

#endif


linear_operator operator_create(const ode_system *system, const tolerances *t, epirk_matrix matrix,
                                arena *memory) {
    linear_operator a = {system, system->space, t, matrix, .scalar = matrix == EPIRK_IDENTITY};
    a.radius = a.scalar;
    /* The identity, zero and L stand for no part of df/dt. */
    if (!system->given->autonomous && !system->splits && matrix != EPIRK_IDENTITY &&
        matrix != EPIRK_ZERO)
        a.f_t = space_take(a.space, memory, 1);
    if (matrix == EPIRK_DIAGONAL)
        a.entries = space_take(a.space, memory, 1);
    a.inverse_scales = space_take(a.space, memory, 1);
    a.perturbed = space_take(a.space, memory, 1);
    a.f_perturbed = space_take(a.space, memory, 1);
    a.work = space_take(a.space, memory, 1);
    return a;
}

/*
 * f_t to second order, from two points a little way into the step, so that f is never asked about
 * the far side of an output time. If the first gives f again, then f_t = 0.
 */
static int difference_in_time(linear_operator *a, double h) {
    const point *p = &a->at;
    const size_t length = a->space->length;
    const double wanted = copysign(larger(TIME_REACH * fabs(h), 2 * DBL_EPSILON * fabs(p->t)), h);
    const double near = (p->t + wanted) - p->t, far = (p->t + 2 * wanted) - p->t;
    EPIRK_TRY(system_rhs(a->system, p->t + wanted, p->y, a->f_t));
    if (space_norm(a->space, a->f_t, vector_mix(a->f_t, 1, a->f_t, -1, p->f, length)) == 0)
        return EPIRK_OK;
    EPIRK_TRY(system_rhs(a->system, p->t + 2 * wanted, p->y, a->work));
    vector_mix(a->work, 1, a->work, -1, p->f, length);
    vector_mix(a->f_t, far / near / (far - near), a->f_t, -near / far / (far - near), a->work,
               length);
    return EPIRK_OK;
}

static int find_drift(linear_operator *a, double h) {
    const epirk_system *given = a->system->given;
    if (given->dfdt)
        EPIRK_TRY(
            system_status(a->system, given->dfdt(a->at.t, a->at.y, a->f_t, given->user), a->f_t));
    else
        EPIRK_TRY(difference_in_time(a, h));
    const double size = space_rms(a->space, a->f_t, NULL);
    a->drifts = size != 0;
    return is_finite(size) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* The sum of the processes' bounds is the same on all, and is a bound too. */
static void take_diagonal(linear_operator *a, const double *d, bool pairs) {
    double bounds[] = {0, 0};
    bool is_uniform = !a->system->splits;
    for (size_t i = 0; i < a->space->n; i++) {
        bounds[pairs & i] = larger(bounds[pairs & i], fabs(d[i]));
        is_uniform &= d[i] == d[0];
    }
    space_sum(a->space, bounds, 2);
    a->diagonal = is_uniform ? NULL : d;
    a->scalar = d[0];
    a->radius = bounds[0] + bounds[1];
    a->spin = bounds[1];
}

/* The differences for f_t look a little way into the step, so a much shorter one renews them. */
bool operator_serves(const linear_operator *a, const point *at, double h) {
    const bool looked_ahead = a->drifts && !a->system->given->dfdt;
    return a->h != 0 && a->at.y == at->y && a->at.t == at->t &&
           !(looked_ahead && fabs(h) < sqrt(TIME_REACH) * fabs(a->h));
}

int operator_prepare(linear_operator *a, const point *at, double h, double stiffness) {
    const epirk_system *given = a->system->given;
    a->at = *at;
    a->h = h;
    a->has_scales = a->has_dense = false;
    a->gamma = a->keeps ? a->gamma : 0;
    a->stiffness = stiffness;
    if (a->f_t)
        EPIRK_TRY(find_drift(a, h));
    if (a->system->splits && !a->diagonal)
        take_diagonal(a, given->linear, given->complex_pairs);
    if (!a->entries)
        return EPIRK_OK;
    const int returned = given->diagonal(at->t, at->y, a->entries, given->user);
    EPIRK_TRY(system_status(a->system, returned, a->entries));
    EPIRK_TRY(
        space_check(a->space, a->entries, vector_squares(a->entries, NULL, 1, a->space->length)));
    take_diagonal(a, a->entries, false);
    return EPIRK_OK;
}

const double *operator_scales(linear_operator *a) {
    if (!a->has_scales)
        weights_find_scales(a->inverse_scales, a->tolerances, a->at.y, a->system->splits ? 0 : a->h,
                            a->at.f);
    a->has_scales = true;
    return a->inverse_scales;
}

/* f(y + sigma v). If `outward`, only the components that this takes away from 0 are moved. */
static int rhs_beside(linear_operator *a, double sigma, const double *v, bool outward, double *f) {
    const double *y = a->at.y;
    if (!outward)
        vector_mix(a->perturbed, 1, y, sigma, v, a->space->length);
    for (size_t i = 0; outward && i < a->space->length; i++)
        a->perturbed[i] = y[i] + ((sigma * v[i] < 0) == (y[i] < 0) ? sigma * v[i] : 0);
    return system_rhs(a->system, a->at.t, a->perturbed, f);
}

static int difference_quotient(linear_operator *a, double sigma, bool central, bool outward,
                               const double *v, double *out) {
    if (central)
        EPIRK_TRY(rhs_beside(a, -sigma, v, outward, a->f_perturbed));
    EPIRK_TRY(rhs_beside(a, sigma, v, outward, out));
    const double inverse = (central && !outward ? 0.5 : 1) / sigma;
    const double *base = central ? a->f_perturbed : a->at.f;
    return space_check(a->space, out,
                       vector_mix(out, inverse, out, -inverse, base, a->space->length));
}

/* If f is defined on one side of 0 only, a second quotient lets no component change its sign. */
int operator_difference(linear_operator *a, double reach, bool central, const double *v,
                        double *out) {
    const double size = space_rms(a->space, v, operator_scales(a));
    if (!is_finite(size))
        return RETRY_NOT_FINITE;
    if (size < 1e-300) {
        memset(out, 0, a->space->length * sizeof *out);
        return EPIRK_OK;
    }
    int status = difference_quotient(a, reach / size, central, false, v, out);
    if (status > 0)
        status = difference_quotient(a, ROOT_EPSILON / size, true, true, v, out);
    system_slope(a->system, v, out, out);
    return status;
}

int operator_apply(linear_operator *a, double reach, const double *v, double *out) {
    const epirk_system *given = a->system->given;
    const point *p = &a->at;
    if (matrix_is_jacobian(a->matrix)) {
        a->system->counts->jvp_evals++;
        if (given->jvp)
            return system_status(a->system, given->jvp(p->t, p->y, v, out, given->user), out);
        reach = larger(reach, a->stiffness > CENTRAL_STIFFNESS ? CENTRAL_REACH : ROOT_EPSILON);
        return operator_difference(a, reach, reach > ROOT_EPSILON, v, out);
    }
    if (a->matrix == EPIRK_OPERATOR || a->matrix == EPIRK_PHI) {
        a->system->counts->apply_evals++;
        return system_status(a->system, given->apply(p->t, p->y, v, out, given->user), out);
    }
    if (a->diagonal)
        diagonal_add(out, NULL, a->diagonal, v, a->system->splits && given->complex_pairs,
                     a->space->length);
    else
        vector_mix(out, a->scalar, v, 0, v, a->space->length);
    return EPIRK_OK;
}

int operator_subtract(linear_operator *a, double h, const double *x, combination *v) {
    if (x && a->matrix != EPIRK_ZERO) {
        EPIRK_TRY(operator_apply(a, 0, x, a->work));
        combination_add(v, -h, a->work);
    }
    vector_combine(v, 1, a->space->length);
    return EPIRK_OK;
}

/* ---- operator/solve.c ---- */
/* Solving with I - gamma A: by the user's callbacks, by a dense LU, or entry by entry. */

void operator_add_lu(linear_operator *a, arena *memory) {
    a->lu = lu_create((int)a->space->n, memory);
    a->dense = arena_doubles(memory, a->space->n * a->space->n);
    a->unit = space_take(a->space, memory, 2);
}

static int form_by_columns(linear_operator *a) {
    const size_t n = a->space->n;
    double *column = a->unit + a->space->stride;
    memset(a->unit, 0, a->space->length * sizeof *a->unit);
    for (size_t j = 0; j < n; j++) {
        a->unit[j] = 1;
        EPIRK_TRY(operator_apply(a, 0, a->unit, column));
        a->unit[j] = 0;
        for (size_t i = 0; i < n; i++)
            a->dense[i * n + j] = column[i];
    }
    return EPIRK_OK;
}

static int form_dense(linear_operator *a) {
    const epirk_system *given = a->system->given;
    if (!matrix_is_jacobian(a->matrix) || !given->extension || !given->extension->jacobian)
        return form_by_columns(a);
    memset(a->dense, 0, a->space->n * a->space->n * sizeof *a->dense);
    return system_status(a->system,
                         given->extension->jacobian(a->at.t, a->at.y, a->dense, given->user), NULL);
}

static int factor_dense(linear_operator *a, double gamma) {
    const size_t n = a->space->n;
    if (!a->has_dense)
        EPIRK_TRY(form_dense(a));
    a->radius = 0;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = i * n; j < i * n + n; j++)
            a->lu.entries[j] = -gamma * a->dense[j];
        a->lu.entries[i * n + i] += 1;
        a->radius = larger(fabs(a->dense[i * n + i]), a->radius);
    }
    a->has_dense = lu_factor(&a->lu);
    return a->has_dense ? EPIRK_OK : RETRY_NOT_FINITE;
}

int operator_factor(linear_operator *a, double gamma) {
    const epirk_system *given = a->system->given;
    a->gamma = 0;
    a->system->counts->factor_evals += !matrix_is_diagonal(a->matrix);
    if (a->dense)
        EPIRK_TRY(factor_dense(a, gamma));
    else if (!matrix_is_diagonal(a->matrix))
        EPIRK_TRY(
            system_status(a->system, given->factor(a->at.t, a->at.y, gamma, given->user), NULL));
    a->gamma = gamma;
    return EPIRK_OK;
}

static void solve_diagonal(const linear_operator *a, const double *b, double *x) {
    const double *d = a->diagonal;
    const size_t n = a->space->n;
    if (d && a->system->splits && a->system->given->complex_pairs) {
        for (size_t i = 0; i < n; i += 2) {
            const double re = 1 - a->gamma * d[i], im = -a->gamma * d[i + 1];
            const double inverse = 1 / (re * re + im * im);
            x[i] = (b[i] * re + b[i + 1] * im) * inverse;
            x[i + 1] = (b[i + 1] * re - b[i] * im) * inverse;
        }
        return;
    }
    for (size_t i = 0; i < n; i++)
        x[i] = b[i] / (1 - a->gamma * (d ? d[i] : a->scalar));
}

int operator_solve(linear_operator *a, const double *b, double *x) {
    const epirk_system *given = a->system->given;
    a->system->counts->solve_evals += !matrix_is_diagonal(a->matrix);
    if (a->dense)
        lu_solve(&a->lu, b, x);
    else if (matrix_is_diagonal(a->matrix))
        solve_diagonal(a, b, x);
    else
        return system_status(a->system, given->solve(b, x, given->user), x);
    space_clear_padding(a->space, x);
    return EPIRK_OK;
}

/* ---- operator/system.c ---- */
/* Calling the user's system. */


int system_status(const ode_system *system, int returned, double *output) {
    double votes[] = {(returned < 0), (returned > 0)};
    if (output)
        space_clear_padding(system->space, output);
    if (returned == 0 && !system->space->global_sum)
        return EPIRK_OK;
    space_sum(system->space, votes, 2);
    if (system->space->sum_failed || votes[0] > 0)
        return EPIRK_CALLBACK_FAILED;
    return votes[1] > 0 ? RETRY_CALLBACK : EPIRK_OK;
}

int system_rhs(const ode_system *system, double t, const double *y, double *f) {
    const epirk_system *given = system->given;
    system->counts->rhs_evals++;
    const int returned = (given->rhs ? given->rhs : given->nonlinear)(t, y, f, given->user);
    EPIRK_TRY(system_status(system, returned, f));
    if (given->linear && !system->splits)
        diagonal_add(f, f, given->linear, y, given->complex_pairs, system->space->length);
    return EPIRK_OK;
}

int system_evaluate(const ode_system *system, const point *p) {
    EPIRK_TRY(system_rhs(system, p->t, p->y, p->f));
    return space_check(system->space, p->f, vector_squares(p->f, NULL, 1, system->space->length));
}

const double *system_slope(const ode_system *system, const double *y, const double *f,
                           double *room) {
    if (!system->splits)
        return f;
    diagonal_add(room, f, system->given->linear, y, system->given->complex_pairs,
                 system->space->length);
    return room;
}

/* ---- phi/krylov/basis.c ---- */
/* Building Krylov bases. */

/* ---- phi/krylov/basis.h ---- */
/*
 * Building Krylov bases, by Arnoldi, Lanczos or incomplete orthogonalisation. The vectors are
 * stored unnormalised, which saves a pass over each.
 */
#ifndef EPIRK_BASIS_H
#define EPIRK_BASIS_H


/* What all bases of an engine share. They take its vectors in the order in which they grow. */
typedef struct {
    linear_operator *matrix;
    vector_space *space;
    bool inverts;        /* their matrix is (I - gamma A)^-1 - I in place of A */
    int capacity, pitch; /* the largest dimension, and the doubles in a small vector */
    double *vectors;
    int slots, next;      /* how many there are, and the first that is free */
    int kept;             /* the first beyond those of the kept bases */
    const double *metric; /* weights of the inner product, or NULL for the Euclidean one */
    double *weighted;     /* a vector times their squares */
    double *dots;
    combination room;
} basis_pool;

/* A V_m = V_{m+1} H, with v_j = scales[j] vectors[j]. */
typedef struct {
    basis_pool *pool;
    const double **vectors;
    double *scales;
    float **copies;     /* of the older vectors, if it is compact */
    double *hessenberg; /* by columns, pool->pitch apart */
    double *overlaps;   /* estimates of v_i . v_j for the last two j, under Lanczos */
    double norm;        /* of the starting vector */
    int dim, band;      /* m, and the diagonals of H above the main one */
    bool is_kept;       /* it depends on (t, y) alone, and so outlasts a rejected step */
    bool invariant;     /* the space holds all that A can reach */
    bool orthogonal;    /* the vectors are to be kept orthogonal */
    bool short_recurrence;
    /*
     * The recurrence runs in three vectors that stay in the cache, and the older ones are kept in
     * single precision. It may be set on an empty basis that is not orthogonal and has no metric.
     */
    bool compact;
} basis;

/* With room for `bases` of the largest dimension, and for more if the system is small. */
EPIRK_LOCAL basis_pool pool_create(linear_operator *a, int capacity, int bases, arena *memory);

/* Frees every vector, and chooses the inner product from the weights, unless they are NULL. */
EPIRK_LOCAL void pool_prepare(basis_pool *pool, const error_weights *weights);

EPIRK_LOCAL basis basis_create(const basis_pool *pool, arena *memory);

/*
 * Starts an empty basis on v, which must stay as it is while the basis is in use. Unless
 * `orthogonal`, only A V_m = V_{m+1} H is promised, which is all that a product phi(A) v needs.
 */
EPIRK_LOCAL int basis_start(basis *b, basis_pool *pool, const double *v, bool orthogonal);

/* The most dimensions that it can reach. */
static inline int basis_room(const basis *b) {
    return clamp_int(b->dim + b->pool->slots - b->pool->next, 0, b->pool->capacity);
}

/* Extends the basis until it has `dim` dimensions or is invariant. */
EPIRK_LOCAL int basis_extend(basis *b, int dim);

/* coordinates[i] = v_i . x, for i in [first, end) */
EPIRK_LOCAL void basis_project(const basis *b, int first, int end, double *coordinates,
                               const double *x);

/* Adds V_m coordinates to a sum, but for the vectors in single precision. Returns their part. */
EPIRK_LOCAL compact_sum basis_expand(const basis *b, int m, const double *coordinates,
                                     combination *sum);

/* About the 2-norm of the error that single precision adds to V_m coordinates. */
EPIRK_LOCAL double basis_rounding(const basis *b, int m, const double *coordinates);

#endif

/* A compact basis has its first vectors in full, then a ring for the latest, then the copies. */
enum { FULL_VECTORS = 2, RING = 3 };

basis_pool pool_create(linear_operator *a, int capacity, int bases, arena *memory) {
    basis_pool pool = {a, a->space, .capacity = capacity,
                       .pitch = (int)vector_padded((size_t)capacity + 1)};
    pool.slots = bases * (capacity + 1);
    if (capacity <= SMALL_SYSTEM || (!a->space->global_sum && a->space->n <= (size_t)capacity))
        pool.slots += DENSE_REMAINDERS * (capacity + 1);
    pool.weighted = space_take(a->space, memory, 1);
    pool.vectors = space_take(a->space, memory, pool.slots);
    pool.dots = arena_doubles(memory, pool.pitch);
    pool.room = combination_create(memory, capacity + 2);
    return pool;
}

/*
 * In the Euclidean inner product, rounding in large components swamps those in smaller units.
 * Unless A is symmetric, such units also take Z far from normal, by which its rounding grows.
 */
void pool_prepare(basis_pool *pool, const error_weights *weights) {
    const double spread =
        weights ? weights->rms * weights->scale * pool->space->moving / pool->space->size : 0;
    const double rounding = weights ? DBL_EPSILON * weights->y_norm * pool->matrix->stiffness : 0;
    const bool is_spread = operator_is_symmetric(pool->matrix)
                               ? spread > 1 / ROOT_EPSILON
                               : spread > EUCLIDEAN_SPREAD || rounding * spread * (spread - 2) > 1;
    pool->metric = is_spread ? operator_scales(pool->matrix) : NULL;
    pool->next = pool->kept = 0;
}

basis basis_create(const basis_pool *pool, arena *memory) {
    const int count = pool->capacity + 1;
    const size_t pitch = pool->pitch;
    basis b = {0};
    b.vectors = arena_take(memory, count, sizeof(const double *));
    b.copies = arena_take(memory, count, sizeof(float *));
    b.scales = arena_doubles(memory, count);
    b.overlaps = arena_doubles(memory, 2 * pitch);
    b.hessenberg = arena_doubles(memory, pitch * pitch);
    return b;
}

static bool is_symmetric(const basis *b) {
    return operator_is_symmetric(b->pool->matrix) && !b->pool->metric;
}

/* The norm of the inner product, given this process's plain sum of squares. */
static double metric_norm(const basis_pool *pool, const double *x, double squares) {
    if (pool->metric)
        return sqrt(pool->space->moving) * space_rms(pool->space, x, pool->metric);
    return space_norm(pool->space, x, squares);
}

static double *claim_slot(const basis *b) {
    basis_pool *pool = b->pool;
    double *slot = pool->vectors + pool->next++ * pool->space->stride;
    pool->kept = b->is_kept ? pool->next : pool->kept;
    return slot;
}

/* Room for the copy of vector j. Two share a slot. */
static float *claim_copy(basis *b, int j) {
    const int i = j - FULL_VECTORS;
    return b->copies[i] =
               i % 2 ? b->copies[i - 1] + b->pool->space->stride : (float *)claim_slot(b);
}

/* Makes x vector j. One of extreme norm is scaled, so that products with it stay in range. */
static void place_vector(basis *b, int j, const double *x, double norm) {
    b->vectors[j] = x;
    b->scales[j] = 1 / norm;
    if (norm < 1e-30 || norm > 1e30) {
        double *slot = j == 0 ? claim_slot(b) : (double *)x;
        for (size_t i = 0; i < b->pool->space->length; i++)
            slot[i] = x[i] / norm;
        b->vectors[j] = slot;
        b->scales[j] = 1;
    }
}

int basis_start(basis *b, basis_pool *pool, const double *v, bool orthogonal) {
    b->pool = pool;
    if (pool->slots - pool->next < 3)
        return RETRY_KRYLOV;
    b->norm = metric_norm(pool, v, vector_squares(v, NULL, 1, pool->space->length));
    if (!is_finite(b->norm))
        return RETRY_NOT_FINITE;
    b->dim = 0;
    b->band = 1;
    b->compact = false;
    b->invariant = b->norm == 0;
    /* An orthogonal basis that can fill the whole space ends exactly, however stiff A is. */
    const bool can_fill = pool->space->moving <= pool->capacity;
    b->orthogonal = orthogonal || can_fill;
    b->short_recurrence = !can_fill && (is_symmetric(b) || !orthogonal);
    if (!b->invariant)
        place_vector(b, 0, v, b->norm);
    return EPIRK_OK;
}

void basis_project(const basis *b, int first, int end, double *coordinates, const double *x) {
    const basis_pool *pool = b->pool;
    if (pool->metric) {
        vector_weigh_twice(pool->weighted, x, pool->metric, pool->space->length);
        x = pool->weighted;
    }
    vector_dots(coordinates + first, x, b->vectors + first, end - first, pool->space->length);
    space_sum(pool->space, coordinates + first, end - first);
    for (int i = first; i < end; i++)
        coordinates[i] *= b->scales[i];
}

compact_sum basis_expand(const basis *b, int m, const double *coordinates, combination *sum) {
    const int ring =
        b->compact && b->dim > FULL_VECTORS + 1 ? b->dim - 1 : 0; /* the first with no copy */
    for (int j = 0; j < m; j++)
        if (j < FULL_VECTORS || j >= ring)
            combination_add(sum, coordinates[j] * b->scales[j], b->vectors[j]);
    return (compact_sum){sum->out, coordinates + FULL_VECTORS,
                         (m < ring ? m : ring) - FULL_VECTORS};
}

double basis_rounding(const basis *b, int m, const double *coordinates) {
    double largest = 0;
    for (int j = FULL_VECTORS; b->compact && j < m; j++)
        largest = larger(largest, fabs(coordinates[j]));
    return COMPACT_ERROR * largest;
}

/*
 * One Gram-Schmidt sweep: takes the parts along v_first, ..., v_j out of factor w, adds them to
 * column j of H, and returns the norm of what is left in w. *taken is the norm of those parts.
 * Under Lanczos the part along v_{j-1} is known from the column before.
 */
static double sweep(basis *b, int first, bool lanczos, double *w, double factor, double *taken) {
    const basis_pool *pool = b->pool;
    const size_t length = pool->space->length;
    const int j = b->dim, pitch = pool->pitch;
    double *parts = pool->dots, *h = b->hessenberg + j * pitch, squares = 0;
    combination sum = combination_in(pool->room, w);
    basis_project(b, lanczos ? j : first, j + 1, parts, w);
    combination_add(&sum, factor, w);
    for (int i = first; i <= j; i++) {
        const double part = lanczos && i < j ? b->hessenberg[i * pitch + j] : factor * parts[i];
        h[i] += part;
        squares += part * part;
        combination_add(&sum, -part * b->scales[i], b->vectors[i]);
    }
    *taken = sqrt(squares);
    if (!b->compact || j <= FULL_VECTORS)
        return metric_norm(pool, w, vector_combine(&sum, 1, length));
    const recurrence step = {w,
                             b->vectors[j - 1],
                             b->vectors[j],
                             {factor, -h[j - 1] * b->scales[j - 1], -h[j] * b->scales[j]}};
    return metric_norm(pool, w,
                       compact_store(claim_copy(b, j - 1), b->scales[j - 1], &step, length));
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
    return worst < ROOT_EPSILON / 16;
}

/* Leaves in w the new direction of A v_j = factor w, and returns its norm: 0 if there is none. */
static double orthogonalise(basis *b, double *w, double factor) {
    const int j = b->dim;
    double norm, taken;
    if (b->short_recurrence || j >= FEW_VECTORS) {
        const bool lanczos = b->short_recurrence && is_symmetric(b);
        norm = sweep(b, j > 0 ? j - 1 : 0, lanczos, w, factor, &taken);
        if (norm == 0 || !b->orthogonal ||
            (lanczos && lanczos_is_orthogonal(b, b->pool->pitch, norm)))
            return norm;
        b->short_recurrence = false;
        factor = 1;
    }
    b->band = j > 1 ? j : 1;
    norm = sweep(b, 0, false, w, factor, &taken);
    if (!(norm < taken / 4))
        return norm;
    /* Much cancelled, so rounding shows. If a second sweep cancels too, w was only rounding. */
    norm = sweep(b, 0, false, w, 1, &taken);
    return norm < taken ? 0 : norm;
}

/* B - I has the Krylov spaces of B, and spares slow modes a cancellation. */
static int apply_matrix(const basis_pool *pool, const double *v, double *out) {
    if (!pool->inverts)
        return operator_apply(pool->matrix, 0, v, out);
    EPIRK_TRY(operator_solve(pool->matrix, v, out));
    vector_mix(out, 1, out, -1, v, pool->space->length);
    return EPIRK_OK;
}

int basis_extend(basis *b, int dim) {
    const basis_pool *pool = b->pool;
    while (b->dim < dim && !b->invariant) {
        const int j = b->dim;
        const bool wraps = b->compact && j + 1 >= FULL_VECTORS + RING;
        if (pool->next + b->compact >= pool->slots)
            return RETRY_KRYLOV;
        double *w = wraps ? (double *)b->vectors[j + 1 - RING] : claim_slot(b);
        double *h = b->hessenberg + j * pool->pitch;
        EPIRK_TRY(apply_matrix(pool, b->vectors[j], w));
        memset(h, 0, (j + 1) * sizeof *h);
        const double norm = orthogonalise(b, w, b->scales[j]);
        if (!is_finite(norm))
            return RETRY_NOT_FINITE;
        b->invariant = norm == 0 || (b->orthogonal && j + 1 >= pool->space->size);
        h[j + 1] = b->invariant ? 0 : norm;
        if (!b->invariant)
            place_vector(b, j + 1, w, norm);
        b->dim = j + 1;
        count_dimensions(pool->matrix->system->counts, j, j + 1);
    }
    return EPIRK_OK;
}

/* ---- phi/krylov/krylov.c ---- */
/* Krylov approximations and their dimension. */

/* ---- phi/krylov/krylov.h ---- */
/* Approximating a column's terms on a Krylov space, and finding the dimension that suffices. */
#ifndef EPIRK_KRYLOV_H
#define EPIRK_KRYLOV_H


/* ---- phi/engine.h ---- */
/*
 * An engine applies the phi functions of one kind of A. It is given an operator, a tableau of
 * terms, their vectors and a tolerance. It writes only to its own memory and to the rows' outputs.
 */
#ifndef EPIRK_ENGINE_H
#define EPIRK_ENGINE_H


/* ---- phi/terms.h ---- */
/*
 * Terms w phi_k(g Z) v, where Z = h A. A row is a sum of them, such as a stage. A column is all the
 * terms that act on one vector. A tableau holds its terms both ways.
 */
#ifndef EPIRK_TERMS_H
#define EPIRK_TERMS_H


enum { SERIES_LENGTH = 48 }; /* the most Taylor coefficients ever used */

static inline double inverse_factorial(int k) {
    double factorial = 1;
    for (; k > 1; k--)
        factorial *= k;
    return 1 / factorial;
}

/*
 * The vectors of a tableau. Treating t as an unknown turns each phi_k(g Z) hf into itself plus
 * g phi_{k+1}(g Z) h^2 f_t, which is also hf / k! + g phi_{k+1}(g Z) h^2 (A f + f_t). The drift is
 * the last factor of either. The remainders follow from SUM_REMAINDER on.
 */
enum { SUM_F, SUM_DRIFT, SUM_REMAINDER };

typedef struct {
    double w, g;
    int k, vector, row;
} term;

/* What the last product on a vector found, from which the next one starts. */
typedef struct {
    double dim, span; /* the Krylov dimension that just met the tolerance, and its |g h| */
    double rate;      /* the fall in log(error) for each added dimension */
    bool was_stiff;
} product_hint;

typedef struct {
    term *terms;
    int count;
    int first_row, end_row; /* the rows fed lie in [first_row, end_row) */
    int lowest, highest;    /* k */
    double reach;           /* the largest |g| */
    double weight;          /* the sum of |w| / k! */
    double *series;         /* Taylor coefficients in Z, SERIES_LENGTH for each row */
    int expanded;           /* how many of them are known */
    product_hint hint;
} column;

EPIRK_LOCAL column column_create(arena *memory, int capacity, int rows);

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

/* The sum of w / k! in a row, which is its weight at Z = 0. */
static inline double column_at_zero(column *c, int row) {
    if (c->expanded == 0)
        column_expand(c, 1);
    return column_feeds(c, row) ? column_series(c, row)[0] : 0;
}

typedef struct {
    term *terms; /* by row, then g, then k */
    int *row_start;
    column *columns;
    int rows, vectors;
    int solution_row; /* earlier rows are stages, and a later one is an estimate of its error */
    int capacity, highest, distinct; /* bounds on the terms, on k, and on the values of g */
    int differenced; /* the remainders up to this one are replaced by their differences */
} phi_tableau;

/* An empty tableau for up to `terms` terms, those on the drift included. */
EPIRK_LOCAL phi_tableau tableau_create(arena *memory, int rows, int vectors, int terms);

EPIRK_LOCAL void tableau_clear(phi_tableau *tableau);

/* Adds a term to the last row that has any, or a later one. A term on hf brings its drift along. */
EPIRK_LOCAL void tableau_add(phi_tableau *tableau, term added);

static inline const term *tableau_row(const phi_tableau *tableau, int row) {
    return tableau->terms + tableau->row_start[row];
}

/* The end of the run of terms that share the row and g of `first`. */
EPIRK_LOCAL const term *tableau_run_end(const phi_tableau *tableau, const term *first);

#endif

/* What an engine has found out on the way. */
typedef struct {
    double error;           /* of its products, in the weighted norm */
    double stiffness, turn; /* |Z|, and a bound on the imaginary parts of its spectrum, if known */
    double growth;          /* of h, beyond which its cost for each unit of time would rise */
    bool is_solved;         /* `subtract` gives (I - gamma A)^-1 times its result */
    bool rounds;            /* the rounding of Z may wear away a linear invariant of f */
} phi_report;

/* The rows of a tableau for one h. Vector j of the tableau is scales[j] vectors[j]. */
typedef struct {
    phi_tableau *tableau;
    const double **vectors;
    double *scales;
    int known, absorbed; /* vectors that are ready, and whose terms an engine has added to rows */
    const double *base;  /* is added to each row but an estimate, unless NULL */
    double **outputs;    /* a different vector for each row, in which it may build up early */
    bool *started;       /* whether it has begun to */
    double squares;      /* of the row last formed, on this process; its total does as well */

    double h;
    const error_weights *weights;
    double tolerance, remainder_tolerance; /* for each product on f, and on a remainder */
    bool is_fixed;   /* no shorter h will be tried, and no error is estimated */
    bool is_open;    /* its one row is rewritten many times, so the work on each vector is kept */
    bool spans_step; /* an open sum over the same h may follow, */
    bool is_sampled; /* and is expected to */
    bool needs_turn; /* the report is to have it from the eigenvalues, and not a cheap bound */
    phi_report report;
} phi_sum;

/* What an engine must make room for. */
typedef struct {
    linear_operator *matrix;
    const phi_tableau *stages;   /* the tableau of most sums, which has the most rows */
    int vectors, terms, highest; /* in any tableau, in a column of one, and k */
    int dimension;               /* of a Krylov space */
    bool orthogonal;             /* the basis of f must be */
} phi_setup;

typedef struct {
    /* Takes its memory and returns its state. It runs twice, first only to measure. */
    void *(*create)(const phi_setup *setup, arena *memory);
    /* Optional: work on a newly prepared A that does not depend on h. */
    int (*prepare)(void *state, const error_weights *weights);
    /* Optional: begins a sum, whose f and drift are known. */
    int (*begin)(void *state, phi_sum *sum);
    /* Optional, in place of operator_subtract. Every remainder goes through it, even with no x. */
    int (*subtract)(void *state, phi_sum *sum, const double *x, combination *v);
    /* Completes a row. RETRY_KRYLOV asks for a shorter h. */
    int (*form)(void *state, phi_sum *sum, int row);
    double budget; /* the tolerances that its products may spend in a whole run */
} phi_engine;

EPIRK_LOCAL const phi_engine *pointwise_engine(void);  /* a diagonal, the identity or zero */
EPIRK_LOCAL const phi_engine *whole_engine(void);      /* J as a matrix, for a small system */
EPIRK_LOCAL const phi_engine *polynomial_engine(void); /* Krylov spaces of A */
EPIRK_LOCAL const phi_engine *rational_engine(void);   /* those of (I - gamma A)^-1 */
EPIRK_LOCAL const phi_engine *user_engine(void);       /* the user's callback */

static inline phi_sum sum_create(phi_tableau *tableau, arena *memory) {
    phi_sum sum = {.tableau = tableau};
    sum.vectors = arena_take(memory, tableau->vectors, sizeof(const double *));
    sum.scales = arena_doubles(memory, tableau->vectors);
    sum.outputs = arena_take(memory, tableau->rows, sizeof(double *));
    sum.started = arena_take(memory, tableau->rows, sizeof(bool));
    return sum;
}

/* Makes the next remainder known. */
static inline void sum_append(phi_sum *sum, const double *remainder) {
    sum->vectors[sum->known] = remainder;
    sum->scales[sum->known++] = 1;
}

/* The row so far, ready for more to be added. */
static inline combination sum_resume_row(phi_sum *sum, int row, combination room) {
    combination so_far = combination_in(room, sum->outputs[row]);
    combination_add(&so_far, sum->started[row], so_far.out);
    sum->started[row] = true;
    return so_far;
}

/* Adding the base last rounds at its size only once. */
static inline void sum_add_base(const phi_sum *sum, int row, combination *rest) {
    combination_add(rest, sum->base && row <= sum->tableau->solution_row, sum->base);
}

static inline void sum_finish_row(phi_sum *sum, int row, combination *rest, size_t length) {
    sum_add_base(sum, row, rest);
    sum->squares = vector_combine(rest, 1, length);
}

#endif

/* ---- phi/small/dense.h ---- */
/*
 * Phi functions of a small Hessenberg matrix, applied to a vector. All terms of a column share the
 * work, so that many distinct g and k cost little more than one.
 *
 * The matrix is Z = h [H 0; beta e_m' 0], of order m + 1. Its last row makes the last entry of
 * phi_k(g Z) e_1 the leading coefficient of the Krylov error (Saad's corrected scheme).
 */
#ifndef EPIRK_DENSE_H
#define EPIRK_DENSE_H


/* ---- phi/small/contour.h ---- */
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

/* ---- phi/small/spectrum.h ---- */
/* The eigenvalues of a small matrix. */
#ifndef EPIRK_SPECTRUM_H
#define EPIRK_SPECTRUM_H


typedef struct {
    double re, im;
} complex_number;

static inline complex_number complex_times(complex_number a, complex_number b) {
    return (complex_number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline complex_number complex_over(complex_number a, complex_number b) {
    const double squared = b.re * b.re + b.im * b.im;
    return (complex_number){(a.re * b.re + a.im * b.im) / squared,
                            (a.im * b.re - a.re * b.im) / squared};
}

/*
 * Leaves those of `scale` times the matrix, whose entries must then be of moderate size, in the
 * first m entries of `work`, which has room for m (m + 2). The matrix is stored by columns `pitch`
 * apart, and has `below` diagonals under the main one.
 */
EPIRK_LOCAL void spectrum_find(complex_number *work, const double *matrix, int m, int pitch,
                               int below, double scale);

#endif

typedef struct {
    int pitch;         /* doubles in any small vector, and between the rows of a result */
    int order, length; /* of Z, and that padded to the grain */
    int band, below;   /* diagonals of Z above the main one, and below it */
    double norm;       /* the 1-norm of Z */
    double *z;         /* by columns, `length` apart */
    double *powers;    /* Z^i v */
    double *levels;    /* exp(2^l tau Z) - I for successive l */
    int known_levels;
    double level_tau;
    double *bases, *states, *work; /* small vectors: one for each k, one for each term, one */
    double *progress;              /* two numbers for each term */
    complex_number *spectrum;
    contour path;
    bool cubic; /* the last column beyond the reach of a series took squarings */
} dense;

/* For m up to max_dim, and columns of up to max_terms terms with k up to max_k. */
EPIRK_LOCAL dense dense_create(arena *memory, int max_dim, int max_terms, int max_k);

/* Sets Z from the first m columns of a Hessenberg matrix, stored `pitch` apart. */
EPIRK_LOCAL void dense_set(dense *d, const double *hessenberg, int m, int band, double h);

/* Sets Z = h times a full matrix of order n, stored likewise, with no further row. */
EPIRK_LOCAL void dense_set_full(dense *d, const double *matrix, int n, double h);

/* A bound on |Im z| over the eigenvalues of Z. If `exactly`, the largest |Im z| |e^z| instead. */
EPIRK_LOCAL double dense_turn(const dense *d, bool exactly);

/* out = factor Z v */
EPIRK_LOCAL void dense_multiply(const dense *d, double *out, double factor, const double *v);

/*
 * Adds each term of the column, applied to v, to its row of `rows`. An error of `negligible` in the
 * 2-norm is allowed. v is zero from entry m up to d->length. Z must be finite.
 */
EPIRK_LOCAL void dense_apply(dense *d, double *rows, column *c, const double *v, double negligible);

#endif

typedef struct {
    basis_pool pool;
    dense small;
    double *coordinates; /* a small vector for each row, and one more */
    double *unit;        /* a small vector */
} krylov_state;

/* The terms, applied to `scale` times the vector that the basis was started on. */
typedef struct projection {
    krylov_state *krylov;
    phi_sum *sum;
    basis *basis;
    column *terms;
    double scale, h;
    double tolerance; /* in the weighted norm */
    /* The coefficient of v_{m+1} in the error, from the coordinates. */
    double (*measure)(const struct projection *p);
    const void *context; /* for that */
    int dim;             /* m */
    double error;        /* in the weighted norm; infinite if the small problem overflowed */
    double vector_size;  /* the weighted norm of v_{m+1} as last measured, or 0 */
    bool carry_counts;   /* a phi_0 lies ahead of this substep, and needs an accurate carry */
} projection;

EPIRK_LOCAL krylov_state krylov_create(const phi_setup *setup, int bases, arena *memory);

/* Of terms on vector j of a sum, with the tolerance and the scale that the sum gives it. */
EPIRK_LOCAL projection krylov_projection(krylov_state *k, phi_sum *sum, basis *b, column *terms,
                                         int j);

static inline double *krylov_row(const krylov_state *k, int row) {
    return k->coordinates + row * k->small.pitch;
}

/* An error in the 2-norm that is far below the sum's tolerance. */
static inline double krylov_negligible(const krylov_state *k, const phi_sum *sum) {
    return k->pool.metric ? 0 : NEGLIGIBLE_ERROR * sum->tolerance / sum->weights->rms;
}

/* The weighted norm of v_{m+1}. */
static inline double krylov_next_size(const projection *p) {
    const basis *b = p->basis;
    return b->scales[p->dim] *
           space_rms(b->pool->space, b->vectors[p->dim], p->sum->weights->values);
}

/* Sets every krylov_row and p->error for p->dim dimensions, which the basis must have. */
EPIRK_LOCAL void krylov_evaluate(projection *p);

/* Evaluates at a dimension in [least, most] that meets the tolerance, or else at the last one. */
EPIRK_LOCAL int krylov_search(projection *p, product_hint *hint, int least, int most);

/* How many coordinates to use. That of v_{m+1} gains an order, unless Z is stiff. */
EPIRK_LOCAL int krylov_length(const projection *p, bool always_next);

/* A factor for h or a substep that should bring the error of p to its tolerance. */
EPIRK_LOCAL double krylov_shortening(const projection *p);

#endif

krylov_state krylov_create(const phi_setup *setup, int bases, arena *memory) {
    krylov_state k = {.pool = pool_create(setup->matrix, setup->dimension, bases, memory)};
    k.small = dense_create(memory, setup->dimension, setup->terms, setup->highest);
    k.coordinates = arena_doubles(memory, (size_t)k.small.pitch * (setup->stages->rows + 1));
    k.unit = arena_doubles(memory, k.small.pitch);
    return k;
}

projection krylov_projection(krylov_state *k, phi_sum *sum, basis *b, column *terms, int j) {
    const double tolerance = j < SUM_REMAINDER ? sum->tolerance : sum->remainder_tolerance;
    return (projection){k, sum, b, terms, sum->scales[j], sum->h, .tolerance = tolerance};
}

void krylov_evaluate(projection *p) {
    krylov_state *k = p->krylov;
    const basis *b = p->basis;
    const double start = p->scale * b->norm;
    dense_set(&k->small, b->hessenberg, p->dim, b->band, p->h);
    const size_t bytes = k->small.length * sizeof(double);
    for (int row = 0; row <= p->sum->tableau->rows; row++)
        memset(krylov_row(k, row), 0, bytes);
    p->error = p->dim == 0 ? 0 : HUGE_VAL;
    if (p->dim == 0 || !is_finite(k->small.norm) || k->small.norm * p->terms->reach > 1e290)
        return;
    memset(k->unit, 0, bytes);
    k->unit[0] = start;
    dense_apply(&k->small, k->coordinates, p->terms, k->unit, krylov_negligible(k, p->sum));
    const double coefficient = p->measure(p);
    if (!is_finite(coefficient))
        return;
    /* Below the rounding of the product itself, more dimensions gain nothing. */
    p->error = 0;
    if (coefficient <=
        DBL_EPSILON / 16 * fabs(start) * smaller(p->terms->weight, 1) / (1 + k->small.norm))
        return;
    /* Far from the tolerance, the size of an earlier vector is as good and saves a pass. */
    if (k->pool.metric || SAFETY * coefficient * p->vector_size < p->tolerance)
        p->vector_size = krylov_next_size(p);
    p->error = coefficient * p->vector_size;
}

/* log(error / tolerance), kept within what a few dimensions can plausibly change. */
static double log_excess(const projection *p) {
    return p->error == 0 ? -BEST_RATE
                         : larger(-BEST_RATE, log(smaller(1e30, p->error / p->tolerance)));
}

/*
 * An evaluation can cost as much as many Krylov vectors, so the search starts where the last one
 * ended, scaled as for diffusion, and jumps ahead by the rate at which the error has been falling.
 * Where vectors are the dearer, it starts a little short and tries every dimension.
 */
int krylov_search(projection *p, product_hint *hint, int least, int most) {
    const basis *b = p->basis;
    const bool tries_all = !p->krylov->small.cubic && b->pool->space->size > LARGE_SYSTEM;
    const double span = fabs(p->h) * p->terms->reach;
    double guess = hint->span > 0 ? hint->dim * sqrt(smaller(span / hint->span, 2)) : 0, excess = 0;
    guess = tries_all ? SAFETY * guess - 1 : guess;
    least = b->compact && b->dim > least ? b->dim : least;
    for (int before = 0;; before = p->dim) {
        const int dim = clamp_int((int)(guess + 0.75), least, most);
        EPIRK_TRY(basis_extend(p->basis, dim));
        p->dim = clamp_int(b->dim, 0, dim);
        krylov_evaluate(p);
        const double excess_before = excess;
        excess = log_excess(p);
        if (before > 0 && p->error > 0)
            hint->rate = larger(WORST_RATE,
                                smaller((excess_before - excess) / (p->dim - before), BEST_RATE));
        guess =
            p->dim + (tries_all && excess > 0 ? 0 : smaller(excess / hint->rate, 2 + p->dim / 2.0));
        if (p->error <= p->tolerance || p->dim == most || (b->invariant && p->dim == b->dim))
            break;
        least = p->dim + 1;
    }
    hint->dim = larger(guess, p->dim * sqrt(0.5));
    hint->span = span;
    phi_report *report = &p->sum->report;
    report->stiffness = larger(report->stiffness, p->krylov->small.norm);
    if (!operator_is_symmetric(b->pool->matrix))
        report->turn = larger(report->turn, dense_turn(&p->krylov->small, p->sum->needs_turn));
    return EPIRK_OK;
}

int krylov_length(const projection *p, bool always_next) {
    const bool has_next = p->dim > 0 && !(p->basis->invariant && p->dim == p->basis->dim);
    const bool is_mild = p->krylov->small.norm * p->terms->reach < 2 * (p->dim + 1);
    return p->dim + (has_next && (is_mild || always_next));
}

/* The error goes as h^m when hA is small, and as a power nearer m / 4 when the limit is met. */
double krylov_shortening(const projection *p) {
    const double power = larger(p->dim / 4.0, clamp_int(p->dim, 1, 6));
    return larger(RETRY_SHRINK, exp((log(SAFETY) - log_excess(p)) / power));
}

/* ---- phi/krylov/polynomial.c ---- */
/*
 * The phi functions of J or the user's operator, on its Krylov spaces. One projection always serves
 * a whole linear combination: all terms on one vector, or all terms of a row that share g.
 */

/* ---- phi/krylov/polynomial.h ---- */
/* The state of the polynomial Krylov engine, whose basis of f the K-form works on as well. */
#ifndef EPIRK_POLYNOMIAL_H
#define EPIRK_POLYNOMIAL_H


/* ---- phi/krylov/product.h ---- */
/*
 * Adaptive products phi(h A) v, after KIOPS (Gaudreault, Rainwater and Tokman): short recurrences,
 * an adaptive dimension, and substeps when the largest dimension is not enough.
 */
#ifndef EPIRK_PRODUCT_H
#define EPIRK_PRODUCT_H


/* ---- phi/krylov/record.h ---- */
/*
 * Dense output over substeps. No one basis spans such a step, and making them all again would
 * double its cost. So the substeps record the linear part of the solution at Chebyshev points,
 * which takes no product with A. Once its stiff modes have died, that is a polynomial in time.
 */
#ifndef EPIRK_RECORD_H
#define EPIRK_RECORD_H


/* Of g phi_1(g Z) hf, or with a drift of g^2 phi_2(g Z) h^2 (A f + f_t), for g in [0, 1]. */
typedef struct {
    const vector_space *space;
    double t, h;    /* of the step */
    bool is_open;   /* the substeps of f are to be recorded */
    int count;      /* of the points passed */
    double *values; /* at each point but 0 */
    double *so_far; /* both kinds of integral, up to the present substep */
    double *small;  /* a small vector */
    column single;
    combination room;
} linear_record;

EPIRK_LOCAL linear_record record_create(const krylov_state *k, arena *memory);

/* Call it before the products on f. It opens the record only if outputs are expected. */
EPIRK_LOCAL void record_begin(linear_record *record, const phi_sum *sum, double t);

/* Records the substep [from, from + length], for which p has just been evaluated. */
EPIRK_LOCAL void record_substep(linear_record *record, const projection *p, double from,
                                double length);

/* The weighted error of record_add. It is infinite unless the record covers the sum from t. */
EPIRK_LOCAL double record_error(const linear_record *record, vector_space *space,
                                const phi_sum *sum, double t);

/* Adds the linear part at g to the first row. */
EPIRK_LOCAL void record_add(const linear_record *record, phi_sum *sum, double g);

#endif

typedef struct {
    krylov_state krylov;
    basis of_f;    /* or of A f + f_t, if the system drifts */
    basis scratch; /* of one remainder or substep at a time */
    int limit;     /* of their dimensions */
    int work;      /* the dimensions of the last product, summed over its substeps */
    double *carry; /* exp(t Z) v at the start of a substep */
    column piece;  /* the terms of a substep */
    linear_record record;
    combination *rooms; /* one for each row, and one for the carry */
    compact_sum *parts;
    bool orthogonal;    /* short recurrences have proved the slower */
    int wait, patience; /* products until that is tried again, and the whole interval */
} product_state;

EPIRK_LOCAL product_state product_create(const phi_setup *setup, arena *memory);

/* Starts a basis on v, in the place of the scratch basis and of any that it had before. */
EPIRK_LOCAL int product_start(product_state *state, basis *b, const double *v, bool orthogonal);

/* Adds the terms to their rows. The basis has been started on v. */
EPIRK_LOCAL int product_add(product_state *state, projection *p, const double *v,
                            product_hint *hint);

/* The same within the room that the basis has, with no substeps and no effect on later products. */
EPIRK_LOCAL int product_add_plainly(product_state *state, projection *p);

#endif

typedef struct {
    product_state products;
    bool is_orthogonal; /* the basis of f must be */
    double *drift;      /* A f + f_t */
    int work_of_f;      /* the dimensions that this sum spent on f */

    const phi_tableau *folds; /* the tableau that takes fewer projections by rows, if any */
    double *folded;
    column single;

    basis kept[DENSE_REMAINDERS]; /* of the remainders of an open sum */
    int started;                  /* how many of those */
    double record_error;
} polynomial_state;

/* Of the terms on f. With a drift, these are hf at Z = 0 and the terms on A f + f_t. */
static inline projection polynomial_of_f(polynomial_state *state, phi_sum *sum) {
    const int j = sum->scales[SUM_DRIFT] != 0 ? SUM_DRIFT : SUM_F;
    return krylov_projection(&state->products.krylov, sum, &state->products.of_f,
                             sum->tableau->columns + j, j);
}

/*
 * A dense spectrum needs sqrt|Z| dimensions. Fewer mean a few outliers, as in kinetics. Differences
 * round far more than a callback does, and in another way in each product, so they get no margin.
 */
static inline bool polynomial_rounds(const linear_operator *a, const phi_report *report, int work) {
    const bool is_noisy = matrix_is_jacobian(a->matrix) && !a->system->given->jvp;
    return report->stiffness > (is_noisy ? 1.0 : ROUNDED_STIFFNESS) * work * work;
}

#endif

/* Whether going by rows needs fewer projections. Those for an estimate are cheap and count half. */
static bool folding_pays(const phi_tableau *tableau) {
    double by_vectors = 0, by_rows = 0;
    for (int j = SUM_REMAINDER; j < tableau->vectors; j++)
        if (tableau->columns[j].reach > 0)
            by_vectors += tableau->columns[j].first_row > tableau->solution_row ? 0.5 : 1;
    for (const term *run = tableau->terms, *end; run < tableau_row(tableau, tableau->rows);
         run = end) {
        bool needed = false;
        end = tableau_run_end(tableau, run);
        for (const term *t = run; t < end; t++)
            needed |= t->g != 0 && t->vector >= SUM_REMAINDER;
        if (needed)
            by_rows += run->row > tableau->solution_row ? 0.5 : 1;
    }
    return by_rows < by_vectors;
}

static void *polynomial_create(const phi_setup *setup, arena *memory) {
    const linear_operator *a = setup->matrix;
    polynomial_state state = {.products = product_create(setup, memory),
                              .is_orthogonal = setup->orthogonal};
    state.drift = space_take(a->space, memory, 1);
    if (memory->block && !operator_is_differenced(a) && folding_pays(setup->stages))
        state.folds = setup->stages;
    state.folded = space_take(a->space, memory, 2);
    state.single = column_create(memory, 1, setup->stages->rows);
    for (int i = 0; i < DENSE_REMAINDERS; i++)
        state.kept[i] = basis_create(&state.products.krylov.pool, memory);
    return arena_keep(memory, &state, sizeof state);
}

static const double *first_vector(const polynomial_state *state) {
    const linear_operator *a = state->products.krylov.pool.matrix;
    return a->drifts ? state->drift : a->at.f;
}

/* Dimensions cost less than substeps, but for a small matrix that takes squarings. */
static int polynomial_prepare(void *opaque, const error_weights *weights) {
    polynomial_state *state = opaque;
    product_state *products = &state->products;
    basis_pool *pool = &products->krylov.pool;
    linear_operator *a = pool->matrix;
    const double size = a->space->size;
    const bool is_dear = products->krylov.small.cubic && size > pool->capacity;
    products->limit =
        (int)smaller(is_dear ? larger(CHEAP_DIMENSION, sqrt(size)) : size, pool->capacity);
    pool_prepare(pool, weights);
    if (a->drifts) {
        EPIRK_TRY(operator_apply(a, 0, a->at.f, state->drift));
        vector_mix(state->drift, 1, state->drift, 1, a->f_t, a->space->length);
    }
    return product_start(products, &products->of_f, first_vector(state),
                         state->is_orthogonal || products->orthogonal);
}

static int polynomial_begin(void *opaque, phi_sum *sum) {
    polynomial_state *state = opaque;
    product_state *products = &state->products;
    basis_pool *pool = &products->krylov.pool;
    pool->next = pool->kept;
    state->started = state->work_of_f = 0;
    if (sum->is_open) {
        state->record_error = record_error(&products->record, pool->space, sum, pool->matrix->at.t);
        return EPIRK_OK;
    }
    projection p = polynomial_of_f(state, sum);
    record_begin(&products->record, sum, pool->matrix->at.t);
    sum->absorbed = SUM_REMAINDER;
    if (p.terms->count == 0)
        return EPIRK_OK;
    EPIRK_TRY(product_add(products, &p, first_vector(state), &p.terms->hint));
    state->work_of_f = products->work;
    sum->report.rounds = polynomial_rounds(pool->matrix, &sum->report, products->work);
    return EPIRK_OK;
}

/*
 * Remainders shrink fast with h, and so do their bases. Once one needs about half as many
 * dimensions as f, shorter steps cost less for each unit of time.
 */
static int add_column(polynomial_state *state, phi_sum *sum, column *terms, const double *v,
                      product_hint *hint) {
    product_state *products = &state->products;
    projection p =
        krylov_projection(&products->krylov, sum, &products->scratch, terms, SUM_REMAINDER);
    p.scale = 1;
    EPIRK_TRY(product_start(products, p.basis, v, products->orthogonal));
    EPIRK_TRY(product_add(products, &p, v, hint));
    if (2 * products->work >= CHEAP_DIMENSION && products->work > REMAINDER_WORK * state->work_of_f)
        sum->report.growth = SAFETY;
    return EPIRK_OK;
}

/* Adds phi_k(g Z) v to the row of `like`, which also gives g. */
static int add_single(polynomial_state *state, phi_sum *sum, const term *like, int k,
                      const double *v) {
    column_clear(&state->single);
    column_add(&state->single, 1, k, like->g, like->row);
    return add_column(state, sum, &state->single, v,
                      &sum->tableau->columns[SUM_DRIFT + like->row].hint);
}

static void add_plain(polynomial_state *state, phi_sum *sum, int row, double weight,
                      const double *v) {
    combination total = sum_resume_row(sum, row, SHORT_COMBINATION(NULL));
    combination_add(&total, weight, v);
    vector_combine(&total, 1, state->products.krylov.pool.space->length);
}

/*
 * The sum of phi_k(Z) v_k over a run of terms, from one projection. phi_k(Z) u is
 * u / k! + phi_{k+1}(Z) Z u, so the lower terms fold into the highest. If powers of Z grow so large
 * that their rounding would show, what has been folded gets a projection of its own.
 */
static int add_folded(polynomial_state *state, phi_sum *sum, const term *t, const term *end) {
    linear_operator *a = state->products.krylov.pool.matrix;
    double *u = state->folded, *next = u + a->space->stride;
    const double gh = t->g * sum->h;
    while (end > t && end[-1].vector < SUM_REMAINDER)
        end--;
    const term *const first = t;
    bool holding = false;
    for (int k = t->k; t < end; k++) {
        if (holding && gh != 0) {
            EPIRK_TRY(operator_apply(a, 0, u, next));
            const double size = fabs(gh) * space_rms(a->space, next, sum->weights->values);
            holding = 4 * DBL_EPSILON * size * inverse_factorial(k) < sum->tolerance;
            if (!holding)
                EPIRK_TRY(add_single(state, sum, first, k - 1, u));
        }
        if (holding)
            add_plain(state, sum, first->row, inverse_factorial(k - 1), u);
        combination folded = combination_in(state->products.rooms[0], next);
        combination_add(&folded, holding ? gh : 0, next);
        for (; t < end && t->k == k; t++)
            combination_add(&folded, t->vector >= SUM_REMAINDER ? t->w : 0,
                            sum->vectors[t->vector]);
        holding = folded.count > 0;
        vector_combine(&folded, 1, a->space->length);
        swap_vectors(&u, &next);
    }
    if (holding && gh == 0)
        add_plain(state, sum, first->row, inverse_factorial(end[-1].k), u);
    return holding && gh != 0 ? add_single(state, sum, first, end[-1].k, u) : EPIRK_OK;
}

/* Each vector keeps its basis, so that another row on the same vectors needs no product with A. */
static int add_open_row(polynomial_state *state, phi_sum *sum) {
    product_state *products = &state->products;
    basis_pool *pool = &products->krylov.pool;
    projection p = polynomial_of_f(state, sum);
    if (state->record_error <= sum->tolerance) {
        record_add(&products->record, sum, sum->tableau->terms->g);
        sum->report.stiffness = HUGE_VAL;
    } else if (p.terms->count > 0) { /* its weights may have underflowed */
        EPIRK_TRY(product_add_plainly(products, &p));
    }
    for (int j = SUM_REMAINDER; j < sum->known; j++) {
        p = krylov_projection(&products->krylov, sum, state->kept + (j - SUM_REMAINDER),
                              sum->tableau->columns + j, j);
        if (j == SUM_REMAINDER + state->started) {
            EPIRK_TRY(basis_start(p.basis, pool, sum->vectors[j], true));
            state->started++;
        }
        /* Where A damps, phi functions do not enlarge a vector. */
        if (p.terms->count > 0 &&
            (p.basis->dim > 0 ||
             space_rms(pool->space, sum->vectors[j], sum->weights->values) > p.tolerance))
            EPIRK_TRY(product_add_plainly(products, &p));
    }
    return EPIRK_OK;
}

static int polynomial_form(void *opaque, phi_sum *sum, int row) {
    polynomial_state *state = opaque;
    const phi_tableau *tableau = sum->tableau;
    const bool folds = tableau == state->folds;
    if (sum->is_open)
        EPIRK_TRY(add_open_row(state, sum));
    for (const term *run = tableau_row(tableau, row); folds && run < tableau_row(tableau, row + 1);
         run = tableau_run_end(tableau, run))
        EPIRK_TRY(add_folded(state, sum, run, tableau_run_end(tableau, run)));
    for (; !folds && !sum->is_open && sum->absorbed < sum->known; sum->absorbed++) {
        column *terms = tableau->columns + sum->absorbed;
        if (terms->reach > 0)
            EPIRK_TRY(add_column(state, sum, terms, sum->vectors[sum->absorbed], &terms->hint));
    }
    combination total = sum_resume_row(sum, row, state->products.rooms[0]);
    for (int j = SUM_REMAINDER; j < sum->known && !folds; j++)
        if (tableau->columns[j].reach == 0)
            combination_add(&total, column_at_zero(tableau->columns + j, row), sum->vectors[j]);
    if (sum->scales[SUM_DRIFT] != 0)
        combination_add(&total, sum->h * column_at_zero(tableau->columns, row),
                        sum->vectors[SUM_F]);
    sum_finish_row(sum, row, &total, state->products.krylov.pool.space->length);
    return EPIRK_OK;
}

const phi_engine *polynomial_engine(void) {
    static const phi_engine engine = {polynomial_create, polynomial_prepare, polynomial_begin, NULL,
                                      polynomial_form,   PRODUCT_BUDGET};
    return &engine;
}

/* ---- phi/krylov/product.c ---- */
/* Adaptive Krylov products with substeps. */

product_state product_create(const phi_setup *setup, arena *memory) {
    const int rows = setup->stages->rows + 1;
    product_state state = {.krylov = krylov_create(setup, 2, memory)};
    state.of_f = basis_create(&state.krylov.pool, memory);
    state.of_f.is_kept = true;
    state.scratch = basis_create(&state.krylov.pool, memory);
    state.carry = space_take(setup->matrix->space, memory, 1);
    state.piece = column_create(memory, setup->terms, rows);
    state.record = record_create(&state.krylov, memory);
    state.parts = arena_take(memory, rows, sizeof *state.parts);
    state.rooms = arena_take(memory, rows, sizeof *state.rooms);
    for (int row = 0; row < rows; row++) {
        const combination room = combination_create(memory, setup->dimension + setup->vectors + 2);
        if (state.rooms)
            state.rooms[row] = room;
    }
    return state;
}

int product_start(product_state *state, basis *b, const double *v, bool orthogonal) {
    basis_pool *pool = &state->krylov.pool;
    pool->next = pool->kept = b->is_kept ? 0 : pool->kept;
    return basis_start(b, pool, v, orthogonal);
}

/* An estimate needs only a digit. A compact basis adds its rounding. */
static double product_measure(const projection *p) {
    const phi_tableau *tableau = p->sum->tableau;
    double worst = 0;
    for (int row = p->terms->first_row; row < p->terms->end_row; row++) {
        const double *coordinates = krylov_row(p->krylov, row), size = fabs(coordinates[p->dim]);
        if (!is_finite(size))
            return HUGE_VAL;
        const double share = row == tableau->rows          ? p->carry_counts
                             : row > tableau->solution_row ? ONE_DIGIT
                                                           : 1;
        worst = larger(larger(worst, share * size), basis_rounding(p->basis, p->dim, coordinates));
    }
    return worst;
}

/* A stage at a small g has converged sooner than the solution, and can drop its last vectors. */
static int needed_length(const projection *p, int row, int m) {
    const double allowed = krylov_negligible(p->krylov, p->sum) / NEGLIGIBLE_ERROR;
    double dropped = 0;
    while (row < p->sum->tableau->solution_row && m > 1 &&
           (dropped += fabs(krylov_row(p->krylov, row)[m - 1])) < allowed)
        m--;
    return m;
}

/*
 * One pass over the basis serves every row, and last the carry, which may overwrite v_1. The carry
 * always takes v_{m+1}, and so is exactly the derivative of the approximation so far, whose error
 * then does not grow.
 */
static void accumulate(product_state *state, const projection *p) {
    const size_t length = state->krylov.pool.space->length;
    int count = 0;
    for (int row = p->terms->first_row; row < p->terms->end_row; row++, count++) {
        const bool is_carry = row == p->sum->tableau->rows;
        combination *job = state->rooms + count;
        *job = is_carry ? combination_in(*job, state->carry) : sum_resume_row(p->sum, row, *job);
        const int m = needed_length(p, row, krylov_length(p, is_carry));
        state->parts[count] = basis_expand(p->basis, m, krylov_row(p->krylov, row), job);
    }
    if (count > 0)
        vector_combine(state->rooms, count, length);
    compact_add(state->parts, count, p->basis->copies, length);
    p->sum->report.error += p->error;
    state->work += p->dim;
}

/* Finds the dimension, on a compact basis if that rounds well within the tolerance. */
static int search_dimension(const product_state *state, projection *p, product_hint *hint,
                            int least) {
    basis *b = p->basis;
    const vector_space *space = b->pool->space;
    const double size = fabs(p->scale) * b->norm * p->terms->weight * p->sum->weights->rms;
    if (b->dim == 0 && !b->orthogonal && !b->pool->metric && space->size > LARGE_SYSTEM)
        b->compact = COMPACT_ERROR * size < p->tolerance * sqrt(space->size);
    return krylov_search(p, hint, least, state->limit > b->dim ? state->limit : b->dim);
}

/* A march along u(t) = exp(t h A) v, from t = 0 towards `end`, on one side of 0. */
typedef struct {
    const projection *whole;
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
    if ((g == 0 || whole->k == 0) && rest == 0)
        column_add(piece, whole->w, whole->k, m->sign * d, whole->row);
    for (int j = 1; g != 0 && j <= whole->k; j++) {
        const double share = pow(rest / g, whole->k - j) * pow(d / g, j);
        column_add(piece, whole->w * share * inverse_factorial(whole->k - j), j, m->sign * d,
                   whole->row);
    }
}

/* The terms of one substep, applied to u(t). The carry is u(t + tau) times the column's weight. */
static void cut_piece(product_state *state, projection *p, const march *m) {
    const column *terms = m->whole->terms;
    p->terms = &state->piece;
    p->tolerance = m->whole->tolerance * larger(m->tau / m->end, 1.0 / MOST_SUBSTEPS);
    p->carry_counts = false;
    column_clear(p->terms);
    for (const term *t = terms->terms; t < terms->terms + terms->count; t++) {
        if (m->sign * t->g > m->t || (t->g == 0 && m->t == 0 && m->sign > 0))
            add_part(p->terms, t, m);
        p->carry_counts |= t->k == 0 && m->sign * t->g > m->t;
    }
    if (m->t + m->tau < m->end)
        column_add(p->terms, terms->weight, 0, m->sign * m->tau, p->sum->tableau->rows);
}

/* Finds a dimension for the substep, and shortens the substep if the largest is too small. */
static int fit_piece(product_state *state, projection *p, march *m) {
    cut_piece(state, p, m);
    EPIRK_TRY(search_dimension(state, p, &state->piece.hint, p->basis->dim + (p->basis->dim == 0)));
    for (int tries = 0; p->error > p->tolerance; tries++) {
        if (tries == MOST_ATTEMPTS)
            return RETRY_KRYLOV;
        m->tau *= krylov_shortening(p);
        cut_piece(state, p, m);
        krylov_evaluate(p);
    }
    return EPIRK_OK;
}

static int run_march(product_state *state, march m) {
    projection p = *m.whole;
    for (int count = 0; count < MOST_SUBSTEPS * (p.sum->is_fixed ? MOST_SUBSTEPS : 1); count++) {
        if (m.t + STRETCH * m.tau >= m.end)
            m.tau = (m.end - m.t) * (1 + 4 * DBL_EPSILON);
        EPIRK_TRY(fit_piece(state, &p, &m));
        if (m.whole->basis == &state->of_f && m.sign > 0)
            record_substep(&state->record, &p, m.t, m.tau);
        accumulate(state, &p);
        m.t += m.tau;
        if (m.t >= m.end)
            return EPIRK_OK;
        m.tau *= p.dim < state->limit ? CAUTIOUS_GROWTH : krylov_shortening(&p);
        p.basis = &state->scratch;
        p.scale = 1 / m.whole->terms->weight;
        EPIRK_TRY(product_start(state, p.basis, state->carry, state->orthogonal));
    }
    return RETRY_KRYLOV;
}

static march plan_march(const projection *p, double sign, double share) {
    march m = {p, sign, 0, 0, 0};
    for (int i = 0; i < p->terms->count; i++)
        m.end = larger(m.end, sign * p->terms->terms[i].g);
    m.tau = m.end * share;
    return m;
}

/* Tries the whole product. *share is the part of it that the basis can do at once, 1 for all. */
static int find_share(product_state *state, projection *p, product_hint *hint, double *share) {
    *share = 1;
    EPIRK_TRY(search_dimension(state, p, hint, 1));
    if (p->error <= p->tolerance)
        return EPIRK_OK;
    if (p->basis->invariant && !is_finite(p->error))
        return RETRY_NOT_FINITE;
    march m = plan_march(p, 1, smaller(SAFETY, krylov_shortening(p)));
    if (m.end == 0)
        m = plan_march(p, -1, SAFETY);
    projection piece = *p;
    const int status = fit_piece(state, &piece, &m);
    *share = m.tau / m.end;
    return status == RETRY_KRYLOV ? EPIRK_OK : status;
}

/*
 * A few very stiff eigenvalues defeat short recurrences, which find them again and again, while an
 * orthogonal basis needs each once. So a product with many substeps ahead tries the other kind of
 * basis, and keeps it if it goes further for its cost. Each vain trial doubles the wait.
 */
static int try_other_basis(product_state *state, projection *p, const double *v, product_hint *hint,
                           double *share) {
    const double before = *share;
    if (before * ORTHOGONAL_COST >= 1 || state->wait-- > 0)
        return EPIRK_OK;
    EPIRK_TRY(product_start(state, p->basis, v, !state->orthogonal));
    EPIRK_TRY(find_share(state, p, hint, share));
    const bool better =
        *share > before * (state->orthogonal ? 1.0 / ORTHOGONAL_COST : ORTHOGONAL_COST);
    state->orthogonal ^= better;
    state->wait = state->patience =
        better ? 0 : clamp_int(2 * state->patience, ORTHOGONAL_COST, MOST_SUBSTEPS);
    return EPIRK_OK;
}

int product_add(product_state *state, projection *p, const double *v, product_hint *hint) {
    double share;
    p->measure = product_measure;
    state->work = 0;
    EPIRK_TRY(find_share(state, p, hint, &share));
    EPIRK_TRY(try_other_basis(state, p, v, hint, &share));
    if (p->error <= p->tolerance) {
        accumulate(state, p);
        return EPIRK_OK;
    }
    const march backward = plan_march(p, -1, share);
    EPIRK_TRY(run_march(state, plan_march(p, 1, share)));
    if (backward.end == 0)
        return EPIRK_OK;
    p->basis = &state->scratch;
    EPIRK_TRY(product_start(state, p->basis, v, state->orthogonal));
    return run_march(state, backward);
}

int product_add_plainly(product_state *state, projection *p) {
    const bool cubic = state->krylov.small.cubic;
    p->measure = product_measure;
    const int status = krylov_search(p, &(product_hint){.rate = BEST_RATE / 2},
                                     p->basis->dim + (p->basis->dim == 0), basis_room(p->basis));
    state->krylov.small.cubic = cubic;
    EPIRK_TRY(status);
    if (!(p->error <= p->tolerance))
        return RETRY_KRYLOV;
    accumulate(state, p);
    return EPIRK_OK;
}

/* ---- phi/krylov/record.c ---- */
/* Recording and interpolating the linear part of a step. */

static double record_point(int i) {
    return i == RECORD_DEGREE ? 1 : (1 - cos(i * PI / RECORD_DEGREE)) / 2;
}

static double *record_value(const linear_record *record, int i) {
    return record->values + (i - 1) * record->space->stride;
}

/* The barycentric weight of a point, which is also its weight in the last Chebyshev coefficient. */
static double record_weight(int i) {
    return (i % 2 ? -1.0 : 1.0) / (i == 0 || i == RECORD_DEGREE ? 2 : 1);
}

linear_record record_create(const krylov_state *k, arena *memory) {
    linear_record record = {.space = k->pool.space};
    record.values = space_take(record.space, memory, RECORD_DEGREE);
    record.so_far = space_take(record.space, memory, 2);
    record.small = arena_doubles(memory, k->small.pitch);
    record.single = column_create(memory, 1, 1);
    record.room = combination_create(memory, RECORD_DEGREE + k->small.pitch + 2);
    return record;
}

void record_begin(linear_record *record, const phi_sum *sum, double t) {
    record->is_open = sum->spans_step && sum->is_sampled;
    if (!sum->spans_step)
        return;
    record->t = t;
    record->h = sum->h;
    record->count = 0;
}

/* out = the integral of exp(x Z) v, taken `times` times, from 0 to d past the substep's start. */
static void integrate_part(linear_record *record, const projection *p, bool is_first, int times,
                           double d, double *out) {
    krylov_state *k = p->krylov;
    const vector_space *space = record->space;
    combination sum = combination_in(record->room, out);
    compact_sum part = {0};
    combination_add(&sum, !is_first, record->so_far + (times - 1) * space->stride);
    combination_add(&sum, !is_first && times == 2 ? d : 0, record->so_far);
    column_clear(&record->single);
    column_add(&record->single, times == 2 ? d * d : d, times, d, 0);
    if (p->dim > 0 && record->single.count > 0) {
        memset(record->small, 0, k->small.length * sizeof *record->small);
        dense_apply(&k->small, record->small, &record->single, k->unit,
                    krylov_negligible(k, p->sum));
        part = basis_expand(p->basis, p->dim, record->small, &sum);
    }
    vector_combine(&sum, 1, space->length);
    compact_add(&part, 1, p->basis->copies, space->length);
}

void record_substep(linear_record *record, const projection *p, double from, double length) {
    if (!record->is_open)
        return;
    const bool cubic = p->krylov->small.cubic; /* which steers later products */
    const int times = 1 + (p->sum->scales[SUM_DRIFT] != 0);
    for (; record->count < RECORD_DEGREE && record_point(record->count + 1) <= from + length;
         record->count++)
        integrate_part(record, p, from == 0, times, record_point(record->count + 1) - from,
                       record_value(record, record->count + 1));
    for (int i = times; i > 0; i--)
        integrate_part(record, p, from == 0, i, length,
                       record->so_far + (i - 1) * record->space->stride);
    p->krylov->small.cubic = cubic;
}

/*
 * A transient too brief for the points is as large as the degree times the last coefficients. That
 * is the worst case, and counts half.
 */
double record_error(const linear_record *record, vector_space *space, const phi_sum *sum,
                    double t) {
    if (record->count < RECORD_DEGREE || record->t != t || record->h != sum->h)
        return HUGE_VAL;
    double error = 0;
    for (int before_last = 0; before_last <= 1; before_last++) {
        combination last = combination_in(record->room, record->so_far);
        for (int i = 1; i <= RECORD_DEGREE; i++)
            combination_add(&last, record_weight(i) * cos(before_last * i * PI / RECORD_DEGREE),
                            record_value(record, i));
        vector_combine(&last, 1, space->length);
        error += space_rms(space, last.out, sum->weights->values) / 4;
    }
    return error;
}

void record_add(const linear_record *record, phi_sum *sum, double g) {
    double weights[RECORD_DEGREE + 1], total = 0;
    for (int i = 0; i <= RECORD_DEGREE; i++) {
        const double distance = g - record_point(i);
        total += weights[i] = record_weight(i) / (fabs(distance) > 1e-100 ? distance : 1e-100);
    }
    combination row = sum_resume_row(sum, 0, record->room);
    for (int i = 1; i <= RECORD_DEGREE; i++)
        combination_add(&row, weights[i] / total, record_value(record, i));
    vector_combine(&row, 1, record->space->length);
}

/* ---- phi/pointwise.c ---- */
/* The phi functions of a diagonal A, real or complex, which are scalar. */

/* ---- phi/scalar.h ---- */
/* The scalar phi functions of many arguments at once. epirk_phi is the same for one. */
#ifndef EPIRK_SCALAR_H
#define EPIRK_SCALAR_H


enum { PHI_BATCH = 32 };

/*
 * values gets a batch of phi_k(g z) for each k <= top, each to a few units in the last place of its
 * modulus. A batch is PHI_BATCH doubles, or that many real parts and then as many imaginary ones.
 */
EPIRK_LOCAL void phi_batch(double *values, double g, const double *z, bool is_complex, int top);

#endif

typedef struct {
    const linear_operator *matrix;
    double *phi;     /* a batch of each phi_k */
    double *weights; /* one for each vector */
    combination room;
} pointwise_state;

static void *pointwise_create(const phi_setup *setup, arena *memory) {
    pointwise_state state = {.matrix = setup->matrix};
    state.phi = arena_doubles(memory, (size_t)2 * PHI_BATCH * (setup->highest + 1));
    state.weights = arena_doubles(memory, setup->vectors);
    state.room = combination_create(memory, setup->vectors + 1);
    return arena_keep(memory, &state, sizeof state);
}

static int pointwise_begin(void *opaque, phi_sum *sum) {
    const pointwise_state *state = opaque;
    const linear_operator *a = state->matrix;
    sum->report.stiffness = fabs(sum->h) * a->radius;
    sum->report.turn = fabs(sum->h) * a->spin;
    return EPIRK_OK;
}

/* When A is a multiple of the identity, each vector has one weight. */
static void add_uniformly(pointwise_state *state, const phi_sum *sum, int row, combination *total) {
    const phi_tableau *tableau = sum->tableau;
    memset(state->weights, 0, tableau->vectors * sizeof *state->weights);
    for (const term *t = tableau_row(tableau, row); t < tableau_row(tableau, row + 1);) {
        const term *end = tableau_run_end(tableau, t);
        epirk_phi(t->g * sum->h * state->matrix->scalar, end[-1].k + 1, state->phi);
        for (; t < end; t++)
            state->weights[t->vector] += t->w * state->phi[t->k];
    }
    for (int j = 0; j < sum->known; j++)
        if (sum->scales[j] != 0)
            combination_add(total, state->weights[j] * sum->scales[j], sum->vectors[j]);
}

/* out += w phi v on `size` doubles, given phi for each unknown among them. */
static void add_batch(double *out, size_t size, double w, const double *phi, const double *v,
                      bool pairs, bool is_complex) {
    if (!pairs)
        vector_add_product(out, w, phi, v, size);
    for (size_t i = 0; pairs && i < size; i += 2, phi++) {
        const double re = w * phi[0], im = is_complex ? w * phi[PHI_BATCH] : 0;
        out[i] += re * v[i] - im * v[i + 1];
        out[i + 1] += re * v[i + 1] + im * v[i];
    }
}

/* Adds a run of terms that share g. */
static void add_run(pointwise_state *state, const phi_sum *sum, const term *run, const term *end) {
    const linear_operator *a = state->matrix;
    const bool pairs = a->system->splits && a->system->given->complex_pairs;
    const size_t width = 1 + pairs, parts = a->spin > 0 ? 2 : 1, batch = width * PHI_BATCH;
    for (size_t from = 0; from < a->space->length; from += batch) {
        const size_t size = a->space->length - from < batch ? a->space->length - from : batch;
        double z[2 * PHI_BATCH] = {0};
        for (size_t i = 0; i * width < size; i++)
            for (size_t part = 0; part < parts; part++)
                z[part * PHI_BATCH + i] = sum->h * a->diagonal[from + i * width + part];
        phi_batch(state->phi, run->g, z, parts == 2, end[-1].k);
        for (const term *t = run; t < end; t++)
            if (sum->scales[t->vector] != 0)
                add_batch(sum->outputs[t->row] + from, size, t->w * sum->scales[t->vector],
                          state->phi + t->k * parts * PHI_BATCH, sum->vectors[t->vector] + from,
                          pairs, parts == 2);
    }
}

static int pointwise_form(void *opaque, phi_sum *sum, int row) {
    pointwise_state *state = opaque;
    const phi_tableau *tableau = sum->tableau;
    const size_t n = state->matrix->space->length;
    combination total = combination_in(state->room, sum->outputs[row]);
    if (state->matrix->diagonal) {
        memset(total.out, 0, n * sizeof(double));
        for (const term *t = tableau_row(tableau, row); t < tableau_row(tableau, row + 1);
             t = tableau_run_end(tableau, t))
            add_run(state, sum, t, tableau_run_end(tableau, t));
        combination_add(&total, 1, total.out);
    } else {
        add_uniformly(state, sum, row, &total);
    }
    sum_finish_row(sum, row, &total, n);
    return EPIRK_OK;
}

const phi_engine *pointwise_engine(void) {
    static const phi_engine engine = {
        .create = pointwise_create, .begin = pointwise_begin, .form = pointwise_form};
    return &engine;
}

/* ---- phi/rational/inverse.c ---- */
/* Phi functions of A from a Krylov basis of (I - gamma A)^-1. */

/* ---- phi/rational/inverse.h ---- */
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
    double *trial;  /* a small vector */
    column earlier; /* the terms at a fraction of the step */
} shifted_inverse;

typedef struct {
    basis basis;
    bool is_solved;            /* it was started on B v for terms on v */
    int known_dim;             /* at which these were found: */
    double next_size;          /* the weighted norm of its last vector, or 0 */
    double frequency;          /* the fastest oscillation of A that it shows, or -1 */
    double undamped_frequency; /* and the fastest that lasts for many waves */
} inverse_basis;

EPIRK_LOCAL shifted_inverse inverse_create(const phi_setup *setup, int pitch, arena *memory);

/*
 * Extends the basis until p->error is within the tolerance, for terms that all feed row 0, none
 * with g = 0. Leaves the result in krylov_row 0, and in p->dim the number of its coordinates.
 */
EPIRK_LOCAL int inverse_fit(shifted_inverse *inverse, inverse_basis *b, projection *p);

#endif

shifted_inverse inverse_create(const phi_setup *setup, int pitch, arena *memory) {
    shifted_inverse inverse = {.earlier = column_create(memory, setup->terms, 1)};
    inverse.matrix = arena_doubles(memory, (size_t)pitch * pitch);
    inverse.upper = arena_doubles(memory, (size_t)pitch * pitch);
    inverse.trial = arena_doubles(memory, pitch);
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
 * out = the terms on the small matrix, with C shrunk by the factor `keep`. B - I is
 * C = [H 0; beta e_m' 0] on m + 1 vectors, and so sigma Z = (I + C)^-1 C. The last row of a
 * function of it is the leading coefficient of the error, as with polynomials. False on overflow.
 */
static bool apply_small(shifted_inverse *inverse, const inverse_basis *b, const projection *p,
                        double keep, double *out) {
    krylov_state *k = p->krylov;
    const int m = p->dim, pitch = k->small.pitch;
    for (int j = 0; j <= m; j++)
        for (int i = 0, at = j * pitch; i <= m; i++, at++) {
            inverse->matrix[at] = j < m && i <= j + 1 ? keep * b->basis.hessenberg[at] : 0;
            inverse->upper[at] = inverse->matrix[at] + (i == j);
        }
    solve_hessenberg(inverse->upper, inverse->matrix, pitch, m + 1);
    dense_set_full(&k->small, inverse->matrix, m + 1, p->h / inverse->gamma);
    if (!(k->small.norm < 1e30))
        return false;
    for (int i = 0; i < k->small.length; i++) {
        k->unit[i] =
            i <= m ? p->scale * b->basis.norm * ((i == 0) - b->is_solved * inverse->matrix[i]) : 0;
        out[i] = 0;
    }
    dense_apply(&k->small, out, p->terms, k->unit, krylov_negligible(k, p->sum));
    return is_finite(vector_squares(out, NULL, 0, k->small.length)); /* which is 0 or NaN */
}

/*
 * The rounding of Z moves slow modes by eps |Z|. Beyond 1 / sqrt(eps) it is better to keep the
 * spectrum of B that far from 0, where the function is smooth. But that would damp a fast
 * oscillation, so it is done only where none is to be seen.
 */
static bool find_coordinates(shifted_inverse *inverse, const inverse_basis *b,
                             const projection *p) {
    double *out = krylov_row(p->krylov, 0);
    const bool holds = apply_small(inverse, b, p, 1, out);
    if (b->frequency * fabs(p->h) > 1 || (holds && p->krylov->small.norm < 1 / ROOT_EPSILON))
        return holds;
    return apply_small(inverse, b, p, 1 - ROOT_EPSILON, out);
}

/* An eigenvalue c of C stands for gamma lambda = c / (1 + c). Near c = -1 it is only rounding. */
static void find_frequencies(inverse_basis *b, double gamma, complex_number *spectrum) {
    const basis_pool *pool = b->basis.pool;
    const int m = operator_is_symmetric(pool->matrix) ? 0 : b->basis.dim;
    b->frequency = 0;
    spectrum_find(spectrum, b->basis.hessenberg, m, pool->pitch, 1, 1);
    for (const complex_number *c = spectrum; c < spectrum + m; c++) {
        const complex_number z = complex_over(*c, (complex_number){1 + c->re, c->im});
        const double frequency = fabs(c->im) > ROUNDINGS * DBL_EPSILON ? fabs(z.im / gamma) : 0;
        if (fabs(z.im) > fabs(z.re))
            b->frequency = larger(b->frequency, frequency);
        if (NEGLIGIBLE_ERROR * fabs(z.im) > fabs(z.re))
            b->undamped_frequency = larger(b->undamped_frequency, frequency);
    }
}

/*
 * A basis too short for an oscillation damps it, and its own error with it. It has not done so yet
 * at earlier times, so there the coefficient of the error is taken as well, down to one radian.
 */
static double undamped_coefficient(shifted_inverse *inverse, const projection *p, double turn) {
    krylov_state *k = p->krylov;
    double largest = 0;
    for (int halvings = 1; ldexp(turn, -halvings) > 0.5; halvings++) {
        column_clear(&inverse->earlier);
        for (const term *t = p->terms->terms; t < p->terms->terms + p->terms->count; t++)
            column_add(&inverse->earlier, ldexp(t->w, -halvings * t->k), t->k,
                       ldexp(t->g, -halvings), 0);
        memset(inverse->trial, 0, k->small.length * sizeof(double));
        dense_apply(&k->small, inverse->trial, &inverse->earlier, k->unit,
                    krylov_negligible(k, p->sum));
        largest = larger(largest, fabs(inverse->trial[p->dim]));
    }
    return largest;
}

static void evaluate(shifted_inverse *inverse, inverse_basis *b, projection *p) {
    p->error = HUGE_VAL;
    if (!find_coordinates(inverse, b, p))
        return;
    double coefficient = fabs(krylov_row(p->krylov, 0)[p->dim]);
    if (!b->basis.invariant)
        coefficient =
            larger(coefficient, undamped_coefficient(inverse, p, b->frequency * fabs(p->h)));
    /* Below the rounding of the product itself, more dimensions gain nothing. */
    p->error = 0;
    if (b->basis.invariant ||
        coefficient <= DBL_EPSILON * fabs(p->scale * b->basis.norm) * p->terms->weight)
        return;
    if (b->next_size == 0)
        b->next_size = krylov_next_size(p);
    /* A long basis means slow convergence, in which later terms of the error add to the first. */
    p->error = coefficient * b->next_size * larger(1, p->dim / BEST_RATE);
}

/*
 * A solve costs far more than the small problem, so no dimension is skipped that could suffice. One
 * dimension cannot tell a fast oscillation from a fast decay.
 */
int inverse_fit(shifted_inverse *inverse, inverse_basis *b, projection *p) {
    const int most = basis_room(&b->basis);
    p->error = p->dim = 0;
    while (b->basis.norm != 0) {
        p->dim = b->basis.dim;
        if (b->known_dim != p->dim)
            *b = (inverse_basis){b->basis, b->is_solved, p->dim, 0, -1, 0};
        evaluate(inverse, b, p);
        if (b->frequency < 0 && (p->error <= p->tolerance || b->basis.invariant)) {
            find_frequencies(b, inverse->gamma, p->krylov->small.spectrum);
            if (b->frequency * fabs(p->h) > 1)
                evaluate(inverse, b, p);
        }
        if (b->basis.invariant)
            return is_finite(p->error) ? EPIRK_OK : RETRY_NOT_FINITE;
        const bool may_turn = p->dim == 1 && p->krylov->small.norm > LONGEST_TURN;
        if (p->error <= p->tolerance && !may_turn) {
            p->dim++;
            break;
        }
        if (p->dim >= most)
            return RETRY_KRYLOV;
        const double lacking = log(p->error / p->tolerance) / BEST_RATE;
        const double more =
            lacking < FEW_VECTORS && p->dim > 1 ? larger(1, lacking) : 1 + p->dim / 4.0;
        EPIRK_TRY(basis_extend(&b->basis, clamp_int(p->dim + (int)more, 1, most)));
    }
    return EPIRK_OK;
}

/* ---- phi/rational/rational.c ---- */
/*
 * The phi functions of an A for which the user solves with I - gamma A. One factorisation serves
 * every g, and each vector has a basis of B = (I - gamma A)^-1 that lasts as long as the sum.
 *
 * Remainders at different nodes are nearly parallel. So a basis is started only on what its vector
 * adds to the earlier ones, which is small and needs few solves. Their bases take the rest.
 */

typedef struct {
    inverse_basis on;
    double *start;
    double squares; /* of start, as it first was, under the weights */
    double *shares; /* shares[j] times that is part of vector j */
} vector_part;

typedef struct {
    krylov_state krylov;
    shifted_inverse inverse;
    vector_part *parts; /* one for each vector */
    int vectors;
    bool is_solved; /* remainders are held as B h r, and not as h r */
    double *work;
    column terms;
    combination room, other_room;
} rational_state;

static void *rational_create(const phi_setup *setup, arena *memory) {
    const vector_space *space = setup->matrix->space;
    rational_state state = {.krylov =
                                krylov_create(setup, (setup->stages->vectors + 2) / 2, memory)};
    state.krylov.pool.inverts = true;
    state.inverse = inverse_create(setup, state.krylov.small.pitch, memory);
    state.vectors = setup->vectors;
    state.work = space_take(space, memory, 1);
    state.terms = column_create(memory, setup->terms, 1);
    state.room =
        combination_create(memory, state.krylov.pool.slots + setup->vectors + setup->terms);
    state.other_room = combination_create(memory, setup->vectors + setup->terms);
    state.parts = arena_take(memory, setup->vectors, sizeof *state.parts);
    for (int j = 0; j < setup->vectors; j++) {
        vector_part part = {.on.basis = basis_create(&state.krylov.pool, memory)};
        part.on.basis.is_kept = j < SUM_REMAINDER;
        part.start = space_take(space, memory, 1);
        part.shares = arena_doubles(memory, setup->vectors);
        if (state.parts)
            state.parts[j] = part;
    }
    return arena_keep(memory, &state, sizeof state);
}

static int rational_prepare(void *opaque, const error_weights *weights) {
    rational_state *state = opaque;
    pool_prepare(&state->krylov.pool, weights);
    state->inverse.gamma = 0;
    return EPIRK_OK;
}

static int start_part(rational_state *state, int j, bool is_solved) {
    vector_part *part = state->parts + j;
    part->on.is_solved = is_solved;
    part->on.known_dim = -1;
    for (int i = 0; i < state->vectors; i++)
        part->shares[i] = i == j;
    return basis_start(&part->on.basis, &state->krylov.pool, part->start, true);
}

/*
 * A product with A saves a solve for each remainder. But the remainder has to be that of the very
 * matrix which was factorised, so the product must undo B on f, to within the tolerance.
 * Differences cannot on a fine grid, nor can J if the factor only approximates it.
 */
static int choose_remainders(rational_state *state, const phi_sum *sum, double gamma) {
    linear_operator *a = state->krylov.pool.matrix;
    const vector_part *of_f = state->parts + SUM_F;
    state->is_solved = true;
    if (a->only_solves || operator_is_differenced(a) || sum->is_fixed || of_f->on.basis.norm == 0)
        return EPIRK_OK;
    combination residual = SHORT_COMBINATION(state->work);
    combination_add(&residual, -1, of_f->start);
    combination_add(&residual, 1, a->at.f);
    EPIRK_TRY(operator_subtract(a, -gamma, of_f->start, &residual));
    const double effect =
        fabs(sum->h / gamma * sum->h) * space_rms(a->space, state->work, sum->weights->values);
    state->is_solved = !(effect <= sum->tolerance);
    return EPIRK_OK;
}

/* Factorises and starts the bases of f and f_t, unless a sum with a like h has. */
static int rational_begin(void *opaque, phi_sum *sum) {
    rational_state *state = opaque;
    basis_pool *pool = &state->krylov.pool;
    linear_operator *a = pool->matrix;
    const double excess = a->gamma / (SHIFT * sum->h);
    sum->absorbed = SUM_REMAINDER;
    for (int j = 0; j < SUM_REMAINDER; j++)
        state->parts[j].on.next_size = 0; /* which was under other weights */
    if (a->keeps ? a->gamma == 0 : !(excess > SHIFT && excess < 1 / SHIFT)) {
        state->inverse.gamma = 0;
        EPIRK_TRY(operator_factor(a, SHIFT * sum->h));
    }
    if (state->inverse.gamma != a->gamma) {
        state->inverse.gamma = pool->next = pool->kept = 0;
        for (int j = 0; j < SUM_REMAINDER && sum->scales[j] != 0; j++) {
            EPIRK_TRY(operator_solve(pool->matrix, sum->vectors[j], state->parts[j].start));
            EPIRK_TRY(start_part(state, j, true));
        }
        EPIRK_TRY(choose_remainders(state, sum, a->gamma));
        state->inverse.gamma = a->gamma;
    }
    pool->next = pool->kept;
    sum->report.is_solved = state->is_solved;
    return EPIRK_OK;
}

/* B (v - h A x) = B (v - x h / gamma) + x h / gamma, with no product by A. */
static int rational_subtract(void *opaque, phi_sum *sum, const double *x, combination *v) {
    rational_state *state = opaque;
    linear_operator *a = state->krylov.pool.matrix;
    if (!state->is_solved)
        return operator_subtract(a, sum->h, x, v);
    const double ratio = x ? sum->h / state->inverse.gamma : 0;
    double *out = v->out;
    combination_add(v, -ratio, x);
    v->out = state->work;
    vector_combine(v, 1, a->space->length);
    EPIRK_TRY(operator_solve(a, state->work, out));
    if (x)
        vector_mix(out, 1, out, ratio, x, a->space->length);
    return EPIRK_OK;
}

static double row_tolerance(const phi_sum *sum, int row) {
    return larger(sum->tolerance, row > sum->tableau->solution_row ? ONE_DIGIT : 0);
}

/* Sets the start of part j to vector j, less its parts along the starts before it. */
static void split_vector(rational_state *state, const phi_sum *sum, int j) {
    vector_space *space = state->krylov.pool.space;
    vector_part *part = state->parts + j;
    combination rest = combination_in(state->other_room, part->start);
    combination_add(&rest, 1, sum->vectors[j]);
    if (j > SUM_REMAINDER)
        vector_weigh_twice(state->work, sum->vectors[j], sum->weights->values, space->length);
    for (vector_part *earlier = state->parts + SUM_REMAINDER; earlier < part; earlier++) {
        double share = 0;
        if (earlier->on.is_solved == state->is_solved && earlier->squares > 0) {
            vector_dots(&share, state->work, (const double *[]){earlier->start}, 1, space->length);
            share = space_total(space, share) / earlier->squares;
        }
        earlier->shares[j] = fabs(share) < LARGEST_SHARE ? share : 0;
        combination_add(&rest, -earlier->shares[j], earlier->start);
    }
    vector_combine(&rest, 1, space->length);
    const double size = space_rms(space, part->start, sum->weights->values);
    part->squares = size * size * space->moving;
}

/* A basis on v has one power of B in hand over that on B v. It serves unless v is stiff. */
static int start_remainder(rational_state *state, phi_sum *sum, int j) {
    const basis_pool *pool = &state->krylov.pool;
    vector_part *part = state->parts + j;
    basis *b = &part->on.basis;
    column *c = sum->tableau->columns + j;
    split_vector(state, sum, j);
    EPIRK_TRY(start_part(state, j, state->is_solved));
    const double effect = c->weight * sqrt(part->squares / pool->space->moving);
    if (state->is_solved || b->invariant || c->reach == 0 ||
        effect <= row_tolerance(sum, c->first_row))
        return EPIRK_OK;
    if (!c->hint.was_stiff) {
        EPIRK_TRY(basis_extend(b, 1));
        if (hypot(b->hessenberg[0], b->hessenberg[1]) <= MILD_CHANGE)
            return EPIRK_OK;
    }
    memcpy(state->work, part->start, pool->space->length * sizeof(double));
    EPIRK_TRY(operator_solve(pool->matrix, state->work, part->start));
    const double size = space_rms(pool->space, state->work, pool->metric);
    vector_mix(state->work, 1, state->work, -1, part->start, pool->space->length);
    c->hint.was_stiff = space_rms(pool->space, state->work, pool->metric) > MILD_CHANGE * size;
    return start_part(state, j, true);
}

/* Where A oscillates the dimension grows as h does, and there are no substeps. */
static void report_part(phi_report *report, const projection *p, const inverse_basis *on) {
    const basis_pool *pool = on->basis.pool;
    report->stiffness = larger(report->stiffness, p->krylov->small.norm);
    report->turn = larger(report->turn, on->frequency * fabs(p->h));
    if (on->undamped_frequency > 0)
        report->growth =
            smaller(report->growth, LONGEST_TURN / (on->undamped_frequency * fabs(p->h)));
    if (pool->space->size > pool->capacity && on->basis.dim > 0)
        report->growth =
            smaller(report->growth, larger(1, pool->capacity / (CAUTIOUS_GROWTH * on->basis.dim)));
}

/* Adds to `total` what part i gives to a row. */
static int add_vector_part(rational_state *state, phi_sum *sum, int i, int row,
                           combination *total) {
    vector_part *part = state->parts + i;
    column_clear(&state->terms);
    for (const term *t = tableau_row(sum->tableau, row); t < tableau_row(sum->tableau, row + 1);
         t++)
        if (t->g != 0 && sum->scales[i] != 0)
            column_add(&state->terms, part->shares[t->vector] * t->w, t->k, t->g, 0);
    if (state->terms.count == 0 || part->on.basis.norm == 0)
        return EPIRK_OK;
    projection p = krylov_projection(&state->krylov, sum, &part->on.basis, &state->terms, i);
    p.tolerance = row_tolerance(sum, row);
    EPIRK_TRY(inverse_fit(&state->inverse, &part->on, &p));
    basis_expand(p.basis, p.dim, krylov_row(&state->krylov, 0), total);
    sum->report.error += row == sum->tableau->solution_row ? p.error : 0;
    report_part(&sum->report, &p, &part->on);
    return sum->report.growth < 0.5 && !sum->is_fixed ? RETRY_KRYLOV : EPIRK_OK;
}

/* Terms with g = 0 need h r itself, which is (I - gamma A) B h r. */
static int add_plain_terms(rational_state *state, const phi_sum *sum, int row, combination *total) {
    linear_operator *a = state->krylov.pool.matrix;
    combination solved = combination_in(state->other_room, state->work);
    for (const term *t = tableau_row(sum->tableau, row); t < tableau_row(sum->tableau, row + 1);
         t++)
        combination_add(t->vector >= SUM_REMAINDER && state->is_solved ? &solved : total,
                        t->g == 0 ? t->w * inverse_factorial(t->k) * sum->scales[t->vector] : 0,
                        sum->vectors[t->vector]);
    if (solved.count == 0)
        return EPIRK_OK;
    vector_combine(&solved, 1, a->space->length);
    solved.count = 0;
    combination_add(&solved, 1, state->work);
    combination_add(total, 1, state->work);
    return operator_subtract(a, state->inverse.gamma, state->work, &solved);
}

static int rational_form(void *opaque, phi_sum *sum, int row) {
    rational_state *state = opaque;
    for (; sum->absorbed < sum->known; sum->absorbed++)
        EPIRK_TRY(start_remainder(state, sum, sum->absorbed));
    combination total = combination_in(state->room, sum->outputs[row]);
    for (int i = 0; i < sum->known; i++)
        EPIRK_TRY(add_vector_part(state, sum, i, row, &total));
    EPIRK_TRY(add_plain_terms(state, sum, row, &total));
    sum_finish_row(sum, row, &total, state->krylov.pool.space->length);
    return EPIRK_OK;
}

const phi_engine *rational_engine(void) {
    static const phi_engine engine = {rational_create,   rational_prepare, rational_begin,
                                      rational_subtract, rational_form,    RATIONAL_BUDGET};
    return &engine;
}

/* ---- phi/scalar.c ---- */
/*
 * The scalar phi functions: phi_0(z) = exp(z), phi_k(z) = sum of z^i / (i + k)!. The recurrence
 * phi_{k-1} = 1 / (k-1)! + z phi_k is stable upward while k <= |z| and downward while k > |z|, so
 * each direction is used on its own side. `parts` and `width` are constants in each caller.
 */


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

/* ---- phi/small/contour.c ---- */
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

contour contour_create(arena *memory, int max_order, int max_k) {
    contour path;
    path.nodes = arena_take(memory, 1, sizeof(at_nodes));
    path.rules = arena_take(memory, max_k + 1, sizeof(at_nodes));
    path.resolvents = arena_take(memory, max_order + 1, sizeof(at_nodes));
    for (int j = 0; path.nodes && path.rules && j < CONTOUR_NODES; j++) {
        const double u = SPACING * (j + 0.5), x = VERTEX * (1 - u * u), y = 2 * VERTEX * u;
        double re = 2 * VERTEX * SPACING / PI, im = re * u; /* dz / (pi i) */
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
bool contour_suits(const tridiagonal *t, const column *c, double allowed) {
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

/* exp(g z) at the nodes. z is quadratic in j, so the ratios of neighbours are geometric. */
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

void contour_apply(contour *path, const tridiagonal *t, const column *c, double start, double *rows,
                   int pitch) {
    for (double top = c->reach; top > 0;)
        top = apply_octave(path, t, c, top, start, rows, pitch);
    for (const term *one = c->terms; one < c->terms + c->count; one++)
        if (one->g == 0)
            rows[one->row * pitch] += start * one->w * inverse_factorial(one->k);
}

/* ---- phi/small/dense.c ---- */
/*
 * Phi functions of a small matrix: a Taylor series when it is mild, else a contour integral if
 * that suits it, else repeated doubling.
 */

enum {
    KEPT_LEVELS = 12, /* levels that later columns reuse; higher ones alternate in two more slots */
    LEVEL_SERIES = 12, /* Taylor terms on the lowest level, where |tau Z| <= 1/4 */
};

dense dense_create(arena *memory, int max_dim, int max_terms, int max_k) {
    dense d = {0};
    const size_t pitch = vector_padded((size_t)max_dim + 1);
    d.pitch = (int)pitch;
    d.z = arena_doubles(memory, pitch * pitch);
    d.powers = arena_doubles(memory, pitch * SERIES_LENGTH);
    d.bases = arena_doubles(memory, pitch * (max_k + 1));
    d.states = arena_doubles(memory, pitch * max_terms);
    d.work = arena_doubles(memory, pitch);
    d.progress = arena_doubles(memory, 2 * (size_t)max_terms);
    d.levels = arena_take(memory, pitch * pitch, (KEPT_LEVELS + 2) * sizeof(double));
    d.spectrum = arena_take(memory, pitch * (pitch + 2), sizeof *d.spectrum);
    d.path = contour_create(memory, max_dim + 1, max_k);
    return d;
}

void dense_set(dense *d, const double *hessenberg, int m, int band, double h) {
    d->order = m + 1;
    d->length = (int)vector_padded(d->order);
    d->band = band;
    d->below = 1;
    d->known_levels = 0;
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

void dense_set_full(dense *d, const double *matrix, int n, double h) {
    d->order = d->band = d->below = n;
    d->length = (int)vector_padded(n);
    d->known_levels = 0;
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

/* out = factor A v, or A v + keep out, for `count` columns with further diagonals as given. */
KERNEL void band_multiply(const dense *d, double *out, double keep, double factor, const double *a,
                          int count, int below, int above, const double *v) {
    const int length = d->length;
    for (int i = 0; i < length; i += GRAIN) {
        const int from = i > below ? i - below : 0,
                  to = i + GRAIN + above < count ? i + GRAIN + above : count;
        const double *entries = a + from * length + i;
        pack upper = {0}, lower = {0};
        for (int j = from; j < to; j++, entries += length) {
            upper += v[j] * pack_load(entries);
            lower += v[j] * pack_load(entries + LANES);
        }
        pack_store(out + i, keep != 0 ? upper + keep * pack_load(out + i) : factor * upper);
        pack_store(out + i + LANES,
                   keep != 0 ? lower + keep * pack_load(out + i + LANES) : factor * lower);
    }
}

void dense_multiply(const dense *d, double *out, double factor, const double *v) {
    band_multiply(d, out, 0, factor, d->z, d->order, d->below, d->band, v);
}

/* out = keep out + the sum of weights[i] times vector i of `vectors`, stored `length` apart. */
static void small_combine(const dense *d, double *out, double keep, const double *weights,
                          const double *vectors, int count) {
    band_multiply(d, out, keep, 1, vectors, count, d->length, count, weights);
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
        dense_multiply(d, power + d->length, 1, power);
        bound *= c->reach / divisor;
    }
    column_expand(c, count);
    for (int row = c->first_row; row < c->end_row; row++)
        small_combine(d, rows + row * d->pitch, 1, column_series(c, row), d->powers, count);
}

static double *level_slot(const dense *d, int level) {
    const int slot = level < KEPT_LEVELS ? level : KEPT_LEVELS + level % 2;
    return d->levels + (size_t)slot * d->length * d->order;
}

/* exp(tau Z) - I by Horner's rule, a column at a time. */
static void first_level(const dense *d, double *power_less_one, double tau) {
    for (int j = 0; j < d->order; j++) {
        double *from = power_less_one + j * d->length, *to = d->work;
        memset(from, 0, d->length * sizeof *from);
        for (int i = LEVEL_SERIES; i > 0; i--) { /* an even count, so the result lands in place */
            from[j] += 1;
            dense_multiply(d, to, tau / i, from);
            double *const result = to;
            to = from;
            from = result;
        }
    }
}

/* F = exp(2^level tau Z) - I. Squaring as 2 F + F^2 keeps slow modes that I + F would round off. */
static const double *square_up(dense *d, int level, double tau) {
    double *power_less_one = level_slot(d, level);
    if (d->known_levels > 0 && d->level_tau != tau)
        d->known_levels = 0;
    if (level < d->known_levels)
        return power_less_one;
    if (level == 0) {
        first_level(d, power_less_one, tau);
    } else {
        const double *below = level_slot(d, level - 1);
        for (int j = 0; j < d->order; j++) {
            small_combine(d, power_less_one + j * d->length, 0, below + j * d->length, below,
                          d->order);
            small_add(d, power_less_one + j * d->length, 2, below + j * d->length);
        }
    }
    d->level_tau = tau;
    if (level < KEPT_LEVELS)
        d->known_levels = level + 1;
    return power_less_one;
}

/*
 * Takes x from phi_k(t Z) v to phi_k((t + u) Z) v, given F = exp(u Z) - I and the bases
 * phi_j(u Z) v. With a = t / (t + u) and b = u / (t + u),
 *     x <- a^k (I + F) x + sum over j = 1..k of a^(k-j) b^j / (k-j)! phi_j(u Z) v.
 * x may be basis k itself.
 */
static void lengthen(dense *d, double *x, int k, double a, double b, const double *power_less_one) {
    double *const weights = d->powers; /* which the squarings need only at their start */
    double power = 1, share = 1;       /* a^(k-j), and that over (k-j)! */
    for (int j = 0; j < k; j++)
        weights[j] = power *= b;
    power = 1;
    for (int j = k - 1; j >= 0; j--) {
        weights[j] *= share;
        share *= a / (k - j);
        power *= a;
    }
    small_combine(d, d->work, 0, x, power_less_one, d->order);
    small_add(d, d->work, 1, x);
    small_combine(d, d->work, power, weights, d->bases + d->length, k);
    memcpy(x, d->work, d->length * sizeof *x);
}

/* x = phi_k(fraction tau Z) v, from the powers of tau Z. */
static void start_state(const dense *d, double *x, int k, double fraction) {
    double weights[LEVEL_SERIES] = {inverse_factorial(k)};
    for (int i = 1; i < LEVEL_SERIES; i++)
        weights[i] = weights[i - 1] * (fraction / (i + k));
    small_combine(d, x, 0, weights, d->powers, LEVEL_SERIES);
}

static bool on_side(const term *t, double tau) {
    return (t->g < 0) == (tau < 0);
}

/*
 * For the terms whose g has the sign of tau. Each g is a fraction of tau plus a binary number of
 * taus, and takes the level 2^l tau where that number has a one, so all g share the squarings.
 */
static void apply_squarings(dense *d, double *rows, const column *c, const double *v, double tau) {
    double *const done = d->progress, *const left =
                                          d->progress + c->count; /* in units of the level */
    bool unfinished = false;
    memcpy(d->powers, v, d->length * sizeof *v);
    for (int i = 1; i < LEVEL_SERIES; i++)
        dense_multiply(d, d->powers + i * d->length, tau, d->powers + (i - 1) * d->length);
    for (int k = 1; k <= c->highest; k++)
        start_state(d, d->bases + k * d->length, k, 1);
    for (int i = 0; i < c->count; i++) {
        const double taus = on_side(c->terms + i, tau) ? c->terms[i].g / tau : 0;
        left[i] = floor(taus);
        done[i] = taus - left[i];
        unfinished |= left[i] > 0;
        start_state(d, d->states + i * d->length, c->terms[i].k, done[i]);
    }
    for (int level = 0; unfinished; level++) {
        const double *power_less_one = square_up(d, level, tau);
        unfinished = false;
        for (int i = 0; i < c->count; i++) {
            const double pairs = floor(left[i] / 2);
            if (left[i] > 2 * pairs) {
                const double b = 1 / (done[i] + 1);
                lengthen(d, d->states + i * d->length, c->terms[i].k, done[i] * b, b,
                         power_less_one);
                done[i] += 1;
            }
            done[i] /= 2;
            left[i] = pairs;
            unfinished |= pairs > 0;
        }
        for (int k = c->highest; unfinished && k > 0; k--)
            lengthen(d, d->bases + k * d->length, k, 0.5, 0.5, power_less_one);
    }
    for (int i = 0; i < c->count; i++)
        if (on_side(c->terms + i, tau))
            small_add(d, rows + c->terms[i].row * d->pitch, c->terms[i].w,
                      d->states + i * d->length);
}

/*
 * By Bendixson, the imaginary parts are within the norm of the skew part. A tridiagonal matrix is
 * first scaled so that each pair of entries beside the diagonal is equal or opposite.
 */
double dense_turn(const dense *d, bool exactly) {
    const int m = d->order - (d->below == 1);
    double turn = 0;
    if (exactly && d->norm > 0 && is_finite(d->norm)) {
        spectrum_find(d->spectrum, d->z, m, d->length, m, 1 / d->norm);
        for (const complex_number *z = d->spectrum; z < d->spectrum + m; z++)
            turn = larger(turn, fabs(z->im) * d->norm * exp(smaller(0, z->re * d->norm)));
        return turn;
    }
    for (int j = 0; j < m; j++) {
        double sum = 0;
        for (int i = j > d->band ? j - d->band : 0; i < m && i <= j + d->band; i++) {
            const double a = d->z[j * d->length + i], b = d->z[i * d->length + j];
            sum += d->band > 1 ? fabs(a - b) / 2 : a * b < 0 ? sqrt(-a * b) : 0;
        }
        turn = larger(turn, sum);
    }
    return turn;
}

void dense_apply(dense *d, double *rows, column *c, const double *v, double negligible) {
    /* The series loses up to exp(spread) roundings to cancellation. */
    const double rounding = DBL_EPSILON / 4 * c->weight * small_size(d, v);
    const double spread = d->norm * c->reach;
    if (spread <= SERIES_RADIUS ||
        (spread <= LOOSE_SERIES_RADIUS && negligible > exp(LOOSE_SERIES_RADIUS) * rounding)) {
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
        apply_squarings(d, rows, c, v, tau);
    if (backward)
        apply_squarings(d, rows, c, v, -tau);
}

/* ---- phi/small/spectrum.c ---- */
/* The QR algorithm in complex arithmetic, with Wilkinson's shift. */

enum { MOST_SWEEPS = 60 }; /* for one eigenvalue, which as a rule takes three */

static complex_number complex_add(complex_number a, double factor, complex_number b) {
    return (complex_number){a.re + factor * b.re, a.im + factor * b.im};
}

static complex_number conjugate(complex_number a) {
    return (complex_number){a.re, -a.im};
}

static double modulus(complex_number a) {
    return sqrt(a.re * a.re + a.im * a.im);
}

/* The eigenvalue of [a b; c d] that is nearer to d, given bc. */
static complex_number nearer_eigenvalue(complex_number a, complex_number bc, complex_number d) {
    const complex_number half = {(a.re - d.re) / 2, (a.im - d.im) / 2};
    const complex_number square = complex_add(complex_times(half, half), 1, bc);
    const double size = sqrt(modulus(square)), angle = atan2(square.im, square.re) / 2;
    const complex_number root = {size * cos(angle), size * sin(angle)};
    const double sign = complex_times(half, conjugate(root)).re > 0 ? -1 : 1;
    return complex_add(complex_add(d, 1, half), sign, root);
}

/* (x, y) = (c* x + s* y, c y - s x) */
static void rotate(complex_number *x, complex_number *y, complex_number c, complex_number s) {
    const complex_number was = *x;
    *x = complex_add(complex_times(conjugate(c), was), 1, complex_times(conjugate(s), *y));
    *y = complex_add(complex_times(c, *y), -1, complex_times(s, was));
}

/* The rotation that takes (x, y) to (r, 0). */
static void find_rotation(complex_number *turn, complex_number x, complex_number y) {
    const complex_number size = {hypot(modulus(x), modulus(y)), 0};
    turn[0] = size.re > 1e-150 ? complex_over(x, size) : (complex_number){1, 0};
    turn[1] = size.re > 1e-150 ? complex_over(y, size) : (complex_number){0, 0};
}

static void reduce_to_hessenberg(complex_number *a, int m, complex_number *turn) {
    for (int j = 0; j < m; j++)
        for (int i = j + 2; i < m; i++) {
            const bool is_zero = a[j * m + i].re == 0;
            find_rotation(turn, a[j * m + j + 1], a[j * m + i]);
            for (int k = j; k < m && !is_zero; k++)
                rotate(a + k * m + j + 1, a + k * m + i, turn[0], turn[1]);
            for (int k = 0; k < m && !is_zero; k++)
                rotate(a + (j + 1) * m + k, a + i * m + k, turn[0], turn[1]);
        }
}

/* H - shift = Q R, then H = R Q + shift, on the leading n rows and columns. */
static void qr_sweep(complex_number *h, int m, int n, complex_number shift, complex_number *turns) {
    for (int j = 0; j < n; j++)
        h[j * m + j] = complex_add(h[j * m + j], -1, shift);
    for (int j = 0; j + 1 < n; j++) {
        find_rotation(turns + 2 * j, h[j * m + j], h[j * m + j + 1]);
        for (int k = j; k < n; k++)
            rotate(h + k * m + j, h + k * m + j + 1, turns[2 * j], turns[2 * j + 1]);
    }
    for (int j = 0; j + 1 < n; j++)
        for (int i = 0; i <= j + 1; i++)
            rotate(h + j * m + i, h + (j + 1) * m + i, conjugate(turns[2 * j]),
                   conjugate(turns[2 * j + 1]));
    for (int j = 0; j < n; j++)
        h[j * m + j] = complex_add(h[j * m + j], 1, shift);
}

void spectrum_find(complex_number *work, const double *matrix, int m, int pitch, int below,
                   double scale) {
    for (int j = 0; j < m; j++)
        for (int i = 0; i < m; i++)
            work[j * m + i] =
                (complex_number){i <= j + below ? scale * matrix[j * pitch + i] : 0, 0};
    reduce_to_hessenberg(work, m, work + m * m);
    for (int n = m; n > 1; n--) {
        const complex_number *left = work + (n - 2) * (m + 1), *right = left + m;
        for (int sweep = 1; sweep <= MOST_SWEEPS &&
                            modulus(left[1]) > DBL_EPSILON * (modulus(left[0]) + modulus(right[1]));
             sweep++) {
            complex_number shift =
                nearer_eigenvalue(left[0], complex_times(left[1], right[0]), right[1]);
            shift.im += sweep % 10 == 0 ? modulus(left[1]) : 0; /* which breaks a cycle */
            qr_sweep(work, m, n, shift, work + m * m);
        }
    }
    for (int j = 1; j < m; j++)
        work[j] = work[j * m + j];
}

/* ---- phi/small/whole.c ---- */
/*
 * A small system needs no Krylov space. Its J is formed once a step, from n products, and the phi
 * functions are those of the whole matrix. The K-form on the whole space is the same thing.
 */

/* The small matrix and vectors are in units of each component's scale, a power of two. */
typedef struct {
    linear_operator *matrix;
    dense small;
    double h;                 /* that `small` has been set for, or 0 */
    double *units, *jacobian; /* J by columns, small.pitch apart */
    double *input, *rows;
} whole_state;

static void *whole_create(const phi_setup *setup, arena *memory) {
    const size_t n = setup->matrix->space->n;
    whole_state state = {.matrix = setup->matrix};
    state.small = dense_create(memory, (int)n, setup->terms, setup->highest);
    const size_t pitch = state.small.pitch;
    state.units = arena_doubles(memory, pitch);
    state.jacobian = arena_doubles(memory, pitch * n);
    state.input = arena_doubles(memory, pitch);
    state.rows = arena_doubles(memory, pitch * setup->stages->rows);
    return arena_keep(memory, &state, sizeof state);
}

static void in_own_units(const whole_state *state, double *small, double factor, const double *v) {
    for (size_t i = 0; i < state->matrix->space->length; i++)
        small[i] = factor * (v[i] / state->units[i]);
}

static int whole_prepare(void *opaque, const error_weights *weights) {
    whole_state *state = opaque;
    vector_space *space = state->matrix->space;
    const double *inverse_scales = operator_scales(state->matrix);
    (void)weights;
    state->h = 0;
    for (size_t i = 0; i < space->length; i++) {
        if (i < space->n && !(inverse_scales[i] > 0))
            return RETRY_NOT_FINITE;
        state->units[i] = i < space->n ? ldexp(1, -ilogb(inverse_scales[i]) - 1) : 1;
        state->input[i] = 0;
    }
    for (size_t j = 0; j < space->n; j++) {
        double *entries = state->jacobian + j * state->small.pitch;
        state->input[j] = state->units[j];
        EPIRK_TRY(operator_apply(state->matrix, 0, state->input, entries));
        state->input[j] = 0;
        in_own_units(state, entries, 1, entries);
        EPIRK_TRY(space_check(space, entries, vector_squares(entries, NULL, 1, space->length)));
    }
    count_dimensions(state->matrix->system->counts, 0, (int)space->n);
    return EPIRK_OK;
}

static int whole_begin(void *opaque, phi_sum *sum) {
    whole_state *state = opaque;
    if (state->h != sum->h)
        dense_set_full(&state->small, state->jacobian, (int)state->matrix->space->n, sum->h);
    state->h = sum->h;
    sum->report.stiffness = state->small.norm;
    sum->report.turn =
        operator_is_symmetric(state->matrix) ? 0 : dense_turn(&state->small, sum->needs_turn);
    sum->report.rounds = state->small.norm > ROUNDED_STIFFNESS;
    return is_finite(state->small.norm) && state->small.norm < 1e280 ? EPIRK_OK : RETRY_NOT_FINITE;
}

static int whole_subtract(void *opaque, phi_sum *sum, const double *x, combination *v) {
    whole_state *state = opaque;
    const size_t length = state->matrix->space->length;
    vector_combine(v, 1, length);
    if (x) {
        in_own_units(state, state->input, 1, x);
        dense_multiply(&state->small, state->rows, 1, state->input);
        vector_add_product(v->out, -sum->h / state->h, state->units, state->rows, length);
    }
    return EPIRK_OK;
}

/* Adds the terms on vector j to all their rows. */
static void whole_absorb(whole_state *state, phi_sum *sum, int j) {
    const size_t length = state->matrix->space->length, pitch = state->small.pitch;
    column *c = sum->tableau->columns + j;
    if (c->count == 0 || sum->scales[j] == 0)
        return;
    in_own_units(state, state->input, sum->scales[j], sum->vectors[j]);
    memset(state->rows, 0, c->end_row * pitch * sizeof(double));
    dense_apply(&state->small, state->rows, c, state->input, 0);
    for (int row = c->first_row; row < c->end_row; row++) {
        double *out = sum->outputs[row];
        for (size_t i = 0; i < length; i++)
            out[i] =
                (sum->started[row] ? out[i] : 0) + state->units[i] * state->rows[row * pitch + i];
        sum->started[row] = true;
    }
}

static int whole_form(void *opaque, phi_sum *sum, int row) {
    whole_state *state = opaque;
    for (sum->absorbed *= !sum->is_open; sum->absorbed < sum->known; sum->absorbed++)
        whole_absorb(state, sum, sum->absorbed);
    combination total = sum_resume_row(sum, row, SHORT_COMBINATION(NULL));
    sum_finish_row(sum, row, &total, state->matrix->space->length);
    return EPIRK_OK;
}

const phi_engine *whole_engine(void) {
    static const phi_engine engine = {whole_create,   whole_prepare, whole_begin,
                                      whole_subtract, whole_form,    0};
    return &engine;
}

/* ---- phi/tables/folding.c ---- */
/* Folding a method's terms into tables. */

/* ---- phi/tables/folding.h ---- */
/*
 * A method's rows for y' = L y + N, as sums of tables times y and each N_j.
 *
 * With z = h L, hf = z y + h N_0 and h r(Y_j) = h (N_j - N_0), a row is
 *     E(z) y + h T_0(z) N_0 + h T_1(z) N_1 + ...
 * so L y + N is never formed. Each such table is a combination of phi_k(g z) and z phi_k(g z).
 */
#ifndef EPIRK_FOLDING_H
#define EPIRK_FOLDING_H


/* One value of g, and the highest k that is needed of each kind of function, or -1. */
typedef struct {
    double g;
    int top, top_times_z;
    double *values; /* a batch for each k, and then again times z */
} phi_family;

typedef struct {
    size_t batch; /* doubles in one */
    int highest, family_count;
    phi_family *families;
    combination *tables; /* each into a batch of its own, without the factor h */
    int *first_table;    /* of each row, and after the last row the number of tables */
    int *sources;        /* what each table multiplies: 0 is y, and 1 + j is N_j */
} folding;

/* Row r may use y and N_0 to N_r. */
static inline int folding_most_tables(const phi_tableau *rows) {
    return rows->rows * (rows->rows + 3) / 2;
}

/* Takes memory and, unless only measuring, folds the rows. */
EPIRK_LOCAL folding folding_create(const phi_tableau *rows, bool is_complex, arena *memory);

/* Forms the tables of rows [first, end) for a batch of z. */
EPIRK_LOCAL void folding_evaluate(const folding *f, const double *z, int first, int end);

#endif

static const double *find_function(folding *f, double g, int k, bool times_z) {
    phi_family *family = f->families;
    while (family < f->families + f->family_count && family->g != g)
        family++;
    f->family_count += family == f->families + f->family_count;
    family->g = g;
    family->top = k > family->top ? k : family->top;
    family->top_times_z = times_z && k > family->top_times_z ? k : family->top_times_z;
    return family->values + (k + times_z * (f->highest + 1)) * f->batch;
}

/* The weight of N_i in a vector. Delta^j r is the sum of (-1)^(j - i) binomial(j, i) N_i. */
static double weight_in(int vector, int differenced, int i) {
    const int j = vector - SUM_REMAINDER + 1;
    double weight = 1;
    if (vector == SUM_F || vector == SUM_DRIFT || i > j)
        return vector == SUM_F && i == 0;
    if (j > differenced)
        return (i == j) - (i == 0);
    for (int above = j; above > i; above--)
        weight = -weight * above / (j - above + 1);
    return weight;
}

/* Like terms are neighbours. Those that cancel to rounding are dropped. */
static void fold_slope(folding *f, const phi_tableau *rows, int row, int i, combination *table) {
    const term *const end = tableau_row(rows, row + 1);
    for (const term *like = tableau_row(rows, row), *t = like; like < end; like = t) {
        double sum = 0, size = 0;
        for (; t < end && t->g == like->g && t->k == like->k; t++) {
            sum += t->w * weight_in(t->vector, rows->differenced, i);
            size += fabs(t->w * weight_in(t->vector, rows->differenced, i));
        }
        if (fabs(sum) > DBL_EPSILON * size)
            combination_add(table, sum, find_function(f, like->g, like->k, false));
    }
}

/* y + g phi_1(g z) z y is taken as exp(g z) y, which keeps every digit of a mode that decays. */
static void fold_state(folding *f, const phi_tableau *rows, int row, combination *table) {
    const bool has_y = row <= rows->solution_row;
    double g = 0;
    for (const term *t = tableau_row(rows, row); t < tableau_row(rows, row + 1); t++)
        if (t->vector == SUM_F && has_y && g == 0 && t->k == 1 && t->w == t->g)
            g = t->g;
        else if (t->vector == SUM_F)
            combination_add(table, t->w, find_function(f, t->g, t->k, true));
    if (has_y)
        combination_add(table, 1, find_function(f, g, 0, false));
}

/* y comes last in a row, so that it is rounded to only once. */
folding folding_create(const phi_tableau *rows, bool is_complex, arena *memory) {
    folding f = {.batch = (size_t)PHI_BATCH * (1 + is_complex), .highest = rows->highest};
    const size_t most = folding_most_tables(rows), family = f.batch * 2 * (f.highest + 1);
    combination room = combination_create(memory, (size_t)rows->capacity * (rows->rows + 2) + most);
    double *values = arena_doubles(memory, family * (rows->distinct + 1));
    room.out = arena_doubles(memory, f.batch * most);
    f.families = arena_take(memory, rows->distinct + 1, sizeof *f.families);
    f.tables = arena_take(memory, most, sizeof *f.tables);
    f.sources = arena_take(memory, most, sizeof *f.sources);
    f.first_table = arena_take(memory, rows->rows + 1, sizeof *f.first_table);
    if (!f.families || !f.tables || !f.sources || !f.first_table)
        return f;
    for (int i = 0; i <= rows->distinct; i++)
        f.families[i] = (phi_family){0, -1, -1, values + i * family};
    int count = f.first_table[0] = 0;
    for (int row = 0; row < rows->rows; f.first_table[++row] = count)
        for (int source = row + 1; source >= 0; source--) {
            if (source > 0)
                fold_slope(&f, rows, row, source - 1, &room);
            else
                fold_state(&f, rows, row, &room);
            if (room.count == 0)
                continue;
            f.sources[count] = source;
            f.tables[count++] = room;
            room = (combination){room.out + f.batch, room.vectors + room.count,
                                 room.weights + room.count, 0};
        }
    return f;
}

void folding_evaluate(const folding *f, const double *z, int first, int end) {
    const bool is_complex = f->batch > PHI_BATCH;
    for (const phi_family *family = f->families; family < f->families + f->family_count; family++) {
        phi_batch(family->values, family->g, z, is_complex, family->top);
        for (int k = 0; k <= family->top_times_z; k++) {
            const double *phi = family->values + k * f->batch;
            double *out = family->values + (k + f->highest + 1) * f->batch;
            for (size_t i = 0, j = PHI_BATCH; i < PHI_BATCH; i++, j++) {
                out[i] = z[i] * phi[i] - (is_complex ? z[j] * phi[j] : 0);
                if (is_complex)
                    out[j] = z[i] * phi[j] + z[j] * phi[i];
            }
        }
    }
    vector_combine(f->tables + f->first_table[first], f->first_table[end] - f->first_table[first],
                   f->batch);
}

/* ---- phi/tables/modes.c ---- */
/* Finding the distinct entries of L. */

/* ---- phi/tables/modes.h ---- */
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
EPIRK_LOCAL mode_map modes_create(const ode_system *system, arena *memory);

/* Numbers up to `most` modes as they appear. `scratch` has room for two vectors. */
EPIRK_LOCAL void modes_find(mode_map *m, const ode_system *system, size_t most, void *scratch);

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

mode_map modes_create(const ode_system *system, arena *memory) {
    mode_map m = {.kind = kind_of(system->given)};
    m.elements = m.kind == ENTRY_REAL ? system->space->length : system->space->length / 2;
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

void modes_find(mode_map *m, const ode_system *system, size_t most, void *scratch) {
    const size_t doubles = m->kind == ENTRY_REAL ? 1 : 2;
    const double *linear = system->given->linear;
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

/* ---- phi/tables/tables.c ---- */
/* Filling tables, keeping them, and forming rows from them. */

/* ---- phi/tables/tables.h ---- */
/* The values of a folding's tables, kept for the latest few step sizes. */
#ifndef EPIRK_TABLES_H
#define EPIRK_TABLES_H


/* By row, then mode, then table, so that a pass over a row finds an element's entries together. */
typedef struct {
    double h; /* 0 while empty */
    double *entries;
} table_set;

typedef struct {
    const ode_system *system;
    int rows;
    folding folding;
    mode_map modes;
    table_set sets[TABLE_SETS]; /* the one in use first, then by age */
    int set_count;
    double lag;             /* the time by which the steps have outrun their tables' h */
    double *passing;        /* one row's entries for a batch of elements that have no mode */
    uint32_t *in_order;     /* 0, 1, 2, ... for such a batch */
    const double **vectors; /* a row's sources */
} phi_tables;

/* With room for `least_sets` step sizes at once. */
EPIRK_LOCAL phi_tables tables_create(const ode_system *system, const phi_tableau *rows,
                                     int least_sets, arena *memory);

/* Makes sets[0] serve a step of h from `time`. A new set is filled for `nominal`, if near. */
EPIRK_LOCAL void tables_select(phi_tables *t, double time, double h, double nominal);

/* Forms a row in one pass from y and each N_j. Returns this process's total of its entries. */
EPIRK_LOCAL double tables_form_row(phi_tables *t, int row, const double *const *vectors,
                                   double *out);

/* What filling a set costs this process, counted in products of an entry and a double. */
EPIRK_LOCAL double tables_filling_work(const phi_tables *t);

#endif

static size_t entry_doubles(const phi_tables *t) {
    return t->modes.kind == ENTRY_COMPLEX ? 2 : 1;
}

static size_t element_doubles(const phi_tables *t) {
    return t->modes.kind == ENTRY_REAL ? 1 : 2;
}

/* The tables take what the rest of the solver leaves, and further sets what the modes leave. */
phi_tables tables_create(const ode_system *system, const phi_tableau *rows, int least_sets,
                         arena *memory) {
    phi_tables t = {system, rows->rows, .modes = modes_create(system, memory)};
    t.folding = folding_create(rows, t.modes.kind == ENTRY_COMPLEX, memory);
    t.passing = arena_doubles(memory, t.folding.batch * (t.rows + 1));
    t.in_order = arena_take(memory, PHI_BATCH, sizeof *t.in_order);
    t.vectors = arena_take(memory, t.rows + 1, sizeof(const double *));
    const double length = (double)system->space->length,
                 taken = (double)memory->used / sizeof(double);
    const double left =
        larger(floor(SOLVER_VECTORS - taken / length), SOLVER_VECTORS / 8.0) * length;
    const double wanted =
        (double)(t.modes.elements * entry_doubles(&t)) * TABLE_SETS * folding_most_tables(rows);
    const size_t doubles = (size_t)smaller(wanted, larger(left, FREE_DOUBLES));
    double *pool = arena_doubles(memory, doubles);
    if (!pool)
        return t;
    for (uint32_t i = 0; i < PHI_BATCH; i++)
        t.in_order[i] = i;
    const size_t for_mode = t.folding.first_table[t.rows] * entry_doubles(&t);
    modes_find(&t.modes, system, doubles / (least_sets * for_mode), pool);
    const size_t for_set = for_mode * t.modes.count;
    for (; t.set_count < TABLE_SETS && (t.set_count + 1) * for_set <= doubles; t.set_count++)
        t.sets[t.set_count].entries = pool + t.set_count * for_set;
    return t;
}

/* Forms the tables of rows [first, end) for `count` elements of `linear`. */
static void evaluate_batch(const phi_tables *t, const double *linear, const uint32_t *elements,
                           size_t count, int first, int end) {
    double z[2 * PHI_BATCH];
    for (size_t i = 0; i < PHI_BATCH; i++)
        for (size_t part = 0; part < entry_doubles(t); part++)
            z[part * PHI_BATCH + i] =
                t->sets[0].h * linear[elements[i < count ? i : 0] * element_doubles(t) + part];
    folding_evaluate(&t->folding, z, first, end);
}

static int row_tables(const phi_tables *t, int row) {
    return t->folding.first_table[row + 1] - t->folding.first_table[row];
}

/* Copies a row's tables from their batches, mode by mode, with the factor h for an N. */
static void store_row(const phi_tables *t, double *entries, int row, size_t modes) {
    const size_t parts = entry_doubles(t), width = row_tables(t, row) * parts;
    for (int j = t->folding.first_table[row]; j < t->folding.first_table[row + 1]; j++) {
        const double factor = t->folding.sources[j] > 0 ? t->sets[0].h : 1;
        for (size_t part = 0; part < parts; part++, entries++)
            for (size_t i = 0; i < modes; i++)
                entries[i * width] = factor * t->folding.tables[j].out[part * PHI_BATCH + i];
    }
}

static double *row_entries(const phi_tables *t, int row, size_t mode) {
    const size_t before = t->folding.first_table[row] * t->modes.count + mode * row_tables(t, row);
    return t->sets[0].entries + before * entry_doubles(t);
}

static void fill_set(phi_tables *t) {
    for (size_t from = 0; from < t->modes.count; from += PHI_BATCH) {
        const size_t count = t->modes.count - from < PHI_BATCH ? t->modes.count - from : PHI_BATCH;
        evaluate_batch(t, t->system->given->linear, t->modes.first + from, count, 0, t->rows);
        for (int row = 0; row < t->rows; row++)
            store_row(t, row_entries(t, row, from), row, count);
    }
}

/*
 * Equal steps differ by the rounding of t. Tables for another h serve while all such differences
 * together stay at that level.
 */
static bool is_near(const phi_tables *t, double time, double step, double h) {
    const double slack =
        smaller(4 * DBL_EPSILON * (fabs(time) + fabs(step)), SAME_STEP * fabs(step));
    const double gap = step - h;
    return fabs(gap) <= slack && fabs(t->lag + gap) <= larger(slack, fabs(t->lag));
}

void tables_select(phi_tables *t, double time, double h, double nominal) {
    int at = 0;
    while (at < t->set_count - 1 && t->sets[at].h != 0 && !is_near(t, time, h, t->sets[at].h))
        at++;
    const table_set chosen = t->sets[at];
    for (; at > 0; at--)
        t->sets[at] = t->sets[at - 1];
    t->sets[0] = chosen;
    if (!is_near(t, time, h, chosen.h)) {
        t->sets[0].h = is_near(t, time, h, nominal) ? nominal : h;
        fill_set(t);
    }
    t->lag += h - t->sets[0].h;
}

/* The elements whose modes found no room get their entries afresh, a batch at a time. */
double tables_form_row(phi_tables *t, int row, const double *const *vectors, double *out) {
    const size_t doubles = element_doubles(t), elements = t->modes.elements;
    diagonal_sum sum = {t->modes.kind, row_tables(t, row), t->vectors, row_entries(t, row, 0),
                        t->modes.index};
    for (int j = 0; j < sum.count; j++)
        t->vectors[j] = vectors[t->folding.sources[t->folding.first_table[row] + j]];
    double total = diagonal_combine(out, &sum, 0, t->modes.indexed * doubles);
    sum.entries = t->passing;
    sum.index = t->in_order;
    for (size_t from = t->modes.indexed; from < elements; from += PHI_BATCH) {
        const size_t count = elements - from < PHI_BATCH ? elements - from : PHI_BATCH;
        evaluate_batch(t, t->system->given->linear + from * doubles, t->in_order, count, row,
                       row + 1);
        store_row(t, t->passing, row, count);
        total += diagonal_combine(out, &sum, from * doubles, (from + count) * doubles);
    }
    return total;
}

double tables_filling_work(const phi_tables *t) {
    return (double)(t->modes.count * entry_doubles(t)) * PHI_WORK * t->folding.family_count;
}

/* ---- phi/terms.c ---- */
/* Columns of terms with their Taylor series, and tables. */

column column_create(arena *memory, int capacity, int rows) {
    column c = {.hint.rate = 1};
    c.terms = arena_take(memory, capacity, sizeof(term));
    c.series = arena_doubles(memory, (size_t)rows * SERIES_LENGTH);
    return c;
}

void column_clear(column *c) {
    c->count = c->first_row = c->end_row = c->lowest = c->highest = c->expanded = 0;
    c->reach = c->weight = 0;
}

void column_add(column *c, double w, int k, double g, int row) {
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
    c->weight += fabs(w) * inverse_factorial(k);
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
void column_expand(column *c, int length) {
    if (length <= c->expanded)
        return;
    for (int row = c->first_row; row < c->end_row; row++)
        memset(c->series + row * SERIES_LENGTH, 0, length * sizeof(double));
    for (const term *t = c->terms; t < c->terms + c->count; t++) {
        double *series = c->series + t->row * SERIES_LENGTH, value = t->w * inverse_factorial(t->k);
        for (int i = 0; i < length; i++) {
            series[i] += value;
            value *= t->g / (i + t->k + 1);
        }
    }
    c->expanded = length;
}

phi_tableau tableau_create(arena *memory, int rows, int vectors, int terms) {
    phi_tableau tableau = {.rows = rows, .vectors = vectors, .capacity = terms};
    tableau.terms = arena_take(memory, terms, sizeof(term));
    tableau.row_start = arena_take(memory, rows + 1, sizeof(int));
    tableau.columns = arena_take(memory, vectors, sizeof(column));
    for (int j = 0; j < vectors; j++) {
        const column empty = column_create(memory, terms, rows);
        if (tableau.columns)
            tableau.columns[j] = empty;
    }
    if (tableau.row_start && tableau.columns)
        tableau_clear(&tableau);
    return tableau;
}

void tableau_clear(phi_tableau *tableau) {
    memset(tableau->row_start, 0, (tableau->rows + 1) * sizeof *tableau->row_start);
    for (int j = 0; j < tableau->vectors; j++)
        column_clear(tableau->columns + j);
}

void tableau_add(phi_tableau *tableau, term added) {
    term *at = tableau->terms + tableau->row_start[added.row + 1];
    for (; at > tableau_row(tableau, added.row); at--) {
        if (at[-1].g < added.g || (at[-1].g == added.g && at[-1].k <= added.k))
            break;
        *at = at[-1];
    }
    *at = added;
    for (int row = added.row + 1; row <= tableau->rows; row++)
        tableau->row_start[row]++;
    column_add(tableau->columns + added.vector, added.w, added.k, added.g, added.row);
    if (added.vector == SUM_F && added.g != 0)
        tableau_add(tableau, (term){added.w * added.g, added.g, added.k + 1, SUM_DRIFT, added.row});
}

const term *tableau_run_end(const phi_tableau *tableau, const term *first) {
    const term *end = first, *const row_end = tableau_row(tableau, first->row + 1);
    while (end < row_end && end->g == first->g)
        end++;
    return end;
}

/* ---- phi/user.c ---- */
/* The user's callback applies the phi functions, once for each row and g. */

typedef struct {
    const linear_operator *matrix;
    double *storage, *result; /* for the callback's inputs and its output */
    const double **inputs;
    combination room;
} user_state;

static void *user_create(const phi_setup *setup, arena *memory) {
    user_state state = {.matrix = setup->matrix};
    state.storage = space_take(setup->matrix->space, memory, setup->highest + 1);
    state.result = space_take(setup->matrix->space, memory, 1);
    state.inputs = arena_take(memory, setup->highest + 1, sizeof(const double *));
    state.room = combination_create(memory, setup->terms + 2);
    return arena_keep(memory, &state, sizeof state);
}

static int user_begin(void *opaque, phi_sum *sum) {
    const user_state *state = opaque;
    sum->report.stiffness = HUGE_VAL;
    sum->report.turn = operator_is_symmetric(state->matrix) ? 0 : HUGE_VAL;
    return EPIRK_OK;
}

/* Sets inputs[k] to the sum of what phi_k acts on in a run of terms, and returns how many k. */
static int gather_inputs(user_state *state, const phi_sum *sum, const term *t, const term *end) {
    const vector_space *space = state->matrix->space;
    int count = 0;
    for (int k = 0; t < end; k++) {
        combination input = combination_in(state->room, state->storage + k * space->stride);
        for (; t < end && t->k == k; t++)
            combination_add(&input, t->w * sum->scales[t->vector], sum->vectors[t->vector]);
        state->inputs[k] = input.count > 0 ? input.out : NULL;
        if (input.count > 0) {
            vector_combine(&input, 1, space->length);
            count = k + 1;
        }
    }
    return count;
}

static int user_form(void *opaque, phi_sum *sum, int row) {
    user_state *state = opaque;
    const linear_operator *a = state->matrix;
    const epirk_system *given = a->system->given;
    for (const term *run = tableau_row(sum->tableau, row), *end;
         run < tableau_row(sum->tableau, row + 1); run = end) {
        end = tableau_run_end(sum->tableau, run);
        const int count = gather_inputs(state, sum, run, end);
        combination total = sum_resume_row(sum, row, state->room);
        for (int k = 0; run->g == 0 && k < count; k++)
            combination_add(&total, state->inputs[k] ? inverse_factorial(k) : 0, state->inputs[k]);
        if (run->g != 0 && count > 0) {
            a->system->counts->phi_evals++;
            const int returned = given->phi(a->at.t, a->at.y, run->g * sum->h, state->inputs, count,
                                            state->result, given->user);
            EPIRK_TRY(system_status(a->system, returned, state->result));
            combination_add(&total, 1, state->result);
        }
        vector_combine(&total, 1, a->space->length);
    }
    combination total = sum_resume_row(sum, row, state->room);
    sum_finish_row(sum, row, &total, a->space->length);
    return EPIRK_OK;
}

const phi_engine *user_engine(void) {
    static const phi_engine engine = {
        .create = user_create, .begin = user_begin, .form = user_form};
    return &engine;
}

/* ---- step/epirk.c ---- */
/* The EPIRK step with any A: each stage is a row for the engine, and gives a remainder. */

/* ---- step/invariants.h ---- */
/*
 * The rounding of Z = hJ moves u = ynew - y by eps |Z| |u|, even along a linear invariant of f,
 * where nothing ever damps it. But phi_k(g Z) = 1 / k! + Z g phi_{k+1}(g Z) gives u a second form:
 * a sum of values of f, and one product Z x that the system can make itself, so that it keeps the
 * invariant. That form is far off in the stiff modes, so u gains phi_1(Z) times the difference
 * between the two.
 */
#ifndef EPIRK_INVARIANTS_H
#define EPIRK_INVARIANTS_H


/* ---- step/step.h ---- */
/*
 * One step of a method, from one point to another. The emitted stepper calls epirk_step_project and
 * the rest in turn, and each kind of step says what they do. The length is the caller's choice.
 */
#ifndef EPIRK_STEP_H
#define EPIRK_STEP_H


/* ---- step/plan.h ---- */
/* A method arranged for one solver: its error estimate chosen, and its terms in a tableau. */
#ifndef EPIRK_PLAN_H
#define EPIRK_PLAN_H


/* ---- step/slopes.h ---- */
/* The table of a Rosenbrock or explicit method, as epirk.h lays it out under EPIRK_SLOPES. */
#ifndef EPIRK_SLOPES_H
#define EPIRK_SLOPES_H


static inline bool has_slopes(const epirk_method *method) {
    return method->differences == EPIRK_SLOPES;
}

/* d and the row of C for slope j, from 1. */
static inline const epirk_row *slope_row(const epirk_method *method, int j) {
    return method->rows + method->stages + j;
}

/* 0 for an explicit method. */
static inline double slopes_gamma(const epirk_method *method) {
    return slope_row(method, 1)->count > 0 ? slope_row(method, 1)->terms->w : 0;
}

static inline bool is_rosenbrock(const epirk_method *method) {
    return has_slopes(method) && slopes_gamma(method) != 0;
}

/* The emitter merges and sorts the terms of a row, so equal rows are equal term by term. */
EPIRK_LOCAL bool rows_are_equal(const epirk_row *one, const epirk_row *other);

/* Whether the estimate is more than rounding both on y' = J y and on y' = g(t). */
EPIRK_LOCAL bool slopes_estimate_sees(const epirk_method *method);

/* How far J / A may go from 1 towards `limit` while the stiffest modes are still damped. */
EPIRK_LOCAL double slopes_stable_ratio(const epirk_method *method, double limit);

#endif

typedef enum {
    ESTIMATE_NONE,     /* fixed steps */
    ESTIMATE_EMBEDDED, /* ynew - yhat */
    ESTIMATE_ENDPOINT, /* ynew - (y + phi1 hf + 2 phi3 h r(ynew)), of order 3 with J */
    ESTIMATE_DOUBLING
} estimate_kind;

/*
 * With s stages, rows 0 to s - 2 are the stages, row s - 1 is ynew, and row s, if any, is the
 * error. Stage s is ynew. A last stage that equals ynew is not counted in s: its remainder is that
 * of ynew, whose f the next step needs anyway.
 */
typedef struct {
    epirk_matrix matrix;
    bool is_jacobian; /* A is J or its K-form, as far as is known */
    estimate_kind estimate;
    int order;          /* of the solution */
    double error_power; /* the estimate goes as h to this power */
    bool undamped;      /* with J or its K-form, a term has g = 0 and no extrapolation follows */
    bool has_explicit_stage;
    bool is_flat; /* the estimate may vanish to first order in 1 / Z */
    int stages, rows;
    bool uses_end;   /* the error row needs the remainder of stage s */
    int differenced; /* the vectors of stages up to this one are differences of remainders */
    phi_tableau tableau;
} plan;

static inline int stage_vector(int j) {
    return SUM_REMAINDER + j - 1;
}

/* The A that these arguments choose. */
EPIRK_LOCAL epirk_matrix plan_matrix(const epirk_method *method, const epirk_system *system,
                                     const epirk_options *options);

/* Whether J is better formed as a matrix than projected. */
EPIRK_LOCAL bool plan_is_small(const epirk_system *system, const epirk_options *options);

/* Whether the steps solve with a dense LU of their own. */
EPIRK_LOCAL bool plan_needs_lu(const epirk_method *method, const epirk_system *system,
                               const epirk_options *options);

/* The arguments have passed epirk_check. */
EPIRK_LOCAL plan plan_create(const epirk_method *method, const epirk_system *system,
                             const epirk_options *options, arena *memory);

/* Falls back on the order and the estimate that hold with any A. */
EPIRK_LOCAL void plan_forget_jacobian(plan *p, const epirk_method *method,
                                      const epirk_options *options);

/* Whether the embedded solution differs from the main one where A = 0. */
EPIRK_LOCAL bool plan_pair_differs_at_zero(const epirk_method *method);

/* weights[i - 1] = -binomial(j, i) for 0 < i < j, with which earlier differences make the jth. */
EPIRK_LOCAL void plan_difference_weights(double *weights, int j);

#endif

typedef struct step step;

typedef struct {
    /* Optional: takes its memory and returns its state. It runs twice, first only to measure. */
    void *(*create)(step *s, arena *memory);
    /* A is prepared, and s->sum is new. RETRY_EARLY asks for h times the report's growth. */
    int (*begin)(step *s);
    /* Forms rows [first, end), with s->sum.squares for the first. */
    int (*form_rows)(step *s, int first, int end);
    /* Optional: makes step_remainder(s, j) from stage j and its f. Without it, that is f itself. */
    int (*remainder)(step *s, int j, const point *stage);
    /* Optional: adds weights[0] times remainder 1, and so on, to remainder j. */
    void (*difference)(step *s, int j, const double *weights);
    /* Optional: what a new h costs, in steps. */
    double (*price)(step *s);
} step_kind;

EPIRK_LOCAL const step_kind *epirk_kind(void);      /* any A, through an engine */
EPIRK_LOCAL const step_kind *kform_kind(void);      /* J on one Krylov space */
EPIRK_LOCAL const step_kind *semilinear_kind(void); /* the constant diagonal L, through tables */
EPIRK_LOCAL const step_kind *rosenbrock_kind(void); /* these two take the whole step in `begin` */
EPIRK_LOCAL const step_kind *explicit_kind(bool is_lawson);

enum { SPARE_VECTORS = 5 };

/* It is the first member of an epirk_solver, which is how the emitted stepper reaches it. */
struct step {
    const epirk_method *method;
    const epirk_options *options;
    plan plan;
    vector_space space;
    ode_system system;
    tolerances tolerances;
    linear_operator matrix;
    const phi_engine *engine;
    void *engine_state;
    const step_kind *kind, *usual_kind; /* `begin` may hand one attempt to another kind */
    void *state;                        /* the usual kind's own */
    struct invariants *invariants;

    /* Once the step is accepted, these are read-only until the next begins. */
    point from, to;
    bool has_end_slope;                 /* to.f is known */
    error_weights weights, new_weights; /* at the two ends */
    phi_sum sum;                        /* the rows of the plan, with h and the engine's report */

    double share;     /* this step's part of what products may spend in the whole run */
    bool may_shorten; /* the attempt is a whole step, for which a shorter one may be asked */
    bool is_sampled;  /* dense output is expected to follow it */

    phi_tableau single; /* for step_filter */
    phi_sum filter;

    /* Scratch. After an attempt `error` holds the estimate, and the others are free. */
    double *error, *stage, *work, *spare[SPARE_VECTORS], *remainders;
    double *binomials; /* one for each stage */
    combination room;
};

/* Lays it out where it stands, with pointers to the arguments, which have passed epirk_check. */
EPIRK_LOCAL void step_create(step *s, const epirk_method *method, const epirk_system *system,
                             const epirk_options *options, epirk_stats *counts, arena *memory);

/* Of a Krylov space. */
EPIRK_LOCAL int step_largest_dimension(const step *s);

/* Runs the emitted stepper from s->from to s->to.t. */
EPIRK_LOCAL int step_attempt(step *s);

/* Sets s->to.f, unless it is known. A state is accepted only once f has accepted it too. */
EPIRK_LOCAL int step_evaluate_end(step *s);

/* Makes the end of the step the start of the next. */
EPIRK_LOCAL void step_move(step *s);

/* Prepares A at a point for a step of h, unless that has been done. */
EPIRK_LOCAL int step_prepare(step *s, const point *at, double h);

/* Readies a sum for h, on the f and f_t of A's point. The engine's `begin` is still to come. */
EPIRK_LOCAL void step_start_sum(step *s, phi_sum *sum, double h, double tolerance);

/* For a product that may spend `budget` tolerances in the whole run, and `most` in this step. */
EPIRK_LOCAL double step_tolerance(const step *s, double budget, double most);

/* Forms v less h A x, as the engine holds a remainder. x may be NULL. */
EPIRK_LOCAL int step_subtract(step *s, phi_sum *sum, const double *x, combination *v);

/* out = h r(Y), likewise, given f(Y) and the motion Y - y over a part `node` of h. */
EPIRK_LOCAL int step_make_remainder(step *s, phi_sum *sum, double node, const double *motion,
                                    const double *f, double *out);

/* out = phi_k(Z) (v - Z x), over the whole step. It overwrites v's output. x may be NULL. */
EPIRK_LOCAL int step_filter(step *s, int k, const double *x, combination *v, double tolerance,
                            double *out);

/* out = ynew - y - h (y' + ynew') / 2, and returns its norm. It overwrites s->work. */
EPIRK_LOCAL double step_defect(step *s, double *out);

static inline double step_norm(step *s, const double *x) {
    return space_rms(&s->space, x, s->new_weights.values);
}

/* There are at least DENSE_REMAINDERS, from j = 1 on. */
static inline double *step_remainder(const step *s, int j) {
    return s->remainders + (j - 1) * s->space.stride;
}

/* Stage j is at t + node h. */
static inline double step_node(const step *s, int j) {
    return j < s->plan.stages ? s->method->nodes[j - 1] : 1;
}

static inline double step_time(const step *s, int j) {
    return step_node(s, j) == 1 ? s->to.t : s->from.t + step_node(s, j) * s->sum.h;
}

/* out = base, unless NULL, plus `scale` times a row of the method on its slopes, the remainders. */
EPIRK_LOCAL int step_combine_slopes(step *s, int row, double scale, const double *base,
                                    double *out);

/* Forms ynew so, and the embedded estimate if that is wanted. */
EPIRK_LOCAL int step_finish_slopes(step *s, double scale, const double *base);

/* The `difference` of a kind whose remainders are whole vectors. */
EPIRK_LOCAL void step_difference(step *s, int j, const double *weights);

#endif

EPIRK_LOCAL struct invariants *invariants_create(step *s, arena *memory);

/* Takes note of stage j, given its f, and its motion Y - y in s->stage. */
EPIRK_LOCAL void invariants_add_stage(step *s, int j, const double *f);

/* Turns u, in s->to.y, into the corrected ynew. */
EPIRK_LOCAL int invariants_keep(step *s);

#endif

static int epirk_begin(step *s) {
    return s->engine->begin(s->engine_state, &s->sum);
}

static int epirk_remainder(step *s, int j, const point *stage) {
    vector_mix(s->stage, 1, stage->y, -1, s->from.y, s->space.length);
    if (s->sum.report.rounds && j < s->plan.stages)
        invariants_add_stage(s, j, stage->f);
    return step_make_remainder(s, &s->sum, step_node(s, j), s->stage, stage->f,
                               step_remainder(s, j));
}

static int epirk_form_rows(step *s, int first, int end) {
    phi_sum *sum = &s->sum;
    const bool rounds = sum->report.rounds && first == sum->tableau->solution_row;
    sum->base = rounds ? NULL : s->from.y;
    EPIRK_TRY(s->engine->form(s->engine_state, sum, first));
    const double squares = sum->squares;
    for (int row = first + 1; row < end; row++)
        EPIRK_TRY(s->engine->form(s->engine_state, sum, row));
    sum->squares = squares;
    return rounds ? invariants_keep(s) : EPIRK_OK;
}

const step_kind *epirk_kind(void) {
    static const step_kind kind = {
        NULL, epirk_begin, epirk_form_rows, epirk_remainder, step_difference, NULL};
    return &kind;
}

/* ---- step/explicit.c ---- */
/*
 * An explicit Runge-Kutta step, and on y' = L y + N its Lawson step: the same in the variable
 * exp(-t L) y. There y and the slopes so far are carried from each node to the next.
 */

/* For one h: exp of L times the time from each node to the next, and last the forcing's error. */
typedef struct {
    double h, *vectors;
} lawson_tables;

typedef struct {
    lawson_tables sets[2]; /* the one in use first; step doubling alternates between two */
} explicit_state;

static double *carried_y(const step *s) {
    return s->spare[3];
}

static double node_of(const step *s, int j) {
    return j == 0 ? 0 : j < s->method->stages ? s->method->nodes[j - 1] : 1;
}

static double gap_before(const step *s, int j) {
    return node_of(s, j) - node_of(s, j - 1);
}

static void *explicit_create(step *s, arena *memory) {
    explicit_state state = {0};
    for (int i = 0; s->system.splits && i <= (s->plan.estimate == ESTIMATE_DOUBLING); i++)
        state.sets[i].vectors = space_take(&s->space, memory, s->method->stages + 1);
    return arena_keep(memory, &state, sizeof state);
}

static double *table_of(const step *s, int j) {
    return ((const explicit_state *)s->state)->sets->vectors + (j - 1) * s->space.stride;
}

/* On a constant N the step gives sum_j b_j exp((1 - c_j) z) in place of phi_1(z). */
static void fill_entry(step *s, size_t i, bool pairs) {
    const int stages = s->method->stages;
    const epirk_row *weights = s->method->rows + stages - 1;
    const double *linear = s->system.given->linear;
    const complex_number z = {s->sum.h * linear[i], pairs ? s->sum.h * linear[i + 1] : 0};
    complex_number sum = {0, 0}, whole = {1, 0};
    for (int j = 1, next = 0; j <= stages; j++) {
        const double gap = gap_before(s, j), size = gap == 0 ? 1 : exp(gap * z.re),
                     angle = gap * z.im;
        const complex_number e = {angle == 0 ? size : size * cos(angle),
                                  angle == 0 ? 0 : size * sin(angle)};
        memcpy(table_of(s, j) + i, &e, (1 + pairs) * sizeof(double));
        sum.re += next < weights->count && weights->terms[next].vector == j
                      ? weights->terms[next++].w
                      : 0;
        sum = complex_times(sum, e);
        whole = complex_times(whole, e);
    }
    const bool is_small = fabs(z.re) + fabs(z.im) < 1;
    const complex_number phi =
        is_small ? sum : complex_over((complex_number){whole.re - 1, whole.im}, z);
    memcpy(table_of(s, stages + 1) + i, &(complex_number){phi.re - sum.re, phi.im - sum.im},
           (1 + pairs) * sizeof(double));
}

static void select_tables(step *s, explicit_state *state) {
    const double h = s->sum.h, rounding = 4 * DBL_EPSILON * (fabs(s->from.t) + fabs(h));
    const bool pairs = s->system.given->complex_pairs;
    if (fabs(state->sets[0].h - h) > rounding && state->sets[1].vectors) {
        const lawson_tables other = state->sets[1];
        state->sets[1] = state->sets[0];
        state->sets[0] = other;
    }
    if (state->sets[0].h != 0 && fabs(state->sets[0].h - h) <= rounding)
        return;
    state->sets[0].h = h;
    for (size_t i = 0; i < s->space.length; i += 1 + pairs)
        fill_entry(s, i, pairs);
}

/* Where L is stiff, every solution of a table can miss the forcing alike. But that error is known.
 */
static int begin_lawson(step *s, explicit_state *state) {
    select_tables(s, state);
    memcpy(carried_y(s), s->from.y, s->space.length * sizeof(double));
    EPIRK_TRY(s->engine->begin(s->engine_state, &s->sum));
    if (s->sum.is_fixed || !s->may_shorten || s->sum.report.stiffness < 1)
        return EPIRK_OK;
    diagonal_add(s->work, NULL, table_of(s, s->method->stages + 1), s->from.f,
                 s->system.given->complex_pairs, s->space.length);
    const double error = fabs(s->sum.h) * space_rms(&s->space, s->work, s->weights.values);
    s->sum.report.growth = larger(RETRY_SHRINK, SAFETY * pow(error, -1 / s->plan.error_power));
    return !is_finite(error) ? RETRY_NOT_FINITE : error > 1 ? RETRY_EARLY : EPIRK_OK;
}

/* To node j, with the j slopes that are known. */
static void carry(step *s, int j) {
    for (int i = 0; s->system.splits && gap_before(s, j) != 0 && i <= j; i++) {
        double *v = i == 0 ? carried_y(s) : step_remainder(s, i);
        diagonal_add(v, NULL, table_of(s, j), v, s->system.given->complex_pairs, s->space.length);
    }
}

/* A last stage that equals ynew has the f with which the next step starts. */
static int explicit_attempt(step *s) {
    explicit_state *state = s->state;
    const int stages = s->plan.stages;
    const size_t bytes = s->space.length * sizeof(double);
    const double *base = s->system.splits ? carried_y(s) : s->from.y, h = s->sum.h;
    if (s->system.splits)
        EPIRK_TRY(begin_lawson(s, state));
    memcpy(step_remainder(s, 1), s->from.f, bytes);
    for (int j = 1; j < stages; j++) {
        carry(s, j);
        EPIRK_TRY(step_combine_slopes(s, j - 1, h, base, s->stage));
        EPIRK_TRY(system_rhs(&s->system, step_time(s, j), s->stage, step_remainder(s, j + 1)));
    }
    carry(s, stages);
    if (!s->plan.uses_end)
        return step_finish_slopes(s, h, base);
    EPIRK_TRY(step_combine_slopes(s, stages - 1, h, base, s->to.y));
    EPIRK_TRY(step_evaluate_end(s));
    memcpy(step_remainder(s, stages + 1), s->to.f, bytes);
    return step_combine_slopes(s, s->method->stages, h, NULL, s->error);
}

/* An exponential costs about as much as a stage does for one unknown. */
static double lawson_price(step *s) {
    (void)s;
    return 1;
}

const step_kind *explicit_kind(bool is_lawson) {
    static const step_kind kinds[] = {
        {.create = explicit_create, .begin = explicit_attempt},
        {.create = explicit_create, .begin = explicit_attempt, .price = lawson_price}};
    return kinds + is_lawson;
}

/* ---- step/interpolant.c ---- */
/* Building and evaluating the interpolant. */

/* ---- step/interpolant.h ---- */
/*
 * The solution within a step, by variation of constants. With Z = h A and R(x) = h r(u(x)),
 *     u(g) = y + g phi_1(g Z) hf + g^2 phi_2(g Z) h^2 f_t + the integral of exp((g - x) Z) R(x)
 * over [0, g], and the integral of x^k is k! g^(k+1) phi_{k+1}(g Z). So a value is one more row for
 * the engine, a linear problem is exact however stiff, and all that is interpolated is R, by a
 * polynomial in Newton's form.
 *
 * R vanishes at 0, doubly if A = J, and R(1) comes from ynew. Further nodes are evaluated on the
 * interpolant itself, since the stages of a method may have any order. Each gains an order.
 *
 * The gap between ynew and u(1) is what the next term of the polynomial would have added. Spreading
 * it over the step in that term's shape at Z = 0 gains one more order, and ends u on ynew.
 */
#ifndef EPIRK_INTERPOLANT_H
#define EPIRK_INTERPOLANT_H


enum { INTERPOLANT_NODES = DENSE_HIGHEST - 2 };

/* Coefficients from the constant one up. */
typedef struct {
    double c[DENSE_HIGHEST + 2];
} polynomial;

/* It works in the step's scratch vectors, and changes nothing that a later step depends on. */
typedef struct {
    step *step;
    phi_tableau tableau;
    phi_sum sum;
    error_weights weights;
    point start;    /* of the whole step, or of a piece of it */
    bool meets_end; /* it spans the whole step, and the step's `error` holds the gap */
    double gap;     /* its weighted norm */
    int nodes;      /* in use; node 0 is at 1 */
    int contact;    /* the multiplicity of the zero of R at 0 */
    polynomial shapes[DENSE_REMAINDERS]; /* R is the sum of shapes[i] times remainder i */
    polynomial spread;                   /* of the gap */
    /*
     * R was evaluated on an earlier u, so a change of u calls for a further one, smaller by this
     * factor of about h |J - A|. It is carried from step to step.
     */
    double feedback;
} interpolant;

/* Lays it out where it stands. */
EPIRK_LOCAL void interpolant_create(interpolant *u, step *s, arena *memory);

/*
 * Builds it from u->start over h, under u->weights: to the tolerance, or with fixed steps to the
 * method's order. A positive status asks for a shorter piece.
 */
EPIRK_LOCAL int interpolant_build(interpolant *u, double h, bool meets_end);

/* Leaves u(g) in the step's `stage`, for g in (0, 1]. */
EPIRK_LOCAL int interpolant_evaluate(interpolant *u, double g);

#endif

/*
 * Every leading set of these keeps both the next shape and the spread below 2. Symmetric nodes
 * would make the next term integrate to zero, and the gap say nothing of it.
 */
static const double interpolant_nodes[INTERPOLANT_NODES] = {1, 1.0 / 3, 7.0 / 12, 11.0 / 12,
                                                            1.0 / 6};

static double polynomial_at(const polynomial *p, double x) {
    double value = 0;
    for (int k = DENSE_HIGHEST + 1; k >= 0; k--)
        value = value * x + p->c[k];
    return value;
}

static polynomial scaled_to_one(polynomial p, double x) {
    const double value = polynomial_at(&p, x);
    for (int k = 0; k <= DENSE_HIGHEST + 1; k++)
        p.c[k] /= value;
    return p;
}

/* The monic polynomial that vanishes at 0 as R does, and at every node but `spared`. */
static polynomial vanishing(const interpolant *u, int spared) {
    polynomial p = {{0}};
    p.c[u->contact] = 1;
    for (int i = 0; i < u->nodes; i++)
        for (int k = DENSE_HIGHEST; k > 0 && i != spared; k--)
            p.c[k] = p.c[k - 1] - interpolant_nodes[i] * p.c[k];
    return p;
}

static polynomial integral(polynomial p) {
    for (int k = DENSE_HIGHEST + 1; k > 0; k--)
        p.c[k] = p.c[k - 1] / k;
    return p;
}

void interpolant_create(interpolant *u, step *s, arena *memory) {
    *u = (interpolant){.step = s, .feedback = 1};
    u->tableau = tableau_create(memory, 1, SUM_REMAINDER + DENSE_REMAINDERS,
                                2 + DENSE_REMAINDERS * DENSE_HIGHEST);
    u->sum = sum_create(&u->tableau, memory);
    u->sum.is_open = true;
}

static int remainders(const interpolant *u) {
    return u->sum.known - SUM_REMAINDER;
}

/*
 * The weighted RMS, or more if a few components stand out. Errors in stiff modes gather at walls
 * and fronts, and an output shows them before they have died away.
 */
static double peaked_norm(const interpolant *u, const double *x) {
    vector_space *space = &u->step->space;
    const double rms = space_rms(space, x, u->weights.values);
    double peak = 0;
    if (!(rms > 0) || !is_finite(rms))
        return rms;
    for (size_t i = 0; i < space->n; i++)
        peak = larger(peak, fabs(x[i] * u->weights.values[i]));
    peak = space_total(space, pow(peak / rms, 16)); /* whose root is near the largest */
    return rms * larger(1, pow(peak, 1.0 / 16) / USUAL_PEAK);
}

/* out = u(g) - y, without the gap. */
static int form_row(interpolant *u, double g, double *out) {
    double weight = g; /* (k-1)! g^k */
    tableau_clear(&u->tableau);
    tableau_add(&u->tableau, (term){g, g, 1, SUM_F, 0});
    for (int k = 2; k <= DENSE_HIGHEST; k++) {
        weight *= (k - 1) * g;
        for (int i = 0; i < remainders(u); i++)
            if (u->shapes[i].c[k - 1] != 0)
                tableau_add(&u->tableau,
                            (term){weight * u->shapes[i].c[k - 1], g, k, SUM_REMAINDER + i, 0});
    }
    u->sum.outputs[0] = out;
    u->sum.started[0] = false;
    u->sum.remainder_tolerance = u->sum.tolerance;
    return u->step->engine->form(u->step->engine_state, &u->sum, 0);
}

/* out = u(g) - y */
static int motion_at(interpolant *u, double g, double *out) {
    EPIRK_TRY(form_row(u, g, out));
    if (u->meets_end)
        vector_mix(out, 1, out, polynomial_at(&u->spread, g), u->step->error,
                   u->step->space.length);
    return EPIRK_OK;
}

/* No callback is ever shown a state that is not finite. */
static int state_from_motion(const interpolant *u, double *state, const double *motion) {
    vector_space *space = &u->step->space;
    return space_check(space, state, vector_mix(state, 1, motion, 1, u->start.y, space->length));
}

int interpolant_evaluate(interpolant *u, double g) {
    EPIRK_TRY(motion_at(u, g, u->step->stage));
    return state_from_motion(u, u->step->stage, u->step->stage);
}

/*
 * The gap shrinks towards the step's own error. Fixed steps have no tolerance, so it stands for
 * one, and the products are made again until they are well within it.
 */
static int measure_gap(interpolant *u) {
    step *s = u->step;
    /* Bases of solves are short, and their errors less certain. */
    const double share = NEGLIGIBLE_ERROR * (is_rosenbrock(s->method) ? NEGLIGIBLE_ERROR : 1);
    for (;;) {
        EPIRK_TRY(form_row(u, 1, s->work));
        vector_mix(s->error, 1, s->to.y, -1, s->from.y, s->space.length);
        vector_mix(s->error, 1, s->error, -1, s->work, s->space.length);
        u->gap = peaked_norm(u, s->error);
        if (!is_finite(u->gap))
            return RETRY_NOT_FINITE;
        const double wanted = larger(share * u->gap, weights_rounding(&u->weights));
        if (!u->sum.is_fixed || u->sum.tolerance <= 2 * wanted)
            return EPIRK_OK;
        u->sum.tolerance = wanted;
    }
}

/* Makes the polynomial pass through R at node i, given u - y in s->stage and f there. */
static int add_remainder(interpolant *u, int i, const double *f) {
    step *s = u->step;
    const double node = interpolant_nodes[i];
    const int count = remainders(u);
    double *v = step_remainder(s, count + 1);
    EPIRK_TRY(step_make_remainder(s, &u->sum, node, s->stage, f, v));
    for (int j = 0; j < count; j++)
        vector_mix(v, 1, v, -polynomial_at(u->shapes + j, node), step_remainder(s, j + 1),
                   s->space.length);
    u->nodes += i == u->nodes;
    u->shapes[count] = scaled_to_one(vanishing(u, i), node);
    sum_append(&u->sum, v);
    if (!u->meets_end)
        return EPIRK_OK;
    u->spread = scaled_to_one(integral(vanishing(u, -1)), 1);
    return measure_gap(u);
}

/* Raises *change to the weighted distance of u(g) - y from `before`. */
static int measure_change(interpolant *u, double g, const double *before, double *change) {
    step *s = u->step;
    EPIRK_TRY(motion_at(u, g, s->work));
    vector_mix(s->work, 1, s->work, -1, before, s->space.length);
    *change = larger(*change, peaked_norm(u, s->work));
    return is_finite(*change) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/*
 * Evaluates R at node i, which is new if i is u->nodes. `change`, if given, gets how far this has
 * moved u. Stiff modes change most near the node itself, and others at the other nodes.
 */
static int refine(interpolant *u, int i, double *change) {
    step *s = u->step;
    const double node = interpolant_nodes[i], t = u->start.t + node * u->sum.h;
    const int other = i == 1 ? 2 : 1;
    const bool probes_other = change && other < u->nodes;
    const point at = {(t - s->to.t) * u->sum.h > 0 ? s->to.t : t,
                      step_remainder(s, remainders(u) + 1), s->work};
    if (probes_other)
        EPIRK_TRY(motion_at(u, interpolant_nodes[other], s->spare[3]));
    EPIRK_TRY(motion_at(u, node, s->stage));
    EPIRK_TRY(state_from_motion(u, at.y, s->stage));
    EPIRK_TRY(system_evaluate(&s->system, &at));
    EPIRK_TRY(add_remainder(u, i, at.f));
    if (!change)
        return EPIRK_OK;
    *change = 0;
    if (probes_other)
        EPIRK_TRY(measure_change(u, interpolant_nodes[other], s->spare[3], change));
    return measure_change(u, node, s->stage, change);
}

/* The power of h in the error. Integration and the gap add two to the polynomial's unless stiff. */
static int mild_power(const interpolant *u) {
    return u->contact + u->nodes + 1 + u->meets_end;
}

/* The error is to match the global one. The K-form has its order only where it is not stiff. */
static int refine_to_order(interpolant *u) {
    const plan *p = &u->step->plan;
    const bool is_mild = u->sum.report.stiffness <= SERIES_RADIUS || p->matrix == EPIRK_KRYLOV;
    while (mild_power(u) - (is_mild ? 0 : 2) < p->order && u->nodes < INTERPOLANT_NODES)
        EPIRK_TRY(refine(u, u->nodes, NULL));
    /* The first interpolant's error has the power contact + 3, and feedback adds `contact`. */
    for (int i = 1; i < u->nodes && i <= p->order - (2 * u->contact + 3); i++)
        if (remainders(u) < DENSE_REMAINDERS)
            EPIRK_TRY(refine(u, i, NULL));
    return EPIRK_OK;
}

/*
 * What the polynomial misses moves u by at most about (1 + |Z|) / 4 times the gap that it leaves.
 * A change can be small by chance. That does harm if the step is long for the interpolant's order,
 * so the order must also reach that of the estimate which chose the step.
 */
static int refine_to_tolerance(interpolant *u, double allowed) {
    const double stiffness = u->sum.report.stiffness;
    double moved[INTERPOLANT_NODES] = {0}; /* u, since R was evaluated at each node */
    double by_degree =
        u->meets_end && stiffness < HUGE_VAL ? u->gap * (1 + stiffness) / 2 : HUGE_VAL;
    u->feedback = smaller(1, u->feedback / SAFETY); /* so that it is measured again now and then */
    for (double change = 0;;) {
        int stalest = 0;
        for (int i = 1; i < u->nodes; i++)
            stalest = moved[i] > moved[stalest] ? i : stalest;
        const bool repeats = u->feedback * moved[stalest] > larger(allowed, ONE_DIGIT * by_degree);
        const bool lacks_order =
            mild_power(u) < u->step->plan.error_power && u->nodes < INTERPOLANT_NODES;
        if (!repeats && by_degree <= allowed && !lacks_order)
            return EPIRK_OK;
        const int i = repeats ? stalest : u->nodes;
        if (i == INTERPOLANT_NODES || remainders(u) == DENSE_REMAINDERS)
            return RETRY_KRYLOV;
        EPIRK_TRY(refine(u, i, &change));
        if (repeats)
            u->feedback = larger(change / moved[i], ONE_DIGIT * NEGLIGIBLE_ERROR);
        else
            by_degree = change;
        moved[i] = 0;
        for (int j = u->meets_end; j < u->nodes; j++)
            moved[j] += change;
    }
}

/* The errors of pieces add up, so each gets a share of the tolerance. */
int interpolant_build(interpolant *u, double h, bool meets_end) {
    step *s = u->step;
    const bool is_fixed = s->plan.estimate == ESTIMATE_NONE;
    const double share = meets_end ? 1 : ONE_DIGIT, rounding = weights_rounding(&u->weights);
    u->meets_end = meets_end;
    u->contact = 1 + s->plan.is_jacobian;
    u->nodes = 0;
    EPIRK_TRY(step_prepare(s, &u->start, h));
    step_start_sum(s, &u->sum, h, is_fixed ? rounding : share);
    u->sum.weights = &u->weights;
    u->sum.vectors[SUM_F] = system_slope(&s->system, u->start.y, u->start.f, s->spare[4]);
    EPIRK_TRY(s->engine->begin(s->engine_state, &u->sum));
    if (meets_end) {
        vector_mix(s->stage, 1, s->to.y, -1, s->from.y, s->space.length);
        if (is_fixed)
            u->sum.tolerance = NEGLIGIBLE_ERROR * space_rms(&s->space, s->stage, u->weights.values);
        EPIRK_TRY(add_remainder(u, 0, s->to.f));
    }
    return is_fixed && meets_end ? refine_to_order(u)
                                 : refine_to_tolerance(u, larger(share * ALLOWED_CHANGE, rounding));
}

/* ---- step/invariants.c ---- */
/* Making good the rounding of a very stiff J. */

struct invariants {
    double *weights; /* b_j, that of h r(Y_j) in ynew at Z = 0 */
    phi_tableau tableau;
    phi_sum integral;
};

struct invariants *invariants_create(step *s, arena *memory) {
    phi_tableau *rows = &s->plan.tableau;
    const int last = rows->solution_row;
    struct invariants draft = {arena_doubles(memory, last + 1),
                               tableau_create(memory, 1, rows->vectors, rows->capacity),
                               {0}};
    draft.integral = sum_create(&draft.tableau, memory);
    struct invariants *state = arena_keep(memory, &draft, sizeof draft);
    if (!state)
        return NULL;
    state->integral.tableau = &state->tableau;
    for (const term *t = tableau_row(rows, last); t < tableau_row(rows, last + 1); t++)
        if (t->vector != SUM_DRIFT && t->g != 0)
            tableau_add(&state->tableau, (term){t->w * t->g, t->g, t->k + 1, t->vector, 0});
    for (int j = 1; j <= last; j++)
        state->weights[j] = column_at_zero(rows->columns + stage_vector(j), last);
    for (int j = last; j > 0 && s->plan.differenced > 0; j--) {
        plan_difference_weights(s->binomials, j);
        for (int i = 1; i < j; i++)
            state->weights[i] += state->weights[j] * s->binomials[i - 1];
    }
    return state;
}

/* The sums of b_j h (f(Y_j) - f(y) - c_j h f_t) and of b_j (Y_j - y). */
static double *slope_sum(const step *s) {
    return s->spare[3];
}

static double *motion_sum(const step *s) {
    return s->spare[4];
}

void invariants_add_stage(step *s, int j, const double *f) {
    const double b = s->invariants->weights[j];
    combination slopes = combination_of(s->room, j > 1, slope_sum(s));
    vector_mix(step_remainder(s, j), 1, f, -1, s->from.f, s->space.length);
    combination_add(&slopes, b * s->sum.h, step_remainder(s, j));
    combination_add(&slopes, -b * step_node(s, j) * s->sum.scales[SUM_DRIFT], s->matrix.f_t);
    vector_combine(&slopes, 1, s->space.length);
    combination motions = combination_of(s->room, j > 1, motion_sum(s));
    combination_add(&motions, b, s->stage);
    vector_combine(&motions, 1, s->space.length);
}

/* Differences for Z x span tolerance^(1/4) of u, which truncates far below the error. */
int invariants_keep(step *s) {
    phi_sum *x = &s->invariants->integral;
    double *u = s->to.y;
    column *columns = s->plan.tableau.columns;
    const int row = s->plan.stages - 1;
    const double rounding = DBL_EPSILON * s->weights.y_norm;
    step_start_sum(s, x, s->sum.h, s->sum.tolerance);
    x->outputs[0] = s->stage;
    EPIRK_TRY(s->engine->begin(s->engine_state, x));
    for (int j = 1; j <= row; j++)
        sum_append(x, step_remainder(s, j));
    EPIRK_TRY(s->engine->form(s->engine_state, x, 0));
    EPIRK_TRY(space_check(&s->space, s->stage,
                          vector_mix(s->stage, 1, s->stage, -(row > 0), row > 0 ? motion_sum(s) : u,
                                     s->space.length)));
    const double size = smaller(space_rms(&s->space, u, operator_scales(&s->matrix)), 1);
    const double reach = x->is_fixed ? 0 : size * pow(1 + s->weights.y_norm, -0.25);
    EPIRK_TRY(operator_apply(&s->matrix, reach, s->stage, s->work));
    vector_mix(s->work, x->h, s->work, row > 0, row > 0 ? slope_sum(s) : u, s->space.length);
    combination difference = SHORT_COMBINATION(s->work);
    combination_add(&difference, 1, s->work);
    for (int j = 0; j < SUM_REMAINDER; j++)
        combination_add(&difference, x->scales[j] * column_at_zero(columns + j, row),
                        x->vectors[j]);
    combination_add(&difference, -1, u);
    EPIRK_TRY(step_filter(s, 1, NULL, &difference, rounding, s->stage));
    vector_mix(u, 1, u, 1, s->stage, s->space.length);
    s->sum.squares = vector_mix(u, 1, u, 1, s->from.y, s->space.length);
    return EPIRK_OK;
}

/* ---- step/keeping.c ---- */

/* ---- step/keeping.h ---- */
/*
 * When a W method factorises anew. Any A will do, so the factors of I - gamma H J serve a step h as
 * those of A = J H / h, for as long as h / H stays where the method is stable. Costs are counted
 * and not timed, so that runs repeat and all processes take the same steps.
 */
#ifndef EPIRK_KEEPING_H
#define EPIRK_KEEPING_H


typedef struct {
    double price;     /* of a factorisation, in steps; 0 if each step has its own */
    double low, high; /* the range of h / H */
    double span;      /* H, or 0 */
    double start, h;  /* of the last attempt */
    int age;          /* steps that the factors have served */
    int held;         /* of those, the steps at the top of the range */
} keeping;

/* In steps, or 0 where keeping does not pay or would cost the method its order. */
EPIRK_LOCAL double keeping_price(const epirk_method *method, const epirk_system *system,
                                 const epirk_options *options, double unknowns);

/* Notes an attempt over h from t. Returns whether it needs new factors, for the new `span`. */
EPIRK_LOCAL bool keeping_renews(keeping *k, double t, double h);

/* The most that h should grow after it. */
EPIRK_LOCAL double keeping_growth(const keeping *k);

#endif

/*
 * In solves, a dense LU costs n / 3, and its J about half as much. The user's is taken to be that
 * of a band in two dimensions.
 */
double keeping_price(const epirk_method *method, const epirk_system *system,
                     const epirk_options *options, double unknowns) {
    const double given = system->extension ? system->extension->factor_cost : 0;
    const double solves = given > 0 ? given : system->factor ? sqrt(unknowns) / 2 : unknowns / 2;
    const bool is_w = method->order.any == method->order.jacobian &&
                      method->embedded_order.any == method->embedded_order.jacobian;
    const double price = solves / method->stages;
    const bool is_small = !system->factor && unknowns <= SMALL_SYSTEM; /* whose calls cost more */
    return is_w && !is_small && options->fixed_step == 0 && price >= LEAST_PRICE ? price : 0;
}

/* A second attempt from one time follows a rejection, for which an old J may be to blame. */
bool keeping_renews(keeping *k, double t, double h) {
    const bool is_retry = t == k->start;
    const double ratio = k->span != 0 ? h / k->span : 0;
    k->start = t;
    k->h = h;
    k->age += !is_retry;
    k->held += STRETCH * ratio >= k->high;
    if (ratio >= k->low && ratio <= STRETCH * k->high && !(is_retry && k->age > 0) &&
        k->age < KEPT_PRICES * k->price)
        return false;
    k->span = h;
    k->age = k->held = 0;
    return true;
}

/* Like renting skis: h waits at the top of its range until that has cost as much as new factors. */
double keeping_growth(const keeping *k) {
    return k->held + 1 < k->price ? k->high * k->span / k->h : HUGE_VAL;
}

/* ---- step/kform.c ---- */
/*
 * The K-form: Algorithm 2 of Narayanamurthi, Tranquilli, Sandu and Tokman, "EPIRK-W and EPIRK-K
 * time discretization methods". With A = V H V',
 *     phi_k(g h A) v = V phi_k(g h H) V' v + (v - V V' v) / k!.
 * Here lambda and the vectors are taken relative to y and f(y), which avoids cancellation. V is the
 * engine's basis of f. Sums other than the step's own, such as dense output, use J itself.
 */

typedef struct {
    krylov_state *krylov;
    basis *of_f;
    int dim, limit;   /* M in this step, and the largest that it may be */
    int shortfalls;   /* attempts for which that was too low */
    double *eta, *mu; /* V' D_j and h H lambda_j, where D_j = h (f(Y_j) - f(y)) is remainder j */
    double *outside;  /* a number for each stage */
    combination rooms[2];
} kform_state;

static void *kform_create(step *s, arena *memory) {
    const size_t dimension = step_largest_dimension(s);
    const size_t count = vector_padded(dimension + 1) * (s->plan.stages + 1);
    kform_state state = {.eta = arena_doubles(memory, count)};
    state.mu = arena_doubles(memory, count);
    state.outside = arena_doubles(memory, s->plan.rows + 1);
    for (int i = 0; i < 2; i++)
        state.rooms[i] = combination_create(memory, dimension + s->plan.stages + 2);
    if (s->engine_state) {
        product_state *products = &((polynomial_state *)s->engine_state)->products;
        state.krylov = &products->krylov;
        state.of_f = &products->of_f;
    }
    return arena_keep(memory, &state, sizeof state);
}

static double *kform_eta(const kform_state *state, int j) {
    return state->eta + j * state->krylov->small.pitch;
}

static double *kform_mu(const kform_state *state, int j) {
    return state->mu + j * state->krylov->small.pitch;
}

static double weight_at_zero(const step *s, int j, int row) {
    return column_at_zero(s->plan.tableau.columns + stage_vector(j), row);
}

/*
 * What the space misses even on a linear problem, where an embedded pair may see nothing. Each
 * stage leaks a residual along v_{M+1}. Later stages treat it explicitly, so each multiplies it by
 * about hJ. This follows that through the rows, with hJ as a negative number of the size of hH.
 */
static double kform_measure(const projection *p) {
    const step *s = p->context;
    const krylov_state *k = p->krylov;
    const int m = p->dim;
    const double leak = k->small.z[(m - 1) * k->small.length + m], z = -k->small.norm * sqrt(0.5);
    double *outside = ((kform_state *)s->state)->outside, worst = 0;
    for (int row = 0; row < s->plan.rows; row++) {
        double sum = 0;
        for (int j = 1; j <= row; j++)
            sum += weight_at_zero(s, j, row) * outside[j];
        if (row >= s->plan.stages - 1)
            worst += fabs(sum - krylov_row(k, row)[m]) + fabs(krylov_row(k, row)[m]);
        outside[row + 1] = leak * krylov_row(k, row)[m - 1] + z * sum;
        plan_difference_weights(s->binomials, row < s->plan.differenced ? row + 1 : 0);
        for (int j = 1; j <= row && row < s->plan.differenced; j++)
            outside[row + 1] += s->binomials[j - 1] * outside[j];
    }
    return worst;
}

static projection kform_projection(step *s) {
    projection p = polynomial_of_f(s->engine_state, &s->sum);
    p.measure = kform_measure;
    p.context = s;
    return p;
}

/* Its dimensions are dear, so the limit starts low and rises as often as it proves too low. */
static int choose_limit(const step *s, const kform_state *state) {
    const int fixed = s->options->krylov_dim, capacity = state->krylov->pool.capacity;
    const double most = smaller(capacity, s->space.size);
    if (fixed > 0 || s->space.size <= capacity || s->plan.estimate == ESTIMATE_NONE)
        return (int)(fixed > 0 ? smaller(fixed, most) : most);
    return (int)smaller(larger(KFORM_DIMENSION + state->shortfalls, s->method->krylov_dim), most);
}

static int least_dimension(const step *s, const kform_state *state) {
    const bool fills = s->space.moving <= SMALL_SYSTEM && state->limit >= s->space.moving;
    return s->options->krylov_dim > 0
               ? state->limit
               : clamp_int(fills ? (int)s->space.moving : s->method->krylov_dim, 1, state->limit);
}

/* The work of a step, in passes over a vector. */
static double kform_work(const step *s, const kform_state *state, int dim) {
    const double stages = s->plan.stages;
    const double sweeps = state->of_f->short_recurrence ? 0 : dim * (dim + 1.0);
    return CALLBACK_PASSES * (stages + dim) + 2 * stages * dim + sweeps;
}

/*
 * Longer steps need more dimensions, whose cost grows faster than they do. If a step shorter by a
 * quarter would do with under three quarters of the work, the next one should be shorter.
 */
static void weigh_dimension(step *s, const kform_state *state) {
    projection shorter = kform_projection(s);
    shorter.dim = state->dim;
    while (shorter.dim > 0 &&
           kform_work(s, state, shorter.dim) > 0.75 * kform_work(s, state, state->dim))
        shorter.dim--;
    if (2 * shorter.dim < KFORM_DIMENSION || shorter.dim < least_dimension(s, state))
        return;
    shorter.h *= 0.75;
    shorter.scale *= s->matrix.drifts ? 0.75 * 0.75 : 0.75;
    krylov_evaluate(&shorter);
    s->sum.report.growth = shorter.error <= shorter.tolerance ? SAFETY : CAUTIOUS_GROWTH;
}

/*
 * Lines 3 to 5, and the terms in hf of every lambda_i on line 9. A fixed M that keeps the order
 * leaves an error of that order, which needs no sharing among the steps. A few very stiff modes
 * would be treated explicitly as soon as rounding took them out of the space, so they get J itself.
 */
static int kform_begin(step *s) {
    kform_state *state = s->state;
    phi_sum *sum = &s->sum;
    const epirk_options *o = s->options;
    const bool fixed = o->krylov_dim > 0;
    const bool guarded = !fixed || (!sum->is_fixed && o->estimator != EPIRK_EMBEDDED);
    const bool is_unshared = fixed && !sum->is_fixed && o->krylov_tol == 0;
    sum->tolerance = is_unshared ? KFORM_SHARE : step_tolerance(s, KFORM_BUDGET, KFORM_SHARE);
    state->krylov->pool.next = state->krylov->pool.kept;
    state->limit =
        state->of_f->dim == 0 || state->limit == 0 ? choose_limit(s, state) : state->limit;
    projection p = kform_projection(s);
    EPIRK_TRY(krylov_search(&p, &p.terms->hint, least_dimension(s, state), state->limit));
    if (!fixed && polynomial_rounds(&s->matrix, &sum->report, p.dim) && p.error <= p.tolerance) {
        sum->tolerance = sum->remainder_tolerance =
            step_tolerance(s, PRODUCT_BUDGET, PRODUCT_SHARE);
        s->kind = epirk_kind();
        return s->kind->begin(s);
    }
    if (guarded && s->may_shorten && p.error > p.tolerance) {
        state->shortfalls++;
        sum->report.growth = krylov_shortening(&p);
        return RETRY_EARLY;
    }
    state->dim = p.dim;
    sum->absorbed = SUM_REMAINDER;
    sum->report.error = guarded ? p.error : 0;
    if (!is_finite(p.error))
        return RETRY_NOT_FINITE;
    return sum->report.error > larger(1, p.tolerance) ? RETRY_KRYLOV : EPIRK_OK;
}

/* Line 12, and the terms in d_j = eta_j - h H lambda_j (line 7) of every later lambda_i. */
static void absorb_remainder(step *s, const kform_state *state, int j) {
    krylov_state *k = state->krylov;
    column *terms = s->plan.tableau.columns + stage_vector(j);
    double *eta = kform_eta(state, j), *d = k->unit;
    if (state->dim == 0 || terms->count == 0)
        return;
    basis_project(state->of_f, 0, state->dim, eta, step_remainder(s, j));
    for (int i = 0; i < k->small.length; i++)
        d[i] = i < state->dim ? eta[i] - kform_mu(state, j)[i] : 0;
    dense_apply(&k->small, k->coordinates, terms, d, krylov_negligible(k, &s->sum));
}

/* Line 10: y + V lambda, plus the parts D_j - V eta_j outside the space (line 8) at A = 0. */
static combination kform_row(step *s, const kform_state *state, int row, combination room) {
    const int m = state->dim;
    double *inside = state->krylov->unit;
    combination sum = combination_in(room, s->sum.outputs[row]);
    memcpy(inside, krylov_row(state->krylov, row), m * sizeof *inside);
    for (int j = 1; j <= row && m < s->space.size; j++) {
        const double weight = weight_at_zero(s, j, row), *eta = kform_eta(state, j);
        combination_add(&sum, weight, step_remainder(s, j));
        for (int i = 0; weight != 0 && i < m; i++)
            inside[i] -= weight * eta[i];
    }
    basis_expand(state->of_f, m, inside, &sum);
    if (s->matrix.drifts)
        combination_add(&sum, s->sum.h * column_at_zero(s->plan.tableau.columns + SUM_F, row),
                        s->from.f);
    sum_add_base(&s->sum, row, &sum);
    return sum;
}

static int kform_form_rows(step *s, int first, int end) {
    const kform_state *state = s->state;
    combination sums[2];
    for (; s->sum.absorbed < s->sum.known; s->sum.absorbed++)
        absorb_remainder(s, state, s->sum.absorbed - SUM_REMAINDER + 1);
    for (int row = first; row < end; row++)
        sums[row - first] = kform_row(s, state, row, state->rooms[row - first]);
    s->sum.squares = vector_combine(sums, end - first, s->space.length);
    if (end == s->plan.rows && s->may_shorten && s->options->krylov_dim == 0)
        weigh_dimension(s, state); /* now that the small matrix is free */
    return EPIRK_OK;
}

/* h r(Y_j) = D_j - V mu_j stays in these two parts, which saves a pass over V. */
static int kform_remainder(step *s, int j, const point *stage) {
    const kform_state *state = s->state;
    double *mu = kform_mu(state, j);
    vector_mix(step_remainder(s, j), s->sum.h, stage->f, -s->sum.h, s->from.f, s->space.length);
    dense_multiply(&state->krylov->small, mu, 1, krylov_row(state->krylov, j - 1));
    mu[0] += step_node(s, j) * s->sum.scales[SUM_DRIFT] * state->of_f->norm;
    return EPIRK_OK;
}

static void kform_difference(step *s, int j, const double *weights) {
    const kform_state *state = s->state;
    step_difference(s, j, weights);
    for (int earlier = 1; earlier < j; earlier++)
        for (int i = 0; i < state->dim; i++)
            kform_mu(state, j)[i] += weights[earlier - 1] * kform_mu(state, earlier)[i];
}

const step_kind *kform_kind(void) {
    static const step_kind kind = {kform_create,    kform_begin,      kform_form_rows,
                                   kform_remainder, kform_difference, NULL};
    return &kind;
}

/* ---- step/plan.c ---- */
/* Choosing the error estimate, and arranging a method's terms. */


static double term_at_zero(const epirk_term *t) {
    return t->w * inverse_factorial(t->k);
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
    return fabs(sum) > 64 * ROOT_EPSILON * size;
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

bool plan_pair_differs_at_zero(const epirk_method *method) {
    for (int j = 0; j < method->stages + has_slopes(method); j++)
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

/* For large Z, phi_k(g Z) tends to -1 / (g Z (k - 1)!). */
static bool pair_differs_at_infinity(const epirk_method *method) {
    const epirk_row *error = method->rows + method->stages;
    double sum = 0, size = 0;
    for (const epirk_term *t = error->terms; t && t < error->terms + error->count; t++) {
        const double limit = t->g != 0 ? t->k * term_at_zero(t) / t->g : 0;
        sum += limit * sqrt(1 + t->vector); /* which keeps the vectors from cancelling */
        size += fabs(limit);
    }
    return fabs(sum) > 64 * ROOT_EPSILON * size;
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
    if (!method->has_embedded || embedded_order >= p->order ||
        !(has_slopes(method) ? slopes_estimate_sees : pair_sees_quadrature)(method))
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
        p->is_jacobian && !has_slopes(method) &&
        (p->matrix == EPIRK_JACOBIAN || options->krylov_dim == 0 || options->krylov_dim >= 3);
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
    /* Where A happens to be J, a power far under the true one would make the steps oscillate. */
    return larger(order + 1, p->matrix == EPIRK_ZERO ? 0 : (with_jacobian + 1) * sqrt(0.5));
}

/* Whether one of the first rows has a term with g = 0, on hf or on any vector. */
static bool has_undamped_term(const epirk_method *method, int rows, bool on_f) {
    for (int row = 0; row < rows; row++)
        for (int i = 0; i < method->rows[row].count; i++)
            if (method->rows[row].terms[i].g == 0 &&
                (!on_f || method->rows[row].terms[i].vector == EPIRK_HF))
                return true;
    return false;
}

static bool last_stage_is_solution(const epirk_method *method) {
    const epirk_row *solution = method->rows + method->stages - 1;
    return method->stages > 1 && fabs(method->nodes[method->stages - 2] - 1) <= 1e-12 &&
           !is_rosenbrock(method) && rows_are_equal(solution - 1, solution);
}

epirk_matrix plan_matrix(const epirk_method *method, const epirk_system *system,
                         const epirk_options *options) {
    const bool is_explicit = has_slopes(method) && !is_rosenbrock(method);
    if (options->matrix != EPIRK_DEFAULT_MATRIX)
        return is_explicit && options->matrix < EPIRK_LINEAR ? EPIRK_ZERO : options->matrix;
    const bool has_solver = system->factor || (is_rosenbrock(method) && system->extension &&
                                               system->extension->jacobian);
    return system->nonlinear            ? EPIRK_LINEAR
           : has_solver && !is_explicit ? EPIRK_JACOBIAN
                                        : method->matrix;
}

bool plan_needs_lu(const epirk_method *method, const epirk_system *system,
                   const epirk_options *options) {
    const epirk_matrix matrix = plan_matrix(method, system, options);
    return is_rosenbrock(method) && !matrix_is_diagonal(matrix) &&
           (matrix == EPIRK_KRYLOV ? plan_is_small(system, options) : !system->factor);
}

bool plan_is_small(const epirk_system *system, const epirk_options *o) {
    return system->n <= SMALL_SYSTEM && !system->global_sum && o->krylov_dim == 0 &&
           (o->max_krylov_dim == 0 || (size_t)o->max_krylov_dim >= system->n);
}

static void choose_orders(plan *p, const epirk_method *method, const epirk_options *options) {
    const epirk_matrix like =
        matrix_is_jacobian(p->matrix) && !p->is_jacobian ? EPIRK_OPERATOR : p->matrix;
    const bool had_no_pair = p->rows > 0 && p->estimate != ESTIMATE_EMBEDDED;
    const int embedded = order_with(&method->embedded_order, method, like, options->krylov_dim);
    p->order = order_with(&method->order, method, like, options->krylov_dim);
    p->estimate = had_no_pair ? ESTIMATE_DOUBLING : choose_estimate(method, options, p, embedded);
    p->is_flat = p->estimate != ESTIMATE_EMBEDDED ||
                 (!has_slopes(method) && !pair_differs_at_infinity(method));
    p->error_power = error_power(method, p, embedded);
    p->undamped = matrix_is_jacobian(p->matrix) && !has_slopes(method) &&
                  p->estimate != ESTIMATE_DOUBLING &&
                  has_undamped_term(method, method->stages, false);
    p->rows = p->stages + (p->estimate == ESTIMATE_EMBEDDED || p->estimate == ESTIMATE_ENDPOINT);
    const bool pair_uses_end = p->estimate == ESTIMATE_EMBEDDED && p->stages < method->stages;
    p->uses_end = pair_uses_end || p->estimate == ESTIMATE_ENDPOINT;
    p->differenced = method->differences == 1 ? p->stages - 1 + pair_uses_end : 0;
}

void plan_forget_jacobian(plan *p, const epirk_method *method, const epirk_options *options) {
    p->is_jacobian = false;
    choose_orders(p, method, options);
}

static void add_row(phi_tableau *tableau, int row, const epirk_row *source) {
    for (const epirk_term *t = source->terms; t && t < source->terms + source->count; t++)
        tableau_add(tableau, (term){t->w, t->g, t->k,
                                    t->vector == EPIRK_HF ? SUM_F : stage_vector(t->vector), row});
}

static bool is_new_g(const epirk_method *method, const epirk_term *t) {
    for (const epirk_row *row = method->rows;; row++)
        for (const epirk_term *other = row->terms; other && other < row->terms + row->count;
             other++)
            if (other->g == t->g || other == t)
                return other == t;
}

/* A term on hf brings one on the drift, and the end point's estimate repeats the solution's. */
plan plan_create(const epirk_method *method, const epirk_system *system,
                 const epirk_options *options, arena *memory) {
    plan p = {.matrix = plan_matrix(method, system, options)};
    int terms = 4, highest = 3, distinct = 0;
    p.is_jacobian = matrix_is_jacobian(p.matrix);
    p.stages = method->stages - last_stage_is_solution(method);
    p.has_explicit_stage = has_undamped_term(method, p.stages - 1, true);
    choose_orders(&p, method, options);
    if (has_slopes(method)) {
        p.tableau = tableau_create(memory, 1, SUM_REMAINDER + 1, 1);
        return p;
    }
    for (const epirk_row *row = method->rows;
         row < method->rows + method->stages + method->has_embedded; row++)
        for (const epirk_term *t = row->terms; t && t < row->terms + row->count; t++) {
            terms += (1 + (t->vector == EPIRK_HF)) * (1 + (row == method->rows + p.stages - 1));
            highest = t->k < highest ? highest : t->k + 1;
            distinct += is_new_g(method, t);
        }
    p.tableau = tableau_create(memory, p.rows, stage_vector(p.stages) + 1, terms);
    p.tableau.solution_row = p.stages - 1;
    p.tableau.highest = highest;
    p.tableau.distinct = distinct;
    p.tableau.differenced = p.differenced;
    for (int row = 0; memory->block && row < p.rows; row++) {
        const bool is_endpoint = row == p.stages && p.estimate == ESTIMATE_ENDPOINT;
        add_row(&p.tableau, row,
                method->rows + (row < p.stages ? row
                                : is_endpoint  ? row - 1
                                               : method->stages));
        if (is_endpoint)
            add_row(
                &p.tableau, row,
                &(epirk_row){(const epirk_term[]){{-1, 1, 1, EPIRK_HF}, {-2, 3, 1, p.stages}}, 2});
    }
    return p;
}

/* r_j is the sum of binomial(j, i) Delta^i r over i = 1..j. */
void plan_difference_weights(double *weights, int j) {
    double binomial = j;
    for (int i = 1; i < j; i++) {
        weights[i - 1] = -binomial;
        binomial = binomial * (j - i) / (i + 1);
    }
}

/* ---- step/projected.c ---- */

/* ---- step/projected.h ---- */
/*
 * Solves in the K-form, after Tranquilli and Sandu, "Rosenbrock-Krylov methods for large systems of
 * differential equations". With A = V H V', (I - gamma A)^-1 = I + V ((I - gamma H)^-1 - I) V'.
 */
#ifndef EPIRK_PROJECTED_H
#define EPIRK_PROJECTED_H


typedef struct {
    basis *space; /* the engine's, of f, or with a drift of J f + f_t */
    dense_lu lu;
    double *given, *solved; /* coordinates */
    combination room;
    int last; /* the dimension of the step before */
} projected;

EPIRK_LOCAL projected projected_create(step *s, arena *memory);

/* Chooses the dimension, and factorises. */
EPIRK_LOCAL int projected_factor(projected *p, step *s, double gamma);
EPIRK_LOCAL void projected_solve(projected *p, const double *b, double *x);

#endif

projected projected_create(step *s, arena *memory) {
    const int most = step_largest_dimension(s);
    projected p = {.lu = lu_create(most, memory), .room = combination_create(memory, most + 2)};
    p.given = arena_doubles(memory, most + 1);
    p.solved = arena_doubles(memory, most + 1);
    p.space = s->engine_state ? &((polynomial_state *)s->engine_state)->products.of_f : NULL;
    return p;
}

/* Factorises on m dimensions, and finds the weighted residual that the first slope leaves. */
static int try_dimension(projected *p, step *s, double gamma, int m, double *residual) {
    const basis *b = p->space;
    EPIRK_TRY(basis_extend(p->space, m));
    p->lu.n = m = clamp_int(m, 0, b->dim);
    for (int i = 0; i < m; i++) {
        p->given[i] = i == 0 ? b->norm * s->sum.h * (s->matrix.drifts ? gamma : 1) : 0;
        for (int j = 0; j < m; j++)
            p->lu.entries[i * m + j] =
                (i == j) - (i <= j + 1 ? gamma * b->hessenberg[j * b->pool->pitch + i] : 0);
    }
    if (!lu_factor(&p->lu))
        return RETRY_NOT_FINITE;
    lu_solve(&p->lu, p->given, p->solved);
    *residual = b->invariant && m == b->dim
                    ? 0
                    : fabs(gamma * b->hessenberg[(m - 1) * b->pool->pitch + m] * p->solved[m - 1] *
                           b->scales[m]) *
                          space_rms(&s->space, b->vectors[m], s->weights.values);
    return EPIRK_OK;
}

/*
 * What the space misses is treated explicitly, which the estimate sees. So under error control the
 * residual only guides the dimension. With fixed steps nothing else would notice it.
 */
int projected_factor(projected *p, step *s, double gamma) {
    const int fixed = s->options->krylov_dim,
              most = (int)smaller(basis_room(p->space), s->space.size);
    const double tolerance = s->options->krylov_tol > 0 ? s->options->krylov_tol
                             : s->sum.is_fixed          ? s->sum.tolerance
                                                        : KFORM_SHARE;
    const double least = s->space.moving <= SMALL_SYSTEM ? s->space.moving : s->method->krylov_dim;
    int m = clamp_int(fixed > 0 ? fixed : (int)larger(least, SAFETY * p->last), 1, most);
    double residual = 0;
    for (;; m = clamp_int(m + 1 + m / FEW_VECTORS, 1, most)) {
        EPIRK_TRY(try_dimension(p, s, gamma, m, &residual));
        if (fixed > 0 || residual <= tolerance || m == most)
            break;
    }
    p->last = m;
    if (fixed > 0 || residual <= 1)
        return EPIRK_OK;
    s->sum.report.growth = SAFETY;
    return s->sum.is_fixed ? RETRY_KRYLOV : EPIRK_OK;
}

void projected_solve(projected *p, const double *b, double *x) {
    combination sum = combination_in(p->room, x);
    combination_add(&sum, 1, b);
    if (p->lu.n > 0)
        basis_project(p->space, 0, p->lu.n, p->given, b);
    lu_solve(&p->lu, p->given, p->solved);
    for (int i = 0; i < p->lu.n; i++)
        p->solved[i] -= p->given[i];
    basis_expand(p->space, p->lu.n, p->solved, &sum);
    vector_combine(&sum, 1, p->space->pool->space->length);
}

/* ---- step/rosenbrock.c ---- */
/* The Rosenbrock step, in the form that needs no product with A. See EPIRK_SLOPES in epirk.h. */

typedef struct {
    keeping keep;
    projected kform; /* its `space` is NULL in other forms */
    bool is_started, refines;
} rosenbrock_state;

static void *rosenbrock_create(step *s, arena *memory) {
    rosenbrock_state state = {0};
    if (s->engine == polynomial_engine())
        state.kform = projected_create(s, memory);
    return arena_keep(memory, &state, sizeof state);
}

/* The number of unknowns on all processes is not known before the first step. */
static void start_keeping(step *s, keeping *k) {
    if (s->engine != rational_engine() || s->plan.estimate != ESTIMATE_EMBEDDED)
        return;
    k->price = keeping_price(s->method, s->system.given, s->options, s->space.size);
    if (k->price == 0)
        return;
    k->low = slopes_stable_ratio(s->method, 1 / KEPT_RANGE);
    k->high = slopes_stable_ratio(s->method, KEPT_RANGE);
    s->matrix.keeps = true;
    plan_forget_jacobian(&s->plan, s->method, s->options);
}

static int factor_for_step(step *s, rosenbrock_state *state, double h) {
    const double gamma = slopes_gamma(s->method);
    phi_report *report = &s->sum.report;
    if (state->kform.space)
        return projected_factor(&state->kform, s, gamma * h);
    const bool keeps = s->matrix.keeps;
    if (!keeps || keeping_renews(&state->keep, s->from.t, h) || s->matrix.gamma == 0)
        EPIRK_TRY(operator_factor(&s->matrix, gamma * (state->keep.span = h)));
    if (s->engine == pointwise_engine())
        return s->engine->begin(s->engine_state, &s->sum);
    report->growth = keeps ? keeping_growth(&state->keep) : HUGE_VAL;
    report->is_solved = !s->matrix.dense || !s->plan.is_jacobian;
    report->stiffness = s->matrix.dense ? fabs(h) * s->matrix.radius : HUGE_VAL;
    report->turn = s->filter.h != 0 ? s->filter.report.turn * fabs(h / s->filter.h) : 0;
    return EPIRK_OK;
}

/* However far the state may fall, its tolerance stays above atol. */
static bool rounding_matters(step *s, const double *u) {
    const double stiffness = s->sum.report.stiffness,
                 atol = s->options->atol_vector ? 0 : s->options->atol;
    return s->matrix.dense && s->plan.is_jacobian && s->system.given->jvp && !s->sum.is_fixed &&
           stiffness > ROUNDED_STIFFNESS &&
           DBL_EPSILON * stiffness * space_rms(&s->space, u, NULL) > NEGLIGIBLE_ERROR * atol;
}

/*
 * The rounding of the factors moves u by eps |hJ| |u|, even along a linear invariant of f, where
 * nothing ever damps it. The user's product keeps the invariant, so one refinement restores it. The
 * right side is in s->stage.
 */
static int refine_slope(step *s, double *u) {
    double *correction = s->spare[3];
    combination residual = SHORT_COMBINATION(s->stage);
    combination_add(&residual, 1, s->stage);
    combination_add(&residual, -1, u);
    EPIRK_TRY(operator_subtract(&s->matrix, -s->matrix.gamma, u, &residual));
    EPIRK_TRY(operator_solve(&s->matrix, s->stage, correction));
    vector_mix(u, 1, u, 1, correction, s->space.length);
    return EPIRK_OK;
}

/*
 * u_j, given f at its stage. Its part in t is h d. In the K-form, the matrix of (y, t) maps (f, 1)
 * to the drift J f + f_t exactly, so h d f is taken out of the solve.
 */
static int find_slope(step *s, rosenbrock_state *state, int j, const double *f) {
    const double gamma = slopes_gamma(s->method), h = s->sum.h;
    const epirk_row *row = slope_row(s->method, j);
    const epirk_term *t = row->terms, *end = t + row->count;
    const double d = t < end && t->vector == EPIRK_HF ? t++->w : 0,
                 time = s->matrix.drifts ? h * d : 0;
    double *u = step_remainder(s, j);
    combination b = combination_in(s->room, s->stage);
    combination_add(&b, gamma * h, f);
    for (; t < end; t++)
        combination_add(&b, gamma * t->w, step_remainder(s, t->vector));
    if (!state->kform.space) {
        combination_add(&b, s->matrix.gamma * time, s->matrix.f_t);
        vector_combine(&b, 1, s->space.length);
        EPIRK_TRY(operator_solve(&s->matrix, s->stage, u));
        state->refines = j == 1 ? rounding_matters(s, u) : state->refines;
        return state->refines ? refine_slope(s, u) : EPIRK_OK;
    }
    combination_add(&b, -time, s->from.f);
    combination_add(&b, gamma * h * time, ((polynomial_state *)s->engine_state)->drift);
    vector_combine(&b, 1, s->space.length);
    projected_solve(&state->kform, s->stage, u);
    if (time != 0)
        vector_mix(u, 1, u, time, s->from.f, s->space.length);
    return EPIRK_OK;
}

/* Stages that are equal share their f. */
static int rosenbrock_attempt(step *s) {
    rosenbrock_state *state = s->state;
    const epirk_method *method = s->method;
    const epirk_row *before = &(const epirk_row){NULL, 0};
    if (!state->is_started)
        start_keeping(s, &state->keep);
    state->is_started = true;
    EPIRK_TRY(factor_for_step(s, state, s->sum.h));
    const double *f = system_slope(&s->system, s->from.y, s->from.f, s->work);
    EPIRK_TRY(find_slope(s, state, 1, f));
    for (int j = 1; j < method->stages; before = method->rows + j++ - 1) {
        if (!rows_are_equal(before, method->rows + j - 1)) {
            EPIRK_TRY(step_combine_slopes(s, j - 1, 1, s->from.y, s->stage));
            EPIRK_TRY(system_rhs(&s->system, step_time(s, j), s->stage, s->work));
            f = system_slope(&s->system, s->stage, s->work, s->work);
        }
        EPIRK_TRY(find_slope(s, state, j + 1, f));
    }
    return step_finish_slopes(s, 1, s->from.y);
}

const step_kind *rosenbrock_kind(void) {
    static const step_kind kind = {.create = rosenbrock_create, .begin = rosenbrock_attempt};
    return &kind;
}

/* ---- step/semilinear.c ---- */
/* The step on y' = L y + N(t, y) with A = L, a constant diagonal whose rows are tabulated. */

/* Step doubling alternates between two step sizes. */
static void *semilinear_create(step *s, arena *memory) {
    const int sets = 1 + (s->plan.estimate == ESTIMATE_DOUBLING);
    const phi_tables tables = tables_create(&s->system, &s->plan.tableau, sets, memory);
    return arena_keep(memory, &tables, sizeof tables);
}

/* The tables act on y, N(y) and each N(Y_j), for which the sum's vectors have just the room. */
static int semilinear_begin(step *s) {
    phi_sum *sum = &s->sum;
    tables_select(s->state, s->from.t, sum->h, copysign(s->options->fixed_step, sum->h));
    sum->vectors[0] = s->from.y;
    sum->vectors[1] = s->from.f;
    return s->engine->begin(s->engine_state, sum);
}

static int semilinear_form_rows(step *s, int first, int end) {
    for (int row = end - 1; row >= first; row--)
        s->sum.squares = tables_form_row(s->state, row, s->sum.vectors, s->sum.outputs[row]);
    return EPIRK_OK;
}

/* It is counted and not timed, so that runs repeat and all processes take the same steps. */
static double semilinear_price(step *s) {
    return space_total(&s->space, tables_filling_work(s->state)) /
           (STAGE_WORK * s->plan.stages * s->space.size);
}

const step_kind *semilinear_kind(void) {
    static const step_kind kind = {
        semilinear_create, semilinear_begin, semilinear_form_rows, NULL, NULL, semilinear_price};
    return &kind;
}

/* ---- step/slopes.c ---- */
/* What a table of slopes does on scalar problems. */

enum { MOST_SLOPES = 64, RATIO_SAMPLES = 32 };

bool rows_are_equal(const epirk_row *one, const epirk_row *other) {
    bool same = one->count == other->count;
    for (int i = 0; same && i < one->count; i++) {
        const epirk_term *a = one->terms + i, *b = other->terms + i;
        same = a->w == b->w && a->k == b->k && a->g == b->g && a->vector == b->vector;
    }
    return same;
}

static double row_total(const epirk_row *row, const double *u, bool of_sizes) {
    double sum = 0;
    for (const epirk_term *t = row->terms; t < row->terms + row->count; t++)
        sum += of_sizes ? fabs(t->w * u[t->vector]) : t->w * u[t->vector];
    return sum;
}

/* The slopes of a step of length 1 on y' = z y + t^power, from y = 1 at t = 0, with A = a. */
static void scalar_slopes(double *u, const epirk_method *method, double z, double a, int power) {
    const double gamma = slopes_gamma(method);
    u[0] = 0;
    for (int j = 1; j <= method->stages; j++) {
        const double y = 1 + (j > 1 ? row_total(method->rows + j - 2, u, false) : 0);
        const double f = z * y + (j > 1 && power > 0 ? pow(method->nodes[j - 2], power) : 0);
        u[j] = gamma == 0 ? f : (f + row_total(slope_row(method, j), u, false)) / (1 / gamma - a);
    }
}

static bool estimate_shows(const epirk_method *method, double z, int power) {
    const epirk_row *error = method->rows + method->stages;
    double u[MOST_SLOPES + 1];
    scalar_slopes(u, method, z, z, power);
    return fabs(row_total(error, u, false)) > ROOT_EPSILON * row_total(error, u, true);
}

bool slopes_estimate_sees(const epirk_method *method) {
    bool sees_quadrature = false;
    for (int power = 2; power <= method->stages + 1 && !sees_quadrature; power++)
        sees_quadrature = estimate_shows(method, 0, power);
    return sees_quadrature && (estimate_shows(method, -1, 0) || estimate_shows(method, -PI, 0));
}

double slopes_stable_ratio(const epirk_method *method, double limit) {
    const double stiff = -1 / ROOT_EPSILON;
    double u[MOST_SLOPES + 1], reached = 1;
    for (int i = 1; i <= RATIO_SAMPLES; i++) {
        const double ratio = pow(limit, (double)i / RATIO_SAMPLES);
        scalar_slopes(u, method, ratio * stiff, stiff, 0);
        if (!(fabs(1 + row_total(method->rows + method->stages - 1, u, false)) <= SAFETY))
            break;
        reached = ratio;
    }
    return reached;
}

/* ---- step/step.c ---- */
/* What all kinds of step share, and the operations from which an emitted stepper builds one. */


/* A solver for I - gamma A is of no use to the K-form. */
static const phi_engine *choose_engine(const step *s) {
    const epirk_system *system = s->system.given;
    const epirk_matrix matrix = s->plan.matrix;
    if (plan_needs_lu(s->method, system, s->options) ||
        (system->factor && (matrix == EPIRK_JACOBIAN || matrix == EPIRK_OPERATOR ||
                            (matrix == EPIRK_PHI && is_rosenbrock(s->method)))))
        return rational_engine();
    if (matrix_is_jacobian(matrix) && plan_is_small(system, s->options))
        return whole_engine();
    if (matrix_is_jacobian(matrix) || matrix == EPIRK_OPERATOR)
        return polynomial_engine();
    return matrix == EPIRK_PHI ? user_engine() : pointwise_engine();
}

/* A fixed M leaves room for the other products of a step, such as those of dense output. */
int step_largest_dimension(const step *s) {
    const epirk_options *o = s->options;
    double dimension = o->max_krylov_dim > 0 ? o->max_krylov_dim : DEFAULT_DIMENSION;
    if (s->plan.matrix == EPIRK_KRYLOV)
        dimension = o->krylov_dim > 0 ? larger(o->krylov_dim, SMALL_SYSTEM)
                                      : larger(dimension, s->method->krylov_dim);
    return (int)smaller(dimension, s->space.global_sum ? LARGEST_DIMENSION : (double)s->space.n);
}

static void take_vectors(step *s, arena *memory) {
    double **const vectors[] = {&s->from.y, &s->from.f,         &s->to.y,
                                &s->to.f,   &s->weights.values, &s->new_weights.values,
                                &s->error,  &s->stage,          &s->work};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = space_take(&s->space, memory, 1);
    s->remainders = space_take(&s->space, memory, (int)larger(s->method->stages, DENSE_REMAINDERS));
    for (int i = 0; i < SPARE_VECTORS; i++)
        s->spare[i] = space_take(&s->space, memory, 1);
    s->room = combination_create(memory, s->method->stages + 3);
    s->binomials = arena_doubles(memory, s->plan.stages + 1);
}

void step_create(step *s, const epirk_method *method, const epirk_system *system,
                 const epirk_options *options, epirk_stats *counts, arena *memory) {
    *s = (step){method, options, .plan = plan_create(method, system, options, memory)};
    const plan *p = &s->plan;
    const size_t length = vector_padded(system->n > 0 ? system->n : 1);
    /* Vectors a power of two apart would compete for the same cache sets. */
    const size_t stride = length < 256 ? length : (length / 8 | 1) * 8 + 16;
    s->space =
        (vector_space){system->n, length, stride, .moving = 1, system->global_sum, system->user};
    s->system = (ode_system){system, &s->space, counts, p->matrix == EPIRK_LINEAR};
    s->tolerances = tolerances_create(&s->space, options, system->complex_pairs, memory);
    s->matrix = operator_create(&s->system, &s->tolerances, p->matrix, memory);
    s->matrix.only_solves = has_slopes(method);
    if (plan_needs_lu(method, system, options))
        operator_add_lu(&s->matrix, memory);
    take_vectors(s, memory);
    s->sum = sum_create(&s->plan.tableau, memory);
    s->single = tableau_create(memory, 1, SUM_REMAINDER + 1, 1);
    s->filter = sum_create(&s->single, memory);

    /* A substep splits each term into one for every lower k. */
    const int highest = (int)larger(p->tableau.highest + 1, DENSE_HIGHEST);
    const phi_setup setup = {.matrix = &s->matrix,
                             .stages = &p->tableau,
                             .vectors =
                                 (int)larger(p->tableau.vectors, SUM_REMAINDER + DENSE_REMAINDERS),
                             .terms = p->tableau.capacity + (p->rows + DENSE_REMAINDERS) * highest,
                             .highest = highest,
                             .dimension = step_largest_dimension(s),
                             .orthogonal = p->matrix == EPIRK_KRYLOV};
    s->engine = choose_engine(s);
    s->engine_state = s->engine->create(&setup, memory);
    const bool is_kform = p->matrix == EPIRK_KRYLOV && s->engine == polynomial_engine();
    s->kind = s->usual_kind = is_rosenbrock(method) ? rosenbrock_kind()
                              : has_slopes(method)  ? explicit_kind(s->system.splits)
                              : s->system.splits    ? semilinear_kind()
                              : is_kform            ? kform_kind()
                                                    : epirk_kind();
    s->state = s->kind->create ? s->kind->create(s, memory) : NULL;
    s->invariants = s->system.splits || has_slopes(method) ? NULL : invariants_create(s, memory);
}

/* With M and h fixed, nothing may depend on atol. */
int step_prepare(step *s, const point *at, double h) {
    if (operator_serves(&s->matrix, at, h))
        return EPIRK_OK;
    const bool is_plain =
        s->plan.matrix == EPIRK_KRYLOV && s->options->krylov_dim > 0 && s->options->fixed_step > 0;
    int status = operator_prepare(&s->matrix, at, h, s->sum.report.stiffness);
    if (status == EPIRK_OK && s->engine->prepare)
        status = s->engine->prepare(s->engine_state, is_plain ? NULL : &s->weights);
    s->matrix.h *= status == EPIRK_OK;
    return status;
}

/*
 * Truncation errs the same way in each product, so with fixed steps it stays below rounding. So it
 * does in a small system, whose bases can fill the space.
 */
double step_tolerance(const step *s, double budget, double most) {
    const epirk_options *o = s->options;
    const bool fills = s->space.moving <= SMALL_SYSTEM &&
                       (o->max_krylov_dim == 0 || o->max_krylov_dim >= s->space.moving);
    const double least = (o->fixed_step > 0 ? 0.125 : 2) * DBL_EPSILON * s->weights.y_norm;
    return o->krylov_tol > 0 ? o->krylov_tol
                             : smaller(most, larger(fills ? 0 : budget * s->share, least));
}

void step_start_sum(step *s, phi_sum *sum, double h, double tolerance) {
    sum->vectors[SUM_F] = s->matrix.at.f;
    sum->vectors[SUM_DRIFT] = s->matrix.f_t;
    sum->scales[SUM_F] = h;
    sum->scales[SUM_DRIFT] = s->matrix.drifts ? h * h : 0;
    sum->known = SUM_REMAINDER;
    sum->absorbed = 0;
    memset(sum->started, 0, sum->tableau->rows * sizeof *sum->started);
    sum->h = h;
    sum->weights = &s->weights;
    sum->tolerance = sum->remainder_tolerance = tolerance;
    sum->is_fixed = s->options->fixed_step > 0;
    sum->report = (phi_report){.growth = HUGE_VAL};
}

int step_subtract(step *s, phi_sum *sum, const double *x, combination *v) {
    return s->engine->subtract ? s->engine->subtract(s->engine_state, sum, x, v)
                               : operator_subtract(&s->matrix, sum->h, x, v);
}

/* h r(Y) = h (f(Y) - f(y) - c h f_t - A (Y - y)). Where f is N alone, A has been taken out. */
int step_make_remainder(step *s, phi_sum *sum, double node, const double *motion, const double *f,
                        double *out) {
    combination v = SHORT_COMBINATION(out);
    combination_add(&v, sum->h, f);
    combination_add(&v, -sum->h, s->matrix.at.f);
    combination_add(&v, -node * sum->scales[SUM_DRIFT], s->matrix.f_t);
    return step_subtract(s, sum, s->system.splits ? NULL : motion, &v);
}

int step_filter(step *s, int k, const double *x, combination *v, double tolerance, double *out) {
    phi_sum *sum = &s->filter;
    tableau_clear(sum->tableau);
    tableau_add(sum->tableau, (term){1, 1, k, SUM_REMAINDER, 0});
    step_start_sum(s, sum, s->to.t - s->from.t, tolerance);
    sum->outputs[0] = out;
    sum->needs_turn = k == 0;
    EPIRK_TRY(s->engine->begin(s->engine_state, sum));
    sum_append(sum, v->out);
    EPIRK_TRY(step_subtract(s, sum, x, v));
    if (!(sum->report.is_solved && k == 0) &&
        space_rms(&s->space, v->out, sum->weights->values) <= tolerance) {
        memcpy(out, v->out, s->space.length * sizeof *out);
        return EPIRK_OK;
    }
    EPIRK_TRY(s->engine->form(s->engine_state, sum, 0));
    return space_check(&s->space, out, sum->squares);
}

double step_defect(step *s, double *out) {
    const double half = (s->to.t - s->from.t) / 2;
    combination defect = SHORT_COMBINATION(out);
    combination_add(&defect, -half, system_slope(&s->system, s->from.y, s->from.f, out));
    combination_add(&defect, -half, system_slope(&s->system, s->to.y, s->to.f, s->work));
    combination_add(&defect, -1, s->from.y);
    combination_add(&defect, 1, s->to.y);
    vector_combine(&defect, 1, s->space.length);
    return step_norm(s, out);
}

void step_difference(step *s, int j, const double *weights) {
    combination sum = combination_in(s->room, step_remainder(s, j));
    combination_add(&sum, 1, sum.out);
    for (int earlier = 1; earlier < j; earlier++)
        combination_add(&sum, weights[earlier - 1], step_remainder(s, earlier));
    vector_combine(&sum, 1, s->space.length);
}

/* A stage builds up in the vector that its remainder will take, unless f itself is that. */
int epirk_step_project(epirk_solver *solver) {
    step *s = (step *)solver;
    phi_sum *sum = &s->sum;
    const double h = s->to.t - s->from.t;
    EPIRK_TRY(step_prepare(s, &s->from, h));
    step_start_sum(s, sum, h, step_tolerance(s, s->engine->budget, PRODUCT_SHARE));
    sum->remainder_tolerance *= s->options->krylov_tol > 0 ? 1 : ROUGH_ALLOWANCE;
    s->kind = s->usual_kind;
    sum->base = s->from.y;
    sum->is_sampled = s->is_sampled;
    sum->spans_step = s->may_shorten || s->plan.estimate != ESTIMATE_DOUBLING;
    for (int j = 1; j <= sum->tableau->rows; j++)
        sum->outputs[j - 1] = j > s->plan.stages    ? s->error
                              : j == s->plan.stages ? s->to.y
                              : s->kind->remainder  ? step_remainder(s, j)
                                                    : s->stage;
    return s->kind->begin(s);
}

/* No callback is ever shown a state that is not finite. */
static int form_state(step *s, int first, int end) {
    EPIRK_TRY(s->kind->form_rows(s, first, end));
    return space_check(&s->space, s->sum.outputs[first], s->sum.squares);
}

/* A last stage that equals ynew is left to epirk_step_finish. */
int epirk_step_stage(epirk_solver *solver, int j) {
    step *s = (step *)solver;
    return j == s->plan.stages ? EPIRK_OK : form_state(s, j - 1, j);
}

int epirk_step_remainder(epirk_solver *solver, int j) {
    step *s = (step *)solver;
    if (j == s->plan.stages)
        return EPIRK_OK;
    const double t = step_time(s, j);
    const point stage = {t, s->sum.outputs[j - 1],
                         s->kind->remainder ? s->work : step_remainder(s, j)};
    EPIRK_TRY(system_rhs(&s->system, t, stage.y, stage.f));
    sum_append(&s->sum, step_remainder(s, j));
    return s->kind->remainder ? s->kind->remainder(s, j, &stage) : EPIRK_OK;
}

void epirk_step_difference(epirk_solver *solver, int j, const double *weights) {
    step *s = (step *)solver;
    if (j != s->plan.stages && s->kind->difference)
        s->kind->difference(s, j, weights);
}

int epirk_step_finish(epirk_solver *solver) {
    step *s = (step *)solver;
    const plan *p = &s->plan;
    if (!p->uses_end)
        return form_state(s, p->stages - 1, p->rows);
    EPIRK_TRY(form_state(s, p->stages - 1, p->stages));
    EPIRK_TRY(step_evaluate_end(s));
    sum_append(&s->sum, s->kind->remainder ? step_remainder(s, p->stages) : s->to.f);
    if (s->kind->remainder)
        EPIRK_TRY(s->kind->remainder(s, p->stages, &s->to));
    if (s->kind->difference && p->differenced == p->stages) {
        plan_difference_weights(s->binomials, p->stages);
        s->kind->difference(s, p->stages, s->binomials);
    }
    return s->kind->form_rows(s, p->stages, p->rows);
}

int epirk_step_slopes(epirk_solver *solver) {
    step *s = (step *)solver;
    const double h = s->to.t - s->from.t;
    EPIRK_TRY(step_prepare(s, &s->from, h));
    step_start_sum(s, &s->sum, h, step_tolerance(s, s->engine->budget, PRODUCT_SHARE));
    return s->kind->begin(s);
}

int step_combine_slopes(step *s, int row, double scale, const double *base, double *out) {
    const epirk_row *own = s->method->rows + row;
    combination sum = combination_in(s->room, out);
    for (const epirk_term *t = own->terms; t < own->terms + own->count; t++)
        combination_add(&sum, scale * t->w, step_remainder(s, t->vector));
    combination_add(&sum, base != NULL, base);
    return space_check(&s->space, out, vector_combine(&sum, 1, s->space.length));
}

int step_finish_slopes(step *s, double scale, const double *base) {
    if (s->plan.estimate == ESTIMATE_EMBEDDED)
        EPIRK_TRY(step_combine_slopes(s, s->method->stages, scale, NULL, s->error));
    return step_combine_slopes(s, s->method->stages - 1, scale, base, s->to.y);
}

int step_attempt(step *s) {
    s->has_end_slope = false;
    return s->method->step((epirk_solver *)s);
}

int step_evaluate_end(step *s) {
    if (!s->has_end_slope)
        EPIRK_TRY(system_evaluate(&s->system, &s->to));
    s->has_end_slope = true;
    return EPIRK_OK;
}

void step_move(step *s) {
    const point start = s->from;
    const error_weights weights = s->weights;
    s->from = s->to;
    s->to = start;
    s->weights = s->new_weights;
    s->new_weights = weights;
    s->matrix.h = 0;
}

/* ---- control/control.c ---- */
/* The step size. */

/* ---- control/control.h ---- */
/* Choosing step sizes, and accepting or rejecting steps. */
#ifndef EPIRK_CONTROL_H
#define EPIRK_CONTROL_H


/* ---- control/credit.h ---- */
/*
 * The rule: an estimate takes credit for damping only where f is known to damp, and never for
 * oscillation.
 *
 * The estimate e has passed through the same phi functions of Z = h A as the step, which shrink
 * the defect behind it by about 1 + |Z|. That is right where f damps. Where A only turns, or damps
 * what f does not, the step has lost motion and e does not show it. Such a loss is as large as
 * measured and alike from step to step, so the steps over which it adds up share the tolerance.
 */
#ifndef EPIRK_CREDIT_H
#define EPIRK_CREDIT_H


enum { LOST_TO_TURNING, LOST_TO_DAMPING, LOSSES };

/* A test takes calls of f, so its result stands for a while, in proportion to the defect. */
typedef struct {
    double defect;         /* times the share, at the last test; 0 before the first */
    double losses[LOSSES]; /* over the defect */
    double lifetime;       /* in which the state changed by its own size, or 0 if unknown */
    int age;               /* of the test, in attempts */
    long held[LOSSES];     /* steps on which each loss was far above the estimate */
} credit;

/*
 * Raises the *error of a passing step, number `steps` of a run over `span`, by what it has lost.
 * `trapezoid` is its step_defect. If A proves not to be the J that the plan relies on, it changes
 * the plan and returns RETRY_EARLY.
 */
EPIRK_LOCAL int credit_charge(credit *c, step *s, long steps, double span, double trapezoid,
                              double *error);

/*
 * The last slopes of a Rosenbrock step pass through the A of its start, so where f has stopped
 * damping by its end, the estimate shows nothing. Raises *error by what is lost so.
 */
EPIRK_LOCAL int credit_check_end(step *s, double *error);

#endif

/* Step sizes that stay the same for long stretches, since each new one has a price. */
typedef struct {
    double held;      /* the |h| in use, or 0 */
    double wasted;    /* the steps that a higher rung would have saved since it came in reach */
    double price;     /* in steps */
    double top;       /* a limit on |h| that is a rung as well, or 0 */
    bool has_stopped; /* at an output time */
} ladder;

/* The |h| to take when the controller proposes `proposed`, with `left` to go. */
EPIRK_LOCAL double ladder_choose(ladder *l, double proposed, double left, bool after_rejection);

/* Steps to s->to.t. Leaves the estimate in s->error, and its norm in *error. */
EPIRK_LOCAL int estimate_step(step *s, double *error);

typedef struct {
    double h, defect; /* the last accepted |h|, and its step_defect */
} jump_history;

/* Raises *error above 1 if a jump or kink of f, between the nodes, may have cost that much. */
EPIRK_LOCAL int jump_allow_for(jump_history *last, step *s, double defect, double *error);

/* It starts as all zero. */
typedef struct {
    double next;         /* the next |h|, or 0 if there is none yet */
    double log_error;    /* of the last accepted step */
    double caution;      /* divides the gain; raised by rejections, and 0 before the first step */
    double origin, span; /* where the step size was first chosen, and from there to t_end */
    long steps;          /* accepted since then */
    double grid_start;   /* fixed steps end at multiples of h from here */
    long grid_steps;     /* and have come so far; 0 starts a new grid */
    ladder ladder;
    credit credit;
    jump_history jumps;
} controller;

/*
 * Finds one acceptable step from s->from towards t_end, and leaves its end in s->to. If there is
 * none, returns the last obstacle, which may be a RETRY code.
 */
EPIRK_LOCAL int control_step(controller *c, step *s, double t_end);

/* NULL, or the sentence of epirk_advice. */
EPIRK_LOCAL const char *control_advice(const controller *c, const step *s);

#endif

static double shortest_step(const step *s) {
    return larger(larger(s->options->min_step, 1e-300), 4 * DBL_EPSILON * fabs(s->from.t));
}

static double within_limits(const step *s, double h) {
    h = larger(h, shortest_step(s));
    return s->options->max_step > 0 ? smaller(h, s->options->max_step) : h;
}

/* Of the first step. Where a second size has a price, the margin is kept for its growth. */
static double first_margin(const step *s) {
    return s->kind->price ? 1 : 2;
}

/* After Hairer, Norsett and Wanner: the sizes of y, y' and y'' from one small Euler step. */
static int choose_first_step(controller *c, step *s, double span) {
    const double *weights = s->weights.values;
    const double *f = system_slope(&s->system, s->from.y, s->from.f, s->error);
    const double size = s->weights.y_norm, slope = space_rms(&s->space, f, weights);
    double h = ONE_DIGIT * FAR_BELOW * fabs(span);
    if (size > FAR_BELOW && slope * fabs(span) > FAR_BELOW)
        h = FIRST_CHANGE * size / slope;
    else if (s->options->atol > 0) /* from 0, by the size at which atol gives way to rtol */
        h = smaller(h, FIRST_CHANGE / (larger(s->options->rtol, ROOT_EPSILON) * slope));
    h = smaller(within_limits(s, h), fabs(span));
    vector_mix(s->stage, 1, s->from.y, copysign(h, span), f, s->space.length);
    const int status = system_rhs(&s->system, s->from.t + copysign(h, span), s->stage, s->work);
    c->next = h;
    if (status != EPIRK_OK)
        return status < 0 ? status : EPIRK_OK;
    vector_mix(s->work, 1, system_slope(&s->system, s->stage, s->work, s->work), -1, f,
               s->space.length);
    const double change = space_rms(&s->space, s->work, weights);
    if (!is_finite(change))
        return EPIRK_OK;
    /* If f changes by its own size in a time T, the error is about slope T (h / T)^power. */
    const double moving = larger(slope, change), longest = h / FIRST_CHANGE;
    const double time =
        change * MOST_GROWTH * longest > h * moving ? h * moving / change : MOST_GROWTH * longest;
    c->next = smaller(longest, time * pow(larger(moving * time, 1), -1 / s->plan.error_power) /
                                   first_margin(s));
    return EPIRK_OK;
}

/* The |h| to try: the controller's, or one near it if a new h has a price. */
static double affordable_step(controller *c, step *s, double t_end, bool after_rejection) {
    const double proposed = within_limits(s, c->next);
    if (!s->kind->price)
        return proposed;
    if (c->ladder.held == 0)
        c->ladder = (ladder){.price = s->kind->price(s), .top = s->options->max_step};
    if (proposed == s->options->first_step)
        return c->ladder.held = proposed;
    const double h = within_limits(
        s, ladder_choose(&c->ladder, proposed, fabs(t_end - s->from.t), after_rejection));
    return after_rejection ? smaller(h, proposed) : h;
}

/* Where a step of about |h| ends: at t_end if that is in reach, and never a sliver short of it. */
static double aim(const step *s, double h, double t_end) {
    const double t = s->from.t, left = t_end - t, longest = s->options->max_step;
    if (fabs(left) <= (longest > 0 ? smaller(STRETCH * h, longest) : STRETCH * h))
        return t_end;
    return fabs(left) < 2 * h && fabs(left) >= 2 * shortest_step(s) ? t + left / 2
                                                                    : t + copysign(h, left);
}

/*
 * A proportional-integral controller, after Gustafsson. Near a stability limit the error is far
 * steeper in h than its order says, so each rejection lowers the gain and the target for a while.
 */
static void plan_next_step(controller *c, const step *s, double error, double wanted,
                           double most_growth) {
    c->caution = larger(1, c->caution);
    const double log_error = log(larger(error, 1e-30)), h = fabs(s->to.t - s->from.t);
    const double exponent = MEMORY * c->log_error - (1 - 0.75 * MEMORY) * log_error;
    const double margin = log(SAFETY) - CAUTION_MARGIN * (c->caution - 1);
    const double factor = smaller(exp((exponent / s->plan.error_power + margin) / c->caution),
                                  smaller(most_growth, s->sum.report.growth));
    c->caution = larger(1, (1 - CAUTION_MARGIN) * c->caution);
    c->next = h * factor;
    if (STRETCH * h < wanted && factor >= 1)
        c->next = larger(c->next, wanted); /* an output time cut this step, so it tells nothing */
    else
        c->log_error = larger(log_error, log(NEGLIGIBLE_ERROR));
}

/*
 * A method's estimate is an order above its true error, so its errors add up to about one
 * tolerance. A Krylov error is as large as estimated, and much the same in every step, so the steps
 * have to share a budget: by length, but step n gets at least an eighth of 1 / n. Over N steps the
 * shares come to at most 1 + (1 + ln N) / 8.
 */
static int judge_step(controller *c, step *s, double *error) {
    s->share = larger(fabs(s->to.t - s->from.t) / c->span, ONE_DIGIT / (double)(c->steps + 1));
    EPIRK_TRY(estimate_step(s, error));
    if (*error > 1)
        return EPIRK_OK;
    EPIRK_TRY(step_evaluate_end(s));
    if (s->options->estimator == EPIRK_EMBEDDED)
        return EPIRK_OK;
    const double defect = step_defect(s, s->stage);
    EPIRK_TRY(credit_charge(&c->credit, s, c->steps, c->span, defect, error));
    return *error > 1 ? EPIRK_OK : jump_allow_for(&c->jumps, s, defect, error);
}

static int take_controlled_step(controller *c, step *s, double t_end) {
    const double shortest = shortest_step(s);
    double most_growth = MOST_GROWTH * (c->steps == 0 ? first_margin(s) / 2 : 1);
    for (int attempts = 1;; attempts++) {
        double h = affordable_step(c, s, t_end, attempts > 1), error = 0;
        s->to.t = aim(s, h, t_end);
        s->may_shorten = h > shortest;
        if (s->to.t == s->from.t)
            return EPIRK_STEP_TOO_SMALL;
        const int status = judge_step(c, s, &error);
        if (status < 0 || s->space.sum_failed)
            return status < 0 ? status : EPIRK_CALLBACK_FAILED;
        if (status == EPIRK_OK && error <= 1) {
            plan_next_step(c, s, error, h, most_growth);
            return EPIRK_OK;
        }
        h = smaller(h, fabs(s->to.t - s->from.t));
        if (attempts == MOST_ATTEMPTS || (h <= shortest && status != RETRY_EARLY))
            return status == EPIRK_OK || status >= RETRY_KRYLOV ? EPIRK_STEP_TOO_SMALL : status;
        if (status == RETRY_EARLY) {
            most_growth = smaller(most_growth, 1 / SAFETY);
            c->next = h * s->sum.report.growth;
            continue;
        }
        s->system.counts->rejected++;
        c->caution = most_growth > 1 ? smaller(MOST_CAUTION, 2 * c->caution) : c->caution;
        most_growth = 1;
        c->next = h * (status != EPIRK_OK ? RETRY_SHRINK
                                          : larger(1.0 / MOST_GROWTH,
                                                   SAFETY * pow(error, -1 / s->plan.error_power)));
    }
}

/* Times are multiples of h, so that rounding does not build up. */
static int take_fixed_step(controller *c, step *s, double t_end) {
    c->grid_start = c->grid_steps++ == 0 ? s->from.t : c->grid_start;
    const double start = c->grid_start, h = c->next = s->options->fixed_step;
    const double slack =
        smaller(h / 2, SAME_STEP * h + 4 * DBL_EPSILON * (fabs(start) + fabs(t_end)));
    const double distance = (double)c->grid_steps * h;
    s->to.t =
        distance >= fabs(t_end - start) - slack ? t_end : start + copysign(distance, t_end - start);
    if (s->to.t == s->from.t)
        return EPIRK_STEP_TOO_SMALL;
    EPIRK_TRY(step_attempt(s));
    if (!s->system.splits)
        weights_set(&s->new_weights, &s->tolerances, s->to.y);
    return step_evaluate_end(s);
}

/* Components that start to move are counted ever more seldom. Until then the norm is stricter. */
int control_step(controller *c, step *s, double t_end) {
    const double t = s->from.t;
    if ((c->steps & (c->steps - 1)) == 0 && s->space.moving < s->space.size) {
        space_count_moving(&s->space, system_slope(&s->system, s->from.y, s->from.f, s->work),
                           s->tolerances.pairs);
        weights_set(&s->weights, &s->tolerances, s->from.y);
    }
    if (c->next == 0) {
        c->next = s->options->first_step;
        c->log_error = -1;
        c->origin = t;
    }
    c->span = larger(fabs(t_end - c->origin), fabs(t_end - t));
    if (c->next == 0 && s->plan.estimate != ESTIMATE_NONE)
        EPIRK_TRY(choose_first_step(c, s, t_end - t));
    EPIRK_TRY(s->plan.estimate == ESTIMATE_NONE ? take_fixed_step(c, s, t_end)
                                                : take_controlled_step(c, s, t_end));
    c->steps++;
    return EPIRK_OK;
}

const char *control_advice(const controller *c, const step *s) {
    const epirk_orders *order = &s->method->order;
    if (matrix_is_jacobian(s->plan.matrix) && !s->plan.is_jacobian && !s->matrix.keeps)
        return order->any < order->jacobian
                   ? "the matrix of jvp or factor is not the Jacobian of f, so this method has "
                     "lost order; correct it, or use a W method such as epirkw54"
                   : "the matrix of jvp or factor is not the Jacobian of f, which a W method "
                     "allows";
    if (2 * c->credit.held[LOST_TO_DAMPING] > c->steps)
        return "the matrix A damps a motion that f does not damp, so the steps have to resolve "
               "that damping; bring A, or the L of the split, nearer to the Jacobian";
    if (2 * c->credit.held[LOST_TO_TURNING] > c->steps)
        return "the rest of f acts on an oscillation of the matrix A, so the steps have to resolve "
               "that oscillation; move that part of f into A or L, or change to a rotating frame";
    if (!s->plan.is_jacobian && s->plan.order < order->jacobian)
        return "this method has its order only with the Jacobian; with any other matrix, or a "
               "semilinear system, use a W method such as epirkw54";
    return NULL;
}

/* ---- control/credit.c ---- */
/* Finding the motion that a step has lost. The step's remainders serve as scratch. */

/* How many times the tolerance is divided among steps that add their errors over `time`. */
static double share_over(const step *s, double time, double trusted) {
    const double steps = time / fabs(s->to.t - s->from.t);
    return larger(1, smaller(steps / trusted, 1 / weights_rounding(&s->new_weights)));
}

/* Leaves ynew - y in s->stage, and returns its norm. */
static double find_motion(step *s) {
    vector_mix(s->stage, 1, s->to.y, -1, s->from.y, s->space.length);
    return step_norm(s, s->stage);
}

/* The time in which the state would change by its own size. */
static double plain_lifetime(step *s) {
    return fabs(s->to.t - s->from.t) * larger(s->new_weights.y_norm, 1) / find_motion(s);
}

/* s->work = h (ynew' - y'), and s->stage = ynew - y. Less Z times that, it is h r(ynew). */
static double find_changes(step *s) {
    const double h = s->to.t - s->from.t;
    const double *from = system_slope(&s->system, s->from.y, s->from.f, s->stage);
    vector_mix(s->work, h, system_slope(&s->system, s->to.y, s->to.f, s->work), -h, from,
               s->space.length);
    return plain_lifetime(s);
}

/*
 * The lifetime under the part of f that A does not account for, since an exact rotation changes
 * nothing of what is lost. With A = J that part starts from 0 in each step, and so seems smaller by
 * the angle turned. A state near 0 has the size at which atol gives way to rtol.
 */
static int find_lifetime(step *s, double *lifetime) {
    const double inverse_rtol =
        space_total(&s->space, (double)s->space.n / s->tolerances.rtol) / s->space.size;
    *lifetime = find_changes(s) * larger(1, inverse_rtol / larger(s->new_weights.y_norm, 1));
    double change = step_norm(s, s->work);
    change *= s->plan.is_jacobian ? smaller(1, change / step_norm(s, s->stage)) : 1;
    combination rest = combination_of(s->room, 1, s->work);
    EPIRK_TRY(step_subtract(s, &s->sum, s->stage, &rest));
    const double unexplained = step_norm(s, s->work);
    *lifetime *= change > unexplained ? change / unexplained : 1;
    return EPIRK_OK;
}

/* out = phi_1(Z) h (J - A) x, with J x from f itself at `at`. *rate is |h J x|. */
static int feedback(step *s, point at, const double *x, double reach, bool central,
                    double tolerance, double *out, double *rate) {
    const double h = s->to.t - s->from.t;
    combination v = combination_of(s->room, h, s->work);
    const point own = s->matrix.at;
    s->matrix.at = at;
    const int status = operator_difference(&s->matrix, reach, central, x, s->work);
    s->matrix.at = own;
    EPIRK_TRY(status);
    *rate = fabs(h) * step_norm(s, s->work);
    return step_filter(s, 1, x, &v, tolerance, out);
}

/*
 * With an A that is not J, a method may lose orders that its estimate does not lose. The first
 * term of that error is the feedback on hf. A difference of f may give noise in its place, but not
 * the same noise over two reaches. A J that is as good as a one-sided difference always passes.
 */
static int check_jacobian(step *s, double span) {
    const double share = share_over(s, span, TRUSTED_STEPS);
    double *const x = step_remainder(s, 1), *const results[] = {step_remainder(s, 2),
                                                                step_remainder(s, 3)};
    double rate, size = 0;
    vector_mix(x, s->to.t - s->from.t, s->matrix.at.f, 0, s->matrix.at.f, s->space.length);
    const double motion = step_norm(s, x), rounding = weights_rounding(&s->new_weights);
    const double harmless = larger(smaller(1 / share, larger(NEGLIGIBLE_ERROR * motion, rounding)),
                                   ROOT_EPSILON * motion);
    for (int i = 0; i < 2; i++) {
        EPIRK_TRY(feedback(s, s->matrix.at, x, PROBE_REACH * (1 + 2 * i), true,
                           ONE_DIGIT * larger(harmless, size), results[i], &rate));
        size = step_norm(s, results[i]);
        if (size <= harmless)
            return EPIRK_OK;
    }
    vector_mix(x, 1, results[0], -1, results[1], s->space.length);
    if (SUDDEN_RISE * step_norm(s, x) > size)
        return EPIRK_OK;
    plan_forget_jacobian(&s->plan, s->method, s->options);
    s->sum.report.growth = 1;
    return RETRY_EARLY;
}

/* Where the nodes resolve an oscillation, the true error is the next term of a series in Z. */
static double series_gain(const step *s) {
    return larger(s->plan.order / 2.0, 1);
}

/* An estimate that is flat for large Z has shrunk by about this much more. */
static double second_power(const step *s, double turn) {
    return s->plan.is_flat ? larger(1, ONE_DIGIT * smaller(turn, 1 / ROOT_EPSILON)) : 1;
}

/* Z e undoes the shrinking, and exp(Z) removes from that what A damps but keeps what it turns. */
static int lost_to_turning(step *s, bool is_first, double share, double estimate, double *loss) {
    double turn = 0;
    const double *x = s->error;
    *loss = 0;
    for (int power = 1; power <= 1 + (second_power(s, turn) > 1); power++) {
        double *out = step_remainder(s, 1 + power);
        EPIRK_TRY(step_filter(s, 0, x, &SHORT_COMBINATION(s->work),
                              (power == 1 ? ONE_DIGIT / second_power(s, s->sum.report.turn) : 1) *
                                  series_gain(s) / share,
                              out));
        *loss = larger(*loss, step_norm(s, out) * (power == 1 ? 1 : ONE_DIGIT));
        turn = larger(turn, s->filter.report.turn);
        x = out;
    }
    *loss = smaller(*loss, estimate * turn * second_power(s, turn));
    *loss /= series_gain(s);
    if (is_first && s->options->first_step > 0 && s->sum.report.turn > PI) {
        combination change = combination_of(s->room, 1, s->work);
        find_changes(s);
        EPIRK_TRY(step_filter(s, 0, s->stage, &change, ONE_DIGIT / share, step_remainder(s, 2)));
        *loss =
            larger(*loss, smaller(step_norm(s, step_remainder(s, 2)), step_defect(s, s->stage)));
    }
    return EPIRK_OK;
}

/*
 * Nodes that lie whole waves apart show no oscillation at all. So where the part x of hf that A
 * keeps outruns the motion, the rest of f is tried on its amplitude x / Z directly.
 */
static int lost_between_nodes(step *s, double *loss) {
    const double h = s->to.t - s->from.t, motion = find_motion(s);
    double *x = step_remainder(s, 2);
    combination v = combination_in(s->room, s->work);
    combination_add(&v, h, system_slope(&s->system, s->matrix.at.y, s->matrix.at.f, s->work));
    EPIRK_TRY(step_filter(s, 0, NULL, &v, motion, x));
    const double size = step_norm(s, x);
    if (!(size > PI * motion))
        return EPIRK_OK;
    EPIRK_TRY(step_subtract(s, &s->filter, x, &SHORT_COMBINATION(s->work)));
    const double turned = step_norm(s, s->work);
    EPIRK_TRY(operator_difference(&s->matrix, PROBE_REACH, true, x, s->work));
    v = combination_of(s->room, h, s->work);
    EPIRK_TRY(step_subtract(s, &s->filter, x, &v));
    const double noise = ROUNDINGS * DBL_EPSILON / (s->system.splits ? 1 : PROBE_REACH);
    const double share = step_norm(s, s->work) / turned - noise;
    *loss = share * size > *loss && turned > 0 ? share * size : *loss;
    return EPIRK_OK;
}

/*
 * Where A damps and f does not, the feedback of a vector is that vector, and elsewhere it is small.
 * So a few rounds on the defect x leave only such a part, however small it was among the rest. The
 * share of it that comes back, and that A itself filters, is the share of motion held back. Up to a
 * half that is the ratio of the true error to the estimate; beyond, x itself is lost.
 */
static int lost_to_damping(step *s, point at, double *x, double share, double estimate,
                           double *loss) {
    double *next = step_remainder(s, 2), size = step_norm(s, x), held = 0, rate = 0;
    *loss = 0;
    for (int round = 1; size > 0; round++) {
        EPIRK_TRY(feedback(s, at, x, PROBE_REACH, false, ONE_DIGIT * smaller(size, 1 / share), next,
                           &rate));
        vector_mix(s->work, 1, x, -1, next, s->space.length);
        held = 1 - step_norm(s, s->work) / size;
        const double left = step_norm(s, next);
        if (held > 0.5 || left * share <= 1 || round == MOST_ROUNDS)
            break;
        swap_vectors(&x, &next);
        size = left;
    }
    if (held * share <= 1 && held <= 0.5)
        return EPIRK_OK;
    combination v = SHORT_COMBINATION(s->work);
    combination_add(&v, 1, x);
    EPIRK_TRY(step_filter(s, 1, NULL, &v, ONE_DIGIT * held * size, next));
    vector_mix(next, 1, x, -1, next, s->space.length);
    held = smaller(held, 2 * step_norm(s, next) / size);
    *loss = (held * estimate + larger(0, 2 * held - 1) * size) / (1 + rate / size);
    return EPIRK_OK;
}

/* A product shows whether the matrix of a solver is J, but there may have been none. */
static bool may_damp(const step *s) {
    return !s->plan.is_jacobian || s->sum.report.is_solved;
}

/*
 * A bound on the losses: Z e, which is left in `out`. Where there is no product with A, the defect
 * of the trapezoidal rule stands in. Where only turning is in question, its angle does for Z.
 */
static int find_defect(step *s, double estimate, double *out, double *size) {
    const phi_report *report = &s->sum.report;
    const double power = second_power(s, report->turn);
    *size = estimate > 0 ? estimate * report->turn * power / series_gain(s) : 0;
    if (may_damp(s) && report->is_solved) {
        *size += step_defect(s, out);
    } else if (may_damp(s)) {
        EPIRK_TRY(step_subtract(s, &s->sum, s->error, &SHORT_COMBINATION(out)));
        *size = step_norm(s, out) * power;
    }
    return is_finite(*size) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/*
 * Solves alone show nothing of the spectrum, so one product with hf stands in for a step's own. A
 * Rosenbrock step damps even a growing mode once h is past its pole, and the product does not.
 */
static int survey_matrix(step *s) {
    if (!is_rosenbrock(s->method))
        return EPIRK_OK;
    const double motion = larger(1, find_motion(s));
    double *exact = step_remainder(s, 2);
    combination v = SHORT_COMBINATION(s->work);
    combination_add(&v, s->to.t - s->from.t,
                    system_slope(&s->system, s->matrix.at.y, s->matrix.at.f, s->work));
    EPIRK_TRY(step_filter(s, 1, NULL, &v, larger(1, NEGLIGIBLE_ERROR * motion), exact));
    s->sum.report.turn = s->filter.report.turn;
    return step_norm(s, exact) > SUDDEN_RISE * motion ? RETRY_KRYLOV : EPIRK_OK;
}

/* A first step may be so long that even Z e has nothing of what is lost. */
static int test_step(credit *c, step *s, bool is_first, double span, double estimate, double defect,
                     double *losses) {
    EPIRK_TRY(survey_matrix(s));
    EPIRK_TRY(find_lifetime(s, &c->lifetime));
    const double share = share_over(s, smaller(span, c->lifetime), TRUSTED_STEPS);
    double *x = step_remainder(s, 1);
    c->age = 0;
    if (!is_first && defect * share <= SAFETY && losses[0] + losses[1] == 0)
        return EPIRK_OK;
    losses[LOST_TO_TURNING] = losses[LOST_TO_DAMPING] = 0;
    if (is_first)
        step_defect(s, x);
    if (may_damp(s) && s->sum.report.stiffness * share > 1)
        EPIRK_TRY(lost_to_damping(s, s->matrix.at, x, share, estimate, losses + LOST_TO_DAMPING));
    if (s->sum.report.turn * share > 1)
        EPIRK_TRY(lost_to_turning(s, is_first, share, estimate, losses + LOST_TO_TURNING));
    for (int i = 0; i < LOSSES; i++)
        c->losses[i] = is_first ? losses[i] * share > estimate
                                : smaller(losses[i] / larger(defect, DBL_MIN), 1);
    c->defect = !is_first ? defect * share : 0;
    return EPIRK_OK;
}

/* No loss exceeds the defect, so a step with a small one needs no test. */
static int charge_losses(credit *c, step *s, long steps, double span, double trapezoid,
                         double *error) {
    if (++c->age > LONGEST_TRUST)
        c->lifetime = c->defect = 0;
    double share =
        share_over(s, c->lifetime > 0 ? smaller(span, c->lifetime) : span, TRUSTED_STEPS);
    double defect;
    if (!((may_damp(s) ? s->sum.report.stiffness : s->sum.report.turn) * share > 1))
        return EPIRK_OK;
    EPIRK_TRY(find_defect(s, *error, step_remainder(s, 1), &defect));
    double losses[] = {c->losses[0] * defect, c->losses[1] * defect};
    const bool matters = (losses[0] + losses[1]) * share > *error;
    const bool has_risen = defect * share > larger(matters ? 0 : SAFETY, SUDDEN_RISE * c->defect);
    const bool has_fallen = matters && SUDDEN_RISE * SUDDEN_RISE * defect * share < c->defect;
    if (has_risen || has_fallen || (steps == 0 && s->sum.report.stiffness > 1)) {
        EPIRK_TRY(test_step(c, s, steps == 0, span, *error, defect, losses));
        share = share_over(s, smaller(span, c->lifetime), TRUSTED_STEPS);
    }
    if (!s->plan.is_jacobian && s->sum.report.turn > PI && trapezoid * share > 1 &&
        trapezoid > PI * find_motion(s))
        EPIRK_TRY(lost_between_nodes(s, losses + LOST_TO_TURNING));
    const double loss = larger(losses[0], losses[1]) * share;
    if (loss <= 1 && ONE_DIGIT * loss > larger(*error, NEGLIGIBLE_ERROR))
        c->held[losses[LOST_TO_DAMPING] > losses[LOST_TO_TURNING]]++;
    *error = larger(*error, loss);
    return EPIRK_OK;
}

/*
 * A term with g = 0 is not damped at all. In a very stiff step the solution is then no better than
 * the estimate says. An explicit stage allows no margin, since it multiplies that error by hJ.
 */
static void charge_undamped_terms(step *s, double span, double *error) {
    const double excess = s->sum.report.stiffness / TRUSTED_STIFFNESS;
    if (s->plan.undamped && excess > 1) {
        const double trusted = s->plan.has_explicit_stage ? 1 : 2 * TRUSTED_STEPS;
        *error *=
            smaller(share_over(s, smaller(span, plain_lifetime(s)), trusted), excess * excess);
    }
}

/* The user's J is checked at steps 0, 1, 4 and 16, and then at intervals. */
int credit_charge(credit *c, step *s, long steps, double span, double trapezoid, double *error) {
    const epirk_system *given = s->system.given;
    const bool is_given = given->jvp || s->sum.report.is_solved ||
                          (s->matrix.dense && given->extension && given->extension->jacobian);
    const bool is_due = steps % LONGEST_TRUST == 0 || steps == 1 || steps == 4 || steps == 16;
    if (s->plan.is_jacobian && is_given && is_due)
        EPIRK_TRY(check_jacobian(s, span));
    if (steps == 0 && s->options->first_step > 0)
        EPIRK_TRY(survey_matrix(s));
    EPIRK_TRY(charge_losses(c, s, steps, span, trapezoid, error));
    charge_undamped_terms(s, span, error);
    return EPIRK_OK;
}

int credit_check_end(step *s, double *error) {
    double loss = 0, *x = step_remainder(s, 1);
    step_defect(s, x);
    EPIRK_TRY(lost_to_damping(s, s->to, x, 1, *error, &loss));
    *error = larger(*error, loss);
    return EPIRK_OK;
}

/* ---- control/estimate.c ---- */
/* Error estimates. */

static int attempt_between(step *s, point from, point to, phi_report *total) {
    s->from = from;
    s->to = to;
    const int status = step_attempt(s);
    s->may_shorten = false;
    total->error += s->sum.report.error;
    total->growth = smaller(total->growth, s->sum.report.growth);
    return status;
}

/* One step against two half steps, whose result is then extrapolated. The first two share A. */
static int attempt_doubled(step *s, const point from, const point to) {
    const point coarse = {to.t, s->spare[0], s->spare[2]};
    const point middle = {from.t + (to.t - from.t) / 2, s->spare[1], s->spare[2]};
    phi_report total = {.growth = HUGE_VAL};
    if (middle.t == from.t || middle.t == to.t) { /* the step is one rounding of t */
        EPIRK_TRY(step_attempt(s));
        memset(s->error, 0, s->space.length * sizeof(double));
        return EPIRK_OK;
    }
    EPIRK_TRY(attempt_between(s, from, coarse, &total));
    total = s->sum.report;
    total.error = 0;
    EPIRK_TRY(attempt_between(s, from, middle, &total));
    EPIRK_TRY(step_evaluate_end(s));
    EPIRK_TRY(attempt_between(s, middle, to, &total));
    s->sum.report = total;
    s->sum.h = to.t - from.t;
    vector_mix(s->error, 1, to.y, -1, coarse.y, s->space.length);
    if (s->plan.order > 0)
        vector_mix(to.y, 1, to.y, 1 / (ldexp(1, s->plan.order) - 1), s->error, s->space.length);
    return EPIRK_OK;
}

/*
 * A state that has exploded does not get to loosen its own tolerance. And rounding and Krylov
 * errors were in proportion to the old state, so they count as well if the state has fallen far.
 */
static double measure_error(step *s) {
    const error_weights *before = &s->weights, *after = &s->new_weights;
    weights_set(&s->new_weights, &s->tolerances, s->to.y);
    double error = step_norm(s, s->error);
    if ((before->y_norm > 0 || s->options->atol > 0) && after->scale > 2 * before->scale)
        error *= after->scale / (2 * before->scale);
    const double fall = step_norm(s, s->from.y) / larger(before->y_norm, 1) / SUDDEN_RISE;
    return fall > 1 ? larger(fall * (s->sum.report.error + 4 * DBL_EPSILON * before->y_norm), error)
                    : error;
}

int estimate_step(step *s, double *error) {
    const point from = s->from, to = s->to;
    const int status =
        s->plan.estimate == ESTIMATE_DOUBLING ? attempt_doubled(s, from, to) : step_attempt(s);
    s->from = from;
    s->to = to;
    EPIRK_TRY(status);
    *error = measure_error(s);
    return is_finite(*error) ? EPIRK_OK : RETRY_NOT_FINITE;
}

/* ---- control/jump.c ---- */
/* Jumps and kinks of f. */

/* The weighted norm of a difference of values of f, which is left in s->stage. */
static double norm_of_difference(step *s, double *const *f, const double *weights, int count) {
    combination sum = SHORT_COMBINATION(s->stage);
    for (int i = 0; i < count; i++)
        combination_add(&sum, weights[i], f[i]);
    vector_combine(&sum, 1, s->space.length);
    return step_norm(s, s->stage);
}

/*
 * Along the chord the linear part of f has no second differences, however stiff it is. The third
 * differences over five points are far below the second ones if f is smooth, and at least half as
 * large wherever a jump or a kink falls. Stiffness then damps the error, by 1 + |hJ| along it.
 */
static int examine_chord(step *s, double *error) {
    double *const f[] = {s->from.f, step_remainder(s, 1), step_remainder(s, 2),
                         step_remainder(s, 3), s->to.f};
    const double h = s->to.t - s->from.t, d = h / 4;
    const double second[] = {d, -2 * d, d}, third[] = {-d, 3 * d, -3 * d, d};
    double bend = 0;
    for (int i = 1; i < 4; i++) {
        vector_mix(s->stage, 1 - i / 4.0, s->from.y, i / 4.0, s->to.y, s->space.length);
        EPIRK_TRY(system_rhs(&s->system, s->from.t + i * d, s->stage, f[i]));
    }
    for (int i = 0; i < 3; i++)
        bend = larger(bend, norm_of_difference(s, f + i, second, 3));
    const double early = norm_of_difference(s, f, third, 4);
    double rough = norm_of_difference(s, f + 1, third, 4);
    if (!is_finite(early + rough))
        return RETRY_NOT_FINITE;
    if (early > rough)
        rough = norm_of_difference(s, f, third, 4);
    if (rough <= 1 || 2 * rough < SAFETY * bend)
        return EPIRK_OK;
    EPIRK_TRY(operator_difference(&s->matrix, ROOT_EPSILON, false, s->stage, s->work));
    rough /= 1 + fabs(h) * step_norm(s, s->work) / rough;
    *error = rough > 1 ? rough : *error;
    return EPIRK_OK;
}

/*
 * The trapezoidal rule's defect, h^3 y''' / 12, costs no f and says which steps to examine: those
 * where it rises suddenly, and long ones on a nearly linear problem, where it could hide a jump.
 */
int jump_allow_for(jump_history *last, step *s, double defect, double *error) {
    const double h = fabs(s->to.t - s->from.t);
    const double growth = last->defect > 0 ? h / last->h : 0;
    const bool sudden = defect > SUDDEN_RISE * last->defect * growth * growth * growth;
    const bool outruns = *error < FAR_BELOW * defect && defect > FAR_BELOW * s->new_weights.y_norm;
    const bool is_suspect = defect > 1 && (sudden || outruns);
    if (is_suspect && is_rosenbrock(s->method))
        EPIRK_TRY(credit_check_end(s, error));
    if (is_suspect && *error <= 1)
        EPIRK_TRY(examine_chord(s, error));
    if (*error <= 1)
        *last = (jump_history){h, defect};
    return EPIRK_OK;
}

/* ---- control/ladder.c ---- */
/* Moving the step size on a ladder. */

/*
 * The highest rung up to h. Rungs have few bits, so that t + h is exact and the next h the same.
 * Near an output time they are whole fractions of the way there, so the last step needs no new one.
 */
static double rung_below(double h, double left) {
    int exponent;
    const double fraction = frexp(h, &exponent);
    return left < RUNGS * RUNGS * h ? left / ceil(left / h)
                                    : ldexp(floor(2 * RUNGS * fraction) / (2 * RUNGS), exponent);
}

/*
 * Going down is a must once the controller's margin is used up. Going up is like buying skis in
 * place of renting them: it is done once staying has cost as much as the price, if the rest of the
 * way would repay that. After one output time, others are expected at the same distance.
 */
double ladder_choose(ladder *l, double proposed, double left, bool after_rejection) {
    const bool is_top = proposed == l->top;
    const double longest = after_rejection || is_top ? proposed : proposed / SAFETY;
    l->has_stopped |= left <= longest;
    if (left <= longest)
        return larger(left, proposed);
    const double rung = is_top && left > RUNGS * proposed ? proposed : rung_below(proposed, left);
    const bool fits = fabs(remainder(left, l->held)) <= sqrt(SAME_STEP) * l->held;
    bool moves = l->held == 0 || l->held > longest ||
                 (l->has_stopped && !fits && left < RUNGS * RUNGS * proposed);
    if (!moves && rung > l->held) {
        l->wasted += rung / l->held - 1;
        moves =
            l->wasted >= l->price && (l->has_stopped || left / l->held - left / rung >= l->price);
    }
    l->wasted = moves ? 0 : l->wasted;
    return l->held = moves ? rung : l->held;
}

/* ---- control/pieces.c ---- */
/* Choosing the pieces. Each starts from the end of the one before, so going back starts afresh. */

/* ---- control/pieces.h ---- */
/* Dense output at any time of the accepted step, in pieces where one interpolant cannot span it. */
#ifndef EPIRK_PIECES_H
#define EPIRK_PIECES_H


typedef struct {
    interpolant u;
    bool is_started;   /* on this step; the driver clears it */
    bool is_built;     /* u serves from its start up to `end` */
    double end, first; /* and the end of the first piece */
} pieces;

/* Points *y to the solution at t, which lies within the step. It lasts until the next call. */
EPIRK_LOCAL int pieces_evaluate(pieces *p, double t, const double **y);

#endif

/* The stricter of the weights at both ends, except that a component may start at 0. */
static void weigh_both_ends(interpolant *u) {
    step *s = u->step;
    error_weights *w = &u->weights, after = {.values = s->work};
    w->values = s->spare[0];
    weights_set(w, &s->tolerances, s->from.y);
    weights_set(&after, &s->tolerances, s->to.y);
    for (size_t i = 0; i < s->space.length; i++)
        w->values[i] =
            larger(after.values[i], smaller(w->values[i], SUDDEN_RISE * after.values[i]));
    w->y_norm = larger(space_rms(&s->space, s->from.y, w->values), after.y_norm);
}

/* Makes the end of the piece the start of the next. */
static int leave_piece(pieces *p) {
    step *s = p->u.step;
    EPIRK_TRY(interpolant_evaluate(&p->u, 1));
    EPIRK_TRY(system_evaluate(&s->system, &(point){p->end, s->stage, s->work}));
    p->u.start = (point){p->end, s->spare[1], s->spare[2]};
    memcpy(p->u.start.y, s->stage, s->space.length * sizeof(double));
    memcpy(p->u.start.f, s->work, s->space.length * sizeof(double));
    s->matrix.h = 0;
    p->is_built = false;
    return EPIRK_OK;
}

/* Evaluates at t, or leaves the piece if t lies beyond it. */
static int use_piece(pieces *p, double t) {
    interpolant *u = &p->u;
    const step *s = u->step;
    const double h = p->end - u->start.t;
    if (!p->is_built)
        EPIRK_TRY(interpolant_build(u, h, u->start.t == s->from.t && p->end == s->to.t));
    p->is_built = true;
    p->first = u->start.t == s->from.t ? p->end : p->first;
    return (h > 0 ? t > p->end : t < p->end) ? leave_piece(p)
                                             : interpolant_evaluate(u, (t - u->start.t) / h);
}

int pieces_evaluate(pieces *p, double t, const double **y) {
    interpolant *u = &p->u;
    step *s = u->step;
    const double whole = s->to.t - s->from.t;
    *y = t == s->from.t ? s->from.y : t == s->to.t ? s->to.y : s->stage;
    if (*y != s->stage)
        return EPIRK_OK;
    if (!p->is_started) {
        weigh_both_ends(u);
        p->first = s->to.t;
    }
    if (!p->is_started || !p->is_built || (whole > 0 ? t <= u->start.t : t >= u->start.t)) {
        u->start = s->from;
        p->end = p->first;
        p->is_built = false;
    }
    p->is_started = true;
    for (;;) {
        const double was = p->end, length = was - u->start.t;
        const int status = use_piece(p, t);
        if (status == EPIRK_OK && p->is_built)
            return EPIRK_OK;
        const double h = status == EPIRK_OK ? length / SAFETY : length / 2;
        p->is_built = false;
        p->end = fabs(h) < fabs(s->to.t - u->start.t) ? u->start.t + h : s->to.t;
        if (status < 0 || s->space.sum_failed)
            return status;
        if (p->end == u->start.t || p->end == was || h / whole < SAME_STEP)
            return status == EPIRK_OK || status == RETRY_KRYLOV ? EPIRK_STEP_TOO_SMALL : status;
    }
}

/* ---- driver/advance.c ---- */
/* The driver: one step at a time, and on that the calls that go further. */

/* ---- driver/solver.h ---- */
/* A solver: what it was given, which lasts, and the parts that a reset lays out afresh. */
#ifndef EPIRK_SOLVER_H
#define EPIRK_SOLVER_H


/* ---- driver/events.h ---- */
/* Finding the first event within an accepted step, on its interpolant. */
#ifndef EPIRK_EVENTS_H
#define EPIRK_EVENTS_H


/* The state and the functions at one time. */
typedef struct {
    double t, *g, *y;
} event_values;

typedef struct {
    const epirk_extension *given;
    pieces *solution;
    event_values before, last, next, trial; /* the search has come to `last` */
    bool has_before;
    double spacing; /* at which the functions have been nearly straight */
    double latest;  /* the time of the last event */
    double *noise;  /* what counts as zero there, for each function that had it */
    int *found;
    error_weights weights;
} event_search;

/* It leaves `found` and `noise` as they are, so that the last event outlasts a reset. */
EPIRK_LOCAL event_search events_create(const epirk_extension *given, pieces *solution, size_t n,
                                       arena *memory);

/* Takes up the search at the start of the step, whose state the caller has given. */
EPIRK_LOCAL int events_start(event_search *e);

/* EPIRK_EVENT if the step has one. It then lies at e->last.t. */
EPIRK_LOCAL int events_find(event_search *e);

#endif

typedef struct {
    const epirk_method *method;
    epirk_system system;
    epirk_options options;
    epirk_extension extension;
    void *allocation;
    epirk_stats counts;
    const char *advice; /* as it was at the last failure */
} solver_settings;

struct epirk_solver {
    step step;
    controller control;
    pieces dense;
    event_search events;
    bool holds_step; /* the step is an accepted one */
    bool resumes;    /* and the caller was last given its end */
    double reached;  /* its end, or the time of an event within it */
    double t_end;    /* that it was taken towards */
    solver_settings given;
};

#endif

#define DEFAULT_MAX_STEPS 1000000L

/* Makes (t, y) the start of the next step. */
static int load_state(epirk_solver *solver, double t, const double *y, double t_end) {
    step *s = &solver->step;
    vector_space *space = &s->space;
    solver->holds_step = solver->resumes = false;
    solver->control.grid_steps = 0;
    s->matrix.h = 0;
    s->from.t = t;
    space->size = space_total(space, (double)space->n);
    if (space->sum_failed || space->size < 1)
        return EPIRK_INVALID;
    space_clear_padding(space, s->from.y);
    if (y)
        memcpy(s->from.y, y, space->n * sizeof *y);
    const double size = space_rms(space, s->from.y, NULL);
    if (!is_finite(size))
        return EPIRK_NOT_FINITE;
    EPIRK_TRY(system_rhs(&s->system, t, s->from.y, s->from.f));
    const double slope =
        space_rms(space, system_slope(&s->system, s->from.y, s->from.f, s->work), NULL);
    if (!is_finite(slope))
        return EPIRK_NOT_FINITE;
    tolerances_set_least(&s->tolerances, s->from.y,
                         size > 0    ? size
                         : slope > 0 ? slope * fabs(t_end - t)
                                     : 1);
    weights_set(&s->weights, &s->tolerances, s->from.y);
    return solver->given.extension.events ? events_start(&solver->events) : EPIRK_OK;
}

/* Takes the next step, and looks for an event in it. */
static int take_step(epirk_solver *solver, double t_end, bool has_outputs) {
    step *s = &solver->step;
    s->is_sampled = has_outputs || solver->dense.is_started;
    if (solver->holds_step)
        step_move(s);
    solver->holds_step = solver->dense.is_started = false;
    EPIRK_TRY(control_step(&solver->control, s, t_end));
    s->system.counts->steps++;
    s->system.counts->last_step = fabs(s->to.t - s->from.t);
    solver->holds_step = true;
    solver->t_end = t_end;
    const int status = solver->given.extension.events ? events_find(&solver->events) : EPIRK_OK;
    solver->reached = status == EPIRK_EVENT ? solver->events.last.t : s->to.t;
    return status;
}

static int public_status(const epirk_solver *solver, int status) {
    if (solver->step.space.sum_failed || status == RETRY_CALLBACK)
        return EPIRK_CALLBACK_FAILED;
    return status == RETRY_NOT_FINITE ? EPIRK_NOT_FINITE
           : status == RETRY_KRYLOV   ? EPIRK_KRYLOV_FAILED
                                      : status;
}

static void copy_state(const epirk_solver *solver, double *y, const double *state) {
    if (y)
        memcpy(y, state, solver->step.space.n * sizeof *y);
}

/*
 * Gives the caller the state reached, or after a failure the start of the step. The step size that
 * a failure drove down says nothing of the next call.
 */
static int hand_over(epirk_solver *solver, int status, double *t, double *y) {
    const step *s = &solver->step;
    const double *state = s->from.y;
    status = public_status(solver, status);
    bool has_failed = status < 0 && status != EPIRK_TOO_MANY_STEPS;
    if (!has_failed && solver->holds_step) {
        const int found =
            public_status(solver, pieces_evaluate(&solver->dense, solver->reached, &state));
        has_failed = found != EPIRK_OK;
        status = has_failed ? found : status;
    }
    solver->resumes = !has_failed && solver->holds_step && status != EPIRK_EVENT;
    if (t) {
        *t = has_failed || !solver->holds_step ? s->from.t : solver->reached;
        copy_state(solver, y, has_failed ? s->from.y : state);
    }
    const char *advice = has_failed ? control_advice(&solver->control, s) : NULL;
    if (has_failed)
        epirk_reset(solver);
    solver->given.advice = advice;
    return status;
}

/* The times not yet shown, and where a visitor has stopped. */
typedef struct {
    const double *next, *end;
    int (*visit)(double t, const double *y, void *user);
    const double *stopped_at;
} outputs;

static int show_outputs(epirk_solver *solver, outputs *due, double until, bool forward) {
    for (; due->next != due->end && (forward ? *due->next <= until : *due->next >= until);
         due->next++) {
        const double *y = solver->step.from.y;
        if (solver->holds_step)
            EPIRK_TRY(pieces_evaluate(&solver->dense, *due->next, &y));
        const int returned = due->visit(*due->next, y, solver->given.system.user);
        due->stopped_at = system_status(&solver->step.system, -(returned != 0), NULL) ? y : NULL;
        if (due->stopped_at)
            return EPIRK_CALLBACK_FAILED;
    }
    return EPIRK_OK;
}

static int run_steps(epirk_solver *solver, double t, double t_end, outputs *due) {
    const long given = solver->given.options.max_steps,
               most = given > 0 ? given : DEFAULT_MAX_STEPS;
    const bool forward = t_end > t;
    int status = show_outputs(solver, due, t, forward);
    for (long taken = 0; status == EPIRK_OK && t != t_end; taken++, t = solver->reached) {
        if (taken == most)
            return EPIRK_TOO_MANY_STEPS;
        status = take_step(solver, t_end, due->next != due->end && *due->next != t_end);
        if (status == EPIRK_OK || status == EPIRK_EVENT)
            EPIRK_TRY(show_outputs(solver, due, solver->reached, forward));
    }
    return status;
}

static int integrate(epirk_solver *solver, double *t, double t_end, double *y, outputs *due) {
    int status = load_state(solver, *t, y, t_end);
    if (status != EPIRK_OK)
        return hand_over(solver, status, NULL, NULL);
    status = run_steps(solver, *t, t_end, due);
    if (!due->stopped_at || solver->step.space.sum_failed)
        return hand_over(solver, status, t, y);
    *t = *due->next;
    copy_state(solver, y, due->stopped_at);
    return status;
}

static bool holds_state(const epirk_solver *solver, const double *t, const double *y) {
    return solver && t && (y || solver->step.space.n == 0);
}

int epirk_advance(epirk_solver *solver, double *t, double t_end, double *y) {
    if (!holds_state(solver, t, y) || !is_finite(t_end - *t))
        return EPIRK_INVALID;
    return *t == t_end ? EPIRK_OK : integrate(solver, t, t_end, y, &(outputs){0});
}

int epirk_sample(epirk_solver *solver, double *t, double *y, const double *times, size_t count,
                 int (*visit)(double t, const double *y, void *user)) {
    if (!holds_state(solver, t, y) || !visit || (!times && count > 0))
        return EPIRK_INVALID;
    for (size_t i = 0; i < count; i++) {
        const double before = i > 0 ? times[i - 1] : *t;
        if (!is_finite(times[i] - *t) ||
            (times[count - 1] >= *t ? times[i] < before : times[i] > before))
            return EPIRK_INVALID;
    }
    return count == 0 ? EPIRK_OK
                      : integrate(solver, t, times[count - 1], y,
                                  &(outputs){times, times + count, visit, NULL});
}

int epirk_take_step(epirk_solver *solver, double *t, double t_end, double *y) {
    if (!holds_state(solver, t, y) || !is_finite(t_end - *t))
        return EPIRK_INVALID;
    if (*t == t_end)
        return EPIRK_OK;
    step *s = &solver->step;
    const bool goes_on = solver->resumes && *t == s->to.t;
    const long grid_steps = goes_on && t_end == solver->t_end ? solver->control.grid_steps : 0;
    const bool is_changed = !goes_on || (y && memcmp(y, s->to.y, s->space.n * sizeof *y) != 0);
    const int status =
        space_total(&s->space, is_changed) == 0 ? EPIRK_OK : load_state(solver, *t, y, t_end);
    if (status != EPIRK_OK)
        return hand_over(solver, status, NULL, NULL);
    solver->control.grid_steps = grid_steps;
    return hand_over(solver, take_step(solver, t_end, false), t, y);
}

int epirk_interpolate(epirk_solver *solver, double t, double *y) {
    if (!holds_state(solver, &t, y) || !solver->holds_step || !is_finite(t))
        return EPIRK_INVALID;
    const double start = solver->step.from.t, *state;
    if (t < smaller(start, solver->reached) || t > larger(start, solver->reached))
        return EPIRK_INVALID;
    const int status = public_status(solver, pieces_evaluate(&solver->dense, t, &state));
    if (solver->step.space.sum_failed)
        epirk_reset(solver);
    EPIRK_TRY(status);
    copy_state(solver, y, state);
    return EPIRK_OK;
}

/* ---- driver/create.c ---- */
/* A solver's memory: one block, laid out at its creation and again at each reset. */

/* A copy in the block, padded with zeros. A second layout finds it in place. */
static const void *keep_copy(arena *memory, const void *values, size_t count, size_t size) {
    if (!values)
        return NULL;
    char *copy = arena_take(memory, count + GRAIN, size);
    if (!copy)
        return values;
    memset(copy + count * size, 0, GRAIN * size);
    return memmove(copy, values, count * size);
}

static void lay_out(epirk_solver *solver, arena *memory) {
    const double last_event = solver->events.latest;
    *solver = (epirk_solver){.given = solver->given};
    solver_settings *given = &solver->given;
    epirk_options *options = &given->options;
    const size_t n = given->system.n;
    given->system.extension = &given->extension;
    arena_take(memory, 1, sizeof *solver);
    options->rtol_vector = keep_copy(memory, options->rtol_vector, n, sizeof(double));
    options->atol_vector = keep_copy(memory, options->atol_vector, n, sizeof(double));
    given->system.linear = keep_copy(memory, given->system.linear, n, sizeof(double));
    given->extension.directions =
        keep_copy(memory, given->extension.directions, given->extension.event_count, sizeof(int));
    solver->events = events_create(&given->extension, &solver->dense, n, memory);
    solver->events.latest = last_event;
    interpolant_create(&solver->dense.u, &solver->step, memory);
    step_create(&solver->step, given->method, &given->system, options, &given->counts, memory);
}

int epirk_create(epirk_solver **solver, const epirk_method *method, const epirk_system *system,
                 const epirk_options *options) {
    static const double none = 0; /* a process with no unknowns need not give an L */
    if (solver)
        *solver = NULL;
    if (!solver || epirk_check(method, system, options))
        return EPIRK_INVALID;
    epirk_solver draft = {.given = {.method = method,
                                    .system = *system,
                                    .options = options ? *options : epirk_defaults()}};
    if (system->extension)
        draft.given.extension = *system->extension;
    if (system->nonlinear && system->n == 0)
        draft.given.system.linear = &none;
    if (system->n > SIZE_MAX / 64 || draft.given.extension.event_count > SIZE_MAX / 64)
        return EPIRK_NO_MEMORY;
    arena memory = {NULL, 0};
    lay_out(&draft, &memory);
    if (memory.used == SIZE_MAX)
        return EPIRK_NO_MEMORY;
    const size_t bytes = draft.given.counts.bytes = memory.used + CACHE_LINE;
    char *block =
        options && options->allocate ? options->allocate(bytes, system->user) : malloc(bytes);
    if (!block)
        return EPIRK_NO_MEMORY;
    draft.given.allocation = block;
    *solver = memcpy(block + CACHE_LINE - (uintptr_t)block % CACHE_LINE, &draft, sizeof draft);
    lay_out(*solver, &(arena){(char *)*solver, 0});
    (*solver)->events.latest = HUGE_VAL;
    memset((*solver)->events.found, 0, draft.given.extension.event_count * sizeof(int));
    return EPIRK_OK;
}

void epirk_reset(epirk_solver *solver) {
    if (!solver)
        return;
    solver->given.advice = NULL;
    lay_out(solver, &(arena){(char *)solver, 0});
}

epirk_stats epirk_get_stats(const epirk_solver *solver) {
    if (!solver)
        return (epirk_stats){0};
    epirk_stats stats = solver->given.counts;
    const double bases = larger((double)stats.projections, 1);
    stats.next_step = solver->control.next;
    stats.krylov_mean /= bases;
    stats.krylov_rms = sqrt(stats.krylov_rms / bases);
    return stats;
}

const int *epirk_get_events(const epirk_solver *solver) {
    return solver ? solver->events.found : NULL;
}

const char *epirk_advice(const epirk_solver *solver) {
    if (!solver)
        return NULL;
    return solver->given.advice ? solver->given.advice
                                : control_advice(&solver->control, &solver->step);
}

void epirk_free(epirk_solver *solver) {
    if (solver && solver->given.options.release)
        solver->given.options.release(solver->given.allocation, solver->given.system.user);
    else if (solver)
        free(solver->given.allocation);
}

/* ---- driver/events.c ---- */
/*
 * An exponential step can span many waves, so the signs at its ends say little. The search moves
 * along the solution at a spacing of its own, over which it and every function are nearly straight.
 * Where that spacing exceeds the step, no interpolant is needed.
 */

event_search events_create(const epirk_extension *given, pieces *solution, size_t n,
                           arena *memory) {
    event_search e = {.given = given, .solution = solution, .spacing = HUGE_VAL};
    double **const arrays[] = {&e.before.g, &e.last.g, &e.next.g, &e.trial.g, &e.noise};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = arena_doubles(memory, given->event_count);
    e.found = arena_take(memory, given->event_count, sizeof *e.found);
    double **const vectors[] = {&e.before.y, &e.last.y, &e.next.y, &e.trial.y, &e.weights.values};
    for (size_t i = 0; given->events && i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = arena_doubles(memory, vector_padded(n + 1));
    return e;
}

static int evaluate_events(event_search *e, event_values *at, double t) {
    step *s = e->solution->u.step;
    const double *y;
    at->t = t;
    EPIRK_TRY(pieces_evaluate(e->solution, t, &y));
    memcpy(at->y, y, s->space.length * sizeof *y);
    const int returned = e->given->events(t, y, at->g, s->system.given->user);
    EPIRK_TRY(system_status(&s->system, -(returned != 0), NULL));
    for (size_t i = 0; i < e->given->event_count; i++)
        if (!is_finite(at->g[i]))
            return EPIRK_NOT_FINITE;
    return EPIRK_OK;
}

static void swap_values(event_values *a, event_values *b) {
    const event_values kept = *a;
    *a = *b;
    *b = kept;
}

/* An event lies just past its zero. If the caller turns the motion round, that makes no other. */
int events_start(event_search *e) {
    step *s = e->solution->u.step;
    const double t = s->from.t;
    const bool goes_on = t == e->last.t;
    EPIRK_TRY(evaluate_events(e, &e->trial, t));
    const bool is_changed =
        e->has_before && memcmp(e->last.y, e->trial.y, s->space.n * sizeof(double)) != 0;
    e->has_before &= space_total(&s->space, is_changed) == 0;
    for (size_t i = 0; i < e->given->event_count; i++) {
        if (t == e->latest && fabs(e->trial.g[i]) <= e->noise[i])
            e->trial.g[i] = 0;
        e->has_before &= goes_on && !e->found[i] && e->trial.g[i] == e->last.g[i];
    }
    swap_values(&e->last, &e->trial);
    return EPIRK_OK;
}

/* 1 or -1 if function i has had an event on its way from `last` to here, and else 0. */
static int crossing(const event_search *e, const event_values *here, size_t i) {
    const double from = e->last.g[i], to = here->g[i];
    const int sense = from < 0 && to >= 0 ? 1 : from > 0 && to <= 0 ? -1 : 0;
    return e->given->directions && e->given->directions[i] == -sense ? 0 : sense;
}

/* The part of the way from `last` to here at which the first chord crosses, or else 2. */
static double first_crossing(const event_search *e, const event_values *here, double weight) {
    double part = 2;
    for (size_t i = 0; i < e->given->event_count; i++)
        if (crossing(e, here, i))
            part = smaller(part, 1 / (1 - weight * (here->g[i] / e->last.g[i])));
    return part;
}

/* The Illinois method between `last` and `next`, with a bisection in every fourth round. */
static int locate(event_search *e) {
    const double resolution =
        4 * DBL_EPSILON * larger(fabs(e->next.t), fabs(e->next.t - e->last.t));
    double weight = 1, width;
    for (int round = 1, side = 0; fabs(width = e->next.t - e->last.t) > larger(resolution, DBL_MIN);
         round++) {
        const double least = resolution / 2 / fabs(width);
        const double part = round % 4 == 0 ? 0.5 : first_crossing(e, &e->next, weight);
        EPIRK_TRY(evaluate_events(e, &e->trial,
                                  e->last.t + width * larger(least, smaller(part, 1 - least))));
        const int moved = first_crossing(e, &e->trial, 1) <= 1 ? 1 : -1;
        weight = moved != side ? 1 : moved > 0 ? 2 * weight : weight / 2;
        side = moved;
        swap_values(moved > 0 ? &e->next : &e->last, &e->trial);
    }
    for (size_t i = 0; i < e->given->event_count; i++) {
        e->found[i] = crossing(e, &e->next, i);
        e->noise[i] = 2 * abs(e->found[i]) * fabs(e->next.g[i] - e->last.g[i]);
    }
    e->latest = e->next.t;
    swap_values(&e->last, &e->next);
    return EPIRK_EVENT;
}

/*
 * A function may be flat while the state turns. So the state's bend counts too, over half its
 * motion, unless both are small beside the state.
 */
static double turning(const event_search *e, double ratio) {
    vector_space *space = &e->solution->u.step->space;
    double *x = e->trial.y;
    vector_mix(x, 1, e->next.y, -1, e->last.y, space->length);
    const double motion = space_rms(space, x, e->weights.values);
    vector_mix(x, 1, x, -ratio, e->last.y, space->length);
    vector_mix(x, 1, x, ratio, e->before.y, space->length);
    return space_rms(space, x, e->weights.values) * 2 * ratio / (1 + ratio) /
           (motion / 2 + sqrt(1 + e->weights.y_norm));
}

/*
 * How far `next` is from the line through the two before it, over what could hide no zero: half
 * the distance from 0, or a quarter of the change.
 */
static double crookedness(const event_search *e) {
    const double width = e->next.t - e->last.t, ratio = width / (e->last.t - e->before.t);
    double worst = turning(e, ratio);
    for (size_t i = 0; i < e->given->event_count; i++) {
        const double from = e->last.g[i], to = e->next.g[i];
        const double miss =
            fabs(to - from - ratio * (from - e->before.g[i])) * 2 * ratio / (1 + ratio);
        if (miss > 0)
            worst = larger(worst, miss / (smaller(fabs(from), fabs(to)) / 2 + fabs(to - from) / 4));
    }
    return worst;
}

/* Sets `next`, nearer if a function is crooked or NaN. One that stays so jumps, or is noise. */
static int look_ahead(event_search *e, double end) {
    /* A motion that was turned round at an event first has to undo the rounding of its time. */
    const double left = end - e->last.t,
                 least = (e->has_before ? 4 : 4 * ROUNDINGS) * DBL_EPSILON * fabs(e->last.t);
    const phi_sum *sum = &e->solution->u.step->sum;
    const double radian = fabs(sum->h) / larger(sum->report.turn, 1); /* of A's fastest wave */
    const double wanted =
        e->has_before ? e->spacing
                      : smaller(FIRST_SPACING * smaller(e->spacing, fabs(left)), radian / 2);
    for (double spacing = wanted;; spacing /= 2) {
        const double width = larger(spacing, least);
        const bool reaches = STRETCH * width >= fabs(left) || e->last.t + width == e->last.t;
        const int status =
            evaluate_events(e, &e->next, reaches ? end : e->last.t + copysign(width, left));
        const bool is_rough = spacing <= wanted * FIRST_SPACING;
        if (status != EPIRK_OK && (status != EPIRK_NOT_FINITE || is_rough))
            return status;
        const double crooked = status != EPIRK_OK ? HUGE_VAL : e->has_before ? crookedness(e) : 0;
        spacing = smaller(width, fabs(left));
        if (crooked <= 1 || is_rough) {
            e->spacing = is_rough         ? 2 * wanted
                         : crooked > 0.25 ? spacing
                                          : larger(spacing * (crooked > 1.0 / 64 ? 2 : 8), width);
            return EPIRK_OK;
        }
        spacing = spacing <= least ? 0 : spacing;
    }
}

int events_find(event_search *e) {
    step *s = e->solution->u.step;
    weights_set(&e->weights, &s->tolerances, s->to.y);
    memset(e->found, 0, e->given->event_count * sizeof *e->found);
    e->has_before &= (e->last.t > e->before.t) == (s->to.t > s->from.t);
    while (e->last.t != s->to.t) {
        EPIRK_TRY(look_ahead(e, s->to.t));
        if (first_crossing(e, &e->next, 1) <= 1)
            return locate(e);
        swap_values(&e->before, &e->last);
        swap_values(&e->last, &e->next);
        e->has_before = true;
    }
    return EPIRK_OK;
}

/* ---- driver/options.c ---- */
/* Defaults, the checking of arguments, and the words for each status. */

enum { MIN_PRODUCT_DIM = 4 };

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

static const char *check_extension(const epirk_extension *extension) {
    if (extension->size < sizeof *extension)
        return "extension.size must be sizeof(epirk_extension)";
    for (size_t i = sizeof *extension; i < extension->size; i++)
        if (((const char *)extension)[i] != 0)
            return "the extension has members that this runtime lacks; link a newer one";
    if (!extension->events != (extension->event_count == 0))
        return "extension.events and extension.event_count must be given together";
    if (!is_magnitude(extension->factor_cost))
        return "extension.factor_cost must be finite and not negative";
    for (size_t i = 0; extension->directions && i < extension->event_count; i++)
        if (extension->directions[i] < -1 || extension->directions[i] > 1)
            return "each of extension.directions must be -1, 0 or 1";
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
    const char *fault = system->extension ? check_extension(system->extension) : NULL;
    return fault ? fault : check_semilinear(system);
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
    if (o->norm > EPIRK_WHOLE_STATE)
        return "options.norm must be EPIRK_EACH_COMPONENT or EPIRK_WHOLE_STATE";
    return NULL;
}

static const char *check_steps(const epirk_options *o) {
    if (!is_magnitude(o->fixed_step) || !is_magnitude(o->first_step) || !is_magnitude(o->min_step))
        return "fixed_step, first_step and min_step must be finite and not negative";
    if (!is_magnitude(o->max_step) && bits_of(o->max_step) != bits_of(HUGE_VAL))
        return "max_step must be a number that is not negative";
    if (o->max_step > 0 && o->min_step > o->max_step)
        return "min_step exceeds max_step";
    return o->max_steps < 0 ? "max_steps must not be negative" : NULL;
}

static const char *check_matrix(const epirk_method *method, const epirk_system *system,
                                const epirk_options *o) {
    switch (plan_matrix(method, system, o)) {
    case EPIRK_DIAGONAL:
        return system->diagonal ? NULL : "EPIRK_DIAGONAL needs system.diagonal";
    case EPIRK_OPERATOR:
        return system->apply ? NULL : "EPIRK_OPERATOR needs system.apply";
    case EPIRK_PHI:
        return system->apply && system->phi ? NULL : "EPIRK_PHI needs system.apply and system.phi";
    case EPIRK_LINEAR:
        return system->nonlinear ? NULL : "EPIRK_LINEAR needs system.nonlinear and system.linear";
    default:
        return (unsigned)o->matrix > EPIRK_LINEAR ? "options.matrix is not an epirk_matrix" : NULL;
    }
}

static bool has_falling_nodes(const epirk_method *method) {
    for (int j = 0; j < method->stages; j++)
        if ((j + 1 < method->stages ? method->nodes[j] : 1) <
            (j > 0 ? method->nodes[j - 1] : 0) - ROOT_EPSILON)
            return true;
    return false;
}

static const char *check_slopes(const epirk_method *method, const epirk_system *system,
                                const epirk_options *o) {
    if (plan_needs_lu(method, system, o) && (system->n > EPIRK_DENSE_LIMIT || system->global_sum))
        return "with more than 1000 unknowns, or with global_sum, a Rosenbrock method needs "
               "system.factor and system.solve, or else EPIRK_KRYLOV or a diagonal matrix";
    if (!has_slopes(method) || is_rosenbrock(method) ||
        plan_matrix(method, system, o) != EPIRK_LINEAR || !has_falling_nodes(method))
        return NULL;
    for (size_t i = 0; i < system->n; i += 1 + !!system->complex_pairs)
        if (system->linear[i] < 0)
            return "this method's nodes decrease, so its Lawson method would undo the damping of "
                   "L; use one such as dopri5, or EPIRK_ZERO";
    return NULL;
}

static const char *check_dimensions(const epirk_system *system, const epirk_options *o) {
    if (o->krylov_dim < 0 || (o->krylov_dim > LARGEST_DIMENSION && system->n > LARGEST_DIMENSION))
        return "krylov_dim must lie between 0 and 4096";
    if (o->max_krylov_dim != 0 && o->max_krylov_dim < MIN_PRODUCT_DIM)
        return "max_krylov_dim must be 0 or at least 4";
    if (o->max_krylov_dim > LARGEST_DIMENSION && system->n > LARGEST_DIMENSION)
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
    fault = fault ? fault : check_slopes(method, system, o);
    fault = fault ? fault : check_dimensions(system, o);
    return fault ? fault : check_estimator(method, o);
}

const char *epirk_strerror(int status) {
    switch (status) {
    case EPIRK_OK:
        return "success";
    case EPIRK_EVENT:
        return "stopped at an event";
    case EPIRK_INVALID:
        return "invalid argument or option, output times out of order, or a time outside the last "
               "step (epirk_check names a fault in the options)";
    case EPIRK_NO_MEMORY:
        return "out of memory";
    case EPIRK_CALLBACK_FAILED:
        return "a callback reported an error";
    case EPIRK_NOT_FINITE:
        return "the state, a callback or the step gave an infinity or NaN";
    case EPIRK_STEP_TOO_SMALL:
        return "the step size became too small; the solution may blow up here, or see epirk_advice";
    case EPIRK_TOO_MANY_STEPS:
        return "max_steps were taken before the end of the interval; epirk_advice may say why";
    case EPIRK_KRYLOV_FAILED:
        return "the fixed step is too long for the largest Krylov dimension";
    default:
        return "unknown status";
    }
}
