/* The entries of a Butcher tableau: set one by one, in a table, in a matrix, or as a32 and b2. */
#include "notation/lower/reader.h"

#include "notation/scan/words.h"

#include <string.h>

int entries_scan_indices(const token *t, int indices[2]) {
    const token *next = t;
    int count = 0;
    indices[0] = indices[1] = -1;
    while (count < 2 && token_is_one_of(next, "({[") && !next->after_space) {
        int depth = next->kind == '[' && next[1].kind == '[' ? 2 : 1;
        next += depth - 1;
        do {
            if (count == 2 || !token_is_integer(++next))
                return 0;
            indices[count++] = word_index(next++->text, "");
        } while (next->kind == ',');
        for (; depth > 0; depth--)
            if (!token_is_one_of(next++, ")}]"))
                return 0;
        if (next[-1].kind != ']')
            break;
    }
    return (int)(next - t);
}

int entries_scan(const token *t, entry_key *key) {
    int indices[2];
    int length = t->kind == TOKEN_NAME ? entries_scan_indices(t + 1, indices) : 0;
    tableau_part part = length > 0 ? tableau_find_part(t->text) : PART_COUNT;
    if (part == PART_COUNT)
        return 0;
    /* MATLAB's b{1,3} and c(3,1) are entries of a vector. */
    if (part == PART_A || FLINT_MIN(indices[0], indices[1]) > 1)
        *key = (entry_key){part, indices[0], indices[1]};
    else
        *key = (entry_key){part, 0, FLINT_MAX(indices[0], indices[1])};
    return length + 1;
}

bool entries_spell(const char *name, entry_key *key) {
    static const tableau_part vectors[] = {PART_B, PART_BHAT, PART_C};
    for (int i = 0; i < 3; i++) {
        *key = (entry_key){vectors[i], 0, word_index(name, tableau_part_name(vectors[i]))};
        if (key->column > 0)
            return key->column <= LIMIT_STAGES;
    }
    int joined = word_index(name, "a");
    if (joined < 0 || !word_index_pair(name, "a", &key->row, &key->column))
        *key = (entry_key){PART_A, joined < 100 ? joined / 10 : 0, joined % 10};
    key->part = PART_A;
    return FLINT_MIN(key->row, key->column) > 0 && FLINT_MAX(key->row, key->column) <= LIMIT_STAGES;
}

method_label entries_name(entry_key key) {
    method_label name;
    if (key.row == 0)
        snprintf(name.text, sizeof name.text, "%s(%d)", tableau_part_name(key.part), key.column);
    else
        snprintf(name.text, sizeof name.text, "%s(%d,%d)", tableau_part_name(key.part), key.row,
                 key.column);
    return name;
}

static method_label lookup_key(entry_key key, bool is_named) {
    method_label name = entries_name(key);
    if (is_named)
        *strchr(name.text, '(') = '[';
    return name;
}

static bool check_indices(reader *r, entry_key key, place at) {
    if (key.part == PART_G || key.part == PART_GHAT || key.part == PART_P)
        return REFUSE(r, at,
                      "entries of %s cannot be set one by one; write the whole matrix in [ ]",
                      tableau_part_name(key.part));
    if (key.part == PART_C && key.row > 0)
        return foreign_refuse_rosenbrock(r, at, "c is a matrix here");
    if (key.part != PART_A && key.row > 0)
        return foreign_refuse_partitioned(r, at, "the weights have two indices");
    if (key.column < 0)
        return REFUSE(r, at, "an entry of a has two indices, as in a(3,2)");
    if (key.column == 0 || (key.part == PART_A && key.row == 0))
        return REFUSE(r, at, "entries count from 1, which belongs to y");
    return FLINT_MAX(key.row, key.column) <= LIMIT_STAGES ||
           REFUSE(r, at, "this entry is beyond the limit of %d stages", LIMIT_STAGES);
}

bool entries_add(reader *r, definition *d, entry_key key, bool is_named) {
    place at = token_place(d->start);
    if (!is_named && !check_indices(r, key, at))
        return false;
    const definition *earlier = definitions_find(r, lookup_key(key, is_named).text);
    if (earlier && !is_named)
        return REFUSE(r, at, "%s is already set on line %d", entries_name(key).text,
                      earlier->start->line);
    name_map_add(&r->definition_names, lookup_key(key, is_named).text, (int)(d - r->definitions));
    if (!is_named && !r->first_entry[key.part].line)
        r->first_entry[key.part] = at;
    r->has_named_weights |= is_named && key.part == PART_B;
    r->last_entry[is_named] = FLINT_MAX(r->last_entry[is_named], FLINT_MAX(key.row, key.column));
    return true;
}

bool entries_assign(reader *r, definition *d, entry_key key, value *v) {
    d->is_used = true;
    if (v->kind == VALUE_MATRIX && v->count == 0)
        return true;
    if (!matrix_unwrap(r, v))
        return false;
    if (v->kind == VALUE_MATRIX)
        return REFUSE(r, v->at, "%s must be one entry, not a matrix", entries_name(key).text);
    if (v->kind == VALUE_SCALAR)
        symbols_name_unknown(
            r, v->id,
            method_entry_name(tableau_part_name(key.part), key.row - 1, key.column - 1).text);
    return value_keep(r, &d->value, v);
}

/* A list of nodes may leave out the first, which is 0. */
static int nodes_left_out(const reader *r) {
    const value *c = &r->parts[PART_C];
    return c->count == 0 || c->cells[0].id == EXPR_NONE ||
           !expr_equals(&r->m->pool, c->cells[0].id, 0);
}

bool entries_count_stages(reader *r, int *count) {
    if (!definitions_parse(r, definitions_of_part(r, PART_C)))
        return false;
    if (r->parts[PART_C].kind == VALUE_MATRIX) {
        *count = r->parts[PART_C].count + nodes_left_out(r);
        return true;
    }
    if (!definitions_parse(r, definitions_of_part(r, PART_B)))
        return false;
    bool is_named = !r->first_entry[PART_B].line;
    *count = r->parts[PART_B].kind == VALUE_MATRIX
                 ? r->parts[PART_B].count
                 : FLINT_MAX(r->last_entry[false], r->last_entry[is_named]);
    return true;
}

/* A matrix a with fewer rows than there are stages leaves out the first. */
static bool get_from_matrix(reader *r, value *out, entry_key key) {
    const value *matrix = &r->parts[key.part];
    int length = matrix->count;
    int column = key.column - 1 - (key.part == PART_C && nodes_left_out(r));
    const cell *row = matrix->cells;
    if (key.part == PART_A) {
        int stages = 0;
        if (!entries_count_stages(r, &stages))
            return false;
        row = matrix_row(matrix, key.row - 1 - (matrix_rows(matrix) < stages), &length);
    }
    return column < 0 || column >= length || matrix_get_cell(r, out, &row[column]);
}

const definition *entries_find(const reader *r, entry_key key) {
    return definitions_find(r, lookup_key(key, !r->first_entry[key.part].line).text);
}

bool entries_get(reader *r, value *out, entry_key key) {
    if (r->first_entry[key.part].line) {
        definition *d = definitions_find(r, lookup_key(key, false).text);
        return !d || (definitions_parse(r, d) && value_copy(r, out, &d->value));
    }
    definition *whole = definitions_of_part(r, key.part);
    if (!definitions_parse(r, whole))
        return false;
    if (r->parts[key.part].kind == VALUE_MATRIX)
        return get_from_matrix(r, out, key);
    const definition *named = entries_find(r, key);
    return !named || (named->is_begun && !named->is_done) ||
           names_look_up(r, out, named->start->text, token_place(named->start));
}
