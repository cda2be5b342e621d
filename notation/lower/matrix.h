/* A matrix as typed, whose rows may differ in length, and arithmetic on its entries. */
#ifndef NOTATION_LOWER_MATRIX_H
#define NOTATION_LOWER_MATRIX_H

#include "notation/lower/value.h"

int matrix_rows(const value *matrix);

/* Sets *length and returns the first cell of a row. */
const value *matrix_row(const value *matrix, int row, int *length);

/* Takes over `cell`. */
bool matrix_add(algebra *x, value *matrix, value *cell, int row);

/* Whether there are several rows and several columns, and not only a row that was wrapped. */
bool matrix_is_table(const value *matrix);

/* As value_combine and value_negate, for any values. */
bool matrix_combine(algebra *x, value *left, int op, value *right, place at);
bool matrix_negate(algebra *x, value *v, place at);
bool matrix_transpose(algebra *x, value *matrix, place at);

#endif
