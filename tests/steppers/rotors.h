/*
 * A seeded family with a closed form, which can be posed in many equivalent ways to every engine.
 * Each of three complex modes follows u' = lambda u + c |u|^2 u, Stuart and Landau's equation.
 */
#ifndef TESTS_STEPPERS_ROTORS_H
#define TESTS_STEPPERS_ROTORS_H

#include "epirk.h"

#include <complex.h>
#include <stdbool.h>
#include <stdint.h>

enum { ROTORS = 3, ROTOR_UNKNOWNS = 2 * ROTORS, ROTORS_LARGEST = 4200 };

/* How A is given. Padding decides between the small matrix and the Krylov spaces. */
typedef enum {
    BY_DIFFERENCES,
    BY_JVP,
    BY_KFORM,
    BY_FACTOR, /* of J, with no jvp */
    BY_OPERATOR,
    BY_OPERATOR_FACTOR,
    BY_PHI,
    BY_DIAGONAL, /* which holds only the real parts */
    BY_LINEAR,
    ROUTES
} route;

typedef struct {
    double complex lambda[ROTORS], c[ROTORS], start[ROTORS];
    route route;
    size_t n;                     /* the unknowns beyond the modes' stay 0 */
    double time_unit, unit;       /* t runs from 0 to the first, and y is u times the second */
    double complex shift[ROTORS]; /* A is lambda + shift, or J + shift where it stands for J */
    double share;                 /* of that */
    bool is_mixed;                /* a reflection mixes the modes, unless A must be diagonal */
    double gamma, frozen[ROTOR_UNKNOWNS], linear[ROTORS_LARGEST];
} rotors;

/* Uniform in [0, 1). */
double rotors_random(uint64_t *seed);

/* One slow mode, one that decays fast and one that turns, in their plainest form. */
rotors rotors_draw(uint64_t *seed, route route);

/* The system has a pointer to r, whose members must be final. */
epirk_system rotors_system(rotors *r);
epirk_options rotors_options(const rotors *r, double tolerance);

void rotors_solution(const rotors *r, double t, double *y);

/* The largest error of a component, over tolerance (unit + |y|). */
double rotors_off(const rotors *r, double t, const double *y, double tolerance);

#endif
