/* Columns of terms with their Taylor series, and tables. */
#include "runtime/phi/terms.h"

EPIRK_LOCAL double inverse_factorial(int i) {
    /* clang-format off */
    static const double values[SERIES_LENGTH + HIGHEST_K] = {
        1.0, 1.0, 0.5, 0.16666666666666666, 0.041666666666666664, 0.008333333333333333,
        0.001388888888888889, 0.0001984126984126984, 2.48015873015873e-05, 2.7557319223985893e-06,
        2.755731922398589e-07, 2.505210838544172e-08, 2.08767569878681e-09, 1.6059043836821613e-10,
        1.1470745597729725e-11, 7.647163731819816e-13, 4.779477332387385e-14, 2.8114572543455206e-15,
        1.5619206968586225e-16, 8.22063524662433e-18, 4.110317623312165e-19, 1.9572941063391263e-20,
        8.896791392450574e-22, 3.868170170630684e-23, 1.6117375710961184e-24, 6.446950284384474e-26,
        2.4795962632247976e-27, 9.183689863795546e-29, 3.279889237069838e-30, 1.1309962886447716e-31,
        3.7699876288159054e-33, 1.216125041553518e-34, 3.8003907548547434e-36, 1.151633562077195e-37,
        3.387157535521162e-39, 9.67759295863189e-41, 2.6882202662866363e-42, 7.265460179153071e-44,
        1.911963205040282e-45, 4.902469756513544e-47, 1.2256174391283858e-48, 2.9893108271424046e-50,
        7.117406731291439e-52, 1.6552108677421951e-53, 3.7618428812322616e-55, 8.359650847182804e-57,
        1.817315401561479e-58, 3.866628513960594e-60, 8.055476070751236e-62, 1.643974708316579e-63,
        3.287949416633158e-65, 6.446959640457172e-67, 1.2397999308571486e-68, 2.3392451525606576e-70,
        4.331935467704922e-72, 7.876246304918039e-74, 1.4064725544496498e-75, 2.4674957095607893e-77,
        4.254302947518602e-79, 7.2106829618959365e-81, 1.2017804936493226e-82, 1.9701319568021682e-84,
        3.1776321883905942e-86, 5.043860616493007e-88, 7.881032213270323e-90, 1.2124664943492804e-91,
        1.8370704459837581e-93, 2.74189618803546e-95, 4.0322002765227353e-97, 5.843768516699616e-99,
        8.34824073814231e-101, 1.1758085546679308e-102};
    /* clang-format on */
    return values[i];
}

EPIRK_LOCAL column column_create(arena *memory, int capacity, int rows) {
    column c = {.hint.rate = 1};
    c.terms = arena_take(memory, capacity, sizeof(term));
    c.series = arena_doubles(memory, (size_t)rows * SERIES_LENGTH);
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
EPIRK_LOCAL void column_expand(column *c, int length) {
    if (length <= c->expanded)
        return;
    for (int row = c->first_row; row < c->end_row; row++)
        memset(c->series + row * SERIES_LENGTH, 0, length * sizeof(double));
    for (const term *t = c->terms; t < c->terms + c->count; t++) {
        double *series = c->series + t->row * SERIES_LENGTH, power = t->w;
        for (int i = 0; i < length; i++) {
            series[i] += power * inverse_factorial(i + t->k);
            power *= t->g;
        }
    }
    c->expanded = length;
}

EPIRK_LOCAL phi_tableau tableau_create(arena *memory, int rows, int vectors, int terms) {
    phi_tableau tableau = {.rows = rows, .vectors = vectors};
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

EPIRK_LOCAL void tableau_clear(phi_tableau *tableau) {
    memset(tableau->row_start, 0, (tableau->rows + 1) * sizeof *tableau->row_start);
    for (int j = 0; j < tableau->vectors; j++)
        column_clear(tableau->columns + j);
}

EPIRK_LOCAL void tableau_add(phi_tableau *tableau, term added) {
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

EPIRK_LOCAL const term *tableau_run_end(const phi_tableau *tableau, const term *first) {
    const term *end = first, *const row_end = tableau_row(tableau, first->row + 1);
    while (end < row_end && end->g == first->g)
        end++;
    return end;
}
