/* Notes where each number and name was typed, and gives a node to each number that was not. */
#include "notation/lower/reader.h"

#include "notation/scan/words.h"
#include "notation/write/format.h"

#include <string.h>

enum { MOST_ARGUMENTS = 6, PRINTED_DEPTH = 4 };

void site_list_clear(site_list *sites) {
    for (int i = 0; i < sites->count; i++) {
        flint_free(sites->items[i].before);
        flint_free(sites->items[i].after);
    }
    flint_free(sites->items);
    *sites = (site_list){0};
}

static method_site *add_site(reader *r, site_kind kind, place start, place end, expr_id id) {
    site_list *list = r->sites;
    list->items = array_grow(list->items, list->count, &list->capacity, sizeof *list->items);
    method_site *site = &list->items[list->count++];
    *site = (method_site){.kind = kind, .start = start, .end = end, .id = id};
    site->target = r->statement.target;
    site->owner = r->statement.name;
    return site;
}

static bool wants_typed(const reader *r) {
    return r->scope == SITES_TYPED || r->scope == SITES_IMPLIED;
}

void sites_add(reader *r, site_kind kind, place start, place end, expr_id id) {
    if (wants_typed(r))
        add_site(r, kind, start, end, id);
}

bool sites_add_implied(reader *r, expr_id *id, site_kind kind, const token *t) {
    value one = {.id = EXPR_NONE};
    bool ok = r->scope != SITES_IMPLIED || value_set_number(r, &one, "1", token_place(t));
    if (one.id != EXPR_NONE)
        add_site(r, kind, token_place(t), token_end(t), one.id);
    *id = one.id;
    return ok;
}

void sites_add_label(reader *r, const char *name, place start, place end) {
    bool is_main = r->statement.target == TARGET_MAIN;
    if (!wants_typed(r) || (!is_main && r->statement.target != TARGET_EMBEDDED))
        return;
    text_buffer other = {0};
    if (stages_find(name) != NO_STAGE) {
        text_add(&other, is_main ? "yhat" : "ynew");
    } else {
        text_add(&other, is_main ? "bhat" : "b");
        text_add(&other, name + strcspn(name, "0123456789"));
    }
    add_site(r, SITE_LABEL, start, end, EXPR_NONE)->after = text_finish(&other);
}

bool sites_add_embedded_entry(reader *r, int column) {
    if (!wants_typed(r) || r->parts[PART_BHAT].kind != VALUE_NONE)
        return true;
    const definition *d = entries_find(r, (entry_key){PART_BHAT, 0, column});
    value main = {0};
    bool ok = entries_get(r, &main, (entry_key){PART_B, 0, column});
    bool has_main = main.kind != VALUE_NONE;
    value_clear(&main);
    if (!ok || (!d && !has_main))
        return ok;
    const token *first = d ? d->start : NULL;
    while (d && !d->is_cell && first++->kind != '=')
        continue;
    place end = token_end((d ? d->end : r->at) - 1);
    method_site *site = add_site(r, SITE_ENTRY, d ? token_place(first) : end, end, EXPR_NONE);
    site->owner = entries_name((entry_key){PART_BHAT, 0, column});
    char text[32];
    bool is_indexed = r->first_entry[PART_BHAT].line > 0;
    snprintf(text, sizeof text, is_indexed && !r->table ? "b(%d)" : "b_{%d}", column);
    site->after = has_main ? text_copy(text) : NULL;
    snprintf(text, sizeof text, is_indexed ? "\nbhat(%d) = " : "\nbhat_{%d} = ", column);
    site->before = d ? NULL : text_copy(text);
    return true;
}

typedef struct {
    expr_id ids[MOST_ARGUMENTS];
    int count;
} argument_list;

static void offer_argument(reader *r, argument_list *list, expr_id g) {
    if (list->count == MOST_ARGUMENTS ||
        (g != EXPR_NONE && r->m->pool.nodes[g].depth > PRINTED_DEPTH))
        return;
    for (int i = 0; i < list->count; i++)
        if (scalar_same(&r->algebra, list->ids[i], g, SAME_VALUE))
            return;
    list->ids[list->count++] = g;
}

static void offer_arguments(reader *r, argument_list *list, const value *v) {
    for (int i = 0; i < v->sum.count; i++)
        if (v->sum.items[i].term.k != NO_PHI)
            offer_argument(r, list, v->sum.items[i].term.g);
}

/* Adds 0 * factor to v. Its site takes over `after`. */
static method_site *add_absent(reader *r, value *v, value *factor, char *after) {
    value zero = {0};
    bool ok = value_set_number(r, &zero, "0", v->end);
    method_site *site = add_site(r, SITE_TERM, v->end, v->end, zero.id);
    site->after = after;
    ok = ok && value_combine(r, &zero, '*', factor, v->end) &&
         value_combine(r, v, '+', &zero, v->end);
    value_clear(&zero);
    value_clear(factor);
    return ok ? site : NULL;
}

static method_site *add_absent_term(reader *r, value *v, product item) {
    text_buffer text = {0};
    char phi[16];
    snprintf(phi, sizeof phi, "phi%d", item.term.k);
    text_add(&text, phi);
    if (!scalar_same(&r->algebra, item.term.g, EXPR_NONE, SAME_VALUE)) {
        char *g = format_expression(r->m, item.term.g, NOTATION_PLAIN);
        text_add(&text, "(");
        text_add(&text, g);
        text_add(&text, ")");
        flint_free(g);
    }
    text_add(&text, item.factor == FACTOR_VECTOR ? "*" : "");
    text_add(&text, item.factor == FACTOR_VECTOR ? method_vector_name(&item.term).text : "");
    value factor = {0};
    value_add_product(r, &factor, item);
    method_site *site = add_absent(r, v, &factor, text_finish(&text));
    if (site)
        site->term = item.term;
    return site;
}

static bool add_absent_phis(reader *r, value *v, product item, const argument_list *arguments,
                            const char *before) {
    for (int i = 0; i < arguments->count; i++) {
        item.term.g = arguments->ids[i];
        for (item.term.k = 0; item.term.k <= r->highest_phi; item.term.k++) {
            method_site *site = add_absent_term(r, v, item);
            if (!site)
                return false;
            site->before = text_copy(before);
        }
    }
    return true;
}

/* The named vectors so far, such as the slopes k1 and k2. */
static bool add_absent_vectors(reader *r, value *v) {
    for (const definition *d = r->definitions; d < r->definitions + r->definition_count; d++) {
        value factor = {0};
        if (value_has_vector(&d->value) &&
            !(value_copy(r, &factor, &d->value) &&
              add_absent(r, v, &factor, text_copy(d->start->text)))) {
            value_clear(&factor);
            return false;
        }
    }
    return true;
}

/* c*phi1(c)*hf, where a stage has lost the term that shows its node. */
static bool add_absent_node(reader *r, value *v, product item) {
    item.term.k = 1;
    method_site *site = add_absent_term(r, v, item);
    if (!site)
        return false;
    site->repeats_weight = true;
    v->sum.items[v->sum.count - 1].term.g = site->id;
    return true;
}

static bool add_absent_to_stage(reader *r, value *v) {
    int target = r->statement.target;
    argument_list arguments = {0};
    product item = product_new(EXPR_NONE, 0, EXPR_NONE, v->end);
    item.factor = FACTOR_VECTOR;
    offer_arguments(r, &arguments, v);
    if (target < 0 || arguments.count == 0)
        offer_argument(r, &arguments, EXPR_NONE);
    /* Stages of a small method often share their arguments. */
    for (int slot = 1; slot < 4 && r->stages[4].kind == VALUE_NONE; slot++)
        offer_arguments(r, &arguments, &r->stages[slot]);
    bool ok = (target < 0 || v->is_reduced || add_absent_node(r, v, item)) &&
              add_absent_phis(r, v, item, &arguments, NULL);
    item.term.vector = VECTOR_REMAINDER;
    for (int slot = 1; ok && slot < (target < 0 ? STAGE_YNEW : target); slot++) {
        item.term.index = slot;
        ok = r->stages[slot].kind == VALUE_NONE || add_absent_phis(r, v, item, &arguments, NULL);
    }
    return ok && add_absent_vectors(r, v);
}

bool sites_add_terms(reader *r, value *v, expr_id node, const char *before) {
    if (r->scope != SITES_ABSENT)
        return true;
    if (value_has_vector(v))
        return r->statement.target == TARGET_NONE || add_absent_to_stage(r, v);
    argument_list arguments = {0};
    offer_argument(r, &arguments, node);
    offer_arguments(r, &arguments, v);
    return add_absent_phis(r, v, product_new(EXPR_NONE, 0, EXPR_NONE, v->end), &arguments, before);
}
