/* The orders that a complete method attains, for each kind of matrix A. */
#ifndef SOLVER_VERIFY_ORDERS_H
#define SOLVER_VERIFY_ORDERS_H

#include "solver/verify/residuals.h"
#include "trees/name.h"

typedef struct {
    char name[TREE_NAME_SIZE], differential[TREE_NAME_SIZE];
    double residual;
} failing_tree;

/* One solution in one family. */
typedef struct {
    int order;
    bool at_least;         /* a limit ended the search, and nothing is known of order + 1 */
    bool exact;            /* every condition up to the order is proved to be zero */
    bool overstated;       /* see residual */
    double log10_residual; /* the largest up to the order; -HUGE_VAL if there is none */
    double error_norm;     /* the 2-norm of condition / symmetry at order + 1 */
    failing_tree *failing; /* at order + 1 */
    int failing_count;
} attained_order;

void attained_order_init(attained_order *out, const method *m, tree_family family,
                         solution_kind solution, tolerance limit);

/* The same, but tries no order above `last`. */
void attained_order_up_to(attained_order *out, const method *m, tree_family family,
                          solution_kind solution, tolerance limit, int last);
void attained_order_clear(attained_order *a);

typedef struct {
    attained_order classical, k, w;
    attained_order zero; /* with A = 0, as a Runge-Kutta method */
    int krylov;          /* the smallest M that keeps the K order */
} solution_orders;

typedef struct {
    solution_orders main, embedded; /* `embedded` is all zero for a method without one */
    bool blind_at_zero;             /* the two solutions coincide when A = 0 */
    double *nodes;                  /* of Y_1 ... Y_{s-1} */
} method_orders;

/* The K orders are those of TK(krylov), or of TK if `krylov` is 0. */
void method_orders_init(method_orders *out, const method *m, tolerance limit, int krylov);
void method_orders_clear(method_orders *orders);

/* The order in a family; the classical one for FAMILY_NONE. */
const attained_order *solution_order(const solution_orders *orders, method_family family);

/*
 * Whether the claimed orders are attained. If not, `cause` (unless NULL) names the first claim
 * that fails and its first failing tree.
 */
bool method_claims_hold(const method *m, const method_orders *orders, diagnostic *cause);

#endif
