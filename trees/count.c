#include "trees/count.h"

#include <flint/fmpz_vec.h>

/* Turns counts[p + 1], the number of multisets of order p, into that of a family's trees. */
typedef void root_rule(fmpz *counts, const void *family, int p);

/* Trees of order p + 1 with a fat root: one over each tree of order p that is not recoloured. */
static void add_fat_roots(fmpz *counts, const void *of, int p) {
    const tree_family *family = of;
    if (family->kind != TREES_W && family->kind != TREES_K)
        return;
    fmpz_add(counts + p + 1, counts + p + 1, counts + p);
    if (tree_family_recolours(*family, true, p))
        fmpz_sub_ui(counts + p + 1, counts + p + 1, 1);
}

/* Each order has a leaf, and with A = J no node has a single child. */
static void add_stiff_leaf(fmpz *counts, const void *family, int p) {
    fmpz_add_ui(counts + p + 1, counts + p + 1, 1);
    if (*(const stiff_family *)family == STIFF_JACOBIAN)
        fmpz_sub(counts + p + 1, counts + p + 1, counts + p);
}

/*
 * A root carries a multiset of trees. The Euler transform counts those of total order n:
 * n m(n) = sum_{k=1..n} d(k) m(n - k), where d(k) = sum_{j | k} j counts(j).
 */
static void count_by_rule(fmpz *counts, root_rule *rule, const void *family, int order) {
    fmpz *multisets = _fmpz_vec_init(order + 1), *divisor_sums = _fmpz_vec_init(order + 1);
    fmpz_one(multisets);
    fmpz_one(counts + 1);
    for (int n = 1; n < order; n++) {
        for (int k = n; k < order; k += n)
            fmpz_addmul_ui(divisor_sums + k, counts + n, (ulong)n);
        for (int k = 1; k <= n; k++)
            fmpz_addmul(multisets + n, divisor_sums + k, multisets + n - k);
        fmpz_divexact_ui(multisets + n, multisets + n, (ulong)n);
        fmpz_set(counts + n + 1, multisets + n);
        rule(counts, family, n);
    }
    _fmpz_vec_clear(multisets, order + 1);
    _fmpz_vec_clear(divisor_sums, order + 1);
}

void trees_count(fmpz *counts, tree_family family, int order) {
    count_by_rule(counts, add_fat_roots, &family, order);
}

void stiff_trees_count(fmpz *counts, stiff_family family, int order) {
    count_by_rule(counts, add_stiff_leaf, &family, order);
}

static double size_by_rule(root_rule *rule, const void *family, int order) {
    fmpz *counts = _fmpz_vec_init(order + 1);
    count_by_rule(counts, rule, family, order);
    double size = 0;
    for (int p = 1; p <= order; p++)
        size += fmpz_get_d(counts + p);
    _fmpz_vec_clear(counts, order + 1);
    return size;
}

double forest_size(tree_family family, int order) {
    return size_by_rule(add_fat_roots, &family, order);
}

double stiff_forest_size(stiff_family family, int order) {
    return size_by_rule(add_stiff_leaf, &family, order);
}
