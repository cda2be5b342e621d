/* Small systems with closed-form solutions, in which a component sees only its two neighbours. */
#ifndef TESTS_STEPPERS_MODELS_H
#define TESTS_STEPPERS_MODELS_H

#include <stdbool.h>
#include <stddef.h>

enum { MODEL_LARGEST = 48 };

typedef struct {
    double left, self, right;
} neighbours;

/* One component of f, with its derivatives. */
typedef struct {
    double f;
    neighbours by_y;
    double by_t;
} slope;

typedef struct model model;
struct model {
    size_t n;
    size_t ring; /* neighbours wrap around in groups of this many; 0 for all n */
    double parameter;
    bool autonomous, symmetric;
    slope (*slope)(const model *m, size_t i, double t, neighbours y);
    double (*exact)(const model *m, size_t i, double t);
};

/* Nonlinear, time-dependent and not symmetric, in three rings of four; stable both ways in time. */
model model_general(void);

/* f = 0. */
model model_at_rest(size_t n);

/* y' = y (1 - y) in each of n equal components: every Krylov space has dimension 1 at most. */
model model_logistic(size_t n, double start);

/* y' = 4 t^3 in a single component: at t = 0, f and its first derivatives vanish. */
model model_slow_start(void);

/* x' = 1, y' = x^2 - rate y from 0: J f = 0, and the stiff remainder lies outside that space. */
model model_hidden_decay(double rate);

/* y_i' = y_{i+1}, and 1 for the last: J is nilpotent. */
model model_chain(size_t n);

/* y' = 1 - rate y. */
model model_relaxation(double rate);

/* y' = -rate (y - cos t) - sin t, from off its slow solution (Prothero and Robinson's problem). */
model model_forced(double rate);

/* y' = rate (left - 2 self + right), and y' = rate (left - right), with every mode excited. */
model model_heat(double rate);
model model_wave(double rate);

/* The heat equation plus y - y^3, from a level state; any ripple on it dies at once. */
model model_allen_cahn(double rate);

/* y' = y^2 from 1: the solution ends at t = 1. */
model model_blow_up(void);

/* x' = -x beside y' = 20 size cos(20 t): a slow component of size 1 and a fast one of any size. */
model model_two_scales(double size);

/* x' = y / size from 1 beside y' = 50 (size - y^2 / size) from 20 size: mixed units. */
model model_mixed_units(double size);

#endif
