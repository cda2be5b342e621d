/* The terms of the stiff error norm: coefficients of stiff trees at sampled z. */
#ifndef BSERIES_STIFF_NORM_H
#define BSERIES_STIFF_NORM_H

#include "bseries/stiff/series.h"

/* The limit on a program that holds these terms, or solves for stiff conditions. */
enum { STIFF_MAX_OPERATIONS = 8000000 };

typedef enum { AXIS_BOTH, AXIS_NEGATIVE, AXIS_IMAGINARY } stiff_axis;

typedef struct {
    stiff_axis axis; /* where z is sampled, with |z| from 1/2 to 30 */
    double step;     /* H: an order below the principal one counts 1 / H times as much */
} stiff_measure;

typedef struct {
    value_id value;
    double weight;
} norm_term;

/*
 * Records the real and imaginary parts of ynew(t) H^(|t| - order - 1) / symmetry(t) for the trees
 * of orders `first` to order + 1, weighted so that their squares sum to the mean over the samples.
 * Returns them for flint_free. `levels` is as for stiff_series.
 */
norm_term *stiff_norm_terms(int *count, recording *r, stiff_family family, int first, int order,
                            stiff_measure measure, const int *levels);

#endif
