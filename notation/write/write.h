/* Writes a method. A tableau stays a tableau, and numbers keep their digits. */
#ifndef NOTATION_WRITE_WRITE_H
#define NOTATION_WRITE_WRITE_H

#include "method/method.h"

/* Plain syntax, which reads back without loss. */
void method_write(FILE *out, const method *m);

/* A MATLAB script, with the matrices padded. It reads back as the same method. */
void method_write_matlab(FILE *out, const method *m);

/* A whole LaTeX document that needs only amsmath. It reads back as the same method. */
void method_write_latex(FILE *out, const method *m);

/* One matrix of a tableau. */
typedef struct {
    const char *name;
    bool is_vector;
    int rows, width; /* when padded */
    expr_id *const *entries;
    const int *lengths; /* NULL where row i has i + 1 entries */
} method_matrix;

int method_matrix_length(const method_matrix *matrix, int row);

enum { METHOD_MATRICES = 6 };

/* Lists those of a, b, bhat, g, ghat and p that m has, and returns their number. */
int method_get_matrices(method_matrix out[METHOD_MATRICES], const method *m);

#endif
