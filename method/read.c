#include "method/read.h"

#include "method/syntax/decode.h"
#include "method/syntax/reader.h"

#include <string.h>

static reader *reader_create(method *m, diagnostic *error) {
    reader *r = flint_calloc(1, sizeof *r);
    r->m = m;
    r->error = error;
    r->symbol_capacity = m->symbol_count;
    r->unknown_capacity = m->unknown_count;
    return r;
}

static void reader_free(reader *r) {
    for (int i = 0; i < PART_COUNT; i++)
        value_clear(&r->parts[i]);
    for (int i = 0; i < STAGE_COUNT; i++)
        value_clear(&r->stages[i]);
    flint_free(r);
}

static bool parse_text(reader *r, const uint32_t *text) {
    const uint32_t *first = text;
    while (*first == ' ' || *first == '\t' || *first == '\n')
        first++;
    if (*first == '{')
        return json_method_parse(r, text);
    token_list tokens = {0};
    bool ok = tokens_scan(&tokens, text, 1, 1, r->error);
    if (ok)
        formulas_rewrite(&tokens);
    r->first = r->at = tokens.items;
    ok = ok && statement_parse_all(r);
    tokens_clear(&tokens);
    return ok;
}

static const value *first_given(const value *values, int count) {
    for (int i = 0; i < count; i++)
        if (values[i].kind != VALUE_NONE)
            return &values[i];
    return NULL;
}

static bool assemble(reader *r) {
    const value *part = first_given(r->parts, PART_COUNT);
    const value *stage = first_given(r->stages, STAGE_COUNT);
    if (part && stage)
        return REFUSE(r, part->at.line > stage->at.line ? part->at : stage->at,
                      "a file holds a tableau or stages, not both");
    if (stage)
        return stages_assemble(r);
    if (part || method_find_symbol(r->m, "b"))
        return tableau_assemble(r);
    return diagnose(
        r->error, 1, 1,
        "there is no method here; expected a tableau a, b, g, p or stages Y1, ..., ynew");
}

/* A mistyped setting would pass as a constant, and its claim would go unchecked. */
static bool check_claims(reader *r) {
    const method *m = r->m;
    for (int i = 0; i < m->symbol_count; i++)
        if (!r->symbol_used[i] && !settings_check_spelling(r, m->symbols[i].name, r->symbol_at[i]))
            return false;
    return settings_check_embedded(r);
}

bool method_read(method *out, const char *bytes, size_t length, diagnostic *error) {
    *out = (method){0};
    uint32_t *text = decode_text(bytes, length, error);
    if (!text)
        return false;
    reader *r = reader_create(out, error);
    bool ok = parse_text(r, text) && assemble(r) && check_claims(r) && symbols_finish(r);
    reader_free(r);
    flint_free(text);
    if (!ok)
        method_clear(out);
    return ok;
}

static bool define(reader *r, const char *name, const uint32_t *text) {
    method *m = r->m;
    const method_symbol *symbol = method_find_symbol(m, name);
    const expr_node *node = symbol ? &m->pool.nodes[symbol->id] : NULL;
    if (!node || node->kind != EXPR_UNKNOWN || strcmp(node->text, name) != 0)
        return diagnose(r->error, 0, 0, "%.64s is not an unknown of this method", name);
    expr_id unknown = symbol->id;
    expr_id first_new = m->pool.count;
    int unknown_count = m->unknown_count;
    value v = {0};
    bool ok = parse_scalar_text(r, &v, text, (place){1, 1});
    if (ok && m->unknown_count > unknown_count)
        ok = diagnose(r->error, 0, 0, "a ? cannot stand here; use the name of an unknown");
    for (expr_id id = first_new; id < m->pool.count; id++)
        m->pool.nodes[id].line = m->pool.nodes[id].column = 0;
    ok = ok && method_substitute(m, unknown, v.id, r->error);
    value_clear(&v);
    return ok;
}

bool method_define(method *m, const char *unknown_name, const char *expression, diagnostic *error) {
    method copy;
    method_copy(&copy, m);
    reader *r = reader_create(&copy, error);
    uint32_t *text = decode_text(expression, strlen(expression), error);
    bool ok = text && define(r, unknown_name, text);
    flint_free(text);
    reader_free(r);
    method_clear(ok ? m : &copy);
    if (ok)
        *m = copy;
    else
        error->line = error->column = 0;
    return ok;
}
