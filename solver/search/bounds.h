/* The bounds that a user has put on a shape's unknowns. */
#ifndef SOLVER_SEARCH_BOUNDS_H
#define SOLVER_SEARCH_BOUNDS_H

#include "solver/search/goal.h"
#include "solver/search/shape.h"

typedef struct {
    char *name;
    range range;
    char *label; /* what an error calls it */
} named_bound;

/* Returns goal.bounds for a shape built from `request`, for flint_free; or NULL. */
range *bounds_new(const goal *g, const shape_request *request, const named_bound *named, int count,
                  diagnostic *error);

#endif
