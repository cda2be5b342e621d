/* Fused vector kernels. */
#include "runtime/vector/vector.h"

#include "runtime/vector/chunks.h"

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
