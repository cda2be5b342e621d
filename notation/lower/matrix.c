#include "notation/lower/matrix.h"

#include "method/text.h"

int matrix_rows(const value *matrix) {
    return matrix->count > 0 ? matrix->cells[matrix->count - 1].row + 1 : 0;
}

const value *matrix_row(const value *matrix, int row, int *length) {
    int first = 0;
    while (first < matrix->count && matrix->cells[first].row < row)
        first++;
    *length = 0;
    while (first + *length < matrix->count && matrix->cells[first + *length].row == row)
        ++*length;
    return *length > 0 ? matrix->cells + first : NULL;
}

bool matrix_add(algebra *x, value *matrix, value *cell, int row) {
    if (matrix->count == LIMIT_STAGES * LIMIT_STAGES)
        return REFUSE(x, cell->at, "this matrix is too large; the limit is %d stages",
                      LIMIT_STAGES);
    matrix->kind = VALUE_MATRIX;
    matrix->cells = array_grow(matrix->cells, matrix->count, &matrix->capacity, sizeof *cell);
    cell->row = row;
    return value_keep(x, &matrix->cells[matrix->count++], cell);
}

bool matrix_is_table(const value *matrix) {
    int rows = matrix_rows(matrix);
    return rows > 1 && rows < matrix->count && matrix->layout.has_row_marks;
}

bool matrix_negate(algebra *x, value *v, place at) {
    bool ok = value_negate(x, v, at);
    for (int i = 0; ok && i < v->count; i++)
        ok = value_negate(x, &v->cells[i], at);
    return ok;
}

/* An empty cell counts as 0. */
static bool combine_cell(algebra *x, value *cell, int op, const value *other, place at) {
    if (other->kind == VALUE_NONE || (cell->kind == VALUE_NONE && op != '+' && op != '-'))
        return true;
    value result = *cell;
    value copy = {0};
    bool ok = (result.kind != VALUE_NONE || value_set_number(x, &result, "0", (place){0, 0})) &&
              value_copy(x, &copy, other) && value_combine(x, &result, op, &copy, at);
    value_clear(&copy);
    result.at = cell->at;
    result.origin = cell->origin;
    result.row = cell->row;
    return value_keep(x, cell, &result) && ok;
}

bool matrix_combine(algebra *x, value *left, int op, value *right, place at) {
    value_unwrap(left);
    value_unwrap(right);
    if (left->kind != VALUE_MATRIX && right->kind != VALUE_MATRIX)
        return value_combine(x, left, op, right, at);
    if (op == '*' && left->kind != VALUE_MATRIX) {
        value factor = *left;
        *left = *right;
        *right = factor;
    }
    bool is_sum = op == '+' || op == '-';
    if (left->kind != VALUE_MATRIX || (right->kind == VALUE_MATRIX) != is_sum ||
        value_has_vector(right))
        return REFUSE(
            x, at, "a matrix can only be multiplied or divided by a number, or added to another");
    bool are_vectors = matrix_rows(left) == 1 || matrix_rows(right) == 1;
    bool ok = true;
    for (int i = 0; ok && i < left->count; i++) {
        if (is_sum && (left->count != right->count ||
                       (!are_vectors && left->cells[i].row != right->cells[i].row)))
            return REFUSE(x, at, "these matrices differ in shape");
        ok = combine_cell(x, &left->cells[i], op, is_sum ? &right->cells[i] : right, at);
    }
    return ok;
}

bool matrix_transpose(algebra *x, value *matrix, place at) {
    int rows = matrix_rows(matrix);
    if (rows == 0)
        return REFUSE(x, at, "only a matrix with entries can be transposed");
    int width = matrix->count / rows;
    for (int i = 0; i < matrix->count; i++)
        if (matrix->cells[i].row != i / width)
            return REFUSE(x, at, "a matrix whose rows differ in length cannot be transposed");
    value *cells = flint_malloc((size_t)matrix->capacity * sizeof *cells);
    for (int i = 0; i < matrix->count; i++) {
        cells[i] = matrix->cells[i % rows * width + i / rows];
        cells[i].row = i / rows;
    }
    flint_free(matrix->cells);
    matrix->cells = cells;
    matrix->layout.has_row_marks = true;
    return true;
}
