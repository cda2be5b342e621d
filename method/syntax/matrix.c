/* The rows of a matrix as typed, which may differ in length. */
#include "method/syntax/reader.h"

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
