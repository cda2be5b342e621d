/* Showing the user the solution at the times that a step has passed. */
#ifndef EPIRK_OUTPUTS_H
#define EPIRK_OUTPUTS_H

#include "runtime/driver/solver.h"

typedef struct {
    const double *next, *end; /* the times not yet shown */
    int (*visit)(double t, const double *y, void *user);
    double feedback; /* for refinement_build */
    bool stopped;    /* by the visitor */
} outputs;

/* Whether the times are finite and lead away from t in one direction. */
EPIRK_LOCAL bool outputs_in_order(const outputs *o, double t);

/* Shows y at each next time that equals t. A visitor that stops leaves them in s->t and s->y. */
EPIRK_LOCAL int outputs_show(outputs *o, epirk_solver *s, double t, const double *y);

/*
 * Shows those before the end of the accepted step. The start of the step is used up: on failure
 * s->t and s->y hold the solution at a time no later than the next output.
 */
EPIRK_LOCAL int outputs_show_within(outputs *o, epirk_solver *s);

#endif
