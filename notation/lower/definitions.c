/*
 * A table may use a name that is defined below it. So every statement is found first, and parsed
 * when its turn comes or its name is needed.
 */
#include "notation/lower/reader.h"

#include "method/text.h"
#include "notation/scan/words.h"

#include <stdlib.h>

/* A key that no name can spell. */
static method_label role_key(const char *role, int index) {
    method_label key;
    snprintf(key.text, sizeof key.text, "%s %d", role, index);
    return key;
}

definition *definitions_add(reader *r, token *start, const char *key) {
    r->definitions = array_grow(r->definitions, r->definition_count, &r->definition_capacity,
                                sizeof *r->definitions);
    if (key)
        name_map_add(&r->definition_names, key, r->definition_count);
    definition *d = &r->definitions[r->definition_count++];
    *d = (definition){.start = start};
    return d;
}

definition *definitions_find(const reader *r, const char *key) {
    int index = name_map_find(&r->definition_names, key);
    return index < 0 ? NULL : &r->definitions[index];
}

static int compare_start(const void *start, const void *d) {
    const token *other = ((const definition *)d)->start;
    return ((const token *)start > other) - ((const token *)start < other);
}

definition *definitions_at(const reader *r, const token *start) {
    if (r->definition_count == 0)
        return NULL;
    return bsearch(start, r->definitions, (size_t)r->definition_count, sizeof *r->definitions,
                   compare_start);
}

definition *definitions_of_part(const reader *r, tableau_part part) {
    return definitions_find(r, role_key("part", part).text);
}

definition *definitions_of_stage(const reader *r, int slot) {
    return definitions_find(r, role_key("stage", slot).text);
}

static bool add_statement(reader *r, token *t) {
    entry_key key;
    definition *d = definitions_add(r, t, t->text);
    int index = r->definition_count - 1;
    name_map_add(&r->definition_names, role_key("part", tableau_find_part(t->text)).text, index);
    name_map_add(&r->definition_names, role_key("stage", stages_find(t->text)).text, index);
    r->has_stage_y1 |= word_index(t->text, "y") == 1;
    return !entries_spell(t->text, &key) || entries_add(r, d, key, true);
}

/* Whether the \begin at t stands by itself, and is not the value of a statement. */
static bool starts_table(const reader *r, const token *t) {
    if (t->kind != TOKEN_BEGIN || statement_starts(t))
        return false;
    if (t == r->first || token_is_one_of(t - 1, ",;."))
        return true;
    if (token_is_one_of(t - 1, "=+-*/^") || t[-1].kind == TOKEN_RADICAL)
        return false;
    return t->starts_line || (t - r->first >= 3 && t[-2].kind == '=' && t[-3].kind == TOKEN_NAME &&
                              settings_find(t[-3].text) != SETTING_COUNT);
}

bool definitions_collect(reader *r) {
    int depth = 0;
    bool ok = true;
    for (token *t = r->first; ok && t->kind != TOKEN_END; t++) {
        entry_key key;
        int length = entries_scan(t, &key);
        if (depth == 0 && starts_table(r, t)) {
            ok = table_collect(r, t);
            t = ok ? r->table_end - 1 : t;
        } else if (length > 0 && t[length].kind == '=') {
            ok = entries_add(r, definitions_add(r, t, NULL), key, false);
        } else if (t->kind == TOKEN_NAME && t[1].kind == '=') {
            ok = settings_find(t->text) < SETTING_STIFF_ORDER || add_statement(r, t);
        } else {
            depth += token_nesting(t);
        }
    }
    return ok;
}

static bool parse_cell(reader *r, definition *d) {
    value v = {0};
    r->context.in_latex = true;
    r->statement = (statement_context){.name = entries_name(d->entry), .is_formula = true};
    bool ok = parse_expression(r, &v);
    if (ok && r->at + 1 == d->end && token_is_one_of(r->at, ",."))
        r->at++;
    ok = ok && (r->at == d->end || parse_refuse_token(r, "&, \\\\ or \\end")) &&
         (d->entry.column == 0 ? value_keep(r, &r->y_weights[d->entry.row], &v)
                               : entries_assign(r, d, d->entry, &v));
    value_clear(&v);
    return ok;
}

bool definitions_parse(reader *r, definition *d) {
    if (!d || d->is_begun)
        return true;
    token *at = r->at;
    bracket_context context = r->context;
    statement_context statement = r->statement;
    bool is_nested = at != d->start;
    d->is_begun = true;
    r->at = d->start;
    r->context = (bracket_context){0};
    bool ok =
        (!is_nested || parse_descend(r)) && (d->is_cell ? parse_cell(r, d) : statement_parse(r));
    r->nesting -= is_nested;
    d->is_done = true;
    d->end = r->at;
    r->at = at;
    r->context = context;
    r->statement = statement;
    return ok;
}
