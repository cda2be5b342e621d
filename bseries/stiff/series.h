/*
 * The stiff series of one step. With Y_i(t) the coefficient of tree t in Y_i - y, and sums over the
 * terms w phi_k(g z) v of row i:
 *
 *   Y_i(um) = sum_{v = h f} w g^(m-1) / (m - 1 + k)!
 *   Y_i(N[t1,...,tn]) = sum_{v = h r_j} w phi_k(g z) Y_j(t1) ... Y_j(tn) - D
 *
 * D is the tree's multinomial times the drift of order |t| - 1. Each node has a z of its own, so a
 * coefficient is linear in the functions of each node, and is known once each node has been given
 * enough tables.
 */
#ifndef BSERIES_STIFF_SERIES_H
#define BSERIES_STIFF_SERIES_H

#include "bseries/step.h"
#include "bseries/stiff/table.h"
#include "trees/stiff.h"

enum { STIFF_MAX_NODES = LIMIT_ORDER, TABLE_AT_ZERO = -1 };

/* A number that must be zero: part of one tree's coefficient in one row, less the exact one. */
typedef struct {
    complex_value value;
    int tree, row;
    int tables[STIFF_MAX_NODES]; /* that its nodes were given, in the order of the tree's name */
} stiff_condition;

/* Starts zeroed; release `items` with flint_free. */
typedef struct {
    stiff_condition *items;
    int count, capacity;
} stiff_conditions;

typedef struct stiff_slices stiff_slices;

typedef struct {
    /* The caller sets these, and leaves the rest zero. */
    recording *recording;
    const stiff_forest *trees;
    const stiff_table *tables;
    int table_count;
    const int *choices; /* the one table for the root of each tree, or NULL to take all in turn */
    /*
     * For each stage, the order up to which its nodes' coefficients are taken as zero; or NULL.
     * What that assumes is appended to `assumed`, unless that is NULL.
     */
    const int *levels;
    stiff_conditions *assumed;

    stiff_slices *of_trees;
    double size;
} stiff_series;

/*
 * Appends the conditions of tree t that are not plainly zero. `at_zero`, unless NULL, is the table
 * for its root. A series that grows too large marks the program as full.
 */
void stiff_series_add(stiff_conditions *out, stiff_series *s, int t, solution_kind solution,
                      const stiff_table *at_zero);

void stiff_series_clear(stiff_series *s);

#endif
