#include "bseries/stiff/series.h"

#include "method/text.h"

#include <string.h>

/* Values worked out in one series, for each operation that the program may hold. */
enum { SIZE_PER_OPERATION = 16 };

/* The coefficients of all rows for one choice of a table for each node. */
typedef struct {
    int tables[STIFF_MAX_NODES];
    complex_value *rows;
} slice;

/* Slices that are zero in every row are left out. */
struct stiff_slices {
    slice *items;
    int count, capacity;
    bool known;
};

static int row_count(const stiff_series *s) {
    return method_row_count(s->recording->method);
}

static void slices_clear(stiff_slices *list) {
    for (int i = 0; i < list->count; i++)
        flint_free(list->items[i].rows);
    flint_free(list->items);
}

static void slices_add(stiff_slices *list, stiff_series *s, const slice *added) {
    int rows = row_count(s), row = 0;
    line_program *p = &s->recording->program;
    s->size += rows;
    p->full = p->full || s->size > (double)SIZE_PER_OPERATION * p->limit;
    while (row < rows && complex_is_zero(added->rows[row]))
        row++;
    if (row == rows)
        return;
    size_t bytes = (size_t)rows * sizeof *added->rows;
    list->items = array_grow(list->items, list->count, &list->capacity, sizeof *list->items);
    list->items[list->count] = *added;
    list->items[list->count++].rows = memcpy(flint_malloc(bytes), added->rows, bytes);
}

static void add_condition(stiff_conditions *out, const slice *from, int t, int row) {
    if (!out || complex_is_zero(from->rows[row]))
        return;
    out->items = array_grow(out->items, out->count, &out->capacity, sizeof *out->items);
    stiff_condition *c = &out->items[out->count++];
    *c = (stiff_condition){.value = from->rows[row], .tree = t, .row = row};
    memcpy(c->tables, from->tables, sizeof c->tables);
}

static const stiff_slices *stage_slices(stiff_series *s, int t);

/* The products of the children's coefficients: h r(Y_j) at t, for the stages that are `wanted`. */
static stiff_slices remainder_slices(stiff_series *s, int t, const bool *wanted) {
    line_program *p = &s->recording->program;
    int rows = row_count(s), nodes = 1;
    complex_value values[LIMIT_STAGES + 1] = {{0}};
    slice product = {.rows = values};
    for (int j = 0; j < rows; j++)
        values[j].re = wanted[j] ? VALUE_ONE : VALUE_ZERO;
    stiff_slices products = {0};
    slices_add(&products, s, &product);
    for (int n = 0; n < s->trees->trees[t].children; n++) {
        int child = stiff_children(s->trees, t)[n], added = s->trees->trees[child].nodes;
        const stiff_slices *factors = stage_slices(s, child);
        stiff_slices longer = {0};
        for (int a = 0; a < products.count; a++) {
            memcpy(product.tables, products.items[a].tables, sizeof product.tables);
            for (int b = 0; b < factors->count && !p->full; b++) {
                memcpy(product.tables + nodes, factors->items[b].tables, added * sizeof(int));
                for (int j = 0; j < rows; j++)
                    values[j] =
                        complex_mul(p, products.items[a].rows[j], factors->items[b].rows[j]);
                slices_add(&longer, s, &product);
            }
        }
        slices_clear(&products);
        products = longer;
        nodes += added;
    }
    return products;
}

/* Sets rows [first, end) of `out` from one table and the remainders, which may be NULL for zero. */
static void apply_table(complex_value *out, stiff_series *s, const stiff_table *table, int t,
                        const slice *remainders, int first, int end) {
    line_program *p = &s->recording->program;
    value_id multinomial = s->trees->trees[t].nodes > 1
                               ? VALUE_ZERO
                               : program_fraction(p, -(slong)stiff_multinomial(s->trees, t), 1);
    for (int row = first; row < end; row++)
        out[row] = complex_scale(p, multinomial,
                                 table->drifts[row * table->order + s->trees->trees[t].order - 1]);
    for (int i = 0; remainders && i < table->count && table->entries[i].row < end; i++) {
        const table_entry *e = &table->entries[i];
        if (e->row >= first)
            out[e->row] =
                complex_add(p, out[e->row], complex_mul(p, e->value, remainders->rows[e->stage]));
    }
    s->size += table->count / 8.0;
}

/* The coefficients of a node in rows [first, end), with `count` tables numbered from `number`. */
static stiff_slices node_slices(stiff_series *s, int t, const stiff_table *tables, int number,
                                int count, int first, int end) {
    bool wanted[LIMIT_STAGES + 1] = {false};
    for (const stiff_table *table = tables; table < tables + count; table++) {
        for (int i = 0; i < table->count; i++)
            wanted[table->entries[i].stage] |=
                table->entries[i].row >= first && table->entries[i].row < end;
    }
    stiff_slices remainders = remainder_slices(s, t, wanted), out = {0};
    complex_value values[LIMIT_STAGES + 1] = {{0}};
    for (int n = 0; n < count; n++) {
        for (int i = 0; i < FLINT_MAX(remainders.count, 1) && !s->recording->program.full; i++) {
            const slice *from = remainders.count > 0 ? &remainders.items[i] : NULL;
            slice made = from ? *from : (slice){.rows = NULL};
            made.tables[0] = number + n;
            made.rows = values;
            apply_table(values, s, tables + n, t, from, first, end);
            slices_add(&out, s, &made);
        }
    }
    slices_clear(&remainders);
    return out;
}

static stiff_slices row_slices(stiff_series *s, int t, int first, int end) {
    if (s->trees->trees[t].children > 0)
        return s->choices
                   ? node_slices(s, t, s->tables + s->choices[t], s->choices[t], 1, first, end)
                   : node_slices(s, t, s->tables, 0, s->table_count, first, end);
    complex_value values[LIMIT_STAGES + 1] = {{0}};
    recording *r = s->recording;
    int m = s->trees->trees[t].order;
    for (int row = first; row < end; row++) {
        values[row].re = step_kind_of(r)->leaf(r, row, m);
        if (row >= r->method->stages - 1) /* a solution, less the exact one */
            values[row].re =
                program_sub(&r->program, values[row].re, recording_inverse_factorial(r, m));
    }
    stiff_slices out = {0};
    slices_add(&out, s, &(slice){.rows = values});
    return out;
}

static const stiff_slices *stage_slices(stiff_series *s, int t) {
    if (!s->of_trees)
        s->of_trees = flint_calloc((size_t)s->trees->count, sizeof *s->of_trees);
    stiff_slices *kept = &s->of_trees[t];
    if (kept->known)
        return kept;
    int stages = s->recording->method->stages - 1;
    const stiff_tree *node = &s->trees->trees[t];
    stiff_slices all = row_slices(s, t, 0, stages);
    for (int i = 0; i < all.count; i++) {
        for (int row = 0; s->levels && node->children > 0 && row < stages; row++) {
            if (node->order > s->levels[row])
                continue;
            add_condition(s->assumed, &all.items[i], t, row);
            all.items[i].rows[row] = (complex_value){0};
        }
        slices_add(kept, s, &all.items[i]);
    }
    slices_clear(&all);
    kept->known = true;
    return kept;
}

void stiff_series_add(stiff_conditions *out, stiff_series *s, int t, solution_kind solution,
                      const stiff_table *at_zero) {
    int row = s->recording->method->stages - (solution == SOLUTION_MAIN);
    stiff_slices slices = at_zero && s->trees->trees[t].children > 0
                              ? node_slices(s, t, at_zero, TABLE_AT_ZERO, 1, row, row + 1)
                              : row_slices(s, t, row, row + 1);
    for (int i = 0; i < slices.count; i++)
        add_condition(out, &slices.items[i], t, row);
    slices_clear(&slices);
}

void stiff_series_clear(stiff_series *s) {
    for (int t = 0; s->of_trees && t < s->trees->count; t++)
        slices_clear(&s->of_trees[t]);
    flint_free(s->of_trees);
    s->of_trees = NULL;
}
