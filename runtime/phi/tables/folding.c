/* Folding a method's terms into tables. */
#include "runtime/phi/tables/folding.h"

static const double *find_function(folding *f, double g, int k, bool times_z) {
    phi_family *family = f->families;
    while (family < f->families + f->family_count && family->g != g)
        family++;
    f->family_count += family == f->families + f->family_count;
    family->g = g;
    family->top = k > family->top ? k : family->top;
    family->top_times_z = times_z && k > family->top_times_z ? k : family->top_times_z;
    return family->values + (k + times_z * (f->highest + 1)) * f->batch;
}

/* The weight of N_i in a vector. Delta^j r is the sum of (-1)^(j - i) binomial(j, i) N_i. */
static double weight_in(int vector, int differenced, int i) {
    const int j = vector - SUM_REMAINDER + 1;
    double weight = 1;
    if (vector == SUM_F || vector == SUM_DRIFT || i > j)
        return vector == SUM_F && i == 0;
    if (j > differenced)
        return (i == j) - (i == 0);
    for (int above = j; above > i; above--)
        weight = -weight * above / (j - above + 1);
    return weight;
}

/* Like terms are neighbours. Those that cancel to rounding are dropped. */
static void fold_slope(folding *f, const phi_tableau *rows, int row, int i, combination *table) {
    const term *const end = tableau_row(rows, row + 1);
    for (const term *like = tableau_row(rows, row), *t = like; like < end; like = t) {
        double sum = 0, size = 0;
        for (; t < end && t->g == like->g && t->k == like->k; t++) {
            sum += t->w * weight_in(t->vector, rows->differenced, i);
            size += fabs(t->w * weight_in(t->vector, rows->differenced, i));
        }
        if (fabs(sum) > DBL_EPSILON * size)
            combination_add(table, sum, find_function(f, like->g, like->k, false));
    }
}

/* y + g phi_1(g z) z y is taken as exp(g z) y, which keeps every digit of a mode that decays. */
static void fold_state(folding *f, const phi_tableau *rows, int row, combination *table) {
    const bool has_y = row <= rows->solution_row;
    double g = 0;
    for (const term *t = tableau_row(rows, row); t < tableau_row(rows, row + 1); t++)
        if (t->vector == SUM_F && has_y && g == 0 && t->k == 1 && t->w == t->g)
            g = t->g;
        else if (t->vector == SUM_F)
            combination_add(table, t->w, find_function(f, t->g, t->k, true));
    if (has_y)
        combination_add(table, 1, find_function(f, g, 0, false));
}

/* y comes last in a row, so that it is rounded to only once. */
folding folding_create(const phi_tableau *rows, bool is_complex, arena *memory) {
    folding f = {.batch = (size_t)PHI_BATCH * (1 + is_complex), .highest = rows->highest};
    const size_t most = folding_most_tables(rows), family = f.batch * 2 * (f.highest + 1);
    combination room = combination_create(memory, (size_t)rows->capacity * (rows->rows + 2) + most);
    double *values = arena_doubles(memory, family * (rows->distinct + 1));
    room.out = arena_doubles(memory, f.batch * most);
    f.families = arena_take(memory, rows->distinct + 1, sizeof *f.families);
    f.tables = arena_take(memory, most, sizeof *f.tables);
    f.sources = arena_take(memory, most, sizeof *f.sources);
    f.first_table = arena_take(memory, rows->rows + 1, sizeof *f.first_table);
    if (!f.families || !f.tables || !f.sources || !f.first_table)
        return f;
    for (int i = 0; i <= rows->distinct; i++)
        f.families[i] = (phi_family){0, -1, -1, values + i * family};
    int count = f.first_table[0] = 0;
    for (int row = 0; row < rows->rows; f.first_table[++row] = count)
        for (int source = row + 1; source >= 0; source--) {
            if (source > 0)
                fold_slope(&f, rows, row, source - 1, &room);
            else
                fold_state(&f, rows, row, &room);
            if (room.count == 0)
                continue;
            f.sources[count] = source;
            f.tables[count++] = room;
            room = (combination){room.out + f.batch, room.vectors + room.count,
                                 room.weights + room.count, 0};
        }
    return f;
}

void folding_evaluate(const folding *f, const double *z, int first, int end) {
    const bool is_complex = f->batch > PHI_BATCH;
    for (const phi_family *family = f->families; family < f->families + f->family_count; family++) {
        phi_batch(family->values, family->g, z, is_complex, family->top);
        for (int k = 0; k <= family->top_times_z; k++) {
            const double *phi = family->values + k * f->batch;
            double *out = family->values + (k + f->highest + 1) * f->batch;
            for (size_t i = 0, j = PHI_BATCH; i < PHI_BATCH; i++, j++) {
                out[i] = z[i] * phi[i] - (is_complex ? z[j] * phi[j] : 0);
                if (is_complex)
                    out[j] = z[i] * phi[j] + z[j] * phi[i];
            }
        }
    }
    vector_combine(f->tables + f->first_table[first], f->first_table[end] - f->first_table[first],
                   f->batch);
}
