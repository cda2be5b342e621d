#include "notation/lower/symbols.h"

#include "method/text.h"

void symbols_init(symbol_table *t, method *m, diagnostic *error) {
    *t =
        (symbol_table){m, error, .unknown_capacity = m->unknown_count, .capacity = m->symbol_count};
    t->notes = flint_calloc((size_t)m->symbol_count + 1, sizeof *t->notes);
    for (int i = 0; i < m->symbol_count; i++)
        name_map_add(&t->names, m->symbols[i].name, i);
}

void symbols_clear(symbol_table *t) {
    name_map_clear(&t->names);
    flint_free(t->notes);
}

int symbols_find(const symbol_table *t, const char *name) {
    return name_map_find(&t->names, name);
}

bool symbols_use(symbol_table *t, value *out, const char *name) {
    int index = symbols_find(t, name);
    if (index < 0)
        return false;
    t->m->symbols[index].is_written |= t->notes[index].is_used;
    t->notes[index].is_used = true;
    *out = (value){VALUE_NUMBER, .id = t->m->symbols[index].id};
    return true;
}

static bool is_fresh(const expr_node *node) {
    return node->kind == EXPR_UNKNOWN && !node->text;
}

/* Every fresh unknown will take a name in the end. */
static bool check_room(symbol_table *t, place at) {
    return t->m->symbol_count + t->fresh_unknowns < LIMIT_NAMES ||
           REFUSE(t, at, "there are more constants and unknowns than the limit of %d", LIMIT_NAMES);
}

bool symbols_define(symbol_table *t, const char *name, expr_id id, place at) {
    method *m = t->m;
    expr_node *node = &m->pool.nodes[id];
    bool names_unknown = is_fresh(node);
    if (!names_unknown && !check_room(t, at))
        return false;
    if (names_unknown)
        node->text = text_copy(name);
    t->fresh_unknowns -= names_unknown;
    name_map_add(&t->names, name, m->symbol_count);
    int capacity = t->capacity;
    t->notes = array_grow(t->notes, m->symbol_count, &capacity, sizeof *t->notes);
    m->symbols = array_grow(m->symbols, m->symbol_count, &t->capacity, sizeof *m->symbols);
    t->notes[m->symbol_count] = (symbol_note){at, false};
    m->symbols[m->symbol_count++] = (method_symbol){text_copy(name), id, !names_unknown};
    return true;
}

void symbols_name_unknown(symbol_table *t, expr_id id, const char *name) {
    const expr_node *node = &t->m->pool.nodes[id];
    if (is_fresh(node) && symbols_find(t, name) < 0 &&
        symbols_define(t, name, id, (place){node->line, node->column}))
        t->notes[t->m->symbol_count - 1].is_used = true;
}

bool symbols_add_unknown(symbol_table *t, value *out, place at) {
    method *m = t->m;
    expr_recipe recipe = {.kind = EXPR_UNKNOWN, .line = at.line, .column = at.column};
    *out = (value){VALUE_NUMBER, at,
                   .id = check_room(t, at) ? expr_add(&m->pool, recipe, t->error) : EXPR_NONE};
    if (out->id == EXPR_NONE)
        return false;
    m->unknowns = array_grow(m->unknowns, m->unknown_count, &t->unknown_capacity, sizeof(expr_id));
    m->unknowns[m->unknown_count++] = out->id;
    t->fresh_unknowns++;
    return true;
}

static bool *mark_used_nodes(const method *m) {
    bool *used = flint_calloc((size_t)m->pool.count + 1, sizeof *used);
    for (int i = 0; i < method_row_count(m); i++)
        for (int j = 0; j < m->rows[i].count; j++)
            used[m->rows[i].terms[j].w] = used[m->rows[i].terms[j].g] = true;
    for (int i = 0; i < m->symbol_count; i++)
        used[m->symbols[i].id] = true;
    expr_mark_operands(used, &m->pool);
    return used;
}

bool symbols_finish(symbol_table *t) {
    method *m = t->m;
    bool *used = mark_used_nodes(m);
    expr_id *unused = flint_calloc((size_t)m->unknown_count + 1, sizeof *unused);
    const char **ones = flint_calloc((size_t)m->unknown_count + 1, sizeof *ones);
    int count = 0;
    for (int i = 0, serial = 1; i < m->unknown_count; i++) {
        expr_id id = m->unknowns[i];
        if (!used[id]) {
            unused[count] = id;
            ones[count++] = "1";
        }
        while (used[id] && is_fresh(&m->pool.nodes[id])) {
            method_label name;
            snprintf(name.text, sizeof name.text, "u%d", serial++);
            symbols_name_unknown(t, id, name.text);
        }
    }
    bool ok = count == 0 || method_set_numbers(m, unused, ones, count, t->error);
    flint_free(used);
    flint_free(unused);
    flint_free(ones);
    return ok;
}
