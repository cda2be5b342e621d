/* Recorded functions of a goal's variables, each with the range that it must lie in. */
#ifndef SOLVER_SEARCH_ROWS_H
#define SOLVER_SEARCH_ROWS_H

#include "bseries/recording.h"
#include "solver/search/goal.h"
#include "trees/name.h"

/* Rows are sorted by kind, and each phase of a search takes those up to some kind. */
typedef enum {
    ROW_EQUATION, /* order conditions and structure */
    ROW_BOUND,    /* nodes and g that are no plain variables; a solution may sit on the bound */
    ROW_QUALITY,  /* size of the estimate and stability, with a margin */
    ROW_ERROR,    /* the terms of the principal error norm */
    ROW_KINDS
} row_kind;

typedef struct {
    value_id value;
    range range;
    double weight; /* of a violation, in the sum of squares that the search lowers */
    char label[TREE_NAME_SIZE + 32];
} constraint;

typedef struct {
    const goal *goal;
    recording recording;
    constraint *rows;
    int count, capacity;
    int end[ROW_KINDS]; /* the number of rows up to and including each kind */
    double floor;       /* the residual that the shape's rounded decimals may leave */
} constraints;

/* Appends a row with a label. One that always holds is left out. */
void constraints_add(constraints *c, value_id value, range r, double weight, const char *format,
                     ...) __attribute__((format(printf, 5, 6)));

#endif
