/*
 * The solution within a step, by variation of constants. With Z = h A and R(x) = h r(u(x)),
 *     u(g) = y + g phi_1(g Z) hf + g^2 phi_2(g Z) h^2 f_t + the integral of exp((g - x) Z) R(x)
 * over [0, g], and the integral of x^k is k! g^(k+1) phi_{k+1}(g Z). So a linear problem is exact,
 * however stiff, and all that is interpolated is R, by a polynomial in Newton's form.
 *
 * R vanishes at 0, doubly if A = J, and R(1) comes from ynew. Further nodes are evaluated on the
 * interpolant itself, since the stages of a method may have any order. Each gains an order.
 *
 * The gap between ynew and u(1) is what the next term of the polynomial would have added. Spreading
 * it over the step in that term's shape at Z = 0 gains one more order, and ends u on ynew.
 */
#ifndef EPIRK_INTERPOLANT_H
#define EPIRK_INTERPOLANT_H

#include "runtime/driver/solver.h"

enum {
    INTERPOLANT_REMAINDERS = SAMPLE_VECTORS - SAMPLE_REMAINDER,
    INTERPOLANT_NODES = SAMPLE_HIGHEST - 2
};

/* Coefficients from the constant one up. */
typedef struct {
    double c[SAMPLE_HIGHEST + 2];
} polynomial;

typedef struct {
    epirk_solver *solver;
    bool meets_end; /* the piece ends on s->y_new, and s->error holds the gap */
    double gap;     /* its weighted norm */
    int nodes;      /* in use; node 0 is at 1 */
    int contact;    /* the multiplicity of the zero of R at 0 */
    /* R is the sum of shapes[i] times remainder i. */
    polynomial shapes[INTERPOLANT_REMAINDERS];
    polynomial spread; /* of the gap */
    sample_sum sum;
    term terms[SAMPLE_VECTORS * SAMPLE_HIGHEST];
} interpolant;

static inline int interpolant_remainders(const interpolant *u) {
    return u->sum.count - SAMPLE_REMAINDER;
}

/* The weighted norm below which nothing can be told from rounding. */
static inline double interpolant_rounding(const epirk_solver *s) {
    return 64 * DBL_EPSILON * s->weights.y_norm;
}

/*
 * Starts from (s->t, s->y) over s->h, with a tolerance for its products. If `meets_end` that is the
 * whole accepted step, which gives it node 0. Otherwise it is a piece, and has no node yet.
 */
EPIRK_LOCAL int interpolant_start(interpolant *u, epirk_solver *s, bool meets_end,
                                  double tolerance);

/*
 * Evaluates R at node i, which is new if i is u->nodes. That takes one of the remainders. If
 * `change` is given, it gets how far this has moved u, in the weighted norm.
 */
EPIRK_LOCAL int interpolant_refine(interpolant *u, int i, double *change);

/* Leaves u(g) in s->stage, for g in (0, 1]. */
EPIRK_LOCAL int interpolant_evaluate(interpolant *u, double g);

#endif
