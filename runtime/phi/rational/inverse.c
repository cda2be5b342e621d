/* Phi functions of A from a Krylov basis of (I - gamma A)^-1. */
#include "runtime/phi/rational/inverse.h"

#include "runtime/operator/system.h"
#include "runtime/phi/krylov/basis.h"

#define BEST_GAIN 100 /* the most by which one dimension is expected to cut the error */

EPIRK_LOCAL int inverse_factor(shifted_inverse *inverse, epirk_solver *s, double gamma) {
    inverse->gamma = 0;
    s->stats.factor_evals++;
    EPIRK_TRY(system_status(s, s->system.factor(s->t, s->y, gamma, s->system.user), s->work));
    inverse->gamma = gamma;
    return EPIRK_OK;
}

EPIRK_LOCAL int inverse_solve(epirk_solver *s, const double *b, double *x) {
    s->stats.solve_evals++;
    return system_status(s, s->system.solve(b, x, s->system.user), x);
}

/* B - I has the same Krylov spaces, and spares slow modes the cancellation that needs two sweeps.
 */
static int apply_less_identity(epirk_solver *s, const double *v, double *out) {
    EPIRK_TRY(inverse_solve(s, v, out));
    vector_mix(out, 1, out, -1, v, s->length);
    return EPIRK_OK;
}

EPIRK_LOCAL shifted_inverse inverse_create(krylov_state *k, arena *memory) {
    const size_t entries = (size_t)k->small.pitch * k->small.pitch;
    shifted_inverse inverse = {0};
    inverse.matrix = arena_doubles(memory, entries);
    inverse.upper = arena_doubles(memory, entries);
    k->apply = apply_less_identity;
    return inverse;
}

/* Rotates rows j and j + 1 of the columns [first, n). */
static void rotate_rows(double *a, int pitch, int j, int first, int n, double cosine, double sine) {
    for (double *pair = a + first * pitch + j; first < n; first++, pair += pitch) {
        const double top = cosine * pair[0] + sine * pair[1];
        pair[1] = cosine * pair[1] - sine * pair[0];
        pair[0] = top;
    }
}

/* x = a^-1 x for a Hessenberg matrix a of order n, by Givens rotations. */
static void solve_hessenberg(double *a, double *x, int pitch, int n) {
    for (int j = 0; j + 1 < n; j++) {
        const double *pair = a + j * pitch + j, size = sqrt(pair[0] * pair[0] + pair[1] * pair[1]);
        const double cosine = pair[0] / size, sine = pair[1] / size;
        rotate_rows(a, pitch, j, j, n, cosine, sine);
        rotate_rows(x, pitch, j, 0, n, cosine, sine);
    }
    for (double *right = x; right < x + n * pitch; right += pitch)
        for (int j = n - 1; j >= 0; j--) {
            right[j] /= a[j * pitch + j];
            for (int i = 0; i < j; i++)
                right[i] -= a[j * pitch + i] * right[j];
        }
}

/*
 * B - I is C = [H 0; beta e_m' 0] on m + 1 vectors, and so sigma Z = (I + C)^-1 C. The last row of
 * a function of it is the leading coefficient of the error, as with polynomials.
 */
static void set_small(shifted_inverse *inverse, krylov_state *k, const projection *p, double keep) {
    const int m = p->dim, pitch = k->small.pitch;
    for (int j = 0; j <= m; j++)
        for (int i = 0, at = j * pitch; i <= m; i++, at++) {
            inverse->matrix[at] = j < m && i <= j + 1 ? keep * p->space->hessenberg[at] : 0;
            inverse->upper[at] = inverse->matrix[at] + (i == j);
        }
    solve_hessenberg(inverse->upper, inverse->matrix, pitch, m + 1);
    dense_set_full(&k->small, inverse->matrix, m + 1, p->h / inverse->gamma);
}

static void evaluate(shifted_inverse *inverse, krylov_state *k, projection *p, bool is_solved) {
    epirk_solver *s = k->solver;
    const basis *b = p->space;
    const column *terms = p->terms;
    const double start = p->scale * b->norm;
    /*
     * The rounding of Z moves slow modes by eps |Z|. Beyond 1 / sqrt(eps) it is better to keep the
     * spectrum of B that far from 0, where the function is smooth.
     */
    set_small(inverse, k, p, 1);
    if (!(k->small.norm < 1 / ROOT_EPSILON))
        set_small(inverse, k, p, 1 - ROOT_EPSILON);
    p->error = HUGE_VAL;
    if (!(k->small.norm < 1e30))
        return;
    for (int i = 0; i < k->small.length; i++)
        k->unit[i] = i <= p->dim ? start * ((i == 0) - is_solved * inverse->matrix[i]) : 0;
    memset(krylov_row(k, 0), 0, k->small.length * sizeof(double));
    dense_apply(&k->small, k->coefficients, p->terms, k->unit, k->negligible);
    const double coefficient = fabs(krylov_row(k, 0)[p->dim]);
    if (!is_finite(coefficient))
        return;
    /* Below the rounding of the product itself, more dimensions gain nothing. */
    p->error = 0;
    if (b->invariant || coefficient <= DBL_EPSILON * fabs(start) * terms->weight)
        return;
    if (p->vector_size == 0)
        p->vector_size = b->scales[p->dim] * system_rms(s, b->vectors[p->dim], s->weights.values);
    /* A long basis means slow convergence, in which the later terms of the error add to the first.
     */
    p->error = coefficient * p->vector_size * larger(1, p->dim / 5.0);
}

/* A solve costs far more than the small problem, so no dimension is skipped that could suffice. */
EPIRK_LOCAL int inverse_fit(shifted_inverse *inverse, krylov_state *k, projection *p,
                            bool is_solved, int most) {
    basis *b = p->space;
    if (b->norm == 0) {
        p->error = p->dim = 0;
        return EPIRK_OK;
    }
    for (;;) {
        p->dim = b->dim;
        evaluate(inverse, k, p, is_solved);
        if (b->invariant)
            return is_finite(p->error) ? EPIRK_OK : RETRY_NOT_FINITE;
        if (p->error <= p->tolerance || p->dim >= most)
            break;
        const double lacking = log(p->error / p->tolerance) / log(BEST_GAIN);
        const double more = lacking < 8 && p->dim > 1 ? larger(1, lacking) : 1 + p->dim / 4.0;
        p->vector_size = 0;
        EPIRK_TRY(basis_extend(k, b, clamp_int(p->dim + (int)more, 1, most)));
    }
    p->dim++;
    return EPIRK_OK;
}
