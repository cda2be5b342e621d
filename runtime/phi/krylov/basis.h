/*
 * Building Krylov bases of A, by Arnoldi, Lanczos or incomplete orthogonalisation. The vectors are
 * stored unnormalised, which saves a pass over each.
 */
#ifndef EPIRK_BASIS_H
#define EPIRK_BASIS_H

#include "runtime/phi/krylov/state.h"
#include "runtime/vector/compact.h"

/* Needs k->capacity and k->small. */
EPIRK_LOCAL basis basis_create(const krylov_state *k, arena *memory);

/*
 * Starts an empty basis on v, which must stay as it is while the basis is in use. Unless
 * `orthogonal`, only A V_m = V_{m+1} H is promised, which is all that a product phi(A) v needs.
 */
EPIRK_LOCAL int basis_start(krylov_state *k, basis *b, const double *v, bool orthogonal);

/*
 * Lets any number of bases grow in any order, in the slots beyond those of b, until the next
 * krylov_linearise or krylov_begin. The caller sees to it that k->next_slot stays within k->slots.
 */
EPIRK_LOCAL void basis_stack_after(krylov_state *k, const basis *b);

/*
 * If the basis is empty, large and not orthogonal, lets its recurrence run in three vectors that
 * stay in the cache, and keeps the older ones in single precision. It then serves only
 * basis_combine.
 */
EPIRK_LOCAL void basis_make_compact(krylov_state *k, basis *b);

/* The most dimensions that a stacked basis can reach. */
static inline int basis_room(const krylov_state *k, const basis *b) {
    return clamp_int(b->dim + k->slots - k->next_slot, 0, k->capacity);
}

/* Extends the basis until it has `dim` dimensions or is invariant. */
EPIRK_LOCAL int basis_extend(krylov_state *k, basis *b, int dim);

/* coordinates = V_m' x */
EPIRK_LOCAL void basis_project(krylov_state *k, const basis *b, int m, double *coordinates,
                               const double *x);

/* Adds factor V_m coordinates to a sum. */
EPIRK_LOCAL void basis_expand(const basis *b, int m, combination *sum, double factor,
                              const double *coordinates);

/* About the 2-norm of the error that a compact basis adds to V_m coordinates, and 0 for any other.
 */
EPIRK_LOCAL double basis_rounding(const basis *b, const double *coordinates, int m);

/* Forms the sums, each with V_m coordinates added for the m and coordinates of its part. */
EPIRK_LOCAL void basis_combine(const krylov_state *k, const basis *b, combination *sums,
                               compact_sum *parts, int count);

#endif
