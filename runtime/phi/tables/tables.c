/* Filling tables, keeping them, and forming rows from them. */
#include "runtime/phi/tables/tables.h"

static size_t entry_doubles(const phi_tables *t) {
    return t->modes.kind == ENTRY_COMPLEX ? 2 : 1;
}

static size_t element_doubles(const phi_tables *t) {
    return t->modes.kind == ENTRY_REAL ? 1 : 2;
}

/* The tables take what the rest of the solver leaves, and further sets what the modes leave. */
phi_tables tables_create(const ode_system *system, const phi_tableau *rows, int least_sets,
                         arena *memory) {
    phi_tables t = {system, rows->rows, .modes = modes_create(system, memory)};
    t.folding = folding_create(rows, t.modes.kind == ENTRY_COMPLEX, memory);
    t.passing = arena_doubles(memory, t.folding.batch * (t.rows + 1));
    t.in_order = arena_take(memory, PHI_BATCH, sizeof *t.in_order);
    t.vectors = arena_take(memory, t.rows + 1, sizeof(const double *));
    const double length = (double)system->space->length,
                 taken = (double)memory->used / sizeof(double);
    const double left =
        larger(floor(SOLVER_VECTORS - taken / length), SOLVER_VECTORS / 8.0) * length;
    const double wanted =
        (double)(t.modes.elements * entry_doubles(&t)) * TABLE_SETS * folding_most_tables(rows);
    const size_t doubles = (size_t)smaller(wanted, larger(left, FREE_DOUBLES));
    double *pool = arena_doubles(memory, doubles);
    if (!pool)
        return t;
    for (uint32_t i = 0; i < PHI_BATCH; i++)
        t.in_order[i] = i;
    const size_t for_mode = t.folding.first_table[t.rows] * entry_doubles(&t);
    modes_find(&t.modes, system, doubles / (least_sets * for_mode), pool);
    const size_t for_set = for_mode * t.modes.count;
    for (; t.set_count < TABLE_SETS && (t.set_count + 1) * for_set <= doubles; t.set_count++)
        t.sets[t.set_count].entries = pool + t.set_count * for_set;
    return t;
}

/* Forms the tables of rows [first, end) for `count` elements of `linear`. */
static void evaluate_batch(const phi_tables *t, const double *linear, const uint32_t *elements,
                           size_t count, int first, int end) {
    double z[2 * PHI_BATCH];
    for (size_t i = 0; i < PHI_BATCH; i++)
        for (size_t part = 0; part < entry_doubles(t); part++)
            z[part * PHI_BATCH + i] =
                t->sets[0].h * linear[elements[i < count ? i : 0] * element_doubles(t) + part];
    folding_evaluate(&t->folding, z, first, end);
}

static int row_tables(const phi_tables *t, int row) {
    return t->folding.first_table[row + 1] - t->folding.first_table[row];
}

/* Copies a row's tables from their batches, mode by mode, with the factor h for an N. */
static void store_row(const phi_tables *t, double *entries, int row, size_t modes) {
    const size_t parts = entry_doubles(t), width = row_tables(t, row) * parts;
    for (int j = t->folding.first_table[row]; j < t->folding.first_table[row + 1]; j++) {
        const double factor = t->folding.sources[j] > 0 ? t->sets[0].h : 1;
        for (size_t part = 0; part < parts; part++, entries++)
            for (size_t i = 0; i < modes; i++)
                entries[i * width] = factor * t->folding.tables[j].out[part * PHI_BATCH + i];
    }
}

static double *row_entries(const phi_tables *t, int row, size_t mode) {
    const size_t before = t->folding.first_table[row] * t->modes.count + mode * row_tables(t, row);
    return t->sets[0].entries + before * entry_doubles(t);
}

static void fill_set(phi_tables *t) {
    for (size_t from = 0; from < t->modes.count; from += PHI_BATCH) {
        const size_t count = t->modes.count - from < PHI_BATCH ? t->modes.count - from : PHI_BATCH;
        evaluate_batch(t, t->system->given->linear, t->modes.first + from, count, 0, t->rows);
        for (int row = 0; row < t->rows; row++)
            store_row(t, row_entries(t, row, from), row, count);
    }
}

/*
 * Equal steps differ by the rounding of t. Tables for another h serve while all such differences
 * together stay at that level.
 */
static bool is_near(const phi_tables *t, double time, double step, double h) {
    const double slack =
        smaller(4 * DBL_EPSILON * (fabs(time) + fabs(step)), SAME_STEP * fabs(step));
    const double gap = step - h;
    return fabs(gap) <= slack && fabs(t->lag + gap) <= larger(slack, fabs(t->lag));
}

void tables_select(phi_tables *t, double time, double h, double nominal) {
    int at = 0;
    while (at < t->set_count - 1 && t->sets[at].h != 0 && !is_near(t, time, h, t->sets[at].h))
        at++;
    const table_set chosen = t->sets[at];
    for (; at > 0; at--)
        t->sets[at] = t->sets[at - 1];
    t->sets[0] = chosen;
    if (!is_near(t, time, h, chosen.h)) {
        t->sets[0].h = is_near(t, time, h, nominal) ? nominal : h;
        fill_set(t);
    }
    t->lag += h - t->sets[0].h;
}

/* The elements whose modes found no room get their entries afresh, a batch at a time. */
double tables_form_row(phi_tables *t, int row, const double *const *vectors, double *out) {
    const size_t doubles = element_doubles(t), elements = t->modes.elements;
    diagonal_sum sum = {t->modes.kind, row_tables(t, row), t->vectors, row_entries(t, row, 0),
                        t->modes.index};
    for (int j = 0; j < sum.count; j++)
        t->vectors[j] = vectors[t->folding.sources[t->folding.first_table[row] + j]];
    double total = diagonal_combine(out, &sum, 0, t->modes.indexed * doubles);
    sum.entries = t->passing;
    sum.index = t->in_order;
    for (size_t from = t->modes.indexed; from < elements; from += PHI_BATCH) {
        const size_t count = elements - from < PHI_BATCH ? elements - from : PHI_BATCH;
        evaluate_batch(t, t->system->given->linear + from * doubles, t->in_order, count, row,
                       row + 1);
        store_row(t, t->passing, row, count);
        total += diagonal_combine(out, &sum, from * doubles, (from + count) * doubles);
    }
    return total;
}

double tables_filling_work(const phi_tables *t) {
    return (double)(t->modes.count * entry_doubles(t)) * PHI_WORK * t->folding.family_count;
}
