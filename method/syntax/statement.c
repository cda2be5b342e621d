/* Statements: `name = value`, and `unknown` with its names. */
#include "method/syntax/reader.h"

#include "method/syntax/words.h"

#include <string.h>

static bool starts_declaration(const token *t) {
    return t->kind == TOKEN_NAME && word_is_declaration(t->text) && t[1].kind == TOKEN_NAME;
}

/* The number of tokens in a setting such as "embedded order" or "stiff-order" before =, or 0. */
static int phrase_length(const token *t, setting *which) {
    static const struct {
        const char *words[3];
        setting which;
    } phrases[] = {{{"embedded", "order"}, SETTING_EMBEDDED_ORDER},
                   {{"stiff", "order"}, SETTING_STIFF_ORDER},
                   {{"strong", "stiff", "order"}, SETTING_STRONG_STIFF_ORDER},
                   {{"embedded", "stiff", "order"}, SETTING_EMBEDDED_STIFF_ORDER}};
    for (size_t i = 0; i < sizeof phrases / sizeof *phrases; i++) {
        const char *const *words = phrases[i].words;
        int count = words[2] ? 3 : 2;
        int found = 0;
        const token *next = t;
        for (; found < count && token_is_word(next, words[found]); found++)
            next += 1 + (found + 1 < count && next[1].kind == '-');
        /* A constant called stiff may end the line before `order =`. */
        if (found == count && next->kind == '=' && (i == 0 || !next[-1].starts_line)) {
            *which = phrases[i].which;
            return (int)(next - t);
        }
    }
    return 0;
}

/* Papers stack b on bhat: [b; bhat] = [...]. */
static bool starts_stacked_weights(const token *t) {
    return (t->kind == TOKEN_BEGIN || t->kind == '[') && token_is_word(t + 1, "b") &&
           (t[2].kind == TOKEN_ROW || t[2].kind == ';') && token_is_word(t + 3, "bhat") &&
           (t[4].kind == TOKEN_END_MATRIX || t[4].kind == ']') && t[5].kind == '=';
}

bool statement_starts(const token *t) {
    setting which = SETTING_COUNT;
    return (t->kind == TOKEN_NAME && t[1].kind == '=') || starts_declaration(t) ||
           phrase_length(t, &which) > 0 || starts_stacked_weights(t);
}

/* The slot in the reader's stages that `name` spells, which may be out of range; else -2. */
static int find_stage(const char *name) {
    if (word_is(name, "ynew") || word_is(name, "ynp1"))
        return STAGE_YNEW;
    if (word_is(name, "yhat") || word_is(name, "yhatnp1"))
        return STAGE_YHAT;
    int index = word_index(name, "y");
    return index > STAGE_YNEW ? STAGE_COUNT : index - 1;
}

static bool store(reader *r, value *slot, const char *name, place at, value *v) {
    if (slot->kind != VALUE_NONE)
        return REFUSE(r, at, "%s is already set on line %d", name, slot->at.line);
    *slot = *v;
    slot->at = at;
    *v = (value){0};
    return true;
}

bool statement_assign(reader *r, const char *name, place at, value *v) {
    int stage = find_stage(name);
    if (stage == -1)
        return REFUSE(r, at, "stages count from Y1; the step starts from y");
    if (stage == STAGE_COUNT)
        return REFUSE(r, at, "%s is beyond the limit of %d stages", name, LIMIT_STAGES);
    if (stage >= 0 && v->kind != VALUE_SUM)
        return REFUSE(r, v->at, "%s must be y plus terms of the form w*phi*v", name);
    if (stage >= 0)
        return store(r, &r->stages[stage], name, at, v);
    tableau_part part = tableau_find_part(name);
    if (v->kind == VALUE_MATRIX && part != PART_COUNT)
        return store(r, &r->parts[part], name, at, v);
    if (v->kind == VALUE_MATRIX && v->count != 1)
        return REFUSE(r, at, "%s is no part of a tableau; those are a, b, bhat, g, ghat and p",
                      name);
    if (v->kind == VALUE_SUM)
        return REFUSE(r, at, "%s is no stage; those are Y1, Y2, ..., ynew and yhat", name);
    return value_need_scalar(r, v, name) && symbols_define(r, name, v->id, at);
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
    value both = {0};
    value rows[2] = {{0}};
    bool ok = parse_expression(r, &both);
    if (ok && (both.kind != VALUE_MATRIX || matrix_rows(&both) != 2))
        ok = REFUSE(r, both.at, "expected a matrix of two rows, b and bhat");
    for (int i = 0; ok && i < both.count; i++) {
        cell item = both.cells[i];
        value *row = &rows[item.row];
        item.row = 0;
        ok = value_add_cell(r, row, item);
    }
    ok = ok && statement_assign(r, "b", token_place(first + 1), &rows[0]) &&
         statement_assign(r, "bhat", token_place(first + 3), &rows[1]);
    value_clear(&both);
    value_clear(&rows[0]);
    value_clear(&rows[1]);
    return ok;
}

/* Whether `t = ...` gives more than one number or text, or a formula uses the name t. */
static bool defines_constant(const reader *r, const token *t) {
    if (t[2].kind != TOKEN_NUMBER && t[2].kind != TOKEN_TEXT)
        return true;
    if (t[3].kind != TOKEN_END && t[3].kind != ';' && t[3].kind != ',' && t[3].kind != '.' &&
        !statement_starts(t + 3))
        return true;
    for (const token *use = r->first; use->kind != TOKEN_END; use++)
        if (use->kind == TOKEN_NAME && use[1].kind != '=' && strcmp(use->text, t->text) == 0)
            return true;
    return false;
}

static bool parse_statement(reader *r) {
    const token *t = r->at;
    place at = token_place(t);
    if (starts_declaration(t))
        return parse_declaration(r);
    if (starts_stacked_weights(t))
        return parse_stacked_weights(r);
    setting which = settings_find(t->text);
    if (which >= SETTING_STIFF_ORDER && which != SETTING_COUNT && defines_constant(r, t))
        which = SETTING_COUNT;
    int length = phrase_length(t, &which);
    r->at += FLINT_MAX(length, 1) + 1;
    if (which != SETTING_COUNT)
        return parse_setting(r, which, at);
    value v = {0};
    bool is_parsed = parse_expression(r, &v);
    bool ok = is_parsed && statement_assign(r, t->text, at, &v);
    /* `famly = K` fails on K, but the slip is before it. */
    if (!is_parsed && r->at <= t + 3)
        settings_check_spelling(r, t->text, at);
    value_clear(&v);
    return ok;
}

static bool refuse_statement(reader *r, bool is_first) {
    const token *t = r->at;
    if (!is_first && t->kind == TOKEN_NUMBER && t[-1].kind == ',')
        return REFUSE(r, t[-1],
                      "write a decimal point, not a comma, and put a list of entries in [ ]");
    if (t->kind == TOKEN_NAME && t[1].kind == '(' && tableau_find_part(t->text) != PART_COUNT)
        return REFUSE(r, *t, "entries cannot be set one by one; write the whole matrix in [ ]");
    if (is_first || t->starts_line)
        return parse_refuse_token(r, "a statement `name = value`, or a comment after # or %");
    return parse_refuse_token(r, "an operator or the end of the statement");
}

bool statement_parse_all(reader *r) {
    for (const token *first = r->at;;) {
        while (r->at->kind == ';' || r->at->kind == ',' || r->at->kind == '.')
            r->at++;
        if (r->at->kind == TOKEN_END)
            return true;
        if (!statement_starts(r->at))
            return refuse_statement(r, r->at == first);
        if (!parse_statement(r))
            return false;
    }
}
