/* A method as a Butcher tableau of phi functions: Y_i = exp(c_i hA) y + h sum_j a_ij N(Y_j). */
#ifndef NOTATION_WRITE_BUTCHER_H
#define NOTATION_WRITE_BUTCHER_H

#include "method/method.h"

/* Row 0 belongs to y. After the s rows of a come b and, if there is one, bhat. */
typedef struct {
    method method; /* a copy, whose pool and symbols serve the entries */
    int rows;
    expr_id *nodes;      /* of each row */
    method_row *entries; /* s to a row; their terms have no vector */
} butcher_tableau;

/* Fails, with nothing to clear, unless hf has the weight c phi1(c) in every row. */
bool butcher_init(butcher_tableau *out, const method *m, diagnostic *error);
void butcher_clear(butcher_tableau *t);

static inline const method_row *butcher_entry(const butcher_tableau *t, int row, int column) {
    return &t->entries[(size_t)row * (size_t)t->method.stages + (size_t)column];
}

/* Each reads back as the same method. The first two set the entries one by one. */
void butcher_write(FILE *out, const butcher_tableau *t);
void butcher_write_matlab(FILE *out, butcher_tableau *t);
void butcher_write_latex(FILE *out, const butcher_tableau *t);

#endif
