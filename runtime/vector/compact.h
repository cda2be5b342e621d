/* Vectors of norm 1 kept in single precision, at half the memory and half the traffic. */
#ifndef EPIRK_COMPACT_H
#define EPIRK_COMPACT_H

#include "runtime/vector/vector.h"

#define COMPACT_ERROR 0x1p-25 /* the RMS of its relative rounding, in storing and in summing */

/* w = weights[0] w + weights[1] older + weights[2] newer */
typedef struct {
    double *w;
    const double *older, *newer;
    double weights[3];
} recurrence;

/* Takes the step, and in the same pass stores factor times its older vector. Returns |w|^2. */
EPIRK_LOCAL double compact_store(float *copy, double factor, const recurrence *step, size_t n);

/* out += the sum of weights[j] times stored vector j, for j < count. */
typedef struct {
    double *out;
    const double *weights;
    int count;
} compact_sum;

/* Each stored vector is fetched once for all the sums. */
EPIRK_LOCAL void compact_add(const compact_sum *sums, int count, float *const *stored, size_t n);

#endif
