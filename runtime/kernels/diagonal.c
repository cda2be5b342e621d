/* Products with a real or complex diagonal matrix. */
#include "runtime/kernels/diagonal.h"

/* Two doubles: one complex number, or two real ones. */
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

KERNEL duo duo_load(const double *x) {
    duo d;
    memcpy(&d, x, sizeof d);
    return d;
}

KERNEL void duo_store(double *x, duo d) {
    memcpy(x, &d, sizeof d);
}

/* A sum of products in the making. Complex ones, (a + ib)(x + iy), gather as (ax, by), (ay, bx). */
typedef struct {
    const double *entries, *others; /* for real doubles, `others` are those of the second */
    duo straight, crossed;
} duo_sum;

KERNEL duo_sum duo_start(const diagonal_sum *sum, entry_kind kind, size_t number) {
    const size_t width = (size_t)sum->count * (kind == ENTRY_COMPLEX ? 2 : 1);
    const uint32_t *index = sum->index + (kind == ENTRY_REAL ? 2 * number : number);
    return (duo_sum){sum->entries + index[0] * width,
                     sum->entries + index[kind == ENTRY_REAL] * width, duo_of(0, 0), duo_of(0, 0)};
}

KERNEL void duo_gather(duo_sum *s, entry_kind kind, size_t j, const double *x) {
    const duo v = duo_load(x);
    const duo entry =
        kind == ENTRY_COMPLEX ? duo_load(s->entries + 2 * j) : duo_of(s->entries[j], s->others[j]);
    s->straight = duo_add_product(s->straight, entry, v);
    if (kind == ENTRY_COMPLEX)
        s->crossed = duo_add_product(s->crossed, entry, duo_of(DUO_PART(v, 1), DUO_PART(v, 0)));
}

/* Stores the sum, and returns `squares` plus its own. */
KERNEL duo duo_finish(const duo_sum *s, entry_kind kind, double *out, duo squares) {
    duo total = s->straight;
    if (kind == ENTRY_COMPLEX)
        total = duo_add_product(duo_of(DUO_PART(total, 0), DUO_PART(s->crossed, 0)), duo_of(-1, 1),
                                duo_of(DUO_PART(total, 1), DUO_PART(s->crossed, 1)));
    duo_store(out, total);
    return duo_add_product(squares, total, total);
}

/* Four sums at a time share the loop over the vectors. `kind` is a constant. */
KERNEL double combine_kind(double *out, const diagonal_sum sum, entry_kind kind, size_t from,
                           size_t to) {
    const size_t count = sum.count;
    duo even = duo_of(0, 0), odd = even;
    size_t i = from, number = 0;
    for (; i + 8 <= to; i += 8, number += 4) {
        duo_sum a = duo_start(&sum, kind, number), b = duo_start(&sum, kind, number + 1);
        duo_sum c = duo_start(&sum, kind, number + 2), d = duo_start(&sum, kind, number + 3);
        for (size_t j = 0; j < count; j++) {
            const double *x = sum.vectors[j] + i;
            duo_gather(&a, kind, j, x);
            duo_gather(&b, kind, j, x + 2);
            duo_gather(&c, kind, j, x + 4);
            duo_gather(&d, kind, j, x + 6);
        }
        even = duo_finish(&b, kind, out + i + 2, duo_finish(&a, kind, out + i, even));
        odd = duo_finish(&d, kind, out + i + 6, duo_finish(&c, kind, out + i + 4, odd));
    }
    for (; i < to; i += 2, number++) {
        duo_sum a = duo_start(&sum, kind, number);
        for (size_t j = 0; j < count; j++)
            duo_gather(&a, kind, j, sum.vectors[j] + i);
        even = duo_finish(&a, kind, out + i, even);
    }
    return DUO_PART(even, 0) + DUO_PART(even, 1) + DUO_PART(odd, 0) + DUO_PART(odd, 1);
}

EPIRK_LOCAL double diagonal_combine(double *out, const diagonal_sum *sum, size_t from, size_t to) {
    if (sum->kind == ENTRY_REAL)
        return combine_kind(out, *sum, ENTRY_REAL, from, to);
    if (sum->kind == ENTRY_SHARED)
        return combine_kind(out, *sum, ENTRY_SHARED, from, to);
    return combine_kind(out, *sum, ENTRY_COMPLEX, from, to);
}

EPIRK_LOCAL void diagonal_add(double *out, const double *base, const double *d, const double *x,
                              bool pairs, size_t n) {
    for (size_t i = 0; !pairs && i < n; i += LANES)
        pack_store(out + i, pack_load(base + i) + pack_load(d + i) * pack_load(x + i));
    for (size_t i = 0; pairs && i < n; i += 2) {
        duo_sum product = {d + i, NULL, duo_of(base[i], 0), duo_of(base[i + 1], 0)};
        duo_gather(&product, ENTRY_COMPLEX, 0, x + i);
        duo_finish(&product, ENTRY_COMPLEX, out + i, duo_of(0, 0));
    }
}

EPIRK_LOCAL void diagonal_moduli(double *out, const double *x, size_t n) {
    for (size_t i = 0; i < n; i += 2) {
        const double squared = x[i] * x[i] + x[i + 1] * x[i + 1];
        const bool in_range = squared > 1e-290 && squared < 1e290;
        out[i] = out[i + 1] = in_range ? sqrt(squared) : hypot(x[i], x[i + 1]);
    }
}
