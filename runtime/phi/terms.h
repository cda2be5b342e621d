/*
 * Terms w phi_k(g Z) v, where Z = h A. A row is a sum of them, such as a stage. A column is all the
 * terms that act on one vector. A tableau holds its terms both ways.
 */
#ifndef EPIRK_TERMS_H
#define EPIRK_TERMS_H

#include "runtime/vector/base.h"

enum { SERIES_LENGTH = 48 }; /* the most Taylor coefficients ever used */

static inline double inverse_factorial(int k) {
    double factorial = 1;
    for (; k > 1; k--)
        factorial *= k;
    return 1 / factorial;
}

/*
 * The vectors of a tableau. Treating t as an unknown turns each phi_k(g Z) hf into itself plus
 * g phi_{k+1}(g Z) h^2 f_t, which is also hf / k! + g phi_{k+1}(g Z) h^2 (A f + f_t). The drift is
 * the last factor of either. The remainders follow from SUM_REMAINDER on.
 */
enum { SUM_F, SUM_DRIFT, SUM_REMAINDER };

typedef struct {
    double w, g;
    int k, vector, row;
} term;

/* What the last product on a vector found, from which the next one starts. */
typedef struct {
    double dim, span; /* the Krylov dimension that just met the tolerance, and its |g h| */
    double rate;      /* the fall in log(error) for each added dimension */
    bool was_stiff;
} product_hint;

typedef struct {
    term *terms;
    int count;
    int first_row, end_row; /* the rows fed lie in [first_row, end_row) */
    int lowest, highest;    /* k */
    double reach;           /* the largest |g| */
    double weight;          /* the sum of |w| / k! */
    double *series;         /* Taylor coefficients in Z, SERIES_LENGTH for each row */
    int expanded;           /* how many of them are known */
    product_hint hint;
} column;

EPIRK_LOCAL column column_create(arena *memory, int capacity, int rows);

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

/* The sum of w / k! in a row, which is its weight at Z = 0. */
static inline double column_at_zero(column *c, int row) {
    if (c->expanded == 0)
        column_expand(c, 1);
    return column_feeds(c, row) ? column_series(c, row)[0] : 0;
}

typedef struct {
    term *terms; /* by row, then g, then k */
    int *row_start;
    column *columns;
    int rows, vectors;
    int solution_row; /* earlier rows are stages, and a later one is an estimate of its error */
    int capacity, highest, distinct; /* bounds on the terms, on k, and on the values of g */
    int differenced; /* the remainders up to this one are replaced by their differences */
} phi_tableau;

/* An empty tableau for up to `terms` terms, those on the drift included. */
EPIRK_LOCAL phi_tableau tableau_create(arena *memory, int rows, int vectors, int terms);

EPIRK_LOCAL void tableau_clear(phi_tableau *tableau);

/* Adds a term to the last row that has any, or a later one. A term on hf brings its drift along. */
EPIRK_LOCAL void tableau_add(phi_tableau *tableau, term added);

static inline const term *tableau_row(const phi_tableau *tableau, int row) {
    return tableau->terms + tableau->row_start[row];
}

/* The end of the run of terms that share the row and g of `first`. */
EPIRK_LOCAL const term *tableau_run_end(const phi_tableau *tableau, const term *first);

#endif
