/*
 * A method's rows for y' = L y + N, as sums of tables times y and each N_j.
 *
 * With z = h L, hf = z y + h N_0 and h r(Y_j) = h (N_j - N_0), a row is
 *     E(z) y + h T_0(z) N_0 + h T_1(z) N_1 + ...
 * so L y + N is never formed. Each such table is a combination of phi_k(g z) and z phi_k(g z).
 */
#ifndef EPIRK_FOLDING_H
#define EPIRK_FOLDING_H

#include "runtime/phi/scalar.h"
#include "runtime/phi/terms.h"
#include "runtime/vector/vector.h"

/* One value of g, and the highest k that is needed of each kind of function, or -1. */
typedef struct {
    double g;
    int top, top_times_z;
    double *values; /* a batch for each k, and then again times z */
} phi_family;

typedef struct {
    size_t batch; /* doubles in one */
    int highest, family_count;
    phi_family *families;
    combination *tables; /* each into a batch of its own, without the factor h */
    int *first_table;    /* of each row, and after the last row the number of tables */
    int *sources;        /* what each table multiplies: 0 is y, and 1 + j is N_j */
} folding;

/* Row r may use y and N_0 to N_r. */
static inline int folding_most_tables(const phi_tableau *rows) {
    return rows->rows * (rows->rows + 3) / 2;
}

/* Takes memory and, unless only measuring, folds the rows. */
EPIRK_LOCAL folding folding_create(const phi_tableau *rows, bool is_complex, arena *memory);

/* Forms the tables of rows [first, end) for a batch of z. */
EPIRK_LOCAL void folding_evaluate(const folding *f, const double *z, int first, int end);

#endif
