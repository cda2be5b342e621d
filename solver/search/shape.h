/* The template that a job works on: the one given, or the full tableau. */
#ifndef SOLVER_SEARCH_SHAPE_H
#define SOLVER_SEARCH_SHAPE_H

#include "method/method.h"

/* Fixes an unknown, or ties it to others. */
typedef struct {
    char *name;
    const char *value;
    char *label; /* what an error calls it */
} definition;

typedef struct {
    method *given; /* NULL for the full tableau */
    int stages;
    bool own_psi; /* each row of the tableau has a psi of its own */
    method_family family;
    int order;
    definition *definitions;
    int definition_count;
} shape_request;

typedef enum { EMBEDDED_NONE, EMBEDDED_BHAT, EMBEDDED_GHAT } embedded_rows;

/*
 * Makes the template, with the request's family and order as its claims. `embedded` tells which
 * rows a full tableau gets. On failure there is nothing to clear.
 */
bool shape_build(method *out, const shape_request *r, embedded_rows embedded, diagnostic *error);

#endif
