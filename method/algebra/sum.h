/* Sums of products w h^m (hA)^n phi_k(g hA) v, which are closed under multiplication. */
#ifndef METHOD_ALGEBRA_SUM_H
#define METHOD_ALGEBRA_SUM_H

#include "method/algebra/scalar.h"
#include "method/method.h"

enum { NO_PHI = -1 };

typedef enum {
    FACTOR_NO_VECTOR,
    FACTOR_Y,
    FACTOR_VECTOR, /* that of the term */
    FACTOR_RATE,   /* h^2 df/dt */
    FACTOR_TIME    /* t, at the start of the step */
} vector_factor;

/* A product on its way to being a term. Its w and g are EXPR_NONE for 1, and k may be NO_PHI. */
typedef struct {
    method_term term;
    vector_factor factor;
    int h, z; /* the powers of h and of z = hA */
    place at, vector_at;
} product;

/* Starts zeroed. */
typedef struct {
    product *items;
    int count, capacity;
} term_sum;

/* w phi_k(g hA), or the number w for a k of NO_PHI. */
product product_new(expr_id w, int k, expr_id g, place at);

void sum_clear(term_sum *sum);

/* Puts the product at the end as it is. */
void sum_append(algebra *x, term_sum *sum, product item);

/* Takes the powers of hA into the phi function where they go, and adds to a like term if any. */
void sum_add(algebra *x, term_sum *sum, product item);

/* Merges like terms, and drops those that cancel. */
void sum_collect(algebra *x, term_sum *sum);

/* The same, with another test of what is alike than the algebra's own. */
void sum_collect_by(algebra *x, term_sum *sum, sameness test);

/* left = left * right, collected. At most one of each two products may have a vector. */
void sum_multiply(algebra *x, term_sum *left, const term_sum *right);

/* Puts s hA in the place of hA, and collects. */
void sum_rescale(algebra *x, term_sum *sum, expr_id s);

/* The coefficient of (hA)^n in the series of the products with this vector factor. */
expr_id sum_coefficient(algebra *x, const term_sum *sum, vector_factor factor, int n);

/* Orders the terms by vector, then by k, and otherwise leaves them as they stand. */
void sum_sort(term_sum *sum);

/* The term of a product without powers, where the identity is phi1(0). */
method_term product_term(algebra *x, const product *item);

#endif
