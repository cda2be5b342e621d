/* Matrices: [ ] by MATLAB's rules, its cell arrays, nested lists, and LaTeX environments. */
#include "notation/lower/reader.h"

#include <string.h>

/* What stands between an entry and the one before it, from the weakest. */
typedef enum { GAP_IN_ROW, GAP_COMMA_AND_LINE, GAP_LINE, GAP_ROW_MARK } gap;

typedef struct {
    value *matrix; /* each cell's `row` holds its gap until the matrix closes */
    gap gap;
    bool after_digit_comma;
    bool has_lists, has_scalars;
    int closing;
} builder;

/* A nested list is a row. A whole matrix in brackets is that matrix. */
static bool add_list(reader *r, builder *b, const value *list) {
    if (list->count == 0) /* as the row of y is */
        return b->matrix->count == 0 || REFUSE(r, list->at, "this row is empty");
    if (b->matrix->count > 0 && matrix_rows(list) > 1)
        return REFUSE(r, list->at, "lists are nested too deeply here for a matrix");
    b->matrix->layout = list->layout;
    b->matrix->layout.has_row_marks |= b->matrix->count > 0;
    for (int i = 0; i < list->count; i++) {
        cell item = list->cells[i];
        item.row = i > 0 && item.row == list->cells[i - 1].row ? GAP_IN_ROW : GAP_LINE;
        if (!matrix_add_cell(r, b->matrix, item))
            return false;
    }
    return true;
}

static bool has_leading_zero(const token *t) {
    return t->kind == TOKEN_NUMBER && t->text[0] == '0' && t->text[1] >= '0' && t->text[1] <= '9';
}

static bool parse_entry(reader *r, builder *b) {
    if (has_leading_zero(r->at))
        return REFUSE(r, *r->at,
                      "an entry that starts with 0 and a digit looks like the rest of the number "
                      "before it; write a decimal point, not a comma, and no digit groups");
    value entry = {0};
    bool ok = parse_expression(r, &entry);
    place at = entry.at;
    bool is_empty_cell = b->closing == '}' && entry.kind == VALUE_MATRIX && entry.count == 0;
    if (ok && entry.kind == VALUE_MATRIX && !is_empty_cell) {
        b->has_lists = true;
        ok = add_list(r, b, &entry);
    } else if (ok) {
        cell item = {.row = (int)b->gap, .at = at, .end = entry.end};
        item.after_digit_comma = b->after_digit_comma;
        b->has_scalars = true;
        ok = matrix_set_cell(r, &item, &entry) && matrix_add_cell(r, b->matrix, item);
    }
    if (ok && b->has_lists && b->has_scalars)
        ok = REFUSE(r, at, "this list mixes rows with single numbers");
    value_clear(&entry);
    b->gap = GAP_IN_ROW;
    b->after_digit_comma = false;
    return ok;
}

static void pass_comma(reader *r, builder *b) {
    const token *comma = r->at++;
    matrix_layout *layout = &b->matrix->layout;
    layout->has_spaced_commas |= r->at->after_space;
    b->after_digit_comma = token_is_integer(comma - 1) && !comma->after_space &&
                           r->at->kind == TOKEN_NUMBER && !r->at->after_space &&
                           !strchr(r->at->text, '.');
    if (b->after_digit_comma && !layout->digit_comma.line)
        layout->digit_comma = token_place(comma);
}

static bool starts_entry(const token *t) {
    return (parse_starts_atom(t) && !statement_starts(t)) || t->kind == '+' || t->kind == '-';
}

/* Passes over what follows an entry in [ ]. */
static bool pass_gap(reader *r, builder *b, const token *opening) {
    bool has_comma = r->at->kind == ',';
    if (has_comma)
        pass_comma(r, b);
    if (r->at->kind == ';') {
        while (r->at->kind == ';')
            r->at++;
        b->gap = GAP_ROW_MARK;
    } else if (r->at->starts_line) {
        b->gap = has_comma ? GAP_COMMA_AND_LINE : GAP_LINE;
    } else if (!has_comma && r->at->kind != b->closing) {
        b->matrix->layout.has_bare_spaces = true;
        return r->at->after_space ||
               parse_refuse_unclosed(r, opening, "',', ';' or the closing bracket");
    }
    return true;
}

static bool parse_brackets(reader *r, builder *b, const token *opening) {
    while (!parse_accept(r, b->closing)) {
        if (!starts_entry(r->at))
            return parse_refuse_unclosed(r, opening, "an entry or the closing bracket");
        if (!parse_entry(r, b) || !pass_gap(r, b, opening))
            return false;
    }
    matrix_layout *layout = &b->matrix->layout;
    if (r->context.spaced_sign.line && (layout->has_bare_spaces || !layout->has_spaced_commas))
        layout->spaced_sign = r->context.spaced_sign;
    if (layout->has_bare_spaces && layout->digit_comma.line)
        return REFUSE(r, layout->digit_comma,
                      "this may be a decimal comma, since spaces part other entries; write a "
                      "decimal point, or a space after the comma");
    return true;
}

static bool parse_braces(reader *r, builder *b, const token *opening) {
    while (!parse_accept(r, '}')) {
        if (!starts_entry(r->at))
            return parse_refuse_unclosed(r, opening, "an entry or '}'");
        if (!parse_entry(r, b))
            return false;
        if (r->at->kind == ',')
            pass_comma(r, b);
        else if (r->at->kind != '}')
            return parse_refuse_unclosed(r, opening, "',' or '}'");
    }
    return true;
}

/* Cells may be left empty at the end of a row, as in a triangular matrix. */
static bool parse_environment(reader *r, builder *b, const token *opening) {
    const token *empty = NULL;
    while (!parse_accept(r, TOKEN_END_MATRIX)) {
        if (parse_accept(r, TOKEN_ROW)) {
            b->gap = GAP_ROW_MARK;
            empty = NULL;
        } else if (r->at->kind == '&') {
            empty = r->at++;
        } else if (!starts_entry(r->at)) {
            return parse_refuse_unclosed(r, opening, "an entry, &, \\\\ or \\end");
        } else if (empty) {
            return REFUSE(r, *empty, "the cell before this & is empty; write 0");
        } else if (!parse_entry(r, b)) {
            return false;
        } else if (r->at->kind == ',' && r->at[1].kind == TOKEN_NUMBER) {
            return REFUSE(r, *r->at, "write a decimal point, not a comma; & parts the entries");
        } else if (!parse_accept(r, '&') && r->at->kind != TOKEN_ROW &&
                   r->at->kind != TOKEN_END_MATRIX) {
            return parse_refuse_unclosed(r, opening, "&, \\\\ or \\end");
        }
    }
    return true;
}

/* A line that ends in a comma goes on, unless nothing else parts the rows. */
static void number_rows(value *matrix) {
    int strongest = GAP_COMMA_AND_LINE;
    for (int i = 1; i < matrix->count; i++)
        strongest = FLINT_MAX(strongest, matrix->cells[i].row);
    matrix->layout.has_row_marks |= strongest == GAP_ROW_MARK;
    int least_break = FLINT_MIN(strongest, GAP_LINE);
    for (int i = 0, row = 0; i < matrix->count; i++) {
        row += i > 0 && matrix->cells[i].row >= least_break;
        matrix->cells[i].row = row;
    }
}

/* Whether the brackets at t hold a ; or a [], or with `commas` a comma, at their own level. */
static bool holds_separator(const token *t, bool commas) {
    for (int depth = token_nesting(t++); depth > 0 && t->kind != TOKEN_END; t++) {
        if (depth == 1 &&
            (token_is_one_of(t, commas ? ",;" : ";") || (t->kind == '[' && t[1].kind == ']')))
            return true;
        depth += token_nesting(t);
    }
    return false;
}

bool parse_matrix(reader *r, value *out) {
    if (r->at->kind == '[' && r->statement.is_formula && r->at[-1].kind != '=' &&
        r->at[1].kind != ']' && !r->context.in_row && !holds_separator(r->at, true))
        return parse_enclosed(r, out, ']', r->context.in_latex);
    const token *opening = r->at++;
    bool is_cell_array = opening->kind == '{' && (holds_separator(opening, false) ||
                                                  (r->has_cell_arrays && opening[-1].kind == '='));
    bool is_matlab = opening->kind == '[' || is_cell_array;
    r->has_cell_arrays |= is_cell_array;
    bracket_context outer = r->context;
    r->context = (bracket_context){.in_row = is_matlab, .in_latex = opening->kind == TOKEN_BEGIN};
    out->kind = VALUE_MATRIX;
    builder b = {.matrix = out, .closing = opening->kind == '{' ? '}' : ']'};
    bool ok = parse_descend(r);
    if (ok && opening->kind == TOKEN_BEGIN)
        ok = parse_environment(r, &b, opening);
    else if (ok)
        ok = is_matlab ? parse_brackets(r, &b, opening) : parse_braces(r, &b, opening);
    r->nesting--;
    r->context = outer;
    number_rows(out);
    return ok;
}
