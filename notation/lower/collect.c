#include "notation/lower/collect.h"

#include "method/text.h"
#include "notation/lower/foreign.h"
#include "notation/lower/settings.h"
#include "notation/lower/table.h"

#include <string.h>

typedef struct {
    outline *outline;
    diagnostic *error;
    warning_list *warnings;
} collector;

static void note_mentions(outline *o, const syntax *n) {
    int indices[2];
    if (n->kind == SYNTAX_NAME)
        name_map_add(&o->mentions, n->text, 0);
    o->indexes_first_node |= syntax_is_word(n, "c") && outline_read_indices(n->next, indices) &&
                             indices[0] == 1 && indices[1] <= 1;
    for (n = n->first; n; n = n->next)
        note_mentions(o, n);
}

/* Whether the target is such as a(3,2). In a table of numbers, any name can have indices. */
static bool read_typed_entry(const outline *o, const syntax *target, typed_entry *out) {
    if (target->kind != SYNTAX_PRODUCT || target->first->kind != SYNTAX_NAME)
        return false;
    out->part = word_part(target->first->text);
    return (out->part != PART_COUNT || o->style == STYLE_NUMBERS) &&
           target->last->kind != SYNTAX_POWER &&
           outline_read_indices(target->first->next, out->indices) == target->last;
}

/* The name that u_2, u^{(2)} or `un+1` sets, or NULL. */
static char *spell_target(outline *o, const syntax *n) {
    if (n->kind == SYNTAX_NAME)
        return text_copy(n->text);
    if (!n->first || n->first->kind != SYNTAX_NAME || n->first->next != n->last)
        return NULL;
    const char *stem = n->first->text;
    if (n->kind == SYNTAX_SUM && word_is_listed(stem, "yn un yhatn uhatn") &&
        n->last->joint.op == '+' && syntax_integer(n->last) == 1)
        return text_join(stem, "_p1", NULL);
    method_label whole = outline_superscripted(stem, n->kind == SYNTAX_POWER ? n->last : NULL);
    o->has_superscripts |= *whole.text && word_stage(stem) == STAGE_Y;
    return *whole.text ? text_copy(whole.text) : NULL;
}

static bool is_identity_minus(const syntax *n, const void *unused) {
    (void)unused;
    return n->kind == SYNTAX_SUM && syntax_is_word(n->first, "i");
}

static bool refuse_target(collector *c, const syntax *target) {
    const syntax *head = target->first;
    if (syntax_any(target, is_identity_minus, NULL))
        return foreign_refuse_rosenbrock(c->error, target->start,
                                         "this is an equation for a stage");
    if (target->kind != SYNTAX_PRODUCT || !head || head->kind != SYNTAX_NAME ||
        !syntax_is_bracket(head->next))
        return REFUSE(c, target->start,
                      "expected a statement `name = value`, with one name before the =");
    if (word_part(head->text) != PART_COUNT)
        return REFUSE(c, target->start,
                      "the indices of an entry must be whole numbers, as in a(3,2)");
    return foreign_refuse_matrix(c->error, head->text, target->start);
}

static bool add_target(collector *c, const syntax *target, const syntax *formula, int source) {
    typed_entry typed = {0};
    bool is_entry = read_typed_entry(c->outline, target, &typed);
    const syntax *head = target;
    const syntax *argument = NULL;
    if (!is_entry && target->kind == SYNTAX_PRODUCT && target->first->next == target->last &&
        target->last->joint.op == ' ' && syntax_bare(target->last) != target->last &&
        syntax_bare(target->last)->kind != SYNTAX_NUMBER) {
        head = target->first;
        argument = syntax_bare(target->last);
    }
    char *name = is_entry ? text_copy(target->first->text) : spell_target(c->outline, head);
    if (!name ||
        (argument && (word_part(name) != PART_COUNT || word_setting(name) != SETTING_COUNT))) {
        flint_free(name);
        return refuse_target(c, target);
    }
    if (strcmp(name, "y") == 0 && formula && syntax_any(formula, outline_is_state, NULL)) {
        flint_free(name);
        return REFUSE(c, target->start,
                      "y has a meaning of its own, as the start of the step; call the result ynew");
    }
    definition_kind kind = is_entry                                     ? DEFINES_ENTRY
                           : settings_is_one(c->outline, name, formula) ? DEFINES_SETTING
                                                                        : DEFINES_NAME;
    definition *d = outline_add(c->outline, kind, name, formula, target->start);
    d->target = target;
    d->argument = argument;
    d->source = source;
    d->slot =
        kind == DEFINES_NAME && c->outline->style != STYLE_NUMBERS ? word_stage(name) : NO_STAGE;
    memcpy(d->indices, typed.indices, sizeof d->indices);
    return true;
}

/* [b; bhat] = ..., or the results of a MATLAB function, of which z stays what it was. */
static bool add_outputs(collector *c, const syntax *names, const syntax *formula) {
    int source = c->outline->count;
    if (!names->first)
        return refuse_target(c, names);
    outline_add(c->outline, DEFINES_OUTPUTS, NULL, formula, names->start)->target = names;
    int output = 0;
    for (const syntax *n = names->first; n; n = n->next, output++) {
        if (n->kind != SYNTAX_NAME)
            return refuse_target(c, n);
        if (output == 3 && strcmp(n->text, "z") == 0 && syntax_is_word(formula->first, "oneez2"))
            continue;
        if (!add_target(c, n, NULL, source))
            return false;
        c->outline->definitions[c->outline->count - 1].output = output;
    }
    return true;
}

/* MATLAB's a = cell(4) or c = zeros(1, 4) only makes room for the entries that follow. */
static bool is_allocation(const outline *o, const syntax *target, const syntax *formula) {
    int sizes[2];
    return target->kind == SYNTAX_NAME &&
           (word_part(target->text) != PART_COUNT || o->style == STYLE_NUMBERS) &&
           formula->kind == SYNTAX_PRODUCT && formula->last->kind != SYNTAX_POWER &&
           (syntax_is_word(formula->first, "cell") || syntax_is_word(formula->first, "zeros")) &&
           outline_read_indices(formula->first->next, sizes) == formula->last;
}

/* A part that stays all zeros is taken as absent, which matters unless that is a. */
static void warn_unless_filled(collector *c, const syntax *allocation) {
    tableau_part part = word_part(allocation->first->text);
    typed_entry typed;
    for (const syntax *n = allocation->next; n; n = n->next)
        if (n->kind == SYNTAX_ASSIGNMENT && read_typed_entry(c->outline, n->first, &typed) &&
            typed.part == part)
            return;
    if (part != PART_A && syntax_is_word(allocation->last->first, "zeros"))
        WARN(c, allocation->start,
             "this only makes room for entries of %s, but none follows; for zeros write [0, ...]",
             allocation->first->text);
}

/* In b_2 = b_3 = x, the last target gives the others their value. */
static bool add_assignment(collector *c, const syntax *statement) {
    const syntax *formula = statement->last;
    int last = c->outline->count + syntax_count(statement) - 2;
    if (last == c->outline->count && statement->first->kind == SYNTAX_LIST)
        return add_outputs(c, statement->first, formula);
    if (last == c->outline->count && is_allocation(c->outline, statement->first, formula)) {
        warn_unless_filled(c, statement);
        return true;
    }
    bool ok = true;
    for (const syntax *n = statement->first; ok && n != formula; n = n->next)
        ok = add_target(c, n, n->next == formula ? formula : NULL, last);
    return ok;
}

static bool get_typed_entry(const outline *o, const definition *d, typed_entry *out) {
    if (d->kind == DEFINES_NAME)
        return outline_spells_entry(d->name, out);
    return d->kind == DEFINES_ENTRY && d->target && read_typed_entry(o, d->target, out);
}

/* Entries count from 0 if the stages do, or if one has that index and no formula uses it. */
static void find_numbering(outline *o) {
    bool has_weights = false, has_diagonal = false, is_zero[2] = {false, true};
    bool has_result = false, has_stage_zero = false;
    int last_row = 0;
    for (const definition *d = o->definitions; d < o->definitions + o->count; d++) {
        typed_entry e;
        has_result |= d->slot == STAGE_YNEW && d->kind == DEFINES_NAME;
        has_stage_zero |=
            d->slot == 0 && d->formula && syntax_any(d->formula, outline_is_state, NULL);
        has_weights |= d->name && word_part(d->name) == PART_B;
        if (!get_typed_entry(o, d, &e))
            continue;
        bool is_nothing = d->formula && syntax_integer(d->formula) == 0;
        if (e.indices[0] == 0 || e.indices[1] == 0)
            o->shift |=
                d->kind == DEFINES_ENTRY || (e.part != PART_C && !outline_mentions(o, d->name));
        if (e.part == PART_C && e.indices[0] < 2)
            is_zero[e.indices[0]] = is_nothing;
        has_weights |= e.part == PART_B;
        has_diagonal |= e.part == PART_A && e.indices[0] == e.indices[1] && !is_nothing;
        last_row = FLINT_MAX(last_row, e.part == PART_A ? e.indices[0] + 1 : 0);
    }
    o->shift = has_result ? has_stage_zero : !o->table && (o->shift || (is_zero[0] && !is_zero[1]));
    o->weights_row = o->shift && !has_result && has_diagonal && !has_weights ? last_row : 0;
}

static bool check_indices(collector *c, entry_key key, place at) {
    if (key.part == PART_G || key.part == PART_GHAT || key.part == PART_P)
        return REFUSE(c, at,
                      "entries of %s cannot be set one by one; write the whole matrix in [ ]",
                      word_of_part(key.part));
    if (key.part == PART_C && key.row > 0)
        return REFUSE(c, at, "c has one index in a table of phi functions");
    if (key.part != PART_A && key.row > 0)
        return foreign_refuse_partitioned(c->error, at, "the weights have two indices");
    if (key.column < 0)
        return REFUSE(c, at, "an entry of a has two indices, as in a(3,2)");
    if (key.column == 0 || (key.part == PART_A && key.row == 0))
        return REFUSE(c, at, "entries count from 1 here, which belongs to y");
    return FLINT_MAX(key.row, key.column) <= LIMIT_STAGES ||
           REFUSE(c, at, "this entry is beyond the limit of %d stages", LIMIT_STAGES);
}

static bool file_definitions(collector *c) {
    outline *o = c->outline;
    for (definition *d = o->definitions; d < o->definitions + o->count; d++) {
        typed_entry typed;
        if (o->style != STYLE_NUMBERS && get_typed_entry(o, d, &typed)) {
            d->entry = outline_key(o, typed);
            if (d->kind == DEFINES_ENTRY && !check_indices(c, d->entry, d->at))
                return false;
            d->entry.column *= d->entry.part != PART_A || d->entry.row > 0;
        }
        if (!outline_file(o, d, c->error))
            return false;
    }
    /* Some papers call the step y_0 to y_1. */
    definition *last = outline_find(o, "y_1") ? outline_find(o, "y_1") : outline_find(o, "y1");
    if (!last || last->kind != DEFINES_NAME || outline_stage(o, STAGE_YNEW) ||
        outline_stage(o, 0) || !(outline_mentions(o, "y_0") || outline_mentions(o, "y0")) ||
        outline_stage(o, 1) != last || outline_find(o, "y_2") || outline_find(o, "y2"))
        return true;
    last->slot = STAGE_YNEW;
    definition *embedded = outline_find(o, strchr(last->name, '_') ? "yhat_1" : "yhat1");
    if (embedded)
        embedded->slot = STAGE_YHAT;
    return outline_file(o, last, c->error) && (!embedded || outline_file(o, embedded, c->error));
}

bool outline_collect(outline *o, const syntax *file, diagnostic *error, warning_list *warnings) {
    collector c = {o, error, warnings};
    for (const syntax *n = file->first; n; n = n->next)
        if (n->kind != SYNTAX_DECLARATION)
            note_mentions(o, n->kind == SYNTAX_LIST ? n : n->last);
    bool ok = true;
    for (const syntax *n = file->first; ok && n; n = n->next) {
        if (n->kind != SYNTAX_DECLARATION)
            ok = n->kind == SYNTAX_LIST ? table_collect(o, n, file, error) : add_assignment(&c, n);
        for (const syntax *name = n->first; n->kind == SYNTAX_DECLARATION && name;
             name = name->next)
            outline_add(o, DEFINES_UNKNOWN, text_copy(name->text), NULL, name->start);
    }
    if (!ok || o->count == 0)
        return ok;
    if (o->style != STYLE_NUMBERS)
        find_numbering(o);
    return file_definitions(&c);
}
