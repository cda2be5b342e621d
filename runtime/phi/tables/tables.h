/* The values of a folding's tables, kept for the latest few step sizes. */
#ifndef EPIRK_TABLES_H
#define EPIRK_TABLES_H

#include "runtime/phi/tables/folding.h"
#include "runtime/phi/tables/modes.h"

/* By row, then mode, then table, so that a pass over a row finds an element's entries together. */
typedef struct {
    double h; /* 0 while empty */
    double *entries;
} table_set;

typedef struct {
    const ode_system *system;
    int rows;
    folding folding;
    mode_map modes;
    table_set sets[TABLE_SETS]; /* the one in use first, then by age */
    int set_count;
    double lag;             /* the time by which the steps have outrun their tables' h */
    double *passing;        /* one row's entries for a batch of elements that have no mode */
    uint32_t *in_order;     /* 0, 1, 2, ... for such a batch */
    const double **vectors; /* a row's sources */
} phi_tables;

/* With room for `least_sets` step sizes at once. */
EPIRK_LOCAL phi_tables tables_create(const ode_system *system, const phi_tableau *rows,
                                     int least_sets, arena *memory);

/* Makes sets[0] serve a step of h from `time`. A new set is filled for `nominal`, if near. */
EPIRK_LOCAL void tables_select(phi_tables *t, double time, double h, double nominal);

/* Forms a row in one pass from y and each N_j. Returns this process's total of its entries. */
EPIRK_LOCAL double tables_form_row(phi_tables *t, int row, const double *const *vectors,
                                   double *out);

/* What filling a set costs this process, counted in products of an entry and a double. */
EPIRK_LOCAL double tables_filling_work(const phi_tables *t);

#endif
