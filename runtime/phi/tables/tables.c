/* Filling tables, keeping them, and forming rows from them. */
#include "runtime/phi/tables/tables.h"

#include "runtime/phi/scalar.h"

static size_t entry_doubles(const phi_tables *t) {
    return t->modes.kind == ENTRY_COMPLEX ? 2 : 1;
}

static size_t element_doubles(const phi_tables *t) {
    return t->modes.kind == ENTRY_REAL ? 1 : 2;
}

static size_t pool_doubles(const phi_tables *t, int tables, const arena *memory) {
    const double length = (double)t->system->space->length;
    const double taken = (double)memory->used / sizeof(double) / length;
    const double vectors = larger(floor(SOLVER_VECTORS - taken), SOLVER_VECTORS / 8.0);
    const double wanted =
        TABLE_SETS * (double)t->modes.elements * (double)entry_doubles(t) * tables;
    return (size_t)smaller(wanted, larger(vectors * length, FREE_DOUBLES));
}

EPIRK_LOCAL phi_tables tables_create(const ode_system *system, const phi_tableau *rows, int terms,
                                     int differenced, int highest, int least_sets, arena *memory) {
    phi_tables t = {system, rows->rows,
                    .folding = folding_create(rows, terms, differenced, memory)};
    t.modes = modes_create(system, memory);
    const size_t batch = PHI_BATCH * entry_doubles(&t);
    t.phi = arena_doubles(memory, batch * (highest + 1));
    t.sums = arena_doubles(memory, batch * folding_most_tables(rows));
    t.passing = arena_doubles(memory, batch * (t.rows + 1));
    t.in_order = arena_take(memory, PHI_BATCH, sizeof *t.in_order);
    t.vectors = arena_take(memory, t.rows + 1, sizeof(const double *));
    const size_t doubles = pool_doubles(&t, folding_most_tables(rows), memory);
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

/* Up to PHI_BATCH values of z = h L, and the tables [first, end) that are wanted for them. */
typedef struct {
    double h, z[2 * PHI_BATCH];
    size_t count;
    int first, end;
} mode_batch;

static void load_batch(const phi_tables *t, mode_batch *c, const double *linear,
                       const uint32_t *elements) {
    const size_t parts = entry_doubles(t);
    memset(c->z, 0, sizeof c->z);
    for (size_t i = 0; i < c->count; i++)
        for (size_t part = 0; part < parts; part++)
            c->z[part * PHI_BATCH + i] = c->h * linear[elements[i] * element_doubles(t) + part];
}

static void add_to_table(phi_tables *t, const mode_batch *c, const folded_term *each) {
    const size_t size = PHI_BATCH * entry_doubles(t);
    const double *phi = t->phi + each->k * size;
    double *sum = t->sums + each->table * size;
    const double w = t->folding.sources[each->table] == SOURCE_Y ? each->w : c->h * each->w;
    if (!each->times_z) {
        for (size_t i = 0; i < size; i += LANES)
            pack_store(sum + i, pack_load(sum + i) + w * pack_load(phi + i));
        return;
    }
    vector_add_product(sum, w, c->z, phi, PHI_BATCH);
    if (t->modes.kind == ENTRY_COMPLEX) {
        vector_add_product(sum, -w, c->z + PHI_BATCH, phi + PHI_BATCH, PHI_BATCH);
        vector_add_product(sum + PHI_BATCH, w, c->z, phi + PHI_BATCH, PHI_BATCH);
        vector_add_product(sum + PHI_BATCH, w, c->z + PHI_BATCH, phi, PHI_BATCH);
    }
}

static bool is_wanted(const mode_batch *c, const folded_term *each) {
    return each->table >= c->first && each->table < c->end;
}

/* Leaves the batch's tables in t->sums. All terms with one g share its phi functions. */
static void sum_tables(phi_tables *t, const mode_batch *c) {
    const size_t size = PHI_BATCH * entry_doubles(t);
    const folded_term *const last = t->folding.terms + t->folding.count;
    memset(t->sums + c->first * size, 0, (c->end - c->first) * size * sizeof(double));
    for (const folded_term *run = t->folding.terms, *end = run; run < last; run = end) {
        int count = 0;
        for (; end < last && end->g == run->g; end++)
            count = is_wanted(c, end) ? end->k + 1 : count;
        if (count > 0)
            phi_batch(t->phi, run->g, c->z, t->modes.kind == ENTRY_COMPLEX, count - 1);
        for (const folded_term *each = run; each < end; each++)
            if (is_wanted(c, each))
                add_to_table(t, c, each);
    }
}

static int row_tables(const phi_tables *t, int row) {
    return t->folding.first_table[row + 1] - t->folding.first_table[row];
}

/* Copies a row's tables from t->sums, mode by mode. */
static void store_row(const phi_tables *t, double *entries, int row, size_t modes) {
    const size_t parts = entry_doubles(t), width = row_tables(t, row) * parts;
    const double *sum = t->sums + t->folding.first_table[row] * parts * PHI_BATCH;
    for (size_t at = 0; at < width; at += parts, sum += parts * PHI_BATCH) {
        for (size_t part = 0; part < parts; part++)
            for (size_t i = 0; i < modes; i++)
                entries[i * width + at + part] = sum[part * PHI_BATCH + i];
    }
}

static double *row_entries(const phi_tables *t, int row, size_t mode) {
    const size_t before = t->folding.first_table[row] * t->modes.count + mode * row_tables(t, row);
    return t->sets[0].entries + before * entry_doubles(t);
}

static void fill_set(phi_tables *t) {
    mode_batch c = {.h = t->sets[0].h, .end = t->folding.first_table[t->rows]};
    for (size_t from = 0; from < t->modes.count; from += PHI_BATCH) {
        c.count = t->modes.count - from < PHI_BATCH ? t->modes.count - from : PHI_BATCH;
        load_batch(t, &c, t->system->given->linear, t->modes.first + from);
        sum_tables(t, &c);
        for (int row = 0; row < t->rows; row++)
            store_row(t, row_entries(t, row, from), row, c.count);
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

EPIRK_LOCAL void tables_select(phi_tables *t, double time, double h, double nominal) {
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
static double form_unindexed(phi_tables *t, int row, diagonal_sum sum, double *out) {
    const size_t doubles = element_doubles(t), elements = t->modes.elements;
    const int *tables = t->folding.first_table + row;
    mode_batch c = {.h = t->sets[0].h, .first = tables[0], .end = tables[1]};
    double total = 0;
    sum.entries = t->passing;
    sum.index = t->in_order;
    for (size_t from = t->modes.indexed; from < elements; from += PHI_BATCH) {
        c.count = elements - from < PHI_BATCH ? elements - from : PHI_BATCH;
        load_batch(t, &c, t->system->given->linear + from * doubles, t->in_order);
        sum_tables(t, &c);
        store_row(t, t->passing, row, c.count);
        total += diagonal_combine(out, &sum, from * doubles, (from + c.count) * doubles);
    }
    return total;
}

EPIRK_LOCAL double tables_form_row(phi_tables *t, int row, const double *const *vectors,
                                   double *out) {
    const int *sources = t->folding.sources + t->folding.first_table[row];
    const diagonal_sum sum = {t->modes.kind, row_tables(t, row), t->vectors, row_entries(t, row, 0),
                              t->modes.index};
    for (int j = 0; j < sum.count; j++)
        t->vectors[j] = vectors[sources[j] - SOURCE_Y];
    const double total = diagonal_combine(out, &sum, 0, t->modes.indexed * element_doubles(t));
    return t->modes.indexed < t->modes.elements ? total + form_unindexed(t, row, sum, out) : total;
}

EPIRK_LOCAL double tables_filling_work(const phi_tables *t) {
    const folded_term *list = t->folding.terms;
    double work = 2.0 * t->folding.count * (double)entry_doubles(t);
    for (int i = 0; i < t->folding.count; i++)
        if (i == 0 || list[i].g != list[i - 1].g)
            work += PHI_WORK * (double)entry_doubles(t);
    return work * (double)t->modes.count;
}
