/* Folding a method's terms into tables. */
#include "runtime/phi/tables/recipe.h"

/* Row r may use y and N_0 to N_r. */
EPIRK_LOCAL int recipe_most_tables(const plan *p) {
    return p->rows * (p->rows + 3) / 2;
}

static int compare_ingredients(const void *left, const void *right) {
    const ingredient *a = left, *b = right;
    if (a->g != b->g)
        return a->g < b->g ? -1 : 1;
    if (a->k != b->k)
        return a->k - b->k;
    return a->table != b->table ? a->table - b->table : a->times_z - b->times_z;
}

/* Until its row is complete, an ingredient's table is its source. */
static void add_ingredient(recipe *r, double w, const term *like, int source) {
    r->ingredients[r->count++] = (ingredient){w, like->g, like->k, source, source == SOURCE_Y};
}

/* Delta^j r is the sum of (-1)^(j - i) binomial(j, i) N_i over i = 0..j. */
static void add_differences(recipe *r, const term *t) {
    double weight = t->w;
    for (int i = t->vector; i >= 0; i--) {
        add_ingredient(r, weight, t, i);
        weight = -weight * i / (t->vector - i + 1);
    }
}

/* y + g phi_1(g z) z y is taken as exp(g z) y, which keeps every digit of a mode that decays. */
static void add_terms(recipe *r, const plan *p, int row) {
    ingredient identity = {.w = row <= p->solution_row, .table = SOURCE_Y};
    for (const term *t = plan_row(p, row); t < plan_row(p, row + 1); t++) {
        if (t->vector == EPIRK_HF) {
            add_ingredient(r, t->w, t, 0);
            if (t->k == 1 && t->w == t->g && identity.w == 1 && identity.g == 0)
                identity.g = t->g;
            else
                add_ingredient(r, t->w, t, SOURCE_Y);
        } else if (t->vector <= p->differenced) {
            add_differences(r, t);
        } else if (t->vector != p->drift) {
            add_ingredient(r, t->w, t, t->vector);
            add_ingredient(r, -t->w, t, 0);
        }
    }
    r->ingredients[r->count++] = identity;
}

/* Merges like ingredients from `start` on, and drops those that cancel to rounding. */
static void merge_ingredients(recipe *r, int start) {
    ingredient *const list = r->ingredients;
    const int end = r->count;
    qsort(list + start, end - start, sizeof *list, compare_ingredients);
    r->count = start;
    for (int i = start; i < end;) {
        ingredient merged = list[i];
        double size = fabs(merged.w);
        for (i++; i < end && compare_ingredients(&merged, list + i) == 0; i++) {
            merged.w += list[i].w;
            size += fabs(list[i].w);
        }
        if (fabs(merged.w) > DBL_EPSILON * size)
            list[r->count++] = merged;
    }
}

/* Gives a table to each source that the row uses. y comes last, so it is rounded to only once. */
static void number_tables(recipe *r, int row, int start) {
    const int first = r->first_table[row];
    int end = first;
    for (int source = row; source >= SOURCE_Y; source--) {
        int i = start;
        while (i < r->count && r->ingredients[i].table != source)
            i++;
        if (i < r->count)
            r->sources[end++] = source;
    }
    for (ingredient *each = r->ingredients + start; each < r->ingredients + r->count; each++) {
        int table = first;
        while (r->sources[table] != each->table)
            table++;
        each->table = table;
    }
    r->first_table[row + 1] = end;
}

EPIRK_LOCAL recipe recipe_create(const plan *p, arena *memory) {
    const size_t most = (size_t)p->max_terms * (p->differenced + 2) + p->rows;
    recipe r = {0};
    r.ingredients = arena_take(memory, most, sizeof *r.ingredients);
    r.first_table = arena_take(memory, p->rows + 1, sizeof *r.first_table);
    r.sources = arena_take(memory, recipe_most_tables(p), sizeof *r.sources);
    if (!r.ingredients || !r.first_table || !r.sources)
        return r;
    r.first_table[0] = 0;
    for (int row = 0; row < p->rows; row++) {
        const int start = r.count;
        add_terms(&r, p, row);
        merge_ingredients(&r, start);
        number_tables(&r, row, start);
    }
    qsort(r.ingredients, r.count, sizeof *r.ingredients, compare_ingredients);
    return r;
}
