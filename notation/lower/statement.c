#include "notation/lower/statement.h"

#include "method/text.h"
#include "notation/lower/expint.h"
#include "notation/lower/factor.h"
#include "notation/lower/foreign.h"
#include "notation/lower/formula.h"
#include "notation/lower/matrix.h"

/* From this depth of recursion on, the names in a formula are lowered before it, in a loop. */
enum { DEEP = 200 };

/* Refuses a name that is the format's own, or has a value already. An operator may be a phi. */
static bool check_name(scope *s, const definition *d, const value *v) {
    const char *name = d->name;
    bool is_phi = word_index(name, "phi") >= 0 && value_get_type(v) == TYPE_OPERATOR;
    if ((word_is_reserved(name) && !is_phi) || word_is_declaration(name) ||
        word_setting(name) < SETTING_STIFF_ORDER || word_index(name, "y") >= 0 ||
        word_is(name, "ynew") || word_is(name, "yhat"))
        return REFUSE(s, d->at, "%s has a meaning of its own; choose another name", name);
    int symbol = symbols_find(&s->symbols, name);
    const definition *first = outline_find(s->outline, name);
    if (symbol < 0 && (first == d || (v->kind == VALUE_NUMBER && first->result.kind == VALUE_NONE)))
        return true;
    return REFUSE(s, d->at, "%s is already defined on line %d", name,
                  symbol < 0 ? first->at.line : s->symbols.notes[symbol].at.line);
}

static bool assign_part(scope *s, const definition *d, value *v) {
    value *part = &s->parts[word_part(d->name)];
    if (part->kind != VALUE_NONE)
        return REFUSE(s, d->at, "%s is already set on line %d", d->name, part->at.line);
    v->at = d->at;
    return value_keep(&s->algebra, part, v);
}

/* In a table of numbers, a matrix keeps its name until all are there. */
static bool assign_number(scope *s, definition *d, value *v) {
    if (v->kind == VALUE_SUM)
        return REFUSE(s, v->at, "%s must be a number or a matrix of numbers", d->name);
    if (!check_name(s, d, v))
        return false;
    return v->kind == VALUE_NUMBER ? symbols_define(&s->symbols, d->name, v->id, d->at)
                                   : value_keep(&s->algebra, &d->result, v);
}

static bool assign_name(scope *s, definition *d, value *v) {
    if (s->outline->style == STYLE_NUMBERS)
        return assign_number(s, d, v);
    tableau_part part = word_part(d->name);
    if (d->argument && value_has_vector(v))
        return REFUSE(s, d->at, "%s is a vector, and takes no argument", d->name);
    /* c = [3/4] is a constant, as in MATLAB. */
    if (v->kind == VALUE_MATRIX && part != PART_COUNT &&
        (part != PART_C || v->count != 1 || s->outline->first_entry[PART_B].line))
        return assign_part(s, d, v);
    if (expint_sets_y_weights(s, d, v))
        return expint_set_y_weights(s, d, v);
    value_unwrap(v);
    /* Only Y1 and its like can never be constants; u1 can. */
    if (d->slot != NO_STAGE && (value_has_vector(v) || word_index(d->name, "y") >= 0 ||
                                word_is(d->name, "ynew") || word_is(d->name, "yhat")))
        return scope_set_stage(s, d->slot, v, d->name, d->at);
    if (v->kind == VALUE_MATRIX)
        return foreign_refuse_matrix(s->error, d->name, d->at);
    if (!check_name(s, d, v))
        return false;
    if (v->kind == VALUE_NUMBER)
        return symbols_define(&s->symbols, d->name, v->id, d->at);
    v->is_reduced = true;
    v->has_argument &= !d->argument && d->entry.column == 0; /* those are functions of hA */
    s->algebra.at = d->at;
    sum_collect(&s->algebra, &v->sum);
    return !s->algebra.has_failed && value_keep(&s->algebra, &d->result, v);
}

static bool assign_entry(scope *s, definition *d, value *v) {
    entry_key key = d->entry;
    value_unwrap(v);
    if (v->kind == VALUE_MATRIX)
        return v->count == 0 || REFUSE(s, v->at, "%s must be one entry, not a matrix",
                                       outline_label(s->outline, d).text);
    if (v->kind == VALUE_NUMBER && s->outline->style != STYLE_NUMBERS)
        symbols_name_unknown(
            &s->symbols, v->id,
            method_entry_name(word_of_part(key.part), key.row - 1, key.column - 1).text);
    return value_keep(&s->algebra, &d->result, v);
}

/* Papers write the coefficient b_2 as b_2(z). */
static bool check_own_argument(scope *s, const definition *d) {
    expr_id g = EXPR_NONE;
    if (!d->argument || (factor_argument(s, &g, d->argument, d->name) &&
                         scalar_same(&s->algebra, g, EXPR_NONE, SAME_VALUE)))
        return true;
    return REFUSE(s, d->at, "write %s or %s(%s) before the =, with no other argument", d->name,
                  d->name, (const char *[]){"hA", "-hA", "-z"}[s->settings.convention]);
}

static bool lower_outputs(scope *s, value *out, const definition *d) {
    int count = d->kind == DEFINES_OUTPUTS ? syntax_count(d->target) : 1;
    if (expint_is_call(s, d->formula))
        return expint_call(s, out, d->formula, count);
    bool is_weights = count == 2 &&
                      word_part(d[1].name) + word_part(d[2].name) == PART_B + PART_BHAT &&
                      word_part(d[1].name) != PART_A && word_part(d[2].name) != PART_A;
    if (!is_weights)
        return REFUSE(
            s, d->at,
            "several names can be set at once only as [b; bhat], or by phipade or oneez2");
    return formula_lower(s, out, d->formula) &&
           (matrix_rows(out) == 2 ||
            REFUSE(s, out->at, "expected a matrix of two rows, b and bhat"));
}

/* The value that another definition gives d: all of it, or one row. */
static bool lower_from_source(scope *s, value *out, definition *d) {
    definition *source = &s->outline->definitions[d->source];
    if (source->kind == DEFINES_SETTING)
        return REFUSE(s, source->at, "a value is missing before this statement");
    if (!statement_lower(s, source))
        return false;
    if (d->output < 0) {
        bool ok = scope_result(s, out, source, source->at);
        out->at = source->at;
        return ok && (out->kind != VALUE_NONE || REFUSE(s, d->at, "this has no value"));
    }
    int length = 0;
    const value *row = matrix_row(&source->result, d->output, &length);
    bool ok = length > 0 || REFUSE(s, d->at, "%s is defined by itself", d->name);
    d->is_used = true;
    for (int i = 0; ok && i < length; i++) {
        value cell = {0};
        ok = value_copy(&s->algebra, &cell, &row[i]) && matrix_add(&s->algebra, out, &cell, 0);
        value_clear(&cell);
    }
    out->at = d->at;
    return ok;
}

static bool lower_value(scope *s, value *out, definition *d) {
    if (d->kind == DEFINES_UNKNOWN)
        return symbols_add_unknown(&s->symbols, out, d->at);
    if (!d->formula)
        return lower_from_source(s, out, d);
    if (d->kind == DEFINES_OUTPUTS || expint_is_call(s, d->formula))
        return lower_outputs(s, out, d);
    if (formula_lower(s, out, d->formula))
        return true;
    /* `famly = K` fails on K, but the slip is before it. */
    if (d->name && !d->formula->first)
        settings_check_spelling(&s->settings, d->name, d->at);
    return false;
}

static bool lower(scope *s, definition *d) {
    value v = {0};
    bool ok = check_own_argument(s, d) && lower_value(s, &v, d);
    if (ok && d->kind == DEFINES_UNKNOWN)
        ok = check_name(s, d, &v) && symbols_define(&s->symbols, d->name, v.id, d->at);
    else if (ok && (d->kind == DEFINES_NAME || d->kind == DEFINES_ENTRY))
        ok = d->kind == DEFINES_NAME ? assign_name(s, d, &v) : assign_entry(s, d, &v);
    else if (ok)
        ok = value_keep(&s->algebra,
                        d->kind == DEFINES_OUTPUTS ? &d->result : &s->stages[d->slot].y_weight, &v);
    value_clear(&v);
    return ok;
}

/* Definitions that wait to be lowered. */
typedef struct {
    definition **items;
    int count, capacity;
} definition_stack;

static void push_names(definition_stack *stack, const outline *o, const syntax *n) {
    definition *d = n->kind == SYNTAX_NAME ? outline_find(o, n->text) : NULL;
    typed_entry typed = {n->kind == SYNTAX_NAME ? word_part(n->text) : PART_COUNT, {0}};
    if (!d && n->kind == SYNTAX_NAME &&
        (typed.part == PART_COUNT ? outline_spells_entry(n->text, &typed)
                                  : outline_read_indices(n->next, typed.indices) != NULL))
        d = outline_entry(o, outline_key(o, typed));
    if (d && !d->is_begun && !d->is_queued) {
        stack->items =
            array_grow(stack->items, stack->count, &stack->capacity, sizeof(definition *));
        stack->items[stack->count++] = d;
    }
    for (n = n->first; n; n = n->next)
        push_names(stack, o, n);
}

/* Lowers the names in d's formula, each after those in its own. */
static bool lower_names_first(scope *s, definition *d) {
    definition_stack stack = {0};
    d->is_queued = true;
    push_names(&stack, s->outline, d->formula);
    bool ok = true;
    while (ok && stack.count > 0) {
        definition *top = stack.items[stack.count - 1];
        if (top->is_queued || !top->formula) {
            stack.count--;
            ok = statement_lower(s, top);
        } else {
            top->is_queued = true;
            push_names(&stack, s->outline, top->formula);
        }
    }
    flint_free(stack.items);
    return ok;
}

bool statement_lower(scope *s, definition *d) {
    if (!d || d->is_begun || d->kind == DEFINES_SETTING)
        return true;
    formula_context context = s->context;
    s->context = (formula_context){0};
    d->is_begun = true;
    s->depth += 2;
    bool ok =
        (s->depth < DEEP || d->is_queued || !d->formula || lower_names_first(s, d)) && lower(s, d);
    s->depth -= 2;
    d->is_done = true;
    s->context = context;
    return ok;
}
