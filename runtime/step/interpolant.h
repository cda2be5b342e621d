/*
 * The solution within a step, by variation of constants. With Z = h A and R(x) = h r(u(x)),
 *     u(g) = y + g phi_1(g Z) hf + g^2 phi_2(g Z) h^2 f_t + the integral of exp((g - x) Z) R(x)
 * over [0, g], and the integral of x^k is k! g^(k+1) phi_{k+1}(g Z). So a value is one more row for
 * the engine, a linear problem is exact however stiff, and all that is interpolated is R, by a
 * polynomial in Newton's form.
 *
 * R vanishes at 0, doubly if A = J, and R(1) comes from ynew. Further nodes are evaluated on the
 * interpolant itself, since the stages of a method may have any order. Each gains an order.
 *
 * The gap between ynew and u(1) is what the next term of the polynomial would have added. Spreading
 * it over the step in that term's shape at Z = 0 gains one more order, and ends u on ynew.
 */
#ifndef EPIRK_INTERPOLANT_H
#define EPIRK_INTERPOLANT_H

#include "runtime/step/step.h"

enum { INTERPOLANT_NODES = DENSE_HIGHEST - 2 };

/* Coefficients from the constant one up. */
typedef struct {
    double c[DENSE_HIGHEST + 2];
} polynomial;

/* It works in the step's scratch vectors, and changes nothing that a later step depends on. */
typedef struct {
    step *step;
    phi_tableau tableau;
    phi_sum sum;
    error_weights weights;
    point start;    /* of the whole step, or of a piece of it */
    bool meets_end; /* it spans the whole step, and the step's `error` holds the gap */
    double gap;     /* its weighted norm */
    int nodes;      /* in use; node 0 is at 1 */
    int contact;    /* the multiplicity of the zero of R at 0 */
    polynomial shapes[DENSE_REMAINDERS]; /* R is the sum of shapes[i] times remainder i */
    polynomial spread;                   /* of the gap */
    /*
     * R was evaluated on an earlier u, so a change of u calls for a further one, smaller by this
     * factor of about h |J - A|. It is carried from step to step.
     */
    double feedback;
} interpolant;

/* Lays it out where it stands. */
EPIRK_LOCAL void interpolant_create(interpolant *u, step *s, arena *memory);

/*
 * Builds it from u->start over h, under u->weights: to the tolerance, or with fixed steps to the
 * method's order. A positive status asks for a shorter piece.
 */
EPIRK_LOCAL int interpolant_build(interpolant *u, double h, bool meets_end);

/* Leaves u(g) in the step's `stage`, for g in (0, 1]. */
EPIRK_LOCAL int interpolant_evaluate(interpolant *u, double g);

#endif
