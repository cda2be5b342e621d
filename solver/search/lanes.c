#include "solver/search/lanes.h"

#include <math.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDEST_VECTORS
#endif

typedef int64_t lane_bits __attribute__((vector_size(sizeof(lanes))));

WIDEST_VECTORS
void lanes_evaluate(lanes *out, const equation_system *s, const lanes *x, lanes *slots) {
    const tape *t = &s->tape;
    for (const instruction *in = t->instructions, *end = in + t->count; in < end; in++) {
        if (in->op == OP_MUL)
            slots[in->to] = slots[in->a] * slots[in->b];
        else if (in->op == OP_ADD)
            slots[in->to] = slots[in->a] + slots[in->b];
        else if (in->op == OP_OUTPUT)
            out[s->place[in->to]] = slots[in->a];
        else if (in->op == OP_SUB)
            slots[in->to] = slots[in->a] - slots[in->b];
        else if (in->op == OP_CONSTANT)
            slots[in->to] = (lanes){0} + t->rounded[in->a];
        else if (in->op == OP_INPUT)
            slots[in->to] = x[in->a];
        else if (in->op == OP_DIV)
            slots[in->to] = slots[in->a] / slots[in->b];
        else
            for (int lane = 0; lane < LANES; lane++)
                slots[in->to][lane] = sqrt(slots[in->a][lane]);
    }
}

WIDEST_VECTORS
void lanes_scale_rows(lanes *a, const lanes *factors, int rows, int columns) {
    for (int j = 0; j < columns; j++, a += rows) {
        for (int i = 0; i < rows; i++)
            a[i] *= factors[i];
    }
}

/* In blocks of 2 by 4, which load 6 vectors for 8 products. Blocks at the edge repeat a column. */
WIDEST_VECTORS
void lanes_gram(lanes *gram, const lanes *a, int rows, int columns, const int *first) {
    int last = columns - 1;
    for (int i = 0; i < columns; i += 2) {
        int i1 = FLINT_MIN(i + 1, last);
        const lanes *u0 = a + i * rows, *u1 = a + i1 * rows;
        for (int j = 0; j <= i1; j += 4) {
            int j1 = FLINT_MIN(j + 1, last), j2 = FLINT_MIN(j + 2, last),
                j3 = FLINT_MIN(j + 3, last);
            const lanes *v0 = a + j * rows, *v1 = a + j1 * rows;
            const lanes *v2 = a + j2 * rows, *v3 = a + j3 * rows;
            int top = FLINT_MIN(FLINT_MIN(first[j], first[j1]), FLINT_MIN(first[j2], first[j3]));
            lanes s00 = {0}, s01 = {0}, s02 = {0}, s03 = {0};
            lanes s10 = {0}, s11 = {0}, s12 = {0}, s13 = {0};
            for (int k = FLINT_MAX(top, FLINT_MIN(first[i], first[i1])); k < rows; k++) {
                s00 += u0[k] * v0[k], s01 += u0[k] * v1[k];
                s02 += u0[k] * v2[k], s03 += u0[k] * v3[k];
                s10 += u1[k] * v0[k], s11 += u1[k] * v1[k];
                s12 += u1[k] * v2[k], s13 += u1[k] * v3[k];
            }
            lanes *upper = gram + i * columns, *lower = gram + i1 * columns;
            upper[j] = s00, upper[j1] = s01, upper[j2] = s02, upper[j3] = s03;
            lower[j] = s10, lower[j1] = s11, lower[j2] = s12, lower[j3] = s13;
        }
    }
}

WIDEST_VECTORS
void lanes_sparse_gram(lanes *gram, const lanes *a, const lanes *factors, const equation_system *s,
                       lanes *scratch) {
    int width = s->n + 1;
    for (int i = 0; i < width; i++)
        memset(gram + i * width, 0, ((size_t)i + 1) * sizeof *gram);
    for (int row = 0; row < s->rows; row++) {
        const int *columns = s->columns + s->row_starts[row];
        int count = s->row_starts[row + 1] - s->row_starts[row];
        for (int i = 0; i < count; i++) {
            lanes entry = scratch[i] = a[columns[i] * s->rows + row] * factors[row];
            lanes *sums = gram + columns[i] * width;
            for (int j = 0; j <= i; j++)
                sums[columns[j]] += entry * scratch[j];
        }
    }
}

WIDEST_VECTORS
void lanes_select_triangle(lanes *to, const lanes *from, const lanes *take, int n) {
    lane_bits mask = *take != 0;
    for (int i = 0; i < n; i++) {
        for (int k = i * n; k <= i * n + i; k++)
            to[k] = (lanes)(((lane_bits)from[k] & mask) | ((lane_bits)to[k] & ~mask));
    }
}

/*
 * L D L^T by columns, four rows at a time. The gradient is the matrix's last row, so that the
 * factorisation also does the forward substitution. L stands below the diagonal of `scratch` and D
 * on it, and `step` first holds row j of L D.
 */
WIDEST_VECTORS
void lanes_damped_step(lanes *step, const lanes *gram, const lanes *moves, const lanes *damping,
                       int n, lanes *scratch) {
    int width = n + 1;
    lanes *l = scratch, *scaled = step;
    for (int j = 0; j < n; j++) {
        lanes pivot = gram[j * width + j] * moves[j] + damping[j];
        for (int k = 0; k < j; k++) {
            scaled[k] = l[j * width + k] * l[k * width + k];
            pivot -= scaled[k] * l[j * width + k];
        }
        l[j * width + j] = pivot;
        lanes inverse = moves[j] / pivot;
        for (int i = j + 1; i <= n; i += 4) {
            int i1 = FLINT_MIN(i + 1, n), i2 = FLINT_MIN(i + 2, n), i3 = FLINT_MIN(i + 3, n);
            lanes *r0 = l + i * width, *r1 = l + i1 * width;
            lanes *r2 = l + i2 * width, *r3 = l + i3 * width;
            lanes s0 = gram[i * width + j] * moves[i], s1 = gram[i1 * width + j] * moves[i1];
            lanes s2 = gram[i2 * width + j] * moves[i2], s3 = gram[i3 * width + j] * moves[i3];
            for (int k = 0; k < j; k++) {
                s0 -= r0[k] * scaled[k], s1 -= r1[k] * scaled[k];
                s2 -= r2[k] * scaled[k], s3 -= r3[k] * scaled[k];
            }
            r0[j] = s0 * inverse, r1[j] = s1 * inverse, r2[j] = s2 * inverse, r3[j] = s3 * inverse;
        }
    }
    for (int j = 0; j < n; j++)
        step[j] = -l[n * width + j];
    for (int j = n - 1; j > 0; j--) {
        for (int k = 0; k < j; k++)
            step[k] -= l[j * width + k] * step[j];
    }
}
