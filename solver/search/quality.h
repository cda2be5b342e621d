/* The rows that ask for a useful error estimate and for stability. */
#ifndef SOLVER_SEARCH_QUALITY_H
#define SOLVER_SEARCH_QUALITY_H

#include "solver/search/rows.h"

void constraints_add_quality(constraints *c);

#endif
