#include "cli/formats/tree_list.h"

#include "cli/framework/json.h"

#include <inttypes.h>

void tree_counts_print(const fmpz *counts, int order, bool as_json) {
    json j = {.out = stdout};
    if (as_json)
        json_array(&j, NULL);
    for (int p = 1; p <= order; p++) {
        if (as_json) {
            json_inline_object(&j, NULL);
            json_integer(&j, "order", p);
            fmpz_fprint(json_raw(&j, "count"), counts + p);
            json_end(&j);
        } else {
            printf("%d ", p);
            fmpz_fprint(stdout, counts + p);
            putchar('\n');
        }
    }
    if (as_json)
        json_end(&j);
}

void tree_list_print(const listing *l) {
    const forest *f = &l->trees;
    int width = FLINT_MAX(3 * f->order - 2, 4);
    printf("%6s %5s %9s %8s  %-*s  %s\n", "number", "order", "density", "symmetry", width, "tree",
           l->image ? "recoloured" : "differential");
    for (int t = 0; t < f->count; t++) {
        char name[TREE_NAME_SIZE], last_column[TREE_NAME_SIZE];
        tree_name(name, f, t);
        if (l->image)
            tree_name(last_column, &l->recoloured, l->image[t]);
        else
            tree_differential(last_column, f, t);
        printf("%6d %5d %9" PRIu64 " %8" PRIu64 "  %-*s  %s\n", t + 1, f->trees[t].order,
               f->trees[t].density, f->trees[t].symmetry, width, name, last_column);
    }
}

void tree_list_print_json(const listing *l) {
    const forest *f = &l->trees;
    json j = {.out = stdout};
    json_array(&j, NULL);
    for (int t = 0; t < f->count; t++) {
        char name[TREE_NAME_SIZE];
        json_inline_object(&j, NULL);
        tree_name(name, f, t);
        json_string(&j, "tree", name);
        json_integer(&j, "order", f->trees[t].order);
        json_integer(&j, "density", (long long)f->trees[t].density);
        json_integer(&j, "symmetry", (long long)f->trees[t].symmetry);
        if (l->image) {
            tree_name(name, &l->recoloured, l->image[t]);
            json_string(&j, "recoloured", name);
        }
        json_end(&j);
    }
    json_end(&j);
}

void stiff_list_print(const stiff_forest *f) {
    int width = FLINT_MAX(3 * f->order - 1, 4);
    printf("%6s %5s %8s  %-*s  differential\n", "number", "order", "symmetry", width, "tree");
    for (int t = 0; t < f->count; t++) {
        char name[TREE_NAME_SIZE], differential[TREE_NAME_SIZE];
        stiff_tree_name(name, f, t);
        stiff_tree_differential(differential, f, t);
        printf("%6d %5d %8" PRIu64 "  %-*s  %s\n", t + 1, f->trees[t].order, f->trees[t].symmetry,
               width, name, differential);
    }
}

void stiff_list_print_json(const stiff_forest *f) {
    json j = {.out = stdout};
    json_array(&j, NULL);
    for (int t = 0; t < f->count; t++) {
        char name[TREE_NAME_SIZE];
        stiff_tree_name(name, f, t);
        json_inline_object(&j, NULL);
        json_string(&j, "tree", name);
        json_integer(&j, "order", f->trees[t].order);
        json_integer(&j, "symmetry", (long long)f->trees[t].symmetry);
        json_end(&j);
    }
    json_end(&j);
}
