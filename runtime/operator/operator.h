/* The matrix A at one point: J by callback or differences, the user's operator, or a diagonal. */
#ifndef EPIRK_OPERATOR_H
#define EPIRK_OPERATOR_H

#include "runtime/operator/lu.h"
#include "runtime/operator/system.h"
#include "runtime/vector/weights.h"

typedef struct {
    const ode_system *system;
    vector_space *space;
    const tolerances *tolerances;
    epirk_matrix matrix;

    point at;
    double h;         /* the step that it was prepared for, or 0 if it has not been */
    double stiffness; /* |h A| as last measured */
    bool drifts;      /* f_t is in use and is not zero */
    double *f_t;

    const double *diagonal; /* NULL if A is `scalar` times I, or is not diagonal */
    double scalar;
    double radius, spin; /* bounds on the moduli and the imaginary parts of a diagonal A */

    double gamma;         /* of the factors of I - gamma A, or 0 if there are none */
    bool keeps;           /* they outlast the point, and only the step may renew them */
    bool only_solves;     /* no product with A is to be made where a solve will do */
    double *dense, *unit; /* A by rows, if it has its own LU; and scratch */
    bool has_dense;       /* at this point */
    dense_lu lu;

    bool has_scales;
    double *inverse_scales, *entries, *perturbed, *f_perturbed, *work;
} linear_operator;

EPIRK_LOCAL linear_operator operator_create(const ode_system *system, const tolerances *t,
                                            epirk_matrix matrix, arena *memory);

static inline bool matrix_is_jacobian(epirk_matrix matrix) {
    return matrix == EPIRK_KRYLOV || matrix == EPIRK_JACOBIAN;
}

static inline bool matrix_is_diagonal(epirk_matrix matrix) {
    return !matrix_is_jacobian(matrix) && matrix != EPIRK_OPERATOR && matrix != EPIRK_PHI;
}

/* Whether products with A are finite differences, good to only half the digits. */
static inline bool operator_is_differenced(const linear_operator *a) {
    return matrix_is_jacobian(a->matrix) && !a->system->given->jvp;
}

/* Whether products with A are symmetric to rounding, which finite differences are not. */
static inline bool operator_is_symmetric(const linear_operator *a) {
    const epirk_system *given = a->system->given;
    return matrix_is_jacobian(a->matrix) ? given->symmetric && given->jvp : given->apply_symmetric;
}

/* Whether it is prepared for a step of h from this point. */
EPIRK_LOCAL bool operator_serves(const linear_operator *a, const point *at, double h);

/* Prepares it. */
EPIRK_LOCAL int operator_prepare(linear_operator *a, const point *at, double h, double stiffness);

/* Those of weights_find_scales at its point. */
EPIRK_LOCAL const double *operator_scales(linear_operator *a);

/* out = A v. Differences may span `reach` times the components' scales, and so round less. */
EPIRK_LOCAL int operator_apply(linear_operator *a, double reach, const double *v, double *out);

/* Forms v less h A x. v needs room for one more vector. */
EPIRK_LOCAL int operator_subtract(linear_operator *a, double h, const double *x, combination *v);

/* out = J v from differences of f over `reach` times the scales, whatever A is. */
EPIRK_LOCAL int operator_difference(linear_operator *a, double reach, bool central, const double *v,
                                    double *out);

/* solve.c: gives it a dense LU, in place of the user's solver */
EPIRK_LOCAL void operator_add_lu(linear_operator *a, arena *memory);

/* Prepare for, and solve, (I - gamma A) x = b. */
EPIRK_LOCAL int operator_factor(linear_operator *a, double gamma);
EPIRK_LOCAL int operator_solve(linear_operator *a, const double *b, double *x);

#endif
