/* The constants and unknowns of a method file. */
#include "notation/lower/reader.h"

#include "method/text.h"
#include "notation/scan/words.h"

void symbols_index(reader *r) {
    r->symbol_capacity = r->m->symbol_count;
    r->unknown_capacity = r->m->unknown_count;
    for (int i = 0; i < r->m->symbol_count; i++)
        name_map_add(&r->symbol_names, r->m->symbols[i].name, i);
}

method_symbol *symbols_find(const reader *r, const char *name) {
    int index = name_map_find(&r->symbol_names, name);
    return index < 0 ? NULL : &r->m->symbols[index];
}

static void add_symbol(reader *r, const char *name, expr_id id, place at) {
    method *m = r->m;
    r->symbol_at[m->symbol_count] = at;
    name_map_add(&r->symbol_names, name, m->symbol_count);
    m->symbols = array_grow(m->symbols, m->symbol_count, &r->symbol_capacity, sizeof *m->symbols);
    m->symbols[m->symbol_count++] = (method_symbol){text_copy(name), id, false};
}

static bool is_fresh(const expr_node *node) {
    return node->kind == EXPR_UNKNOWN && !node->text;
}

/* Every fresh unknown will take a name in the end. */
static bool check_room(reader *r, place at) {
    return r->m->symbol_count + r->fresh_unknowns < LIMIT_NAMES ||
           REFUSE(r, at, "there are more constants and unknowns than the limit of %d", LIMIT_NAMES);
}

void symbols_name_unknown(reader *r, expr_id id, const char *name) {
    expr_node *node = &r->m->pool.nodes[id];
    if (!is_fresh(node) || symbols_find(r, name))
        return;
    node->text = text_copy(name);
    r->fresh_unknowns--;
    add_symbol(r, name, id, (place){node->line, node->column});
    r->symbol_used[r->m->symbol_count - 1] = true;
}

bool symbols_check_name(reader *r, const char *name, place at) {
    if (word_is_reserved(name) || word_is_declaration(name) ||
        settings_find(name) < SETTING_STIFF_ORDER || word_index(name, "y") >= 0 ||
        word_is(name, "ynew") || word_is(name, "yhat"))
        return REFUSE(r, at, "%s has a meaning of its own; choose another name", name);
    const method_symbol *earlier = symbols_find(r, name);
    const definition *named = definitions_find(r, name);
    if (earlier || (named && named->value.kind != VALUE_NONE))
        return REFUSE(r, at, "%s is already defined on line %d", name,
                      earlier ? r->symbol_at[earlier - r->m->symbols].line : named->value.at.line);
    return true;
}

bool symbols_define(reader *r, const char *name, expr_id id, place at) {
    if (!symbols_check_name(r, name, at))
        return false;
    expr_node *node = &r->m->pool.nodes[id];
    bool names_unknown = is_fresh(node);
    if (!names_unknown && !check_room(r, at))
        return false;
    if (names_unknown)
        node->text = text_copy(name);
    r->fresh_unknowns -= names_unknown;
    add_symbol(r, name, id, at);
    r->m->symbols[r->m->symbol_count - 1].is_written = !names_unknown;
    return true;
}

bool symbols_add_fresh_unknown(reader *r, value *out, place at) {
    method *m = r->m;
    expr_recipe recipe = {.kind = EXPR_UNKNOWN, .line = at.line, .column = at.column};
    if (!check_room(r, at) || !value_set_node(r, out, recipe))
        return false;
    m->unknowns = array_grow(m->unknowns, m->unknown_count, &r->unknown_capacity, sizeof(expr_id));
    m->unknowns[m->unknown_count++] = out->id;
    r->fresh_unknowns++;
    return true;
}

bool symbols_declare_unknown(reader *r, const char *name, place at) {
    value unknown = {0};
    return symbols_add_fresh_unknown(r, &unknown, at) && symbols_define(r, name, unknown.id, at);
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

bool symbols_finish(reader *r) {
    method *m = r->m;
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
            symbols_name_unknown(r, id, name.text);
        }
    }
    bool ok = count == 0 || method_set_numbers(m, unused, ones, count, r->error);
    flint_free(used);
    flint_free(unused);
    flint_free(ones);
    return ok;
}
