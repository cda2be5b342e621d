#include "notation/lower/scope.h"

#include "notation/lower/matrix.h"

#include <string.h>

bool scope_defines(const scope *s, const char *name) {
    return symbols_find(&s->symbols, name) >= 0 || outline_find(s->outline, name);
}

bool scope_result(scope *s, value *out, definition *d, place at) {
    d->is_used = true;
    if (d->result.kind != VALUE_NONE || d->kind == DEFINES_ENTRY)
        return value_copy(&s->algebra, out, &d->result);
    if (symbols_use(&s->symbols, out, d->name))
        return true;
    if (d->slot != NO_STAGE && word_part(d->name) == PART_COUNT)
        return scope_stage(s, out, d->slot, d->name, at);
    if (!d->is_done || word_part(d->name) == PART_COUNT || s->outline->style == STYLE_NUMBERS)
        return REFUSE(s, at, "%s is defined by itself", d->name);
    return value_copy(&s->algebra, out, &s->parts[word_part(d->name)]);
}

static bool look_up(scope *s, value *out, const char *name, place at) {
    if (symbols_use(&s->symbols, out, name))
        return true;
    tableau_part part = word_part(name);
    definition *d = outline_find(s->outline, name);
    if (s->outline->style == STYLE_NUMBERS)
        return !d || (s->define(s, d) && scope_result(s, out, d, at));
    d = d || part == PART_COUNT ? d : outline_part(s->outline, part);
    bool is_operator = strcmp(name, "A") == 0 && !outline_is_epirk(s->outline);
    if (is_operator && !outline_find(s->outline, name))
        return true;
    if (!s->define(s, d))
        return false;
    if (is_operator && d && d->result.kind == VALUE_NONE && symbols_find(&s->symbols, name) < 0)
        return true; /* and not the matrix a */
    if (d && strcmp(d->name, name) == 0)
        return scope_result(s, out, d, at);
    if (d && s->parts[part].kind != VALUE_NONE)
        return scope_result(s, out, d, at);
    int slot = word_stage(name);
    if (slot != NO_STAGE && slot != STAGE_COUNT)
        return scope_resolve_stage(s, &slot, name, at) && scope_stage(s, out, slot, name, at);
    typed_entry typed;
    return !outline_spells_entry(name, &typed) || outline_is_epirk(s->outline) ||
           scope_indexed_entry(s, out, typed, false, at);
}

bool scope_look_up(scope *s, value *out, const char *name, place at) {
    bool ok = look_up(s, out, name, at);
    out->at = at;
    return ok;
}

bool scope_resolve_stage(scope *s, int *slot, const char *name, place at) {
    const outline *o = s->outline;
    if (*slot == STAGE_COUNT)
        return REFUSE(s, at, "%s is beyond the limit of %d stages", name, LIMIT_STAGES);
    if (*slot == 1 && !outline_stage(o, 0) && !outline_stage(o, 1) && outline_stage(o, 2)) {
        if (!strstr(name, "n1")) /* as papers write G_{n1} */
            WARN(s, at, "there is no first stage, so %s is taken at y", name);
        *slot = STAGE_Y;
    }
    *slot = *slot == 0 && !outline_stage(o, 0) ? STAGE_Y : *slot;
    return true;
}

bool scope_stage(scope *s, value *out, int slot, const char *name, place at) {
    if (slot == STAGE_Y) {
        bool ok = value_set_power(&s->algebra, out, 0, 0, FACTOR_Y, at);
        out->is_reduced = false;
        return ok;
    }
    stage *found = &s->stages[slot];
    definition *d = outline_stage(s->outline, slot);
    if (found->sum.kind == VALUE_NONE && !s->define(s, d))
        return false;
    if (found->sum.kind == VALUE_NONE && d && !d->is_done)
        return REFUSE(s, at, "%s is needed to compute itself; a stage can use only earlier stages",
                      name);
    if (found->sum.kind == VALUE_NONE)
        return REFUSE(s, at, "%s is not defined", name);
    found->is_read = true;
    bool ok = value_copy(&s->algebra, out, &found->sum);
    out->is_reduced = true;
    return ok;
}

bool scope_set_stage(scope *s, int slot, value *v, const char *name, place at) {
    if (slot == STAGE_Y)
        return REFUSE(s, at, "%s is the start of the step; give a stage a number, as in Y1", name);
    if (slot == STAGE_COUNT)
        return REFUSE(s, at, "%s is beyond the limit of %d stages", name, LIMIT_STAGES);
    if (v->kind != VALUE_SUM)
        return REFUSE(s, v->at, "%s must be y plus terms of the form w*phi*v", name);
    stage *own = &s->stages[slot];
    if (own->sum.kind != VALUE_NONE)
        return REFUSE(s, at, "%s is already set on line %d", name, own->name.at.line);
    own->name = (row_name){.at = at, .slot = slot};
    snprintf(own->name.name.text, sizeof own->name.name.text, "%s", name);
    return (!(v->is_reduced || s->balance.has_rate) || balance_stage(&s->balance, v, &own->name)) &&
           value_keep(&s->algebra, &own->sum, v);
}

/* A list of nodes may leave out the first, which is 0, unless the file asks for c(1). */
static int nodes_left_out(const scope *s) {
    const value *c = &s->parts[PART_C];
    if (c->count > 0 && c->cells->kind == VALUE_NUMBER &&
        expr_equals(s->algebra.pool, c->cells->id, 0))
        return 0;
    const outline *o = s->outline;
    const definition *zero = o->shift ? outline_stage(o, 0) : NULL;
    if (zero) /* which is y itself, or the first in the list */
        return zero->formula && zero->formula->kind == SYNTAX_NAME;
    bool asks = o->indexes_first_node || (outline_mentions(o, "c_1") && !outline_find(o, "c_1"));
    return !asks || !outline_stage(o, STAGE_YNEW);
}

bool scope_count_stages(scope *s, int *count) {
    const outline *o = s->outline;
    if (!s->define(s, outline_part(o, PART_C)))
        return false;
    if (s->parts[PART_C].kind == VALUE_MATRIX) {
        *count = s->parts[PART_C].count + nodes_left_out(s);
        return true;
    }
    if (!s->define(s, outline_part(o, PART_B)))
        return false;
    bool is_named = !o->first_entry[PART_B].line;
    *count = s->parts[PART_B].kind == VALUE_MATRIX
                 ? s->parts[PART_B].count
                 : FLINT_MAX(o->last_entry[false], o->last_entry[is_named]);
    return true;
}

/* Sets *skipped to 1 if the matrix leaves out the node or the row of y. */
static bool get_from_matrix(scope *s, value *out, entry_key key, int *skipped) {
    const value *matrix = &s->parts[key.part];
    int length = matrix->count;
    const value *row = matrix->cells;
    *skipped = key.part == PART_C && nodes_left_out(s);
    int column = key.column - 1 - *skipped;
    if (key.part == PART_A) {
        int stages = 0;
        if (!scope_count_stages(s, &stages))
            return false;
        *skipped = matrix_rows(matrix) < stages;
        row = matrix_row(matrix, key.row - 1 - *skipped, &length);
    }
    outline_part(s->outline, key.part)->is_used = true;
    return column < 0 || column >= length || value_copy(&s->algebra, out, &row[column]);
}

static bool get_entry(scope *s, value *out, entry_key key, int *skipped) {
    if (!s->outline->first_entry[key.part].line) {
        if (!s->define(s, outline_part(s->outline, key.part)))
            return false;
        if (s->parts[key.part].kind == VALUE_MATRIX)
            return get_from_matrix(s, out, key, skipped);
    }
    definition *d = outline_entry(s->outline, key);
    if (!d || (d->is_begun && !d->is_done))
        return true;
    bool ok = s->define(s, d) && scope_result(s, out, d, d->at);
    out->at = d->kind == DEFINES_NAME ? d->at : out->at;
    out->origin = d->formula;
    return ok;
}

bool scope_entry(scope *s, value *out, entry_key key) {
    int skipped = 0;
    return get_entry(s, out, key, &skipped);
}

bool scope_indexed_entry(scope *s, value *out, typed_entry typed, bool has_brackets, place at) {
    entry_key key = outline_key(s->outline, typed);
    int skipped = 0;
    if (!get_entry(s, out, key, &skipped))
        return false;
    bool counts_from_one = outline_stage(s->outline, 1) && outline_stage(s->outline, STAGE_YNEW);
    const char *name = word_of_part(key.part);
    if (has_brackets && s->outline->shift && outline_stage(s->outline, STAGE_YNEW) && !skipped)
        WARN(s, at, "the indices of %s are read as counting from 0, since the stages do", name);
    if (skipped && out->kind != VALUE_NONE && (has_brackets || counts_from_one))
        WARN(s, at,
             "%s leaves out the %s of y, so %s is read as %s %d of %s as typed, and not as %s %d; "
             "type the %s of y to count as MATLAB does",
             name, key.row ? "row" : "node 0", outline_entry_name(s->outline, key, false).text,
             key.row ? "in row" : "entry", (key.row ? key.row : key.column) - 1, name,
             key.row ? "in row" : "entry", key.row ? key.row : key.column,
             key.row ? "row" : "node 0");
    return true;
}

bool scope_element(scope *s, value *out, const char *name, const int indices[2],
                   bool counts_from_one, place at) {
    definition *d = outline_element(s->outline, name, indices);
    if (d)
        return s->define(s, d) && scope_result(s, out, d, at) &&
               (out->kind != VALUE_NONE ||
                REFUSE(s, at, "this entry of %s is defined by itself", name));
    value matrix = {0};
    bool ok = look_up(s, &matrix, name, at);
    int length = matrix.count, column = indices[indices[1] >= 0];
    const value *row =
        indices[1] >= 0 ? matrix_row(&matrix, indices[0] - 1, &length) : matrix.cells;
    if (ok && matrix.kind == VALUE_MATRIX && !counts_from_one)
        ok = REFUSE(s, at, "this index could count from 0 or from 1; write %s(...) to count from 1",
                    name);
    else if (ok && (column < 1 || column > length || (indices[1] < 0 && matrix_is_table(&matrix))))
        ok = REFUSE(s, at, "this entry of %s is not defined", name);
    ok = ok && value_copy(&s->algebra, out, &row[column - 1]);
    value_clear(&matrix);
    return ok;
}
