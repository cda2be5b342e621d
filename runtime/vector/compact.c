/* Storing and summing vectors in single precision. */
#include "runtime/vector/compact.h"

#include "runtime/vector/chunks.h"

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
