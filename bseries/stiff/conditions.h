/*
 * The stiff order conditions. The functions phi_k(g z) with distinct (k, g), g other than 0, and
 * the constant 1 are linearly independent, so a condition holds when the weight of each vanishes.
 */
#ifndef BSERIES_STIFF_CONDITIONS_H
#define BSERIES_STIFF_CONDITIONS_H

#include "bseries/stiff/series.h"

/* Strong order p has all trees up to order p. Weak order p takes z = 0 at the roots of order p. */
typedef struct {
    solution_kind solution;
    int order;
    bool strong;
} stiff_claim;

enum { STIFF_MAX_CLAIMS = 2 };

/* Lists the fewest claims that imply all stiff orders that m claims, and returns their number. */
int stiff_claims_of(stiff_claim claims[STIFF_MAX_CLAIMS], const method *m);

/* Any A in family W, and A = J in the others. */
stiff_family stiff_family_of(method_family family);

/* phi_k(g z), or the constant 1 if g is EXPR_NONE. A Rosenbrock method has z^k / (1 - g z)^(k+1).
 */
typedef struct {
    expr_id g;
    int k;
} stiff_function;

/* A table for each function, in which it is 1 and the others are 0. */
typedef struct {
    stiff_function *functions;
    stiff_table *tables;
    int count, capacity;
    stiff_table at_zero;
} stiff_basis;

/*
 * Two g are equal if they are one value of the program, or if `ties` leads from both to the same.
 * For each expression it holds the one that stands for it, or EXPR_NONE for zero.
 */
void stiff_basis_init(stiff_basis *b, recording *r, const expr_id *ties, int order);
void stiff_basis_clear(stiff_basis *b);

/* Which conditions to record. */
typedef struct {
    const stiff_forest *trees; /* up to the claim's order at least */
    stiff_claim claim;
    bool plain_only;   /* for a Runge-Kutta method, whose other trees only repeat these */
    const int *levels; /* see stiff_series; what they assume is recorded too */
} stiff_request;

/* Appends the weight of each product of functions, by tree. */
void stiff_conditions_add(stiff_conditions *out, recording *r, const stiff_basis *b,
                          const stiff_request *request);

/*
 * Appends conditions that need no ties, because they are smooth in each g: for up to `samples`
 * random choices, each phi_k(g z) gives way to 1 / k! plus a polynomial in g that is 0 at g = 0.
 * With a degree no lower than the number of distinct g, those are as independent as the functions.
 */
void stiff_probes_add(stiff_conditions *out, recording *r, int samples, int degree,
                      const stiff_request *request);

/* For the files that record conditions: all trees of the request, with the series' tables. */
void stiff_request_run(stiff_conditions *out, stiff_series *s, const stiff_table *at_zero,
                       const stiff_request *request);

#endif
