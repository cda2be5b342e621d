/*
 * B-series, sum a(t) h^|t| F(t) / symmetry(t), truncated to a forest. A series is an array with a
 * recorded value for each tree. The constant term, y, is left out.
 */
#ifndef BSERIES_SERIES_H
#define BSERIES_SERIES_H

#include "bseries/program.h"
#include "trees/forest.h"

/* The zero series; release it with flint_free. */
value_id *series_new(const forest *f);

/* out = h f(y + a) */
void series_compose(value_id *out, line_program *p, const forest *f, const value_id *a);

/* out = h r(y + a) = h f(y + a) - h f(y) - h A a */
void series_remainder(value_id *out, line_program *p, const forest *f, const value_id *a);

/* out += sum_m c[m] (h A)^m a, for m below the forest's order */
void series_add_function(value_id *out, line_program *p, const forest *f, const value_id *c,
                         const value_id *a);

/* out -= a, which it releases */
void series_subtract(value_id *out, line_program *p, const forest *f, value_id *a);

/* A new series, that of the exact solution: 1 / density on meagre trees, and 0 on the others. */
value_id *series_exact(line_program *p, const forest *f);

#endif
