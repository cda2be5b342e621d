/*
 * A method's rows for y' = L y + N, as sums of tables times y and each N_j.
 *
 * With z = h L, hf = z y + h N_0 and h r(Y_j) = h (N_j - N_0), a row is
 *     E(z) y + h T_0(z) N_0 + h T_1(z) N_1 + ...
 * so L y + N is never formed. A folding lists the phi functions that make up each such table.
 */
#ifndef EPIRK_FOLDING_H
#define EPIRK_FOLDING_H

#include "runtime/phi/terms.h"

enum { SOURCE_Y = -1 }; /* source j >= 0 is N_j */

/* w phi_k(g z), times h in the table of an N. */
typedef struct {
    double w, g;
    int k, table;
    bool times_z;
} folded_term;

typedef struct {
    folded_term *terms; /* in order of g, then k */
    int count;
    int *first_table; /* of each row, and after the last row the number of tables */
    int *sources;     /* what each table multiplies */
} folding;

/* A bound on the number of tables, known while measuring. */
EPIRK_LOCAL int folding_most_tables(const phi_tableau *rows);

/* Takes memory and, unless only measuring, folds the rows. Vectors of stages up to `differenced`
 * are differences. */
EPIRK_LOCAL folding folding_create(const phi_tableau *rows, int terms, int differenced,
                                   arena *memory);

#endif
