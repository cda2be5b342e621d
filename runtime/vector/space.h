/*
 * The vectors of one system, which may be spread over processes. Sums and norms are the same on
 * every process, so all of them take the same branches.
 */
#ifndef EPIRK_SPACE_H
#define EPIRK_SPACE_H

#include "runtime/vector/vector.h"

typedef struct {
    size_t n, length, stride; /* on this process: as given, padded, and between vectors */
    double size;              /* n over all processes */
    double moving;            /* how many of those have moved, over which an RMS is taken */
    int (*global_sum)(double *values, int count, void *user);
    void *user;
    bool sum_failed;
} vector_space;

static inline double *space_take(const vector_space *space, arena *memory, int count) {
    return arena_take(memory, space->stride, count * sizeof(double));
}

static inline void space_clear_padding(const vector_space *space, double *x) {
    for (size_t i = 0; i < GRAIN; i++) /* a bound of the length would make this a call of memset */
        if (space->n + i < space->length)
            x[space->n + i] = 0;
}

/* Sums over all processes. After a failure the values are NaN and sum_failed is set. */
EPIRK_LOCAL void space_sum(vector_space *space, double *values, int count);

static inline double space_total(vector_space *space, double value) {
    space_sum(space, &value, 1);
    return value;
}

/* The 2-norm, free of overflow and underflow, given this process's plain sum of squares. */
EPIRK_LOCAL double space_norm(vector_space *space, const double *x, double squares);

/* The RMS of weights_i x_i, likewise. NULL weights are all 1. */
EPIRK_LOCAL double space_rms(vector_space *space, const double *x, const double *weights);

/* RETRY_NOT_FINITE unless x is, given this process's total of its entries or of their squares. */
EPIRK_LOCAL int space_check(vector_space *space, const double *x, double total);

/* Raises `moving` to the number of components in which a slope, or its pair, is not zero. */
EPIRK_LOCAL void space_count_moving(vector_space *space, const double *slope, bool pairs);

#endif
