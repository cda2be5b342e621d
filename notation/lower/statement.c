/* Statements: `name = value`, and `unknown` with its names. */
#include "notation/lower/reader.h"

#include "notation/scan/words.h"

#include <string.h>

static bool starts_declaration(const token *t) {
    return t->kind == TOKEN_NAME && word_is_declaration(t->text) && t[1].kind == TOKEN_NAME;
}

static bool names_both_weights(const token *first, const token *second) {
    return token_is_word(first, "b") ? token_is_word(second, "bhat")
                                     : token_is_word(first, "bhat") && token_is_word(second, "b");
}

/* Papers stack b on bhat: [b; bhat] = [...]. */
static bool starts_stacked_weights(const token *t) {
    return (t->kind == TOKEN_BEGIN || t->kind == '[') && t[1].kind == TOKEN_NAME &&
           (t[2].kind == TOKEN_ROW || t[2].kind == ';') && names_both_weights(t + 1, t + 3) &&
           (t[4].kind == TOKEN_END_MATRIX || t[4].kind == ']') && t[5].kind == '=';
}

bool statement_starts(const token *t) {
    setting which = SETTING_COUNT;
    entry_key key;
    int length = entries_scan(t, &key);
    return (length > 0 && t[length].kind == '=') || (t->kind == TOKEN_NAME && t[1].kind == '=') ||
           starts_declaration(t) || settings_phrase_length(t, &which) > 0 ||
           starts_stacked_weights(t);
}

static bool store(reader *r, value *slot, const char *name, place at, value *v) {
    if (slot->kind != VALUE_NONE)
        return REFUSE(r, at, "%s is already set on line %d", name, slot->at.line);
    v->at = at;
    return value_keep(r, slot, v);
}

static bool assign_stage(reader *r, int slot, const char *name, place at, value *v) {
    if (slot == 0)
        return REFUSE(r, at, "stages count from Y1 or Y2; the step starts from y");
    if (slot == STAGE_COUNT)
        return REFUSE(r, at, "%s is beyond the limit of %d stages", name, LIMIT_STAGES);
    if (v->kind != VALUE_SUM)
        return REFUSE(r, v->at, "%s must be y plus terms of the form w*phi*v", name);
    return (!v->is_reduced || balance_stage(r, v, name, at)) &&
           store(r, &r->stages[slot], name, at, v);
}

/* A coefficient with phi in it, or a vector. */
static bool assign_sum(reader *r, const char *name, place at, value *v) {
    definition *d = definitions_find(r, name);
    bool defines_phi = d && d->value.kind == VALUE_NONE && word_is_double_phi(name);
    if (!defines_phi && !symbols_check_name(r, name, at))
        return false;
    if (!d)
        return REFUSE(r, at, "%s is no stage; those are Y1, Y2, ..., ynew and yhat", name);
    v->is_reduced = true;
    r->algebra.at = at;
    sum_collect(&r->algebra, &v->sum);
    return !r->algebra.has_failed && value_keep(r, &d->value, v);
}

bool statement_assign(reader *r, const char *name, place at, value *v) {
    tableau_part part = tableau_find_part(name);
    /* c = [3/4] is a constant, as in MATLAB. */
    if (v->kind == VALUE_MATRIX && part != PART_COUNT &&
        (part != PART_C || v->count != 1 || r->first_entry[PART_B].line))
        return store(r, &r->parts[part], name, at, v);
    if (expint_sets_y_weights(r, name, v))
        return expint_assign_y_weights(r, name, v);
    if (!matrix_unwrap(r, v))
        return false;
    /* Only Y1 and its like can never be constants; u1 can. */
    int slot = stages_find(name);
    if (slot != NO_STAGE && (value_has_vector(v) || word_index(name, "y") >= 0 ||
                             word_is(name, "ynew") || word_is(name, "yhat")))
        return assign_stage(r, slot, name, at, v);
    if (v->kind == VALUE_MATRIX)
        return foreign_refuse_matrix(r, name, at);
    return v->kind == VALUE_SUM ? assign_sum(r, name, at, v) : symbols_define(r, name, v->id, at);
}

statement_context statement_context_of(const char *name) {
    statement_context context = {0};
    snprintf(context.name.text, sizeof context.name.text, "%s", name);
    int slot = stages_find(name);
    entry_key key;
    tableau_part whole = tableau_find_part(name);
    tableau_part part = entries_spell(name, &key) && key.row == 0 ? key.part : whole;
    context.is_formula = whole == PART_COUNT;
    if (slot == STAGE_YNEW || part == PART_B)
        context.target = TARGET_MAIN;
    else if (slot == STAGE_YHAT || part == PART_BHAT)
        context.target = TARGET_EMBEDDED;
    else
        context.target = whole != PART_COUNT ? TARGET_MATRIX : FLINT_MAX(slot, TARGET_NONE);
    return context;
}

static bool parse_declaration(reader *r) {
    r->at++;
    while (r->at->kind == TOKEN_NAME && !statement_starts(r->at)) {
        if (!symbols_declare_unknown(r, r->at->text, token_place(r->at)))
            return false;
        r->at++;
        parse_accept(r, ',');
    }
    return true;
}

static bool parse_setting(reader *r, setting which, place at) {
    const token *t = r->at;
    if (!t->text || statement_starts(t))
        return REFUSE(r, at, "this setting has no value");
    if (which == SETTING_FAMILY && token_is_word(t, "epirk") && t[1].kind == '-' && t[2].text)
        t += 2;
    r->at += t - r->at + 1;
    return settings_set(r, which, t->text, at, token_place(t));
}

static bool parse_stacked_weights(reader *r) {
    const token *first = r->at;
    r->at += 6;
    for (const token *name = first + 3; name > first; name -= 2) {
        r->statement = statement_context_of(name->text);
        sites_add_label(r, name->text, token_place(name), token_end(name));
    }
    value both = {0};
    value rows[2] = {{0}};
    bool ok = parse_expression(r, &both);
    if (ok && (both.kind != VALUE_MATRIX || matrix_rows(&both) != 2))
        ok = REFUSE(r, both.at, "expected a matrix of two rows, b and bhat");
    for (int i = 0; ok && i < both.count; i++) {
        cell item = both.cells[i];
        value *row = &rows[item.row];
        item.row = 0;
        ok = matrix_add_cell(r, row, item);
    }
    ok = ok && statement_assign(r, first[1].text, token_place(first + 1), &rows[0]) &&
         statement_assign(r, first[3].text, token_place(first + 3), &rows[1]);
    value_clear(&both);
    value_clear(&rows[0]);
    value_clear(&rows[1]);
    return ok;
}

/* Whether `t = ...` gives anything but one order or text, or a formula uses the name t. */
static bool defines_constant(const reader *r, const token *t) {
    if (t[2].kind != TOKEN_NUMBER && t[2].kind != TOKEN_TEXT)
        return true;
    long order = settings_parse_order(t[2].text);
    if (t[2].kind == TOKEN_NUMBER && (order == 0 || order > LIMIT_ORDER))
        return true;
    if (t[3].kind != TOKEN_END && t[3].kind != ';' && t[3].kind != ',' && t[3].kind != '.' &&
        !statement_starts(t + 3))
        return true;
    for (const token *use = r->first; use->kind != TOKEN_END; use++)
        if (use->kind == TOKEN_NAME && use[1].kind != '=' && strcmp(use->text, t->text) == 0)
            return true;
    return false;
}

/* MATLAB's a = cell(4) or c = zeros(1, 4) only makes room for the entries that follow. */
static bool pass_allocation(reader *r, const token *name) {
    tableau_part part = tableau_find_part(name->text);
    int sizes[2];
    if (part == PART_COUNT || symbols_find(r, r->at->text ? r->at->text : "") ||
        !(token_is_word(r->at, "cell") || token_is_word(r->at, "zeros")))
        return false;
    int length = entries_scan_indices(r->at + 1, sizes);
    r->at += length > 0 ? length + 1 : 0;
    return length > 0;
}

/* In b_2 = b_3 = x, the second statement gives the first its value. */
static bool parse_value(reader *r, value *out) {
    const token *t = r->at;
    if (t->kind != TOKEN_NAME || t[1].kind != '=' || t->starts_line || !definitions_at(r, t))
        return parse_expression(r, out);
    return names_look_up(r, out, t->text, token_place(t)) &&
           (out->kind != VALUE_NONE || parse_expression(r, out));
}

static bool parse_entry(reader *r, entry_key key, int length) {
    const token *t = r->at;
    r->statement = statement_context_of(t->text);
    r->statement.name = entries_name(key);
    r->statement.is_formula = true;
    sites_add_label(r, t->text, token_place(t), token_end(t));
    sites_add(r, SITE_NAME, token_place(t), token_end(t + length - 1), EXPR_NONE);
    r->at += length + 1;
    value v = {0};
    bool ok = parse_expression(r, &v) && entries_assign(r, definitions_at(r, t), key, &v);
    value_clear(&v);
    return ok;
}

static bool parse_assignment(reader *r, const token *name) {
    place at = token_place(name);
    r->statement = statement_context_of(name->text);
    sites_add_label(r, name->text, at, token_end(name));
    value v = {0};
    bool ok = parse_value(r, &v);
    /* `famly = K` fails on K, but the slip is before it. */
    if (!ok && r->at <= name + 3)
        settings_check_spelling(r, name->text, at);
    bool is_typed_here = r->at > name + 2;
    if (ok && is_typed_here && (v.kind == VALUE_MATRIX || value_has_vector(&v)))
        sites_add(r, SITE_VALUE, v.at, v.end, EXPR_NONE);
    ok = ok &&
         (!is_typed_here || !(value_has_phi(&v) || value_has_vector(&v)) ||
          sites_add_terms(r, &v, EXPR_NONE, NULL)) &&
         statement_assign(r, name->text, at, &v);
    value_clear(&v);
    return ok;
}

bool statement_parse(reader *r) {
    const token *t = r->at;
    place at = token_place(t);
    if (starts_declaration(t))
        return parse_declaration(r);
    if (starts_stacked_weights(t))
        return parse_stacked_weights(r);
    entry_key key;
    int entry_length = entries_scan(t, &key);
    if (entry_length > 0)
        return parse_entry(r, key, entry_length);
    setting which = settings_find(t->text);
    if (which >= SETTING_STIFF_ORDER && which != SETTING_COUNT && defines_constant(r, t))
        which = SETTING_COUNT;
    int length = settings_phrase_length(t, &which);
    r->at += FLINT_MAX(length, 1) + 1;
    if (which != SETTING_COUNT)
        return parse_setting(r, which, at);
    return pass_allocation(r, t) || parse_assignment(r, t);
}

static bool refuse_statement(reader *r, bool is_first) {
    const token *t = r->at;
    if (!is_first && t->kind == TOKEN_NUMBER && t[-1].kind == ',')
        return REFUSE(r, t[-1],
                      "write a decimal point, not a comma, and put a list of entries in [ ]");
    entry_key key;
    if (t->kind == '(' && token_is_word(t + 1, "i") && t[2].kind == '-')
        return foreign_refuse_rosenbrock(r, token_place(t), "this is an equation for a stage");
    if (t->kind == TOKEN_NAME && t[1].kind == '(' && t[2].kind != TOKEN_NUMBER &&
        entries_spell(t->text, &key))
        return REFUSE(r, *t, "write %s or %s(hA) before the =, with no other argument", t->text,
                      t->text);
    if (t->kind == TOKEN_NAME && t[1].kind == '(' && tableau_find_part(t->text) != PART_COUNT)
        return REFUSE(r, *t, "the indices of an entry must be whole numbers, as in a(3,2)");
    if (t->kind == TOKEN_NAME && token_is_one_of(t + 1, "({[") && !t[1].after_space &&
        (is_first || t->starts_line || t[-1].kind == ';'))
        return foreign_refuse_matrix(r, t->text, token_place(t));
    if (is_first || t->starts_line)
        return parse_refuse_token(r, "a statement `name = value`, or a comment after # or %");
    return parse_refuse_token(r, "an operator or the end of the statement");
}

static bool parse_table(reader *r) {
    for (int i = 0; i < r->definition_count; i++)
        if (r->definitions[i].is_cell && !definitions_parse(r, &r->definitions[i]))
            return false;
    r->at = r->table_end;
    return true;
}

static bool parse_next(reader *r) {
    if (r->at == r->table)
        return parse_table(r);
    if (!statement_starts(r->at))
        return refuse_statement(r, r->at == r->first);
    definition *d = definitions_at(r, r->at);
    if (!d)
        return statement_parse(r);
    bool ok = definitions_parse(r, d);
    r->at = d->end;
    return ok;
}

bool statement_parse_all(reader *r) {
    for (bool ok = definitions_collect(r); ok; ok = parse_next(r)) {
        while (token_is_one_of(r->at, ";,."))
            r->at++;
        if (r->at->kind == TOKEN_END)
            return true;
    }
    return false;
}
