/* Levenberg-Marquardt within a box, in double precision, for many points at once. */
#ifndef SOLVER_SEARCH_DESCENT_H
#define SOLVER_SEARCH_DESCENT_H

#include "solver/search/box.h"
#include "solver/search/system.h"

typedef struct {
    double *x;
    bool solved; /* every row but the error terms is met, to rounding error */
} point;

typedef struct {
    const systems *systems;
    const box *box;
    const bool *frozen;       /* variables that keep their values; may be NULL */
    bool (*stop)(void *user); /* asked now and then, from any thread; may be NULL */
    void *user;
} descent;

/*
 * Moves each point to meet the rows up to `kind`, which is not ROW_ERROR. What happens to a point
 * depends on that point alone.
 */
void descent_solve(const descent *d, row_kind kind, point *points, int count);

/* Brings points that have been pushed a little off the solutions back, by short steps. */
void descent_correct(const descent *d, point *points, int count);

/* Lowers the error norm of solved points along the solution set. They stay solved. */
void descent_minimize(const descent *d, point *points, int count);

#endif
