/* The sites of what was typed: numbers and names, and each 1 that was left unsaid. */
#include "notation/edit/graft.h"

#include "method/text.h"
#include "notation/edit/change.h"

typedef struct {
    site_list *sites;
    const reading *reading;
    const definition *definition;
    bool with_implied;
    bool in_applied;        /* brackets that take an argument themselves */
    const syntax *argument; /* of the last phi, if that is one site */
} walker;

static const meaning *meaning_of(const walker *w, const syntax *n) {
    return &w->reading->meanings[n->index];
}

static site_sign unary(const syntax *sign) {
    return (site_sign){*sign->text, false, sign->start};
}

/* What a multiple such as -3 h A/4 is made of. */
typedef struct {
    const syntax *first_name, *last_name;
    int numbers, divisors;
    bool is_plain, is_split; /* the latter if a number stands between the names */
} multiple;

static void measure(multiple *m, const walker *w, const syntax *n, bool divides) {
    bool is_name = n->kind == SYNTAX_NAME;
    m->is_plain &= is_name
                       ? !divides && !outline_find(&w->reading->outline, n->text) &&
                             word_is_listed(n->text, "h A J L z hA hJ hL Ah Lh A_n J_n hA_n hJ_n")
                       : n->kind == SYNTAX_NUMBER || n->kind == SYNTAX_PRODUCT ||
                             n->kind == SYNTAX_FRACTION || syntax_is_bracket(n);
    m->numbers += n->kind == SYNTAX_NUMBER;
    m->divisors += n->kind == SYNTAX_NUMBER && divides;
    m->is_split |= is_name && m->last_name && m->last_name->next != n;
    m->first_name = is_name && !m->first_name ? n : m->first_name;
    m->last_name = is_name ? n : m->last_name;
    for (const syntax *child = n->first; child; child = child->next)
        measure(m, w,
                child == n->first && child->kind == SYNTAX_SIGN && n == w->argument ? child->first
                                                                                    : child,
                divides || (child != n->first && child->joint.op == '/'));
}

static void set_numbers_to_one(syntax *n) {
    if (n->kind == SYNTAX_NUMBER) {
        n->text[0] = '1';
        n->text[1] = '\0';
        n->start = (place){0, 0};
    }
    for (n = n->first; n; n = n->next)
        set_numbers_to_one(n);
}

/* An argument without one number that multiplies it becomes hA times such a number. */
static bool add_multiple(walker *w, const syntax *argument, expr_id g) {
    const expr_node *node = g == EXPR_NONE ? NULL : &w->reading->method.pool.nodes[g];
    const syntax *n = w->argument = syntax_bare(argument);
    const syntax *sign = n->kind == SYNTAX_SIGN                      ? n
                         : n->first && n->first->kind == SYNTAX_SIGN ? n->first
                                                                     : NULL;
    multiple m = {.is_plain = !node || node->is_rational};
    measure(&m, w, n == sign ? n->first : n, false);
    if (!m.is_plain || !m.first_name || (m.numbers == 1 && m.divisors == 0))
        return false;
    method_site *site = graft_site(w->sites, SITE_MULTIPLE, w->definition,
                                   sign ? sign->first->start : n->start, n->end);
    site->sign = sign ? unary(sign) : site->sign;
    site->after = m.is_split
                      ? text_copy("hA")
                      : file_text_between(w->sites->file, m.first_name->start, m.last_name->end);
    char *size = node ? fmpq_get_str(NULL, 10, node->value) : text_copy("1");
    set_numbers_to_one(w->sites->tree.nodes[n->index]);
    site->number = graft_child(w->sites, graft_around(w->sites, n, SYNTAX_PRODUCT), SYNTAX_NUMBER,
                               size + (*size == '-'), '*')
                       ->index;
    flint_free(size);
    return true;
}

static void add_weight(walker *w, const syntax *term, site_sign sign) {
    const syntax *first = term->kind == SYNTAX_PRODUCT ? term->first : term;
    for (; first->kind == SYNTAX_SIGN; first = first->first)
        sign = unary(first);
    const syntax *lead = first;
    while (lead->kind == SYNTAX_FRACTION || lead->kind == SYNTAX_POWER ||
           (lead != first && lead->kind == SYNTAX_GROUP) || lead->kind == SYNTAX_PRODUCT)
        lead = lead->first;
    value_type type = meaning_of(w, term)->type;
    if (type == TYPE_NONE || type == TYPE_MATRIX || lead->kind == SYNTAX_NUMBER ||
        lead->kind == SYNTAX_LIST || lead->kind == SYNTAX_SUM || lead->kind == SYNTAX_DOT)
        return;
    first = first->kind == SYNTAX_POWER ? first->first : first;
    place end = first->kind == SYNTAX_GROUP ? (place){first->start.line, first->start.column + 1}
                                            : first->end;
    method_site *site = graft_site(w->sites, SITE_WEIGHT, w->definition, first->start, end);
    site->sign = sign;
    site->number =
        graft_child(w->sites, graft_around(w->sites, term, SYNTAX_PRODUCT), SYNTAX_NUMBER, "1", '*')
            ->index;
}

static void add_name(walker *w, const syntax *n) {
    const meaning *own = meaning_of(w, n);
    if (own->name_end.line)
        graft_site(w->sites, SITE_NAME, w->definition, n->start, own->name_end)->names_vector =
            own->names_vector;
    if (!own->is_phi || !w->with_implied || w->in_applied)
        return;
    if (own->argument) {
        w->argument = add_multiple(w, own->argument, own->id) ? w->argument : NULL;
        return;
    }
    method_site *site = graft_site(w->sites, SITE_ARGUMENT, w->definition, n->start, n->end);
    site->number =
        graft_argument(w->sites, graft_around(w->sites, n, SYNTAX_PRODUCT), SYNTAX_NUMBER, "1")
            ->index;
}

/* `sign` stands before n. A term is what a weight would go in front of. */
static void walk(walker *w, const syntax *n, site_sign sign, bool is_term) {
    const meaning *own = meaning_of(w, n);
    if (n == w->argument || (w->argument && syntax_bare(n) == w->argument))
        return;
    if (is_term && w->with_implied)
        add_weight(w, n, sign);
    if (n->kind == SYNTAX_NUMBER && own->type == TYPE_NUMBER) {
        method_site *site = graft_site(w->sites, SITE_NUMBER, w->definition, n->start, n->end);
        site->number = n->index;
        site->sign = sign;
    }
    add_name(w, n);
    bool was_applied = w->in_applied;
    w->in_applied |= own->argument && n->kind != SYNTAX_NAME;
    for (const syntax *child = n->first; child; child = child->next) {
        bool is_first = child == n->first;
        site_sign before = {0};
        if (n->kind == SYNTAX_SIGN)
            before = unary(n);
        else if (is_first && (n->kind == SYNTAX_PRODUCT || n->kind == SYNTAX_SUM))
            before = sign;
        else if (child->joint.at.line && n->kind == SYNTAX_SUM)
            before = (site_sign){child->joint.op, true, child->joint.at};
        walk(w, child, before,
             n->kind == SYNTAX_SUM || n->kind == SYNTAX_GROUP || n->kind == SYNTAX_LIST);
    }
    w->in_applied = was_applied;
}

void graft_typed(site_list *sites, bool with_implied) {
    const outline *o = &sites->file->reading.outline;
    for (const definition *d = o->definitions; d < o->definitions + o->count; d++) {
        walker w = {sites, &sites->file->reading, d, .with_implied = with_implied};
        if (d->target && d->entry.column > 0)
            graft_site(sites, SITE_NAME, d, d->target->start, d->target->end);
        if (d->formula && d->kind != DEFINES_SETTING)
            walk(&w, d->formula, (site_sign){0}, true);
    }
}
