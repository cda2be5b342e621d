/* A tape's outputs as expanded polynomials over the rationals. */
#ifndef BSERIES_EXPAND_H
#define BSERIES_EXPAND_H

#include "bseries/tape.h"

#include <flint/fmpq_mpoly.h>
#include <flint/fmpz_mpoly.h>
#include <flint/mpoly.h>

/* Upper bounds, found without expanding anything. */
typedef struct {
    bool polynomial; /* no root is taken and only constants divide; if false, the rest is void */
    double terms;    /* in all outputs */
    double degree;
    double bytes; /* held at any one time */
    double work;  /* in words read and written */
} expansion_bound;

expansion_bound expansion_bound_of(const tape *t, int variables);

/* Takes output number `index`, which is valid only during the call. */
typedef void polynomial_sink(void *user, int index, const fmpq_mpoly_t value,
                             const fmpq_mpoly_ctx_t context);

/* Hands over the outputs in order, in lexicographic term order. The tape must be polynomial. */
void tape_expand(const tape *t, int variables, polynomial_sink *sink, void *user);

#endif
