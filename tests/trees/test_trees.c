/* The enumeration against published counts, classical identities and recolouring by text. */
#include "trees/count.h"
#include "trees/name.h"
#include "trees/recolour.h"

#include <flint/fmpz_vec.h>
#include <stdlib.h>
#include <string.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static const struct {
    tree_family family;
    int order;
    int counts[10];
} tables[] = {
    {{TREES_W, 0}, 10, {1, 2, 5, 13, 37, 108, 332, 1042, 3360, 11019}},
    {{TREES_K, 1}, 10, {1, 2, 5, 13, 37, 108, 332, 1042, 3360, 11019}},
    {{TREES_K, 0}, 10, {1, 1, 2, 5, 14, 39, 112, 323, 948, 2811}},
    {{TREES_K, 2}, 8, {1, 1, 3, 8, 22, 61, 176, 516}},
    {{TREES_K, 4}, 8, {1, 1, 2, 5, 15, 42, 120, 345}},
    {{TREES_CLASSICAL, 0}, 10, {1, 1, 2, 4, 9, 20, 48, 115, 286, 719}},
};

enum { TABLES = sizeof tables / sizeof *tables };

static void counts_match_the_table(void **state) {
    (void)state;
    for (int i = 0; i < TABLES; i++) {
        forest f;
        fmpz *counts = _fmpz_vec_init(11);
        forest_init(&f, tables[i].family, tables[i].order);
        trees_count(counts, tables[i].family, tables[i].order);
        for (int p = 1; p <= tables[i].order; p++) {
            assert_int_equal(f.first[p + 1] - f.first[p], tables[i].counts[p - 1]);
            assert_int_equal(fmpz_get_si(counts + p), tables[i].counts[p - 1]);
        }
        _fmpz_vec_clear(counts, 11);
        forest_clear(&f);
    }
}

static int compare_names(const void *a, const void *b) {
    return strcmp(a, b);
}

static void no_tree_is_listed_twice(void **state) {
    (void)state;
    for (int i = 0; i < TABLES; i++) {
        forest f;
        forest_init(&f, tables[i].family, tables[i].order);
        char(*names)[TREE_NAME_SIZE] = malloc((size_t)f.count * sizeof *names);
        for (int t = 0; t < f.count; t++)
            tree_name(names[t], &f, t);
        qsort(names, (size_t)f.count, sizeof *names, compare_names);
        for (int t = 1; t < f.count; t++)
            assert_string_not_equal(names[t - 1], names[t]);
        free(names);
        forest_clear(&f);
    }
}

/* Cayley's n^(n-1) labelled rooted trees, of which (n-1)! are increasing. */
static void density_and_symmetry_count_labellings(void **state) {
    (void)state;
    forest f;
    forest_init(&f, (tree_family){TREES_CLASSICAL, 0}, 14);
    uint64_t factorial = 1;
    for (int n = 1; n <= f.order; n++) {
        uint64_t labelled = 0, increasing = 0, cayley = 1;
        factorial *= (uint64_t)n;
        for (int k = 1; k < n; k++)
            cayley *= (uint64_t)n;
        for (int t = f.first[n]; t < f.first[n + 1]; t++) {
            labelled += factorial / f.trees[t].symmetry;
            increasing += factorial / f.trees[t].symmetry / f.trees[t].density;
        }
        assert_int_equal(labelled, cayley);
        assert_int_equal(increasing, factorial / (uint64_t)n);
    }
    forest_clear(&f);
}

/* A shape with k nodes that have one child has 2^k labelled colourings. */
static void coloured_symmetries_count_colourings(void **state) {
    (void)state;
    forest w, shapes;
    forest_init(&w, (tree_family){TREES_W, 0}, 10);
    forest_init(&shapes, (tree_family){TREES_CLASSICAL, 0}, 10);
    int *image = malloc((size_t)w.count * sizeof *image);
    uint64_t *sums = calloc((size_t)shapes.count, sizeof *sums);
    int *single = calloc((size_t)shapes.count, sizeof *single);
    forest_recolour(image, &shapes, &w);
    for (int t = 0; t < w.count; t++) {
        assert_int_equal(w.trees[t].density, shapes.trees[image[t]].density);
        assert_true(t == 0 || image[t] >= image[t - 1]); /* listed by shape */
        sums[image[t]] += shapes.trees[image[t]].symmetry / w.trees[t].symmetry;
    }
    for (int s = 0; s < shapes.count; s++) {
        int children[TREE_MAX_ORDER], count = forest_children(children, &shapes, s);
        single[s] = count == 1;
        for (int i = 0; i < count; i++)
            single[s] += single[children[i]];
        assert_int_equal(sums[s], UINT64_C(1) << single[s]);
    }
    free(image);
    free(sums);
    free(single);
    forest_clear(&w);
    forest_clear(&shapes);
}

static int find(const forest *f, const char *wanted) {
    char name[TREE_NAME_SIZE];
    for (int t = 0; t < f->count; t++) {
        tree_name(name, f, t);
        if (strcmp(name, wanted) == 0)
            return t;
    }
    fail_msg("no tree %s", wanted);
    return TREE_NONE;
}

static void short_chains_are_recoloured(void **state) {
    (void)state;
    static const struct {
        int krylov;
        const char *from, *to;
    } cases[] = {
        {0, "A[A[A[f]]]", "f[f[f[f]]]"},
        {2, "A[A[A[f]]]", "A[A[f[f]]]"},
        {3, "A[A[A[f]]]", "A[f[f[f]]]"},
        {0, "A[f[f,A[f]]]", "A[f[f,f[f]]]"},
        {0, "f[A[f],f[f]]", "f[f[f],f[f]]"},
        {2, "f[A[A[f]],f[A[f]]]", "f[A[f[f]],f[f[f]]]"},
        {0, "f[A[A[f]],f[f,f]]", "f[f[f,f],f[f[f]]]"},
    };
    forest w, k;
    forest_init(&w, (tree_family){TREES_W, 0}, 7);
    int *image = malloc((size_t)w.count * sizeof *image);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        forest_init(&k, (tree_family){TREES_K, cases[i].krylov}, 7);
        forest_recolour(image, &k, &w);
        assert_int_equal(image[find(&w, cases[i].from)], find(&k, cases[i].to));
        forest_clear(&k);
    }
    free(image);
    forest_clear(&w);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_match_the_table),
        cmocka_unit_test(no_tree_is_listed_twice),
        cmocka_unit_test(density_and_symmetry_count_labellings),
        cmocka_unit_test(coloured_symmetries_count_colourings),
        cmocka_unit_test(short_chains_are_recoloured),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
