/* Fused vector kernels. */
#include "runtime/kernels/vector.h"

/* A block is long enough to prefetch well, and its sum stays in the cache. GROUP vectors share one
 * pass over it. */
enum { BLOCK = 8192, GROUP = 5 };

KERNEL double pack_total(pack p) {
    double lanes[LANES], total = 0;
    pack_store(lanes, p);
    for (int i = 0; i < LANES; i++)
        total += lanes[i];
    return total;
}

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

EPIRK_LOCAL double vector_combine(const combination *sums, int count, size_t n) {
    double squares = 0;
    for (size_t from = 0; from < n; from += BLOCK) {
        const size_t to = from + BLOCK < n ? from + BLOCK : n;
        squares += combine_block(sums, from, to);
        for (int i = 1; i < count; i++)
            combine_block(sums + i, from, to);
    }
    return squares;
}

EPIRK_LOCAL double vector_mix(double *out, double a, const double *x, double b, const double *y,
                              size_t n) {
    return group_combine(out, a, x, &b, &y, 2, true, 0, n);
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

EPIRK_LOCAL void vector_dots(double *dots, const double *x, const double *const *vectors, int count,
                             size_t n) {
    for (int j = 0; j < count; j++)
        dots[j] = 0;
    for (size_t from = 0; from < n; from += BLOCK) {
        const size_t to = from + BLOCK < n ? from + BLOCK : n;
        int j = 0;
        for (; j + 4 <= count; j += 4)
            dots_block(dots + j, x, vectors + j, 4, from, to);
        if (count - j == 3)
            dots_block(dots + j, x, vectors + j, 3, from, to);
        else if (count - j == 2)
            dots_block(dots + j, x, vectors + j, 2, from, to);
        else if (count - j == 1)
            dots_block(dots + j, x, vectors + j, 1, from, to);
    }
}

EPIRK_LOCAL double vector_squares(const double *x, const double *weights, double factor, size_t n) {
    pack even = {0}, odd = {0};
    for (size_t i = 0; i < n; i += GRAIN) {
        pack a = pack_load(x + i), b = pack_load(x + i + LANES);
        if (weights) {
            a *= pack_load(weights + i);
            b *= pack_load(weights + i + LANES);
        }
        a *= factor;
        b *= factor;
        even += a * a;
        odd += b * b;
    }
    return pack_total(even + odd);
}

EPIRK_LOCAL double vector_trapezoid_squares(const double *const y[2], const double *const f[2],
                                            double h, const double *weights, size_t n) {
    pack squares = {0};
    for (size_t i = 0; i < n; i += LANES) {
        const pack motion = pack_load(y[1] + i) - pack_load(y[0] + i);
        const pack rule = h / 2 * (pack_load(f[0] + i) + pack_load(f[1] + i));
        const pack defect = (motion - rule) * pack_load(weights + i);
        squares += defect * defect;
    }
    return pack_total(squares);
}

EPIRK_LOCAL void vector_invert(double *x, size_t n) {
    for (size_t i = 0; i < n; i += LANES)
        pack_store(x + i, 1 / pack_load(x + i));
}

EPIRK_LOCAL void vector_weigh_twice(double *out, const double *x, const double *weights, size_t n) {
    for (size_t i = 0; i < n; i += LANES)
        pack_store(out + i, pack_load(x + i) * pack_load(weights + i) * pack_load(weights + i));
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
