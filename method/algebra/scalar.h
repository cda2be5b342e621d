/* Arithmetic on the expressions of a pool, and tests of whether two are the same. */
#ifndef METHOD_ALGEBRA_SCALAR_H
#define METHOD_ALGEBRA_SCALAR_H

#include "method/expr.h"

/* Each holds whatever values the unknowns take. */
typedef enum {
    SAME_VALUE,
    SAME_TO_ROUNDING, /* within 1e-12, or what the rounding of long decimals explains */
    SAME_FORMULA      /* also whatever numbers were typed */
} sameness;

/* Starts zeroed but for `pool` and `error`. After a failure, results mean nothing. */
typedef struct {
    expr_pool *pool;
    diagnostic *error;
    place at; /* of the operation under way */
    bool has_failed;
    sameness test;
    slong steps; /* spent on terms, counted against LIMIT_STEPS */
    slong kept;  /* terms put aside, counted against LIMIT_KEPT */
    struct {
        arb_ptr values;
        int count, capacity;
    } samples[SAME_FORMULA + 1];
} algebra;

/* Forgets what is known of the pool's nodes. The algebra stays fit for use. */
void algebra_clear(algebra *x);

/* Sets the error at the operation under way, unless there is one already. */
void algebra_refuse_limit(algebra *x, const char *what, int limit);

/* Throughout, EXPR_NONE is a 1 that nobody typed. */
expr_id scalar_add(algebra *x, expr_id a, expr_id b);
expr_id scalar_negate(algebra *x, expr_id a);
expr_id scalar_multiply(algebra *x, expr_id a, expr_id b);
expr_id scalar_divide(algebra *x, expr_id a, expr_id b);
expr_id scalar_power(algebra *x, expr_id a, int exponent);
expr_id scalar_integer(algebra *x, slong n);
expr_id scalar_fraction(algebra *x, const fmpq_t value);
expr_id scalar_number(algebra *x, const char *text);
expr_id scalar_over_factorial(algebra *x, expr_id a, int n);

/* `a`, or a node for the number 1 in place of EXPR_NONE. */
expr_id scalar_node(algebra *x, expr_id a);

bool scalar_is_zero(algebra *x, expr_id a, sameness test);
bool scalar_same(algebra *x, expr_id a, expr_id b, sameness test);

#endif
