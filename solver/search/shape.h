/* Builds the template that a job works on: the one given, or the full shape. */
#ifndef SOLVER_SEARCH_SHAPE_H
#define SOLVER_SEARCH_SHAPE_H

#include "solver/search/stiff_shape.h"

typedef enum { EMBEDDED_NONE, EMBEDDED_BHAT, EMBEDDED_GHAT } embedded_rows;

/*
 * Makes the template, with the request's family and orders as its claims. `embedded` tells which
 * rows a full shape gets, and `layout`, unless NULL, makes that a Runge-Kutta one. On failure there
 * is nothing to clear.
 */
bool shape_build(method *out, const shape_request *r, embedded_rows embedded,
                 const stiff_layout *layout, diagnostic *error);

#endif
