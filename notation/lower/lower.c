#include "notation/lower/lower.h"

#include "notation/lower/call.h"
#include "notation/lower/collect.h"
#include "notation/lower/formula.h"
#include "notation/lower/layouts.h"
#include "notation/lower/statement.h"
#include "notation/lower/style.h"
#include "notation/lower/vocabulary.h"

#include <string.h>

/* For the method in r, which it prepares to hold the meanings of the tree's nodes. */
static scope *scope_new(reading *r, const syntax_tree *tree, diagnostic *error,
                        warning_list *warnings) {
    method *m = &r->method;
    scope *s = flint_calloc(1, sizeof *s);
    r->meanings = flint_calloc((size_t)tree->count, sizeof *r->meanings);
    r->rows = flint_calloc(LIMIT_STAGES + 1, sizeof *r->rows);
    s->error = error;
    s->warnings = warnings;
    s->reading = r;
    s->outline = &r->outline;
    s->algebra = (algebra){.pool = &m->pool, .error = error};
    symbols_init(&s->symbols, m, error);
    s->settings = (setting_table){m, error, .warnings = warnings};
    s->balance = (balance_sheet){m, &s->algebra, error, warnings, .faults = &r->faults};
    s->dialect = (dialect){error, .warnings = warnings};
    s->evaluate = formula_lower;
    s->define = statement_lower;
    return s;
}

static void scope_free(scope *s) {
    for (int i = 0; i < PART_COUNT; i++)
        value_clear(&s->parts[i]);
    for (int i = 0; i < STAGE_COUNT; i++) {
        value_clear(&s->stages[i].sum);
        value_clear(&s->stages[i].y_weight);
    }
    flint_free(s->calls);
    flint_free(s->balance.equations);
    symbols_clear(&s->symbols);
    algebra_clear(&s->algebra);
    flint_free(s);
}

void reading_clear(reading *r) {
    method_clear(&r->method);
    outline_clear(&r->outline);
    flint_free(r->meanings);
    flint_free(r->rows);
    *r = (reading){0};
}

/* The settings come first, since one says what A means. */
static bool lower_definitions(scope *s) {
    const outline *o = s->outline;
    bool ok = true;
    for (int i = 0; ok && i < o->count; i++)
        ok = o->definitions[i].kind != DEFINES_SETTING ||
             settings_set(&s->settings, &o->definitions[i]);
    s->balance.has_rate = vocabulary_has_rate(o);
    for (int i = 0; ok && i < o->count; i++)
        ok = statement_lower(s, &o->definitions[i]);
    return ok;
}

static bool assemble(scope *s) {
    const outline *o = s->outline;
    if (o->style == STYLE_NUMBERS)
        return rosenbrock_assemble(s);
    place table = {0, 0}, stages = {0, 0};
    for (int i = PART_C - 1; i >= 0; i--)
        table = s->parts[i].kind != VALUE_NONE ? s->parts[i].at
                : o->first_entry[i].line       ? o->first_entry[i]
                                               : table;
    for (int i = STAGE_COUNT - 1; i >= 0; i--)
        stages = s->stages[i].sum.kind != VALUE_NONE ? s->stages[i].name.at : stages;
    if (table.line && stages.line)
        return REFUSE(s, table.line > stages.line ? table : stages,
                      "a file holds a tableau or stages, not both");
    if (stages.line)
        return stages_assemble(s) && (o->style != STYLE_SLOPES || rosenbrock_from_stages(s));
    bool has_g = false, has_weights = table.line > 0;
    for (int part = PART_G; part <= PART_P; part++)
        has_g |= s->parts[part].kind != VALUE_NONE;
    if (has_g || outline_is_epirk(o) || (!table.line && symbols_find(&s->symbols, "b") >= 0))
        return epirk_assemble(s);
    for (int i = 0; i < o->count; i++)
        has_weights |= o->definitions[i].entry.part == PART_B && o->definitions[i].entry.column > 0;
    if (has_weights)
        return butcher_make_stages(s) && stages_assemble(s);
    return diagnose(s->error, 1, 1,
                    "there is no method here; expected stages Y1, ..., ynew, a Butcher tableau c, "
                    "a, b, a tableau a, b, g, p, or a Rosenbrock table alpha, Gamma, b");
}

static void warn_of_unused_stages(scope *s) {
    const method *m = &s->reading->method;
    bool is_used[LIMIT_STAGES + 1] = {false};
    for (const method_row *row = m->rows; row < m->rows + method_row_count(m); row++)
        for (const method_term *t = row->terms; t < row->terms + row->count; t++)
            for (int i = t->vector == VECTOR_DIFFERENCE ? 1 : t->index; i <= t->index; i++)
                is_used[i] |= !expr_equals(&m->pool, t->w, 0);
    for (int i = 1; i < m->stages; i++) {
        const row_name *row = &s->reading->rows[i - 1];
        if (!is_used[i] && !s->stages[row->slot].is_read)
            WARN(s, row->at, "%s is never used: no later row has a weight for that stage",
                 row->name.text);
    }
}

/* Refuses a mistyped setting, and warns of everything else that nothing uses. */
static bool check_unused(scope *s) {
    const method *m = &s->reading->method;
    for (int i = 0; i < m->symbol_count; i++) {
        const symbol_note *note = &s->symbols.notes[i];
        if (!note->is_used && !settings_check_spelling(&s->settings, m->symbols[i].name, note->at))
            return false;
        if (!note->is_used && m->symbols[i].is_written)
            settings_warn_unused(&s->settings, m->symbols[i].name, note->at);
    }
    for (int i = 0; i < s->outline->count; i++) {
        const definition *d = &s->outline->definitions[i];
        bool is_nodes = d->kind == DEFINES_NAME && word_part(d->name) == PART_C &&
                        s->parts[PART_C].kind != VALUE_NONE &&
                        d == outline_part(s->outline, PART_C) &&
                        symbols_find(&s->symbols, d->name) < 0;
        if (!d->is_used && d->kind != DEFINES_OUTPUTS && (d->result.kind != VALUE_NONE || is_nodes))
            settings_warn_unused(&s->settings, outline_label(s->outline, d).text, d->at);
    }
    for (const stage *own = s->stages; own < s->stages + STAGE_COUNT; own++)
        if (own->y_weight.kind != VALUE_NONE)
            WARN(s, own->y_weight.at, "this weight of y belongs to no row, and is never used");
    if (m->kind == KIND_EXPONENTIAL)
        warn_of_unused_stages(s);
    return true;
}

/* Says which setting the file seems to lack: in a warning, and in any refusal. */
static void note_convention(scope *s, bool ok) {
    reading *r = s->reading;
    const char *argument = dialect_convention(&s->dialect);
    if (!argument)
        return;
    char advice[160];
    if (s->settings.convention != CONVENTION_PLAIN) {
        snprintf(advice, sizeof advice,
                 "with this convention most arguments come out negative; is it the file's?");
    } else {
        r->convention = s->settings.at[SETTING_CONVENTION].line ? NULL : argument;
        r->is_all_negative = s->dialect.positive == 0;
        snprintf(
            advice, sizeof advice,
            "%s argument is a multiple of %s, as in papers that write y' + Ay = N; to read the "
            "file that way, add the line `convention = %s`",
            r->is_all_negative ? "every" : "nearly every", argument, argument);
        if (!r->convention)
            return;
    }
    WARN(s, s->dialect.first_negative, "%s", advice);
    diagnostic *refusal = r->faults.count > 0 ? &r->faults.first : ok ? NULL : s->error;
    size_t length = refusal ? strlen(refusal->message) : 0;
    if (refusal)
        snprintf(refusal->message + length, sizeof refusal->message - length, "; %s", advice);
}

/* The meanings of the nodes keep up with the pool. */
static bool eliminate(scope *s, int count) {
    if (s->balance.equation_count == 0)
        return true;
    meaning *meanings = s->reading->meanings;
    expr_id *ids = flint_malloc((size_t)count * sizeof *ids);
    for (int i = 0; i < count; i++)
        ids[i] = meanings[i].id;
    bool ok = balance_eliminate(&s->balance, ids, count);
    for (int i = 0; i < count; i++)
        meanings[i].id = ids[i];
    flint_free(ids);
    return ok;
}

static bool lower_once(reading *out, const syntax_tree *tree, sameness test, file_style style,
                       shadow_state *shadows, diagnostic *error, warning_list *warnings) {
    *out = (reading){.outline.style = style};
    scope *s = scope_new(out, tree, error, warnings);
    s->algebra.test = test;
    s->shadows = *shadows;
    bool ok = outline_collect(s->outline, tree->root, error, warnings) && lower_definitions(s) &&
              assemble(s) && dialect_check_matrices(&s->dialect, out->method.family);
    if (ok)
        call_check_times(s);
    ok = ok && check_unused(s) && settings_check_claims(&s->settings) &&
         (out->faults.count > 0 || eliminate(s, tree->count)) && symbols_finish(&s->symbols);
    note_convention(s, ok);
    if (!ok && out->faults.count > 0)
        *error = out->faults.first;
    *shadows = s->shadows;
    scope_free(s);
    if (!ok)
        reading_clear(out);
    return ok;
}

/* A file that reads as an exponential method is one. */
bool lower_file(reading *out, const syntax_tree *tree, sameness test, diagnostic *error,
                warning_list *warnings) {
    shadow_state shadows = SHADOWS_NONE;
    int given = warnings->count;
    bool ok = lower_once(out, tree, test, STYLE_EXPONENTIAL, &shadows, error, warnings);
    file_style style = ok && out->faults.count == 0 ? STYLE_EXPONENTIAL : style_of(tree->root);
    if (style == STYLE_EXPONENTIAL && (ok || shadows != SHADOWS_MET))
        return ok;
    reading_clear(out);
    diagnostic second_error;
    shadows = style == STYLE_NUMBERS ? SHADOWS_NONE : SHADOWS_IGNORED;
    warnings->count = given;
    return lower_once(out, tree, test, style, &shadows,
                      style == STYLE_EXPONENTIAL ? &second_error : error, warnings);
}

bool lower_number(expr_id *out, method *m, const syntax_tree *tree, diagnostic *error) {
    reading r = {.method = *m};
    warning_list unheard = {0};
    scope *s = scope_new(&r, tree, error, &unheard);
    value v = {0};
    bool ok = formula_lower(s, &v, tree->root) && value_need_number(&s->algebra, &v, "this value");
    *out = v.id;
    *m = r.method;
    r.method = (method){0};
    value_clear(&v);
    scope_free(s);
    reading_clear(&r);
    warnings_clear(&unheard);
    return ok;
}
