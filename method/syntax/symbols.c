/* The names of a method file: constants, unknowns, and the phi functions and vectors of a stage. */
#include "method/syntax/reader.h"

#include "method/syntax/words.h"
#include "method/text.h"

#include <string.h>

static void add_symbol(reader *r, const char *name, expr_id id, place at) {
    method *m = r->m;
    r->symbol_at[m->symbol_count] = at;
    m->symbols = array_grow(m->symbols, m->symbol_count, &r->symbol_capacity, sizeof *m->symbols);
    m->symbols[m->symbol_count++] = (method_symbol){text_copy(name), id, false};
}

static bool is_fresh(const expr_node *node) {
    return node->kind == EXPR_UNKNOWN && !node->text;
}

/* Every fresh unknown will take a name in the end. */
static bool check_room(reader *r, place at) {
    int count = r->m->symbol_count;
    for (int i = 0; i < r->m->unknown_count; i++)
        count += is_fresh(&r->m->pool.nodes[r->m->unknowns[i]]);
    return count < LIMIT_NAMES ||
           REFUSE(r, at, "there are more constants and unknowns than the limit of %d", LIMIT_NAMES);
}

void symbols_name_unknown(reader *r, expr_id id, const char *name) {
    expr_node *node = &r->m->pool.nodes[id];
    if (!is_fresh(node) || method_find_symbol(r->m, name))
        return;
    node->text = text_copy(name);
    add_symbol(r, name, id, (place){node->line, node->column});
    r->symbol_used[r->m->symbol_count - 1] = true;
}

bool symbols_define(reader *r, const char *name, expr_id id, place at) {
    if (word_is_reserved(name) || word_is_declaration(name) ||
        settings_find(name) < SETTING_STIFF_ORDER || word_index(name, "y") >= 0 ||
        word_is(name, "ynew") || word_is(name, "yhat"))
        return REFUSE(r, at, "%s has a meaning of its own; choose another name", name);
    const method_symbol *earlier = method_find_symbol(r->m, name);
    if (earlier)
        return REFUSE(r, at, "%s is already defined on line %d", name,
                      r->symbol_at[earlier - r->m->symbols].line);
    expr_node *node = &r->m->pool.nodes[id];
    bool names_unknown = is_fresh(node);
    if (!names_unknown && !check_room(r, at))
        return false;
    if (names_unknown)
        node->text = text_copy(name);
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
    expr_id unused[LIMIT_NAMES];
    const char *ones[LIMIT_NAMES];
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
    flint_free(used);
    return count == 0 || method_set_numbers(m, unused, ones, count, r->error);
}

static bool look_up_reserved(reader *r, value *out, const char *name, place at) {
    int phi = word_index(name, "phi");
    int remainder = word_index(name, "hr");
    int difference = word_index(name, "hd");
    if (phi > LIMIT_PHI)
        return REFUSE(r, at, "%s is beyond the limit of phi%d", name, LIMIT_PHI);
    if (remainder == 0 || difference == 0)
        return REFUSE(r, at, "there is no %s; remainders and differences count from 1", name);
    product item = {.term = {.w = EXPR_NONE, .g = EXPR_NONE, .k = phi}, .at = at, .vector_at = at};
    if (remainder > 0 || difference > 0) {
        item.term.vector = remainder > 0 ? VECTOR_REMAINDER : VECTOR_DIFFERENCE;
        item.term.index = FLINT_MAX(remainder, difference);
    }
    if (phi == NO_PHI)
        item.factor = item.term.index > 0 || word_is(name, "hf") ? FACTOR_VECTOR : FACTOR_Y;
    return value_add_product(r, out, item);
}

static bool copy_matrix(reader *r, value *out, const value *matrix) {
    out->kind = VALUE_MATRIX;
    out->layout = matrix->layout;
    for (int i = 0; i < matrix->count; i++)
        if (!value_add_cell(r, out, matrix->cells[i]))
            return false;
    return true;
}

static bool refuse_undefined(reader *r, const char *name, place at) {
    if (word_index(name, "y") >= 0 || word_is(name, "ynew") || word_is(name, "yhat"))
        return REFUSE(r, at,
                      "%s cannot be used here; a term has the form w*phi*v, and a stage enters "
                      "only through its remainder, as hr1 or hd1",
                      name);
    if (word_is(name, "h") || word_is(name, "f") || word_is(name, "phi") || word_is(name, "ha"))
        return REFUSE(r, at, "%s is not defined; terms are written like 2*phi3(1/2)*hf or phi1*hr1",
                      name);
    if (r->at->kind == '(' && !r->at->after_space)
        return REFUSE(r, at, "%s is not defined; the only functions are sqrt and phi0, phi1, ...",
                      name);
    for (int i = 0; i < r->m->symbol_count; i++) {
        const char *other = r->m->symbols[i].name;
        if (word_distance(name, other) <= (strlen(name) > 2))
            return REFUSE(r, at, "%s is not defined; did you mean %s?", name, other);
    }
    return REFUSE(r, at, "%s is not defined; give it a value above, or declare `unknown %s`", name,
                  name);
}

bool symbols_look_up(reader *r, value *out, const char *name, place at) {
    out->at = at;
    method_symbol *symbol = method_find_symbol(r->m, name);
    if (symbol) {
        bool *used = &r->symbol_used[symbol - r->m->symbols];
        symbol->is_written |= *used;
        *used = true;
        out->kind = VALUE_SCALAR;
        out->id = symbol->id;
        return true;
    }
    if (word_is_reserved(name) && !word_is(name, "sqrt"))
        return look_up_reserved(r, out, name, at);
    tableau_part part = tableau_find_part(name);
    if (part != PART_COUNT && r->parts[part].kind == VALUE_MATRIX)
        return copy_matrix(r, out, &r->parts[part]);
    return refuse_undefined(r, name, at);
}
