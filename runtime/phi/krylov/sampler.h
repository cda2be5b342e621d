/*
 * Dense output on Krylov spaces. Each vector of the interpolant keeps a basis while outputs are
 * due, so an output costs no product with A. The basis of f is the one that the step built.
 */
#ifndef EPIRK_SAMPLER_H
#define EPIRK_SAMPLER_H

#include "runtime/phi/krylov/record.h"

/*
 * Extends p->space, to at most `most` dimensions, until p->error is within p->tolerance. Leaves the
 * result in krylov_row 0, and in p->dim the number of its coordinates to use.
 */
typedef int (*space_fit)(krylov_state *k, projection *p, int most);

typedef struct {
    krylov_state *krylov;
    space_fit fit;
    basis spaces[SAMPLE_VECTORS - SAMPLE_REMAINDER];
    int started; /* remainders that have their basis */
    column terms;
    const linear_trail *trail; /* if it stands in for the basis of f */
    double trail_error;
} krylov_sampler;

EPIRK_LOCAL krylov_sampler sampler_create(const krylov_state *k, arena *memory);

/* Forgets the bases of the remainders. They will be stacked from k->next_slot. */
EPIRK_LOCAL void sampler_restart(krylov_sampler *sampler, krylov_state *k, space_fit fit);

/* out = keep out + the terms of a sum that act on one vector, on which b was started. */
EPIRK_LOCAL int sampler_add(krylov_sampler *sampler, sample_sum *sum, int vector, basis *b,
                            double keep, double *out);

/* Adds the terms of all remainders. */
EPIRK_LOCAL int sampler_add_remainders(krylov_sampler *sampler, sample_sum *sum, double *out);

/* The `sample_begin` and `sample` of an engine whose basis of f comes from krylov_linearise. The
 * trail may be NULL. */
EPIRK_LOCAL void sampler_begin(krylov_sampler *sampler, krylov_state *k, const linear_trail *trail);
EPIRK_LOCAL int sampler_sum(krylov_sampler *sampler, sample_sum *sum, double *out);

#endif
