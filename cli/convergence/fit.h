/* Reads an order of convergence off errors at shrinking steps. */
#ifndef CLI_CONVERGENCE_FIT_H
#define CLI_CONVERGENCE_FIT_H

#include <stdbool.h>

typedef struct {
    int steps;
    double error; /* NaN where the run failed */
} error_sample;

typedef struct {
    int first, count; /* the samples that were used */
    double order;     /* NaN if fewer than two could be */
} order_fit;

/*
 * The least-squares slope through the finest samples before the error first falls below `noise`.
 * Those are as deep in the asymptotic range as can be trusted. Steps must increase.
 */
order_fit fit_order(const error_sample *samples, int count, double noise);

bool fit_uses(const order_fit *fit, int sample);

#endif
