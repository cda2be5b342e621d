/* The stiff orders that a complete method attains, and its stiff error norm. */
#ifndef SOLVER_VERIFY_STIFF_ORDERS_H
#define SOLVER_VERIFY_STIFF_ORDERS_H

#include "bseries/stiff/conditions.h"
#include "bseries/stiff/norm.h"
#include "solver/verify/attained.h"

/* A failing tree's residual is the largest weight of any product of functions. No norm is set. */
typedef struct {
    attained_order weak, strong;
} stiff_orders;

void stiff_orders_init(stiff_orders *out, const method *m, stiff_family family,
                       solution_kind solution, tolerance limit);
void stiff_orders_clear(stiff_orders *orders);

/* Judges one claim in the method's own family. The order is the claim's if it holds, or else 0. */
attained_order stiff_claim_check(const method *m, stiff_claim claim, tolerance limit);

/*
 * The root of the sum of the squares of the main solution's principal error norm, which `ordinary`
 * holds, and of the stiff terms up to the same order. NAN if it is too large to record.
 */
double stiff_error_norm(const method *m, stiff_family family, const attained_order *ordinary,
                        stiff_measure measure);

#endif
