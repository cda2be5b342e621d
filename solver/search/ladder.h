/* What a user asks for, as goals to try in turn: the best kind of method first. */
#ifndef SOLVER_SEARCH_LADDER_H
#define SOLVER_SEARCH_LADDER_H

#include "solver/search/bounds.h"

typedef struct {
    shape_request shape;
    const char *name; /* NULL for the template's, or one made of the family, order and stages */
    char *source;
    bool own_g; /* the embedded solution has its own row of g from the start */
    bool sized; /* the size of the estimate was asked for */
    bool exact;
    goal demands; /* but for the shape, its variables, their bounds, and the kind of pair */
    named_bound *bounds;
    int bound_count;
} ladder_request;

typedef struct {
    goal *goals; /* each owns its shape, which has the name, source and claims of the result */
    int count, capacity;
} ladder;

/* On failure there is nothing to clear. */
bool ladder_init(ladder *out, const ladder_request *r, diagnostic *error);
void ladder_clear(ladder *l);

#endif
