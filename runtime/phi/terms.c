/* Columns of terms and their Taylor series. */
#include "runtime/phi/terms.h"

EPIRK_LOCAL column column_create(arena *memory, int capacity, int rows,
                                 const double *inverse_factorial) {
    column c = {0};
    c.terms = arena_take(memory, capacity, sizeof(term));
    c.series = arena_doubles(memory, (size_t)rows * SERIES_LENGTH);
    c.inverse_factorial = inverse_factorial;
    return c;
}

EPIRK_LOCAL void column_clear(column *c) {
    c->count = c->first_row = c->end_row = c->lowest = c->highest = c->expanded = 0;
    c->reach = c->weight = 0;
}

EPIRK_LOCAL void column_add(column *c, double w, int k, double g, int row) {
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
    c->weight += fabs(w) * c->inverse_factorial[k];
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
EPIRK_LOCAL void column_expand(column *c, int length) {
    if (length <= c->expanded)
        return;
    if (c->expanded > 0) /* a series that grows once tends to grow again */
        length = clamp_int(length + 8, 1, SERIES_LENGTH);
    for (int row = c->first_row; row < c->end_row; row++)
        memset(c->series + row * SERIES_LENGTH, 0, length * sizeof(double));
    for (const term *t = c->terms; t < c->terms + c->count; t++) {
        double *series = c->series + t->row * SERIES_LENGTH, power = t->w;
        for (int i = 0; i < length; i++) {
            series[i] += power * c->inverse_factorial[i + t->k];
            power *= t->g;
        }
    }
    c->expanded = length;
}
