/* A matrix as typed, whose rows may differ in length, and arithmetic on its entries. */
#include "notation/lower/reader.h"

#include "method/text.h"

int matrix_rows(const value *matrix) {
    return matrix->count > 0 ? matrix->cells[matrix->count - 1].row + 1 : 0;
}

const cell *matrix_row(const value *matrix, int row, int *length) {
    int first = 0;
    while (first < matrix->count && matrix->cells[first].row < row)
        first++;
    *length = 0;
    while (first + *length < matrix->count && matrix->cells[first + *length].row == row)
        ++*length;
    return matrix->cells + first;
}

bool matrix_add_cell(reader *r, value *matrix, cell item) {
    if (matrix->count == LIMIT_STAGES * LIMIT_STAGES)
        return REFUSE(r, item.at, "this matrix is too large; the limit is %d stages", LIMIT_STAGES);
    matrix->kind = VALUE_MATRIX;
    matrix->cells = array_grow(matrix->cells, matrix->count, &matrix->capacity, sizeof item);
    matrix->cells[matrix->count++] = item;
    return true;
}

bool matrix_set_cell(reader *r, cell *item, value *v) {
    item->id = v->kind == VALUE_SCALAR ? v->id : EXPR_NONE;
    item->sum = 0;
    if (v->kind != VALUE_SUM)
        return true;
    r->cell_sums = array_grow(r->cell_sums, r->cell_sum_count, &r->cell_sum_capacity, sizeof *v);
    item->sum = ++r->cell_sum_count;
    return value_keep(r, &r->cell_sums[item->sum - 1], v);
}

bool matrix_get_cell(reader *r, value *out, const cell *item) {
    *out = (value){.kind = item->id == EXPR_NONE ? VALUE_NONE : VALUE_SCALAR, .id = item->id};
    bool ok = item->sum == 0 || value_copy(r, out, &r->cell_sums[item->sum - 1]);
    out->at = item->at;
    out->end = item->end;
    return ok;
}

static bool is_empty(const cell *item) {
    return item->id == EXPR_NONE && item->sum == 0;
}

bool matrix_unwrap(reader *r, value *v) {
    if (v->kind != VALUE_MATRIX || v->count != 1 || is_empty(v->cells))
        return true;
    cell only = v->cells[0];
    only.at = v->at;
    only.end = v->end;
    value_clear(v);
    return matrix_get_cell(r, v, &only);
}

/* item = item op other, where `other` is cleared. An empty entry counts as 0. */
static bool combine_cell(reader *r, cell *item, int op, value *other, place at) {
    value entry = {0};
    bool is_sum = op == '+' || op == '-';
    bool ok = matrix_get_cell(r, &entry, item);
    if (ok && entry.kind == VALUE_NONE && is_sum && other->kind != VALUE_NONE)
        ok = value_set_number(r, &entry, "0", (place){0, 0});
    if (ok && entry.kind != VALUE_NONE && (op == 0 || other->kind != VALUE_NONE))
        ok = (op == 0 ? value_negate(r, &entry, at) : value_combine(r, &entry, op, other, at)) &&
             matrix_set_cell(r, item, &entry);
    value_clear(&entry);
    value_clear(other);
    return ok;
}

bool matrix_combine(reader *r, value *left, int op, value *right, place at) {
    if (op == '*' && left->kind != VALUE_MATRIX) {
        value factor = *left;
        *left = *right;
        *right = factor;
    }
    bool is_sum = op == '+' || op == '-';
    if (op != 0 && (left->kind != VALUE_MATRIX || (right->kind == VALUE_MATRIX) != is_sum ||
                    value_has_vector(right)))
        return REFUSE(r, at,
                      "a matrix can only be multiplied or divided by a number, or added to "
                      "another");
    bool are_vectors = is_sum && (matrix_rows(left) == 1 || matrix_rows(right) == 1);
    bool ok = true;
    for (int i = 0; ok && i < left->count; i++) {
        value other = {0};
        if (is_sum && (left->count != right->count ||
                       (!are_vectors && left->cells[i].row != right->cells[i].row)))
            return REFUSE(r, at, "these matrices differ in shape");
        ok = op == 0 ||
             (is_sum ? matrix_get_cell(r, &other, &right->cells[i]) : value_copy(r, &other, right));
        ok = ok && combine_cell(r, &left->cells[i], op, &other, at);
        value_clear(&other);
    }
    return ok;
}

bool matrix_transpose(reader *r, value *matrix, place at) {
    int rows = matrix->kind == VALUE_MATRIX ? matrix_rows(matrix) : 0;
    if (rows == 0)
        return REFUSE(r, at, "only a matrix with entries can be transposed");
    int width = matrix->count / rows;
    for (int i = 0; i < matrix->count; i++)
        if (matrix->cells[i].row != i / width)
            return REFUSE(r, at, "a matrix whose rows differ in length cannot be transposed");
    cell *cells = flint_malloc((size_t)matrix->capacity * sizeof *cells);
    for (int i = 0; i < matrix->count; i++) {
        cells[i] = matrix->cells[i % rows * width + i / rows];
        cells[i].row = i / rows;
    }
    flint_free(matrix->cells);
    matrix->cells = cells;
    matrix->layout.has_row_marks = true;
    return true;
}
