/* The factors share the matrix, whose diagonal holds the inverses of the pivots. */
#include "runtime/operator/lu.h"

#include "runtime/vector/vector.h"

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
