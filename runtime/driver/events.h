/* Finding the first event within an accepted step, on its interpolant. */
#ifndef EPIRK_EVENTS_H
#define EPIRK_EVENTS_H

#include "runtime/control/pieces.h"

/* The state and the functions at one time. */
typedef struct {
    double t, *g, *y;
} event_values;

typedef struct {
    const epirk_extension *given;
    pieces *solution;
    event_values before, last, next, trial; /* the search has come to `last` */
    bool has_before;
    double spacing; /* at which the functions have been nearly straight */
    double latest;  /* the time of the last event */
    double *noise;  /* what counts as zero there, for each function that had it */
    int *found;
    error_weights weights;
} event_search;

/* It leaves `found` and `noise` as they are, so that the last event outlasts a reset. */
EPIRK_LOCAL event_search events_create(const epirk_extension *given, pieces *solution, size_t n,
                                       arena *memory);

/* Takes up the search at the start of the step, whose state the caller has given. */
EPIRK_LOCAL int events_start(event_search *e);

/* EPIRK_EVENT if the step has one. It then lies at e->last.t. */
EPIRK_LOCAL int events_find(event_search *e);

#endif
