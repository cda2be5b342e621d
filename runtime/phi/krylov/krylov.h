/* Approximating a column's terms on a Krylov space, and finding the dimension that suffices. */
#ifndef EPIRK_KRYLOV_H
#define EPIRK_KRYLOV_H

#include "runtime/phi/krylov/state.h"

/* The terms of `terms`, applied to `scale` times the vector that `space` was started on. */
typedef struct projection {
    basis *space;
    column *terms;
    double scale, h;
    double tolerance; /* in the weighted norm */
    /* The coefficient of v_{m+1} in the error, from k->coefficients. */
    double (*measure)(const krylov_state *k, const struct projection *p);
    int dim;            /* m */
    double error;       /* in the weighted norm; infinite if the small problem overflowed */
    double vector_size; /* the weighted norm of v_{m+1} as last measured, or 0 */
    int work;           /* dimensions summed over the substeps of a product */
    bool carry_counts;  /* a phi_0 lies ahead of this substep, and needs an accurate carry */
} projection;

EPIRK_LOCAL void krylov_reserve(krylov_state *k, epirk_solver *s, bool single_space, arena *memory);

/* The same with room for several stacked bases at once, and for a sum over all of them. */
EPIRK_LOCAL void krylov_reserve_stack(krylov_state *k, epirk_solver *s, int bases, arena *memory);

/* Chooses the limit and the inner product at (t, y). */
EPIRK_LOCAL void krylov_prepare(krylov_state *k);

/* That, and starts the basis of f, or of A f + f_t if the system drifts. */
EPIRK_LOCAL int krylov_linearise(krylov_state *k, bool orthogonal);

/* Sets the tolerances of a step in which a product may use `most` of the error at most. */
EPIRK_LOCAL void krylov_begin(krylov_state *k, double most);

/* The projection of a step's first column on the basis of f, for a step of length h. */
EPIRK_LOCAL projection krylov_of_f(krylov_state *k, double h);

/* Whether the system is small and its bases may span it, as when it is spread over processes. */
static inline bool krylov_fills_space(const krylov_state *k) {
    return k->solver->size <= SMALL_SYSTEM && k->limit >= k->solver->size;
}

static inline double *krylov_row(const krylov_state *k, int row) {
    return k->coefficients + row * k->small.pitch;
}

/* Sets every krylov_row and p->error for p->dim dimensions, which the basis must have. */
EPIRK_LOCAL void krylov_evaluate(krylov_state *k, projection *p);

/* Evaluates at a dimension in [least, most] that meets the tolerance, or else at the last one. */
EPIRK_LOCAL int krylov_search(krylov_state *k, projection *p, dimension_hint *hint, int least,
                              int most);

/* A factor for h or a substep that should bring the error of p to its tolerance. */
EPIRK_LOCAL double krylov_shortening(const projection *p);

#endif
