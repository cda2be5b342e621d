/* Products with a real or complex diagonal matrix. */
#include "runtime/vector/diagonal.h"

#include "runtime/vector/duo.h"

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
