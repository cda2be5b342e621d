/* Folding a method's terms into tables. */
#include "runtime/phi/tables/folding.h"

/* Row r may use y and N_0 to N_r. */
EPIRK_LOCAL int folding_most_tables(const phi_tableau *rows) {
    return rows->rows * (rows->rows + 3) / 2;
}

static int compare_folded(const void *left, const void *right) {
    const folded_term *a = left, *b = right;
    if (a->g != b->g)
        return a->g < b->g ? -1 : 1;
    if (a->k != b->k)
        return a->k - b->k;
    return a->table != b->table ? a->table - b->table : a->times_z - b->times_z;
}

/* Until its row is complete, a term's table is its source. */
static void add_folded_term(folding *r, double w, const term *like, int source) {
    r->terms[r->count++] = (folded_term){w, like->g, like->k, source, source == SOURCE_Y};
}

/* Delta^j r is the sum of (-1)^(j - i) binomial(j, i) N_i over i = 0..j. */
static void add_differences(folding *r, const term *t, int j) {
    double weight = t->w;
    for (int i = j; i >= 0; i--) {
        add_folded_term(r, weight, t, i);
        weight = -weight * i / (j - i + 1);
    }
}

/* y + g phi_1(g z) z y is taken as exp(g z) y, which keeps every digit of a mode that decays. */
static void fold_row(folding *r, const phi_tableau *rows, int differenced, int row) {
    folded_term identity = {.w = row <= rows->solution_row, .table = SOURCE_Y};
    for (const term *t = tableau_row(rows, row); t < tableau_row(rows, row + 1); t++) {
        const int j = t->vector - SUM_REMAINDER + 1;
        if (t->vector == SUM_F) {
            add_folded_term(r, t->w, t, 0);
            if (t->k == 1 && t->w == t->g && identity.w == 1 && identity.g == 0)
                identity.g = t->g;
            else
                add_folded_term(r, t->w, t, SOURCE_Y);
        } else if (j > 0 && j <= differenced) {
            add_differences(r, t, j);
        } else if (j > 0) {
            add_folded_term(r, t->w, t, j);
            add_folded_term(r, -t->w, t, 0);
        }
    }
    r->terms[r->count++] = identity;
}

/* Merges like terms from `start` on, and drops those that cancel to rounding. */
static void merge_terms(folding *r, int start) {
    folded_term *const list = r->terms;
    const int end = r->count;
    qsort(list + start, end - start, sizeof *list, compare_folded);
    r->count = start;
    for (int i = start; i < end;) {
        folded_term merged = list[i];
        double size = fabs(merged.w);
        for (i++; i < end && compare_folded(&merged, list + i) == 0; i++) {
            merged.w += list[i].w;
            size += fabs(list[i].w);
        }
        if (fabs(merged.w) > DBL_EPSILON * size)
            list[r->count++] = merged;
    }
}

/* Gives a table to each source that the row uses. y comes last, so it is rounded to only once. */
static void number_tables(folding *r, int row, int start) {
    const int first = r->first_table[row];
    int end = first;
    for (int source = row; source >= SOURCE_Y; source--) {
        int i = start;
        while (i < r->count && r->terms[i].table != source)
            i++;
        if (i < r->count)
            r->sources[end++] = source;
    }
    for (folded_term *each = r->terms + start; each < r->terms + r->count; each++) {
        int table = first;
        while (r->sources[table] != each->table)
            table++;
        each->table = table;
    }
    r->first_table[row + 1] = end;
}

EPIRK_LOCAL folding folding_create(const phi_tableau *rows, int terms, int differenced,
                                   arena *memory) {
    const size_t most = (size_t)terms * (differenced + 2) + rows->rows;
    folding r = {0};
    r.terms = arena_take(memory, most, sizeof *r.terms);
    r.first_table = arena_take(memory, rows->rows + 1, sizeof *r.first_table);
    r.sources = arena_take(memory, folding_most_tables(rows), sizeof *r.sources);
    if (!r.terms || !r.first_table || !r.sources)
        return r;
    r.first_table[0] = 0;
    for (int row = 0; row < rows->rows; row++) {
        const int start = r.count;
        fold_row(&r, rows, differenced, row);
        merge_terms(&r, start);
        number_tables(&r, row, start);
    }
    qsort(r.terms, r.count, sizeof *r.terms, compare_folded);
    return r;
}
