/* Columns of terms with their Taylor series, and tables. */
#include "runtime/phi/terms.h"

column column_create(arena *memory, int capacity, int rows) {
    column c = {.hint.rate = 1};
    c.terms = arena_take(memory, capacity, sizeof(term));
    c.series = arena_doubles(memory, (size_t)rows * SERIES_LENGTH);
    return c;
}

void column_clear(column *c) {
    c->count = c->first_row = c->end_row = c->lowest = c->highest = c->expanded = 0;
    c->reach = c->weight = 0;
}

void column_add(column *c, double w, int k, double g, int row) {
    if (w == 0)
        return;
    if (c->count == 0 || row < c->first_row)
        c->first_row = row;
    if (row >= c->end_row)
        c->end_row = row + 1;
    if (c->count == 0 || k < c->lowest)
        c->lowest = k;
    if (k > c->highest)
        c->highest = k;
    c->reach = larger(c->reach, fabs(g));
    c->weight += fabs(w) * inverse_factorial(k);
    c->expanded = 0;
    for (term *t = c->terms; t < c->terms + c->count; t++) {
        if (t->row == row && t->k == k && t->g == g) {
            t->w += w;
            return;
        }
    }
    c->terms[c->count++] = (term){.w = w, .g = g, .k = k, .row = row};
}

/* Coefficient i of a row is the sum of w g^i / (i + k)! over its terms. */
void column_expand(column *c, int length) {
    if (length <= c->expanded)
        return;
    for (int row = c->first_row; row < c->end_row; row++)
        memset(c->series + row * SERIES_LENGTH, 0, length * sizeof(double));
    for (const term *t = c->terms; t < c->terms + c->count; t++) {
        double *series = c->series + t->row * SERIES_LENGTH, value = t->w * inverse_factorial(t->k);
        for (int i = 0; i < length; i++) {
            series[i] += value;
            value *= t->g / (i + t->k + 1);
        }
    }
    c->expanded = length;
}

phi_tableau tableau_create(arena *memory, int rows, int vectors, int terms) {
    phi_tableau tableau = {.rows = rows, .vectors = vectors, .capacity = terms};
    tableau.terms = arena_take(memory, terms, sizeof(term));
    tableau.row_start = arena_take(memory, rows + 1, sizeof(int));
    tableau.columns = arena_take(memory, vectors, sizeof(column));
    for (int j = 0; j < vectors; j++) {
        const column empty = column_create(memory, terms, rows);
        if (tableau.columns)
            tableau.columns[j] = empty;
    }
    if (tableau.row_start && tableau.columns)
        tableau_clear(&tableau);
    return tableau;
}

void tableau_clear(phi_tableau *tableau) {
    memset(tableau->row_start, 0, (tableau->rows + 1) * sizeof *tableau->row_start);
    for (int j = 0; j < tableau->vectors; j++)
        column_clear(tableau->columns + j);
}

void tableau_add(phi_tableau *tableau, term added) {
    term *at = tableau->terms + tableau->row_start[added.row + 1];
    for (; at > tableau_row(tableau, added.row); at--) {
        if (at[-1].g < added.g || (at[-1].g == added.g && at[-1].k <= added.k))
            break;
        *at = at[-1];
    }
    *at = added;
    for (int row = added.row + 1; row <= tableau->rows; row++)
        tableau->row_start[row]++;
    column_add(tableau->columns + added.vector, added.w, added.k, added.g, added.row);
    if (added.vector == SUM_F && added.g != 0)
        tableau_add(tableau, (term){added.w * added.g, added.g, added.k + 1, SUM_DRIFT, added.row});
}

const term *tableau_run_end(const phi_tableau *tableau, const term *first) {
    const term *end = first, *const row_end = tableau_row(tableau, first->row + 1);
    while (end < row_end && end->g == first->g)
        end++;
    return end;
}
