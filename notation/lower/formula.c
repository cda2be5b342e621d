#include "notation/lower/formula.h"

#include "notation/lower/factor.h"
#include "notation/lower/matrix.h"

#include <string.h>

static bool lower_sum(scope *s, value *out, const syntax *sum) {
    bool ok = formula_lower(s, out, sum->first);
    for (const syntax *n = sum->first->next; ok && n; n = n->next) {
        value right = {0};
        ok = formula_lower(s, &right, n) &&
             matrix_combine(&s->algebra, out, n->joint.op, &right,
                            n->joint.at.line ? n->joint.at : n->start);
        value_clear(&right);
    }
    return ok;
}

static const syntax *unsigned_part(const syntax *n) {
    while (n->kind == SYNTAX_SIGN)
        n = n->first;
    return n;
}

/* As in 2^3x or 2^-3x. A superscript has no ^ of its own. */
static bool follows_bare_exponent(const syntax *before, const syntax *n) {
    const syntax *power = unsigned_part(before);
    return power->kind == SYNTAX_POWER && unsigned_part(power->last)->kind == SYNTAX_NUMBER &&
           power->last->joint.at.column != power->last->start.column && !n->joint.after_space &&
           n->kind != SYNTAX_ROOT && n->kind != SYNTAX_FRACTION && n->kind != SYNTAX_NUMBER;
}

/* A number, or names run together of which the first may be one, as in c_2h. */
static bool starts_with_number(const scope *s, const syntax *n, const value *v) {
    return v->kind == VALUE_NUMBER ||
           (n->kind == SYNTAX_NAME && n->text[1] == '_' && v->sum.count == 1 &&
            v->sum.items->term.w != EXPR_NONE && !value_has_phi(v) && !scope_defines(s, n->text) &&
            !strchr("hAJL", *n->text));
}

/* The number n follows the factor `before` with no sign between them. */
static bool check_implied_product(scope *s, const syntax *before, const syntax *n) {
    bool follows_divisor = before->joint.op == '/' || before->is_slashed;
    if (follows_divisor && !n->joint.after_space)
        return REFUSE(s, n->start,
                      "this factor could be above or below the line, as in (a/b)*c or a/(b*c); add "
                      "* or parentheses");
    if (follows_divisor && before->kind == SYNTAX_NAME)
        WARN(s, n->start,
             "this factor is read as above the line, as in (a/b)*c and not a/(b*c); to say so, "
             "write *");
    if (follows_bare_exponent(before, n))
        WARN(s, n->start,
             "this factor multiplies the power, though in Julia it would be part of the exponent; "
             "add * or parentheses");
    return true;
}

static bool refuse_line(scope *s, const syntax *n) {
    return REFUSE(s, n->start,
                  "this line could be a statement `name = value`, a comment after # or %%, or more "
                  "factors of the line before; for those, end that line with *");
}

/* A line end can stand inside a term of a stage, as long as that lacks its vector or its h. */
static bool is_whole_term(const value *v) {
    return value_has_vector(v) && v->sum.items[0].h >= 0;
}

static bool lower_factor(scope *s, value *out, const syntax *n, const syntax **next) {
    *next = n->next;
    return n->needs_number ? formula_lower(s, out, n) : factor_lower(s, out, n, next);
}

static bool lower_product(scope *s, value *out, const syntax *product) {
    const syntax *before = product->first, *n = NULL, *wrapped = NULL;
    bool ok = lower_factor(s, out, before, &n);
    while (ok && n) {
        const syntax *next = NULL;
        value right = {0};
        wrapped = n->joint.is_wrapped ? n : wrapped;
        if (n->joint.is_wrapped && is_whole_term(out))
            return refuse_line(s, n);
        if (n->kind == SYNTAX_DOT) /* in phi(c .) it stands for hA */
            return (s->context.in_argument && out->kind == VALUE_NUMBER) ||
                   REFUSE(s, n->start, "a factor is missing after this sign");
        ok = lower_factor(s, &right, n, &next) &&
             (n->joint.op != ' ' || !starts_with_number(s, n, &right) ||
              check_implied_product(s, before, n)) &&
             matrix_combine(&s->algebra, out, n->joint.op == '/' ? '/' : '*', &right,
                            n->joint.at.line ? n->joint.at : n->start);
        if (!ok && wrapped && !value_has_vector(out) && out->kind != VALUE_SUM)
            refuse_line(s, wrapped);
        value_clear(&right);
        before = n;
        n = next;
    }
    return ok && (!wrapped || value_has_vector(out) || refuse_line(s, wrapped));
}

/* A nested list is a row. A whole matrix in brackets is that matrix. */
static bool add_rows(scope *s, value *matrix, value *rows) {
    int first = matrix_rows(matrix);
    if (rows->count == 0) /* as the row of y is */
        return first == 0 || REFUSE(s, rows->at, "this row is empty");
    if (first > 0 && matrix_rows(rows) > 1)
        return REFUSE(s, rows->at, "lists are nested too deeply here for a matrix");
    matrix->layout = rows->layout;
    matrix->layout.has_row_marks |= first > 0;
    bool ok = true;
    for (int i = 0; ok && i < rows->count; i++)
        ok = matrix_add(&s->algebra, matrix, &rows->cells[i], first + rows->cells[i].row);
    return ok;
}

/* In LaTeX, cells may be left empty at the end of a row, as in a triangular matrix. */
static bool lower_list(scope *s, value *out, const syntax *list) {
    *out = (value){VALUE_MATRIX, .layout = list->layout};
    bool has[2] = {false, false}; /* single entries, and rows */
    const syntax *before = NULL, *blank = NULL;
    bool ok = true;
    for (const syntax *n = list->first; ok && n; n = n->next) {
        blank = blank && blank->joint.row == n->joint.row ? blank : NULL;
        if (n->kind == SYNTAX_BLANK && list->bracket == '\\') {
            blank = n;
            continue;
        }
        if (blank)
            return REFUSE(s, blank->start, "the cell before this & is empty; write 0");
        value cell = {.at = n->start};
        ok = n->kind == SYNTAX_BLANK || formula_lower(s, &cell, n);
        if (cell.kind == VALUE_MATRIX && cell.count == 0 && list->bracket == '{')
            cell.kind = VALUE_NONE;
        bool is_row = cell.kind == VALUE_MATRIX;
        has[is_row] = true;
        cell.origin = n;
        if (ok && has[0] && has[1])
            ok = REFUSE(s, n->start, "this list mixes rows with single numbers");
        int row = matrix_rows(out) - (before && before->joint.row == n->joint.row);
        ok = ok && (is_row ? add_rows(s, out, &cell) : matrix_add(&s->algebra, out, &cell, row));
        value_clear(&cell);
        before = n;
    }
    return ok;
}

static bool lower_by_kind(scope *s, value *out, const syntax *n) {
    algebra *x = &s->algebra;
    const syntax *next = NULL;
    value below = {0};
    switch (n->kind) {
    case SYNTAX_NUMBER:
        return value_set_number(x, out, n->text, n->start);
    case SYNTAX_UNKNOWN:
        return !s->context.in_time && symbols_add_unknown(&s->symbols, out, n->start);
    case SYNTAX_DOT:
        return s->context.in_argument ? value_set_power(x, out, 0, 1, FACTOR_NO_VECTOR, n->start)
                                      : REFUSE(s, n->start, "expected a number or a name here");
    case SYNTAX_SUM:
        return lower_sum(s, out, n);
    case SYNTAX_PRODUCT:
        return lower_product(s, out, n);
    case SYNTAX_FRACTION: {
        bool ok = formula_lower(s, out, n->first) && formula_lower(s, &below, n->last) &&
                  matrix_combine(x, out, '/', &below, n->start);
        value_clear(&below);
        return ok;
    }
    case SYNTAX_ROOT:
        return formula_lower(s, out, n->first) && value_sqrt(x, out, n->start);
    case SYNTAX_TRANSPOSE:
        return formula_lower(s, out, n->first) && matrix_transpose(x, out, n->first->joint.at);
    case SYNTAX_GROUP:
        return n->first == n->last ? formula_lower(s, out, n->first)
                                   : REFUSE(s, n->first->next->joint.at,
                                            "expected an operator; write a decimal point, not a "
                                            "comma, and put a list in [ ]");
    case SYNTAX_LIST:
        return lower_list(s, out, n);
    case SYNTAX_TEXT:
        return REFUSE(s, n->start, "expected a number or a name, not quoted text");
    default:
        return factor_lower(s, out, n, &next);
    }
}

bool formula_lower(scope *s, value *out, const syntax *n) {
    if (s->depth >= LIMIT_DEPTH)
        return REFUSE(s, n->start,
                      "this value takes a chain of more operations than the limit of %d",
                      LIMIT_DEPTH);
    s->depth++;
    bool ok = lower_by_kind(s, out, n);
    s->depth--;
    out->at = n->start;
    if (ok && !s->context.in_time) {
        meaning *own = scope_meaning(s, n);
        own->type = value_get_type(out);
        own->id = n->kind == SYNTAX_NUMBER ? out->id : own->id;
    }
    return ok && (!n->needs_number || value_need_number(&s->algebra, out, "this value"));
}
