/* What differs between kinds of method: three recurrences, each recorded into the one program. */
#ifndef BSERIES_KIND_H
#define BSERIES_KIND_H

#include "bseries/stiff/table.h"
#include "trees/forest.h"

typedef enum {
    SOLUTION_MAIN,
    SOLUTION_EMBEDDED,
    SOLUTION_ESTIMATE /* the main solution, measured against the embedded one and not the exact */
} solution_kind;

typedef struct {
    /* The B-series of ynew, of yhat, or of ynew - yhat, for flint_free. */
    value_id *(*series)(recording *r, const forest *f, solution_kind solution);

    /* The coefficient of h^m y^(m) in a row, on y' = A y. For m = 1 that is the row's node. */
    value_id (*leaf)(recording *r, int row, int m);

    /* The rows at one value of z = h A, for stiff trees up to `order`. */
    void (*table)(stiff_table *t, recording *r, int order, const stiff_point *at);
} step_kind;

extern const step_kind exponential_step, rosenbrock_step;

/* An explicit method is a Rosenbrock one with Gamma = 0. */
static inline const step_kind *step_kind_of(const recording *r) {
    return r->method->kind == KIND_EXPONENTIAL ? &exponential_step : &rosenbrock_step;
}

#endif
