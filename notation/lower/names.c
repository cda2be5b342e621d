/* What a name stands for: a constant, a named sum, a word of the format, a stage or an entry. */
#include "notation/lower/reader.h"

#include "notation/scan/words.h"

#include <string.h>

static bool look_up_reserved(reader *r, value *out, const char *name, place at) {
    int phi = word_index(name, "phi");
    int remainder = word_index(name, "hr");
    int difference = word_index(name, "hd");
    if (phi > LIMIT_PHI && phi < 100 && phi % 10 > 1)
        return REFUSE(r, at,
                      "%s is beyond the limit of phi%d; did you mean phi%d(1/%d) or phi_{%d,%d}? A "
                      "line %s = ... says which",
                      name, LIMIT_PHI, phi / 10, phi % 10, phi / 10, phi % 10, name);
    if (phi > LIMIT_PHI)
        return REFUSE(r, at, "%s is beyond the limit of phi%d", name, LIMIT_PHI);
    if (remainder == 0 || difference == 0)
        return REFUSE(r, at, "there is no %s; remainders and differences count from 1", name);
    product item = product_new(EXPR_NONE, phi, EXPR_NONE, at);
    if (remainder > 0 || difference > 0) {
        item.term.vector = remainder > 0 ? VECTOR_REMAINDER : VECTOR_DIFFERENCE;
        item.term.index = FLINT_MAX(remainder, difference);
    }
    if (phi == NO_PHI)
        item.factor = item.term.index > 0 || word_is(name, "hf") ? FACTOR_VECTOR : FACTOR_Y;
    return value_add_product(r, out, item);
}

static bool look_up_symbol(reader *r, value *out, const char *name) {
    method_symbol *symbol = symbols_find(r, name);
    if (!symbol)
        return false;
    bool *used = &r->symbol_used[symbol - r->m->symbols];
    symbol->is_written |= *used;
    *used = true;
    out->kind = VALUE_SCALAR;
    out->id = symbol->id;
    return true;
}

/* A name that no statement spells just so may still be a part, a stage or an entry. */
static bool look_up_role(reader *r, value *out, const char *name, place at) {
    tableau_part part = tableau_find_part(name);
    if (part != PART_COUNT)
        return definitions_parse(r, definitions_of_part(r, part)) &&
               value_copy(r, out, &r->parts[part]);
    int slot = stages_find(name);
    if (slot != NO_STAGE && slot != STAGE_COUNT)
        return stages_resolve(r, &slot, name, at) && stages_get(r, out, slot, name, at);
    entry_key key;
    return !entries_spell(name, &key) || tableau_is_epirk(r) || entries_get(r, out, key);
}

static bool look_up(reader *r, value *out, const char *name, place at) {
    if (look_up_symbol(r, out, name))
        return true;
    definition *d = definitions_find(r, name);
    if (word_is_reserved(name) && !word_is(name, "sqrt") && !(d && word_is_double_phi(name)))
        return look_up_reserved(r, out, name, at);
    if (!definitions_parse(r, d))
        return false;
    if (d && look_up_symbol(r, out, name))
        return true;
    if (d && d->value.kind != VALUE_NONE) {
        d->is_used = true;
        return value_copy(r, out, &d->value);
    }
    if (strcmp(name, "A") == 0 && !tableau_is_epirk(r)) /* the operator, and not the matrix a */
        return true;
    if (d && !d->is_done && stages_find(name) == NO_STAGE)
        return REFUSE(r, at, "%s is defined by itself", name);
    if (d && stages_find(name) == NO_STAGE && tableau_find_part(name) == PART_COUNT)
        return true;
    return look_up_role(r, out, name, at);
}

bool names_look_up(reader *r, value *out, const char *name, place at) {
    bool ok = look_up(r, out, name, at);
    out->at = at;
    return ok;
}

bool names_refuse_undefined(reader *r, const char *name, place at) {
    bool is_call = r->at->kind == '(' && !r->at->after_space;
    if (word_is(name, "phi") || word_is(name, "f") || word_is(name, "ha"))
        return REFUSE(r, at,
                      "%s is not defined; terms are written like 2*phi3(1/2)*hf or "
                      "h*phi1(hA/2)*f(Y1)",
                      name);
    if (word_is(name, "inv") || word_is(name, "inverse"))
        return foreign_refuse_rosenbrock(r, at, "this inverts a matrix");
    if (foreign_is_partition(name) && (is_call || strchr("JL", *name)) && !strchr("abc", *name))
        return foreign_refuse_partitioned(r, at, "this names one part of f or A");
    if (is_call)
        return REFUSE(
            r, at, "%s is not defined; the only functions are sqrt, exp, f, N and phi0, phi1, ...",
            name);
    for (int i = 0; i < r->m->symbol_count + r->definition_count; i++) {
        const definition *d =
            i < r->m->symbol_count ? NULL : &r->definitions[i - r->m->symbol_count];
        if (d && (d->is_cell || d->start[1].kind != '='))
            continue;
        const char *other = d ? d->start->text : r->m->symbols[i].name;
        if (word_distance(name, other) <= (strlen(name) > 2))
            return REFUSE(r, at, "%s is not defined; did you mean %s?", name, other);
    }
    return REFUSE(r, at, "%s is not defined; give it a value, or declare `unknown %s`", name, name);
}

static void warn_unused(reader *r, const char *name, place at) {
    static const char *const claims[] = {"stiff_order", "strong_stiff_order",
                                         "embedded_stiff_order"};
    for (int i = 0; i < 3; i++) {
        if (word_distance(name, claims[i]) <= 2) {
            WARN(r, at,
                 "%s is never used, and claims nothing; a claim is a whole number up to %d, as in "
                 "`%s = 3`",
                 name, LIMIT_ORDER, claims[i]);
            return;
        }
    }
    WARN(r, at, "%s is never used", name);
}

bool names_check_unused(reader *r) {
    const method *m = r->m;
    for (int i = 0; i < m->symbol_count; i++) {
        if (r->symbol_used[i])
            continue;
        if (!settings_check_spelling(r, m->symbols[i].name, r->symbol_at[i]))
            return false;
        if (m->symbols[i].is_written)
            warn_unused(r, m->symbols[i].name, r->symbol_at[i]);
    }
    for (int i = 0; i < r->definition_count; i++) {
        const definition *d = &r->definitions[i];
        if (d->value.kind != VALUE_NONE && !d->is_used)
            warn_unused(r, d->start->text, token_place(d->start));
    }
    return true;
}
