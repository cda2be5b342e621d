/*
 * The vectors of a step, each with a shift-and-invert basis that lasts as long as the step, and the
 * rows that are formed from them.
 *
 * Remainders at different nodes are nearly parallel. So a basis is started only on what its vector
 * adds to the earlier ones, which is small and needs few solves, and the earlier bases take the
 * rest.
 */
#ifndef EPIRK_SPACES_H
#define EPIRK_SPACES_H

#include "runtime/phi/rational/inverse.h"

typedef struct {
    basis basis;
    double *start;
    double squares;   /* of start, as it first was */
    double last_size; /* the weighted norm of the basis's last vector, or 0 if unknown */
    double *shares;   /* shares[j] times that is part of vector j */
    bool is_solved;   /* start has been multiplied by B */
    bool was_stiff;   /* at the last step, so that it probably will be */
} step_space;

typedef struct {
    krylov_state krylov;
    shifted_inverse inverse;
    step_space *of;      /* each vector of the plan */
    bool solves_vectors; /* vector j holds B h r(Y_j) in this step, and not h r(Y_j) */
    int kept_slots;      /* of the pool, up to the last that f and f_t have */
    column terms;
} step_spaces;

EPIRK_LOCAL void spaces_reserve(step_spaces *spaces, epirk_solver *s, arena *memory);

/* Factorises and starts the bases of f and f_t, unless a like step has. Frees the other bases. */
EPIRK_LOCAL int spaces_prepare(step_spaces *spaces);

/* inverse_fit, for any basis in the pool. */
EPIRK_LOCAL int spaces_fit(step_spaces *spaces, projection *p, bool is_solved, int most);

/* An engine's form_rows. */
EPIRK_LOCAL int spaces_form_rows(step_spaces *spaces, int first, int end);

#endif
