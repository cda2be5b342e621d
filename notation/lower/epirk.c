/* From the matrices a, b, g and p to the method's terms, with every shape checked. */
#include "notation/lower/layouts.h"

#include "notation/lower/matrix.h"

#include <string.h>

static const char COMMA_HINT[] = "; if 0,5 stands for a decimal, write 0.5";
static const char SIGN_HINT[] = "; as in MATLAB, `1 - 2` is one entry and `1 -2` is two";

static const char *plural(int count, const char *one, const char *many) {
    return count == 1 ? one : many;
}

static const char *hint(const value *matrix) {
    if (matrix->layout.spaced_sign.line)
        return SIGN_HINT;
    return matrix->layout.digit_comma.line ? COMMA_HINT : "";
}

/* A rectangle with only zeros below its diagonal, and more than zeros above. */
static const char *transposition_hint(const scope *s, const value *matrix) {
    int width = matrix->count / FLINT_MAX(matrix_rows(matrix), 1);
    bool has_upper = false;
    for (int i = 0; i < matrix->count; i++) {
        const value *item = &matrix->cells[i];
        bool is_zero = expr_equals(s->algebra.pool, item->id, 0);
        if (item->row != i / width || (i % width < item->row && !is_zero))
            return "";
        has_upper |= i % width > item->row && !is_zero;
    }
    return has_upper ? "; the matrix looks transposed, which a ' after it undoes" : "";
}

/* A plain number given to a part is a 1 by 1 matrix, as in MATLAB. */
static bool adopt_scalars(scope *s) {
    for (int i = 0; i < s->reading->method.symbol_count; i++) {
        method_symbol *symbol = &s->reading->method.symbols[i];
        tableau_part part = word_part(symbol->name);
        if (part >= PART_C || s->symbols.notes[i].is_used || !symbol->is_written)
            continue;
        place at = s->symbols.notes[i].at;
        value *matrix = &s->parts[part];
        if (matrix->kind != VALUE_NONE)
            return REFUSE(s, at, "%s is also set on line %d", symbol->name, matrix->at.line);
        symbol->is_written = false;
        matrix->at = at;
        if (!matrix_add(&s->algebra, matrix, &(value){VALUE_NUMBER, at, .id = symbol->id}, 0))
            return false;
    }
    return true;
}

/* Refuses what only a Butcher tableau has. */
static bool check_plain(scope *s) {
    if (s->parts[PART_C].kind != VALUE_NONE)
        return REFUSE(s, s->parts[PART_C].at, "c is no part of a tableau that has g or p");
    for (int part = 0; part < PART_COUNT; part++) {
        const value *matrix = &s->parts[part];
        if (s->outline->first_entry[part].line)
            return REFUSE(s, s->outline->first_entry[part],
                          "with g and p, entries cannot be set one by one; write the whole matrix "
                          "in [ ]");
        for (int i = 0; i < matrix->count; i++)
            if (matrix->cells[i].kind != VALUE_NUMBER)
                return REFUSE(s, matrix->cells[i].at, "with g and p, each entry must be a number");
    }
    return true;
}

/* The count that most parts agree on, so that the odd one out is the one refused. */
static int vote_on_stages(const value *parts) {
    int votes[] = {parts[PART_B].count, matrix_rows(&parts[PART_G]), matrix_rows(&parts[PART_P]),
                   matrix_rows(&parts[PART_A]) + 1};
    int best = 0;
    int most = 0;
    for (int i = 0; i < 4; i++) {
        int support = 0;
        for (int j = 0; j < 4; j++)
            support += votes[j] == votes[i];
        if (support > most) {
            most = support;
            best = votes[i];
        }
    }
    return best;
}

static bool find_stages(scope *s) {
    const value *parts = s->parts;
    place at = {1, 1};
    for (int part = PART_COUNT - 1; part >= 0; part--)
        at = parts[part].kind == VALUE_NONE ? at : parts[part].at;
    for (int part = 0; part < PART_C; part++) {
        bool is_optional =
            part == PART_BHAT || part == PART_GHAT || (part == PART_A && parts[PART_B].count == 1);
        if (!is_optional && parts[part].count == 0)
            return REFUSE(s, parts[part].kind == VALUE_NONE ? at : parts[part].at,
                          "%s is missing or empty; a tableau needs a, b, g and p",
                          word_of_part(part));
    }
    int stages = vote_on_stages(parts);
    if (stages > LIMIT_STAGES)
        return REFUSE(s, parts[PART_B].at, "the tableau has %d stages; the limit is %d", stages,
                      LIMIT_STAGES);
    s->reading->method.stages = stages;
    return true;
}

static void take_entry(scope *s, expr_id *out, const value *entry, tableau_part part, int row,
                       int column) {
    symbols_name_unknown(&s->symbols, entry->id,
                         method_entry_name(word_of_part(part), row, column).text);
    *out = entry->id;
}

static bool take_vector(scope *s, expr_id *out, tableau_part part) {
    const value *vector = &s->parts[part];
    int stages = s->reading->method.stages;
    if (matrix_is_table(vector))
        return REFUSE(s, vector->at, "%s must be a single row or a single column%s",
                      word_of_part(part), hint(vector));
    if (vector->count != stages)
        return REFUSE(s, vector->at, "%s has %d %s, but a tableau of %d %s needs %d%s",
                      word_of_part(part), vector->count, plural(vector->count, "entry", "entries"),
                      stages, plural(stages, "stage", "stages"), stages, hint(vector));
    for (int j = 0; j < stages; j++)
        take_entry(s, &out[j], &vector->cells[j], part, -1, j);
    return true;
}

/* Rows of a free length would swallow a number split or joined by mistake. */
static bool check_layout(scope *s, const value *matrix) {
    const list_layout *layout = &matrix->layout;
    bool is_triangle = true;
    bool is_rectangle = true;
    bool splits_at_diagonal = false;
    for (int i = 0; i < matrix_rows(matrix); i++) {
        int length = 0;
        const value *row = matrix_row(matrix, i, &length);
        is_triangle &= length == i + 1 || (i >= LIMIT_PHI && length == LIMIT_PHI);
        is_rectangle &= length * matrix_rows(matrix) == matrix->count;
        for (int j = i + 1; j < length; j++)
            splits_at_diagonal |= row[j].origin->joint.after_digit_comma &&
                                  !expr_equals(s->algebra.pool, row[j].id, 0);
    }
    bool is_ragged = !is_triangle && !is_rectangle;
    if (layout->digit_comma.line && layout->has_spaced_commas && (is_ragged || splits_at_diagonal))
        return REFUSE(s, layout->digit_comma,
                      "this may be a decimal comma; write a decimal point, or a space after the "
                      "comma");
    if (layout->spaced_sign.line && is_ragged)
        return REFUSE(s, layout->spaced_sign, "the rows of this matrix differ in length%s",
                      SIGN_HINT);
    return true;
}

static bool check_row_count(scope *s, tableau_part part) {
    const value *matrix = &s->parts[part];
    int stages = s->reading->method.stages;
    int rows = matrix_rows(matrix);
    if (part == PART_A && rows == stages) { /* a square, padded with a row of zeros */
        int length = 0;
        const value *last = matrix_row(matrix, stages - 1, &length);
        while (length > 0 && expr_equals(s->algebra.pool, last[length - 1].id, 0))
            length--;
        rows -= length == 0;
    }
    int wanted = stages - (part == PART_A);
    return rows == wanted ||
           REFUSE(s, matrix->at, "%s has %d %s, but a tableau of %d %s needs %d%s%s",
                  word_of_part(part), rows, plural(rows, "row", "rows"), stages,
                  plural(stages, "stage", "stages"), wanted, hint(matrix),
                  transposition_hint(s, matrix));
}

static bool take_row(scope *s, expr_id *out, tableau_part part, int i) {
    const value *matrix = &s->parts[part];
    int length = 0;
    const value *row = matrix_row(matrix, i, &length);
    int most = part == PART_P ? LIMIT_PHI : s->reading->method.stages;
    int least = FLINT_MIN(i + 1, most);
    while (part == PART_P && length > most && expr_equals(s->algebra.pool, row[length - 1].id, 0))
        length--; /* a square p is padded beyond the last phi */
    if (length < least)
        return REFUSE(s, row->at, "row %d of %s has %d %s, but needs at least %d%s", i + 1,
                      word_of_part(part), length, plural(length, "entry", "entries"), least,
                      hint(matrix));
    if (length > most)
        return REFUSE(s, row[most].at, "row %d of %s has %d entries, but %s %d%s", i + 1,
                      word_of_part(part), length,
                      part == PART_P ? "the limit is" : "can have at most", most, hint(matrix));
    for (int j = 0; j < length; j++) {
        if (j <= i || part == PART_P)
            take_entry(s, &out[j], &row[j], part, i, j);
        else if (part == PART_A && !expr_equals(s->algebra.pool, row[j].id, 0))
            return REFUSE(s, row[j].at,
                          "a%d_%d is above the diagonal and must be 0, or Y%d would use a stage "
                          "that is not earlier%s%s",
                          i + 1, j + 1, i + 1, hint(matrix), transposition_hint(s, matrix));
    }
    if (part == PART_P)
        s->reading->method.tableau->p_length[i] = length;
    return true;
}

static bool take_matrices(scope *s) {
    static const tableau_part parts[] = {PART_A, PART_G, PART_P};
    method_tableau *t = s->reading->method.tableau;
    for (int k = 0; k < 3; k++) {
        tableau_part part = parts[k];
        if (!check_row_count(s, part))
            return false;
        for (int i = 0; i < s->reading->method.stages - (part == PART_A); i++) {
            expr_id *rows[] = {t->a[i], t->g[i], t->p[i]};
            if (!take_row(s, rows[k], part, i))
                return false;
        }
        const char *transposed = part == PART_G ? transposition_hint(s, &s->parts[part]) : "";
        if (*transposed)
            WARN(s, s->parts[part].at, "entries of g above the diagonal are not used%s",
                 transposed);
        if (!check_layout(s, &s->parts[part]))
            return false;
    }
    return true;
}

/* Column j of a row gives the terms a_j p_jk phi_k(g_j h A) v_j. */
static bool expand_row(scope *s, int i) {
    method *m = &s->reading->method;
    const method_tableau *t = m->tableau;
    method_row *row = &m->rows[i];
    row->terms = flint_malloc((size_t)method_row_width(m, i) * LIMIT_PHI * sizeof *row->terms);
    for (int j = 0; j < method_row_width(m, i); j++) {
        for (int k = 0; k < t->p_length[j]; k++) {
            expr_recipe recipe = {.kind = EXPR_MUL, .left = t->a[i][j], .right = t->p[j][k]};
            expr_id w = expr_add(&m->pool, recipe, s->error);
            if (w == EXPR_NONE) {
                s->error->line = m->pool.nodes[t->a[i][j]].line;
                s->error->column = m->pool.nodes[t->a[i][j]].column;
                return false;
            }
            row->terms[row->count++] =
                (method_term){w, t->g[i][j], k + 1, j == 0 ? VECTOR_F : VECTOR_DIFFERENCE, j};
        }
    }
    return true;
}

bool epirk_assemble(scope *s) {
    method *m = &s->reading->method;
    if (!check_plain(s) || !adopt_scalars(s) || !find_stages(s))
        return false;
    int stages = m->stages;
    method_tableau *t = m->tableau = method_tableau_new(stages);
    t->has_bhat = s->parts[PART_BHAT].kind != VALUE_NONE;
    t->has_ghat = s->parts[PART_GHAT].kind != VALUE_NONE;
    if (!take_vector(s, t->a[stages - 1], PART_B) || !take_matrices(s))
        return false;
    memcpy(t->a[stages], t->a[stages - 1], (size_t)stages * sizeof(expr_id));
    memcpy(t->g[stages], t->g[stages - 1], (size_t)stages * sizeof(expr_id));
    if ((t->has_bhat && !take_vector(s, t->a[stages], PART_BHAT)) ||
        (t->has_ghat && !take_vector(s, t->g[stages], PART_GHAT)))
        return false;
    m->has_embedded = t->has_bhat || t->has_ghat;
    m->rows = flint_calloc((size_t)method_row_count(m), sizeof *m->rows);
    for (int i = 0; i < method_row_count(m); i++) {
        int length = 0;
        place at =
            i < stages - 1 ? matrix_row(&s->parts[PART_A], i, &length)->at : s->parts[PART_B].at;
        s->reading->rows[i] = (row_name){method_row_name(m, i), at,
                                         i < stages - 1 ? i + 1 : STAGE_YNEW + i - stages + 1};
        if (!expand_row(s, i))
            return false;
    }
    return true;
}
