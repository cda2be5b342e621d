#include "notation/read.h"

#include "method/text.h"
#include "notation/lower/reader.h"
#include "notation/scan/decode.h"
#include "notation/write/tidy.h"

#include <string.h>

static reader *reader_create(method *m, diagnostic *error) {
    reader *r = flint_calloc(1, sizeof *r);
    r->m = m;
    r->error = error;
    r->algebra = (algebra){.pool = &m->pool, .error = error};
    symbols_index(r);
    return r;
}

static void reader_free(reader *r) {
    for (int i = 0; i < PART_COUNT; i++)
        value_clear(&r->parts[i]);
    for (int i = 0; i < STAGE_COUNT; i++) {
        value_clear(&r->stages[i]);
        value_clear(&r->y_weights[i]);
    }
    for (int i = 0; i < r->definition_count; i++)
        value_clear(&r->definitions[i].value);
    for (int i = 0; i < r->cell_sum_count; i++)
        value_clear(&r->cell_sums[i]);
    flint_free(r->definitions);
    flint_free(r->cell_sums);
    flint_free(r->balances);
    name_map_clear(&r->symbol_names);
    name_map_clear(&r->definition_names);
    algebra_clear(&r->algebra);
    flint_free(r);
}

static bool parse_text(reader *r, token_list *tokens, const uint32_t *text) {
    const uint32_t *first = text;
    while (*first == ' ' || *first == '\t' || *first == '\n')
        first++;
    if (*first == '{')
        return json_method_parse(r, text);
    if (!tokens_scan(tokens, text, 1, 1, r->error))
        return false;
    expint_rewrite(tokens);
    formulas_rewrite(tokens);
    r->first = r->at = tokens->items;
    return statement_parse_all(r);
}

static const value *first_given(const value *values, int count) {
    for (int i = 0; i < count; i++)
        if (values[i].kind != VALUE_NONE)
            return &values[i];
    return NULL;
}

static bool assemble(reader *r) {
    const value *part = first_given(r->parts, PART_C);
    const value *stage = first_given(r->stages, STAGE_COUNT);
    place table = part ? part->at : (place){0, 0};
    for (int i = 0; i < PART_C && !table.line; i++)
        table = r->first_entry[i];
    if (table.line && stage)
        return REFUSE(r, table.line > stage->at.line ? table : stage->at,
                      "a file holds a tableau or stages, not both");
    if (stage)
        return stages_assemble(r);
    if (tableau_is_epirk(r) || (!table.line && symbols_find(r, "b")))
        return tableau_assemble(r);
    if (table.line || r->has_named_weights)
        return butcher_assemble(r);
    return foreign_check_constants(r) &&
           diagnose(r->error, 1, 1,
                    "there is no method here; expected stages Y1, ..., ynew, a Butcher tableau c, "
                    "a, b, or a tableau a, b, g, p");
}

/* Takes over `text`, and frees the reader. */
static bool read_text(reader *r, uint32_t *text) {
    method *m = r->m;
    token_list tokens = {0};
    bool ok = parse_text(r, &tokens, text) && assemble(r) && names_check_unused(r) &&
              settings_check_embedded(r) && balance_eliminate(r) && symbols_finish(r);
    if (ok && m->is_reduced && !r->sites)
        tidy_method(m);
    reader_free(r);
    tokens_clear(&tokens);
    m->text = text;
    if (!ok)
        method_clear(m);
    return ok;
}

bool method_read(method *out, const char *bytes, size_t length, diagnostic *error) {
    *out = (method){0};
    uint32_t *text = decode_text(bytes, length, error);
    return text && read_text(reader_create(out, error), text);
}

bool method_read_sites(method *out, site_list *sites, const method *m, site_scope scope) {
    diagnostic unused;
    *out = (method){0};
    *sites = (site_list){0};
    reader *r = reader_create(out, &unused);
    r->sites = sites;
    r->scope = scope;
    r->algebra.test = scope == SITES_TYPED ? SAME_VALUE : SAME_FORMULA;
    r->highest_phi = FLINT_MIN(method_highest_phi(m) + 1, LIMIT_PHI);
    size_t size = (text_count(m->text) + 1) * sizeof *m->text;
    bool ok = read_text(r, memcpy(flint_malloc(size), m->text, size));
    if (!ok)
        site_list_clear(sites);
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
    ok = ok && method_substitute(m, unknown, v.id, NULL, 0, r->error);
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
