/* Which template a job is to work on. */
#ifndef SOLVER_SEARCH_SHAPE_REQUEST_H
#define SOLVER_SEARCH_SHAPE_REQUEST_H

#include "method/method.h"

/* Fixes an unknown, or ties it to others. */
typedef struct {
    char *name;
    const char *value;
    char *label; /* what an error calls it */
} fixed_unknown;

typedef struct {
    method *given; /* NULL for the full shape */
    method_kind kind;
    stability_claim stability;
    int stages;
    bool own_psi; /* each row of the tableau has a psi of its own */
    method_family family;
    int order;
    int embedded_order; /* 0 leaves it to the template */
    int stiff_order;    /* so does this; otherwise a full exponential shape is a Runge-Kutta one */
    bool strong;
    /* The rest is for that shape. */
    bool fsal;                   /* the last stage is ynew, and only yhat uses it */
    int row_nodes;               /* that each row may take as g, or 0 for as few as will do */
    int lowest_phi, highest_phi; /* on remainders, or 0 for what the orders need */
    fixed_unknown *definitions;
    int definition_count;
} shape_request;

#endif
