/* A column: all terms w phi_k(g Z) v that act on one vector v, each feeding one row. */
#ifndef EPIRK_COLUMN_H
#define EPIRK_COLUMN_H

#include "runtime/vector/base.h"

enum { SERIES_LENGTH = 48 }; /* the most Taylor coefficients ever used */

typedef struct {
    double w, g;
    int k, vector, row;
} term;

typedef struct {
    term *terms;
    int count;
    int first_row, end_row; /* the rows fed lie in [first_row, end_row) */
    int lowest, highest;    /* k */
    double reach;           /* the largest |g| */
    double weight;          /* the sum of |w| / k! */
    double *series;         /* Taylor coefficients in Z, SERIES_LENGTH for each row */
    int expanded;           /* how many of them are known */
    const double *inverse_factorial;
} column;

/* inverse_factorial[i] = 1 / i! must reach SERIES_LENGTH beyond the highest k. */
EPIRK_LOCAL column column_create(arena *memory, int capacity, int rows,
                                 const double *inverse_factorial);

EPIRK_LOCAL void column_clear(column *c);

/* Adds a term, merged with a like one if there is one. */
EPIRK_LOCAL void column_add(column *c, double w, int k, double g, int row);

/* Makes `length` Taylor coefficients of every row known. */
EPIRK_LOCAL void column_expand(column *c, int length);

static inline bool column_feeds(const column *c, int row) {
    return row >= c->first_row && row < c->end_row;
}

/* The Taylor coefficients of a row that the column feeds. */
static inline const double *column_series(const column *c, int row) {
    return c->series + row * SERIES_LENGTH;
}

/* The sum of w / k! in a row, which is its weight at Z = 0. The column must be expanded. */
static inline double column_at_zero(const column *c, int row) {
    return column_feeds(c, row) ? column_series(c, row)[0] : 0;
}

#endif
