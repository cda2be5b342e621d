/*
 * A method's rows for y' = L y + N, as sums of tables times y and each N_j.
 *
 * With z = h L, hf = z y + h N_0 and h r(Y_j) = h (N_j - N_0), a row is
 *     E(z) y + h T_0(z) N_0 + h T_1(z) N_1 + ...
 * so L y + N is never formed. A recipe lists the phi functions that make up each such table.
 */
#ifndef EPIRK_RECIPE_H
#define EPIRK_RECIPE_H

#include "runtime/driver/solver.h"

enum { SOURCE_Y = -1 }; /* source j >= 0 is N_j */

/* w phi_k(g z), times h in the table of an N. */
typedef struct {
    double w, g;
    int k, table;
    bool times_z;
} ingredient;

typedef struct {
    ingredient *ingredients; /* in order of g, then k */
    int count;
    int *first_table; /* of each row, and after the last row the number of tables */
    int *sources;     /* what each table multiplies */
} recipe;

/* A bound on the number of tables, known while measuring. */
EPIRK_LOCAL int recipe_most_tables(const plan *p);

/* Takes memory and, unless only measuring, folds the plan's terms. */
EPIRK_LOCAL recipe recipe_create(const plan *p, arena *memory);

#endif
