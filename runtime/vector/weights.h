/* What the tolerances make of a state: its error weights, and the scales of its components. */
#ifndef EPIRK_WEIGHTS_H
#define EPIRK_WEIGHTS_H

#include "runtime/vector/space.h"

typedef struct {
    vector_space *space;
    const epirk_options *options;
    bool pairs;         /* a complex unknown has one weight, from its modulus */
    double *least_atol; /* for each component, or NULL if no atol is zero */
    double rtol;        /* the smallest on this process */
} tolerances;

/* The weights 1 / (atol + rtol |y|). */
typedef struct {
    double *values;
    double rms, scale; /* their RMS, and that of their inverses */
    double y_norm;     /* that of y under them */
} error_weights;

EPIRK_LOCAL tolerances tolerances_create(vector_space *space, const epirk_options *options,
                                         bool pairs, arena *memory);

/* Where atol and y are both 0, a negligible part of `size` stands for atol from now on. */
EPIRK_LOCAL void tolerances_set_least(const tolerances *t, const double *y, double size);

EPIRK_LOCAL void weights_set(error_weights *weights, const tolerances *t, const double *y);

/* The weighted norm below which nothing can be told from rounding. */
static inline double weights_rounding(const error_weights *weights) {
    return ROUNDINGS * DBL_EPSILON * weights->y_norm;
}

/* The inverse of each component's scale: its size, its motion h f, and where atol takes over. */
EPIRK_LOCAL void weights_find_scales(double *inverses, const tolerances *t, const double *y,
                                     double h, const double *f);

#endif
