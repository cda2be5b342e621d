/* The sites of the terms that a stage or a coefficient could have, each added with weight 0. */
#include "notation/edit/graft.h"

#include "method/text.h"
#include "notation/parse/parse.h"
#include "notation/scan/decode.h"
#include "notation/write/format.h"

#include <string.h>

enum { MOST_ARGUMENTS = 6, PRINTED_DEPTH = 4 };

/* A sum in the copy of the tree, and the arguments that its new terms may have. */
typedef struct {
    site_list *sites;
    const reading *reading;
    const definition *definition;
    syntax *sum;
    place end;
    method_label owner;
    const char *before; /* begins the statement, if the file lacks that */
    int count;
    struct {
        expr_id g;
        char *text;
        method_label name; /* of a constant that has it; empty for 1 */
    } arguments[MOST_ARGUMENTS];
} open_sum;

/* Adds a constant under a name that no file can spell, so that one number serves many terms. */
static method_label add_constant(site_list *sites, const char *formula, place at, int *index) {
    method_label name;
    snprintf(name.text, sizeof name.text, " %d", sites->tree.count);
    diagnostic unused;
    warning_list unheard = {0};
    uint32_t *text = decode_text(formula, strlen(formula), &unused);
    syntax *value = text ? parse_expression(&sites->tree, text, at, &unused, &unheard) : NULL;
    if (value) {
        syntax *statement = graft_child(sites, sites->tree.root, SYNTAX_ASSIGNMENT, NULL, ';');
        graft_child(sites, statement, SYNTAX_NAME, name.text, '=');
        syntax_append(statement, value, '=');
        *index = value->index;
    }
    warnings_clear(&unheard);
    flint_free(text);
    return name;
}

static void offer(open_sum *o, expr_id g) {
    const method *m = &o->reading->method;
    if (o->count == MOST_ARGUMENTS || (g != EXPR_NONE && m->pool.nodes[g].depth > PRINTED_DEPTH))
        return;
    g = g != EXPR_NONE && expr_equals(&m->pool, g, 1) ? EXPR_NONE : g;
    for (int i = 0; i < o->count; i++) {
        expr_id other = o->arguments[i].g;
        if (other == g || (FLINT_MIN(other, g) != EXPR_NONE && expr_are_equal(&m->pool, other, g)))
            return;
    }
    int unused = 0;
    o->arguments[o->count].g = g;
    o->arguments[o->count].text = g == EXPR_NONE ? NULL : format_expression(m, g, NOTATION_PLAIN);
    if (g != EXPR_NONE)
        o->arguments[o->count].name =
            add_constant(o->sites, o->arguments[o->count].text, o->end, &unused);
    o->count++;
}

static void offer_of_row(open_sum *o, const method_row *row) {
    for (int i = 0; i < row->count; i++)
        if (row->terms[i].k != 1 || !expr_equals(&o->reading->method.pool, row->terms[i].g, 0))
            offer(o, row->terms[i].g);
}

static void offer_of_formula(open_sum *o, const syntax *n) {
    if (o->reading->meanings[n->index].is_phi)
        offer(o, o->reading->meanings[n->index].id);
    for (n = n->first; n; n = n->next)
        offer_of_formula(o, n);
}

/* Adds the product 0 to the sum. Its site takes over `after`. */
static method_site *add_term(open_sum *o, char *after) {
    syntax *term = graft_child(o->sites, o->sum, SYNTAX_PRODUCT, NULL, '+');
    method_site *site = graft_site(o->sites, SITE_TERM, o->definition, o->end, o->end);
    site->number = graft_child(o->sites, term, SYNTAX_NUMBER, "0", '*')->index;
    site->owner = o->owner;
    site->before = text_copy(o->before);
    site->after = after;
    return site;
}

static void add_factor(open_sum *o, const char *name, const char *argument) {
    graft_child(o->sites, o->sum->last, SYNTAX_NAME, name, '*');
    if (argument && *argument)
        graft_argument(o->sites, o->sum->last, SYNTAX_NAME, argument);
}

/* Each phi at each argument, times `vector` if there is one, or times h N(`stage`). */
static void add_phis(open_sum *o, const method_term *vector, const char *stage) {
    int highest = FLINT_MIN(method_highest_phi(&o->reading->method) + 1, LIMIT_PHI);
    method_label name = vector ? method_vector_name(vector) : (method_label){""};
    for (int i = 0; i < o->count; i++) {
        const char *g = o->arguments[i].text;
        for (int k = 0; k <= highest; k++) {
            char phi[16];
            snprintf(phi, sizeof phi, "phi%d", k);
            method_site *site = add_term(o, text_join(phi, g ? "(" : "", g ? g : "", g ? ")" : "",
                                                      vector ? "*" : "", name.text,
                                                      stage ? "*h*N(" : NULL, stage, ")", NULL));
            site->term = vector ? *vector : site->term;
            site->term.k = k;
            add_factor(o, phi, o->arguments[i].name.text);
            if (vector || stage)
                add_factor(o, vector ? name.text : "hN", stage);
        }
    }
}

/* c*phi1(c)*hf, where a stage has lost the term that shows its node. */
static void add_node(open_sum *o) {
    method_site *site = add_term(o, NULL);
    method_label c = add_constant(o->sites, "0", o->end, &site->number);
    site->repeats_weight = true;
    o->sum->last->first = o->sum->last->last = NULL;
    add_factor(o, c.text, NULL);
    add_factor(o, "phi1", c.text);
    add_factor(o, "hf", NULL);
}

static void add_to_stage(open_sum *o, int row) {
    const reading *r = o->reading;
    const method *m = &r->method;
    bool is_solution = row >= m->stages - 1;
    offer_of_row(o, &m->rows[row]);
    if (is_solution || o->count == 0)
        offer(o, EXPR_NONE);
    /* Stages of a small method often share their arguments. */
    for (int i = 0; i < FLINT_MIN(FLINT_MIN(row, m->stages - 1), 3) && (m->stages <= 4 || row <= 3);
         i++)
        offer_of_row(o, &m->rows[i]);
    if (!is_solution && !m->is_reduced)
        add_node(o);
    for (int i = -1; i < FLINT_MIN(row, m->stages - 1); i++) {
        method_term vector = {.vector = i < 0 ? VECTOR_F : VECTOR_REMAINDER,
                              .index = i < 0 ? 0 : r->rows[i].slot};
        if (r->faults.count == 0)
            add_phis(o, &vector, NULL);
        else
            add_phis(o, NULL, i < 0 ? "y" : r->rows[i].name.text);
    }
    for (const definition *d = r->outline.definitions; d < o->definition; d++) {
        if (d->kind == DEFINES_NAME && value_has_vector(&d->result)) { /* such as a slope */
            add_term(o, text_copy(d->name));
            add_factor(o, d->name, NULL);
        }
    }
}

static int find_row(const reading *r, int slot) {
    for (int row = 0; row < method_row_count(&r->method); row++)
        if (r->rows[row].slot == slot)
            return row;
    return -1;
}

/* An entry of a Butcher tableau takes its row's node too, which is in the row's term in hf. */
static void add_to_coefficient(open_sum *o, entry_key key, const syntax *formula) {
    int row = key.part == PART_A && key.column > 0 ? find_row(o->reading, key.row) : -1;
    const method_row *terms = row < 0 ? NULL : &o->reading->method.rows[row];
    offer(o, terms && terms->count > 0 && terms->terms->vector == VECTOR_F ? terms->terms->g
                                                                           : EXPR_NONE);
    if (formula)
        offer_of_formula(o, formula);
    add_phis(o, NULL, NULL);
}

static void close_sum(open_sum *o) {
    for (int i = 0; i < o->count; i++)
        flint_free(o->arguments[i].text);
}

static bool has_phi(const syntax *n, const void *r) {
    return ((const reading *)r)->meanings[n->index].is_phi;
}

static void add_in(site_list *sites, const definition *d, const syntax *n) {
    const reading *r = &sites->file->reading;
    const meaning *own = &r->meanings[n->index];
    int row = n == d->formula && d->kind == DEFINES_NAME && own->type == TYPE_VECTOR &&
                      word_stage(d->name) != NO_STAGE
                  ? find_row(r, d->slot)
                  : -1;
    bool is_entry = own->entry.column > 0;
    if (row < 0 && !is_entry &&
        !(n == d->formula && own->type == TYPE_OPERATOR && syntax_any(n, has_phi, r))) {
        for (n = n->first; n; n = n->next)
            add_in(sites, d, n);
        return;
    }
    if (n->kind == SYNTAX_BLANK || own->type == TYPE_MATRIX)
        return;
    open_sum o = {sites,
                  r,
                  d,
                  graft_around(sites, n, SYNTAX_SUM),
                  n->end,
                  .owner = is_entry ? outline_entry_name(&r->outline, own->entry, false)
                                    : outline_label(&r->outline, d)};
    if (row >= 0)
        add_to_stage(&o, row);
    else
        add_to_coefficient(&o, own->entry, n);
    close_sum(&o);
}

/* An entry that the file lacks could be set by one more statement at its end. */
static void add_entry(site_list *sites, entry_key key) {
    const reading *r = &sites->file->reading;
    bool is_named = !r->outline.first_entry[key.part].line;
    if (outline_entry(&r->outline, key) || (is_named && outline_part(&r->outline, key.part)))
        return;
    method_label name = outline_entry_name(&r->outline, key, is_named);
    char *before = text_join("\n", name.text, " = ", NULL);
    char *line = text_join(before, "0", NULL);
    diagnostic unused;
    warning_list unheard = {0};
    uint32_t *text = decode_text(line, strlen(line), &unused);
    syntax *statement = parse_statements(&sites->tree, text, &unused, &unheard)->first;
    syntax_append(sites->tree.root, statement, ';');
    open_sum o = {sites,
                  r,
                  NULL,
                  tree_wrap(&sites->tree, statement->last, SYNTAX_SUM),
                  sites->file->tree.root->end,
                  name,
                  .before = before};
    add_to_coefficient(&o, key, NULL);
    close_sum(&o);
    flint_free(text);
    flint_free(line);
    flint_free(before);
}

void graft_absent(site_list *sites) {
    const reading *r = &sites->file->reading;
    const outline *o = &r->outline;
    for (const definition *d = o->definitions; d < o->definitions + o->count; d++)
        if (d->formula && d->kind != DEFINES_SETTING && d->kind != DEFINES_Y_WEIGHT)
            add_in(sites, d, d->formula);
    int stages = r->method.stages;
    for (int row = 0; r->is_butcher && row < method_row_count(&r->method); row++)
        for (int column = 2; column <= FLINT_MIN(row + 1, stages); column++)
            add_entry(sites, row < stages - 1
                                 ? (entry_key){PART_A, row + 2, column}
                                 : (entry_key){row < stages ? PART_B : PART_BHAT, 0, column});
}
