/*
 * Phi functions of a tridiagonal Z on e_1, at a cost that is linear in its order and does not
 * depend on its norm. They are Cauchy integrals,
 *     phi_k(g Z) = 1 / (2 pi i) times the integral of exp(g z) (g z)^-k (z - Z)^-1 dz,
 * which the trapezoidal rule takes along a parabola around the negative axis, after Weideman and
 * Trefethen. One set of resolvents serves every k, and every g within a factor of two.
 */
#ifndef EPIRK_CONTOUR_H
#define EPIRK_CONTOUR_H

#include "runtime/phi/terms.h"

#define CONTOUR_ERROR 2e-12 /* of each term, relative to |w| */

enum { CONTOUR_NODES = 24 }; /* above the real axis; the others are their conjugates */

typedef struct {
    double re[CONTOUR_NODES], im[CONTOUR_NODES];
} at_nodes;

typedef struct {
    at_nodes *nodes;
    at_nodes *rules;      /* for each k, the rule's weights times z^-k */
    at_nodes *resolvents; /* for each entry of (z - Z)^-1 e_1 */
} contour;

/* Entry (i, j) is at z[j length + i]. The last column is zero. */
typedef struct {
    const double *z;
    int order, length;
} tridiagonal;

EPIRK_LOCAL contour contour_create(arena *memory, int max_order, int max_k);

/*
 * Whether no g is negative, the parabola is sure to enclose each g Z with room to spare, and the
 * rule's error on e_1 is within `allowed`.
 */
EPIRK_LOCAL bool contour_suits(const tridiagonal *t, const column *c, double allowed);

/* Adds each term of the column, applied to start e_1, to its row of `rows`, `pitch` apart. */
EPIRK_LOCAL void contour_apply(contour *path, const tridiagonal *t, const column *c, double start,
                               double *rows, int pitch);

#endif
