/* The orders that a complete method attains, for each kind of matrix A. */
#ifndef SOLVER_VERIFY_ORDERS_H
#define SOLVER_VERIFY_ORDERS_H

#include "solver/verify/linear.h"
#include "solver/verify/stiff_orders.h"

void attained_order_init(attained_order *out, const method *m, tree_family family,
                         solution_kind solution, tolerance limit);

/* The same, but tries no order above `last`. */
void attained_order_up_to(attained_order *out, const method *m, tree_family family,
                          solution_kind solution, tolerance limit, int last);

typedef struct {
    attained_order classical, k, w;
    attained_order zero;   /* with A = 0, as a Runge-Kutta method */
    int krylov;            /* the smallest M that keeps the K order */
    stiff_orders stiff[2]; /* by stiff_family; all zero for an explicit method */
    linear_verdict linear; /* unless the method is exponential */
} solution_orders;

typedef struct {
    solution_orders main, embedded; /* `embedded` is all zero for a method without one */
    bool blind_at_zero;             /* the two solutions coincide when A = 0 */
    bool blind_on_linear;           /* or on linear problems */
    bool holds_linear_claims;
    diagnostic linear_cause;
    double *nodes; /* of Y_1 ... Y_{s-1} */
} method_orders;

/* The K orders are those of TK(krylov), or of TK if `krylov` is 0. */
void method_orders_init(method_orders *out, const method *m, tolerance limit, int krylov);
void method_orders_clear(method_orders *orders);

/* The order in a family; the classical one for FAMILY_NONE. */
const attained_order *solution_order(const solution_orders *orders, method_family family);

/* The stiff orders that go with a family. */
const stiff_orders *solution_stiff_orders(const solution_orders *orders, method_family family);

/*
 * Whether the claimed orders are attained. If not, `cause` (unless NULL) names the first claim
 * that fails and its first failing tree.
 */
bool method_claims_hold(const method *m, const method_orders *orders, diagnostic *cause);

#endif
