#include "solver/verify/ties.h"

#include <stdlib.h>

enum { SORTING_PRECISION = 512 };

typedef struct {
    expr_id id; /* EXPR_NONE for zero */
    arb_t value;
} argument;

typedef struct {
    argument *items;
    int count;
} argument_list;

static int compare_arguments(const void *left, const void *right) {
    const argument *a = left, *b = right;
    int by_value = arf_cmp(arb_midref(a->value), arb_midref(b->value));
    return by_value != 0 ? by_value : a->id - b->id;
}

static void list_arguments(argument_list *list, const method *m) {
    bool *is_g = flint_calloc((size_t)m->pool.count + 1, sizeof *is_g);
    for (int row = 0; row < method_row_count(m); row++) {
        for (int i = 0; i < m->rows[row].count; i++)
            is_g[m->rows[row].terms[i].g] = true;
    }
    *list = (argument_list){flint_malloc(((size_t)m->pool.count + 1) * sizeof(argument)), 0};
    for (expr_id id = EXPR_NONE; id < m->pool.count; id++) {
        if (id != EXPR_NONE && (!is_g[id] || m->pool.nodes[id].has_unknown))
            continue;
        argument *added = &list->items[list->count++];
        added->id = id;
        arb_init(added->value);
        if (id != EXPR_NONE)
            expr_get_arb(added->value, &m->pool, id, SORTING_PRECISION);
    }
    qsort(list->items, (size_t)list->count, sizeof(argument), compare_arguments);
    flint_free(is_g);
}

static value_id difference(recording *r, expr_id a, expr_id b) {
    return program_sub(&r->program, a == EXPR_NONE ? VALUE_ZERO : r->values[a],
                       b == EXPR_NONE ? VALUE_ZERO : r->values[b]);
}

/* Condition i is the gap below argument i. */
static value_id *record_gaps(int *count, recording *r, void *user) {
    const argument_list *list = user;
    value_id *gaps = flint_calloc((size_t)(*count = list->count), sizeof *gaps);
    for (int i = 1; i < list->count; i++)
        gaps[i] = difference(r, list->items[i].id, list->items[i - 1].id);
    return gaps;
}

expr_id *ties_new(const method *m, tolerance limit) {
    expr_id *ties = flint_malloc(((size_t)m->pool.count + 1) * sizeof *ties);
    for (expr_id id = 0; id < m->pool.count; id++)
        ties[id] = id;
    argument_list list;
    list_arguments(&list, m);
    residual *gaps = residuals_of(m, record_gaps, &list, limit);
    for (int first = 0, end = 1; gaps && first < list.count; first = end++) {
        expr_id earliest = list.items[first].id;
        for (; end < list.count && gaps[end].holds; end++)
            earliest = FLINT_MIN(earliest, list.items[end].id);
        for (int i = first; i < end; i++) {
            if (list.items[i].id != EXPR_NONE)
                ties[list.items[i].id] = earliest;
        }
    }
    for (int i = 0; i < list.count; i++)
        arb_clear(list.items[i].value);
    flint_free(list.items);
    flint_free(gaps);
    return ties;
}

value_id *ties_record(int *count, recording *r, const expr_id *ties) {
    value_id *differences = flint_malloc(((size_t)r->method->pool.count + 1) * sizeof(value_id));
    *count = 0;
    for (expr_id id = 0; id < r->method->pool.count; id++) {
        differences[*count] = difference(r, id, ties[id]);
        *count += differences[*count] != VALUE_ZERO;
    }
    return differences;
}
