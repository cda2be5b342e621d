/* Constraints and their derivatives, compiled for evaluation. */
#ifndef SOLVER_SEARCH_SYSTEM_H
#define SOLVER_SEARCH_SYSTEM_H

#include "bseries/tape.h"
#include "solver/search/constraints.h"

/* The first `rows` constraints. Output j * rows + i is d row_i / d x_j, and for j = n, row_i. */
typedef struct {
    const constraints *constraints;
    int rows, n;
    tape tape;
    int *place; /* that number for each output of the tape, which leaves out the zeros */
    int *columns, *row_starts; /* the j that each row has, rising, and always n */
    double pairs;              /* of entries in one row, summed over the rows */
} equation_system;

typedef struct {
    const constraints *constraints;
    equation_system up_to[ROW_KINDS]; /* ROW_ERROR only for a goal that minimises */
    tape values, equations;           /* of all rows, and of those of the first kind */
} systems;

/* Fails, with nothing to clear, if the derivatives are too many. */
bool systems_init(systems *s, constraints *c, diagnostic *error);
void systems_clear(systems *s);

/* Lifts each bound on a row that x is clearly beyond. `c` is the systems' own constraints. */
void systems_admit(const systems *s, constraints *c, const double *x);

typedef struct {
    double error_norm;
    double violation; /* the largest of any other row, unweighted */
    int worst_row;
} assessment;

assessment systems_assess(const systems *s, const double *x);

#endif
