/* Phi functions of A from a Krylov basis of (I - gamma A)^-1. */
#include "runtime/phi/rational/inverse.h"

shifted_inverse inverse_create(const phi_setup *setup, int pitch, arena *memory) {
    shifted_inverse inverse = {.earlier = column_create(memory, setup->terms, 1)};
    inverse.matrix = arena_doubles(memory, (size_t)pitch * pitch);
    inverse.upper = arena_doubles(memory, (size_t)pitch * pitch);
    inverse.trial = arena_doubles(memory, pitch);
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
 * out = the terms on the small matrix, with C shrunk by the factor `keep`. B - I is
 * C = [H 0; beta e_m' 0] on m + 1 vectors, and so sigma Z = (I + C)^-1 C. The last row of a
 * function of it is the leading coefficient of the error, as with polynomials. False on overflow.
 */
static bool apply_small(shifted_inverse *inverse, const inverse_basis *b, const projection *p,
                        double keep, double *out) {
    krylov_state *k = p->krylov;
    const int m = p->dim, pitch = k->small.pitch;
    for (int j = 0; j <= m; j++)
        for (int i = 0, at = j * pitch; i <= m; i++, at++) {
            inverse->matrix[at] = j < m && i <= j + 1 ? keep * b->basis.hessenberg[at] : 0;
            inverse->upper[at] = inverse->matrix[at] + (i == j);
        }
    solve_hessenberg(inverse->upper, inverse->matrix, pitch, m + 1);
    dense_set_full(&k->small, inverse->matrix, m + 1, p->h / inverse->gamma);
    if (!(k->small.norm < 1e30))
        return false;
    for (int i = 0; i < k->small.length; i++) {
        k->unit[i] =
            i <= m ? p->scale * b->basis.norm * ((i == 0) - b->is_solved * inverse->matrix[i]) : 0;
        out[i] = 0;
    }
    dense_apply(&k->small, out, p->terms, k->unit, krylov_negligible(k, p->sum));
    return is_finite(vector_squares(out, NULL, 0, k->small.length)); /* which is 0 or NaN */
}

/*
 * The rounding of Z moves slow modes by eps |Z|. Beyond 1 / sqrt(eps) it is better to keep the
 * spectrum of B that far from 0, where the function is smooth. But that would damp a fast
 * oscillation, so it is done only where none is to be seen.
 */
static bool find_coordinates(shifted_inverse *inverse, const inverse_basis *b,
                             const projection *p) {
    double *out = krylov_row(p->krylov, 0);
    const bool holds = apply_small(inverse, b, p, 1, out);
    if (b->frequency * fabs(p->h) > 1 || (holds && p->krylov->small.norm < 1 / ROOT_EPSILON))
        return holds;
    return apply_small(inverse, b, p, 1 - ROOT_EPSILON, out);
}

/* An eigenvalue c of C stands for gamma lambda = c / (1 + c). Near c = -1 it is only rounding. */
static void find_frequencies(inverse_basis *b, double gamma, complex_number *spectrum) {
    const basis_pool *pool = b->basis.pool;
    const int m = operator_is_symmetric(pool->matrix) ? 0 : b->basis.dim;
    b->frequency = 0;
    spectrum_find(spectrum, b->basis.hessenberg, m, pool->pitch, 1, 1);
    for (const complex_number *c = spectrum; c < spectrum + m; c++) {
        const complex_number z = complex_over(*c, (complex_number){1 + c->re, c->im});
        const double frequency = fabs(c->im) > ROUNDINGS * DBL_EPSILON ? fabs(z.im / gamma) : 0;
        if (fabs(z.im) > fabs(z.re))
            b->frequency = larger(b->frequency, frequency);
        if (NEGLIGIBLE_ERROR * fabs(z.im) > fabs(z.re))
            b->undamped_frequency = larger(b->undamped_frequency, frequency);
    }
}

/*
 * A basis too short for an oscillation damps it, and its own error with it. It has not done so yet
 * at earlier times, so there the coefficient of the error is taken as well, down to one radian.
 */
static double undamped_coefficient(shifted_inverse *inverse, const projection *p, double turn) {
    krylov_state *k = p->krylov;
    double largest = 0;
    for (int halvings = 1; ldexp(turn, -halvings) > 0.5; halvings++) {
        column_clear(&inverse->earlier);
        for (const term *t = p->terms->terms; t < p->terms->terms + p->terms->count; t++)
            column_add(&inverse->earlier, ldexp(t->w, -halvings * t->k), t->k,
                       ldexp(t->g, -halvings), 0);
        memset(inverse->trial, 0, k->small.length * sizeof(double));
        dense_apply(&k->small, inverse->trial, &inverse->earlier, k->unit,
                    krylov_negligible(k, p->sum));
        largest = larger(largest, fabs(inverse->trial[p->dim]));
    }
    return largest;
}

static void evaluate(shifted_inverse *inverse, inverse_basis *b, projection *p) {
    p->error = HUGE_VAL;
    if (!find_coordinates(inverse, b, p))
        return;
    double coefficient = fabs(krylov_row(p->krylov, 0)[p->dim]);
    if (!b->basis.invariant)
        coefficient =
            larger(coefficient, undamped_coefficient(inverse, p, b->frequency * fabs(p->h)));
    /* Below the rounding of the product itself, more dimensions gain nothing. */
    p->error = 0;
    if (b->basis.invariant ||
        coefficient <= DBL_EPSILON * fabs(p->scale * b->basis.norm) * p->terms->weight)
        return;
    if (b->next_size == 0)
        b->next_size = krylov_next_size(p);
    /* A long basis means slow convergence, in which later terms of the error add to the first. */
    p->error = coefficient * b->next_size * larger(1, p->dim / BEST_RATE);
}

/*
 * A solve costs far more than the small problem, so no dimension is skipped that could suffice. One
 * dimension cannot tell a fast oscillation from a fast decay.
 */
int inverse_fit(shifted_inverse *inverse, inverse_basis *b, projection *p) {
    const int most = basis_room(&b->basis);
    p->error = p->dim = 0;
    while (b->basis.norm != 0) {
        p->dim = b->basis.dim;
        if (b->known_dim != p->dim)
            *b = (inverse_basis){b->basis, b->is_solved, p->dim, 0, -1, 0};
        evaluate(inverse, b, p);
        if (b->frequency < 0 && (p->error <= p->tolerance || b->basis.invariant)) {
            find_frequencies(b, inverse->gamma, p->krylov->small.spectrum);
            if (b->frequency * fabs(p->h) > 1)
                evaluate(inverse, b, p);
        }
        if (b->basis.invariant)
            return is_finite(p->error) ? EPIRK_OK : RETRY_NOT_FINITE;
        const bool may_turn = p->dim == 1 && p->krylov->small.norm > LONGEST_TURN;
        if (p->error <= p->tolerance && !may_turn) {
            p->dim++;
            break;
        }
        if (p->dim >= most)
            return RETRY_KRYLOV;
        const double lacking = log(p->error / p->tolerance) / BEST_RATE;
        const double more =
            lacking < FEW_VECTORS && p->dim > 1 ? larger(1, lacking) : 1 + p->dim / 4.0;
        EPIRK_TRY(basis_extend(&b->basis, clamp_int(p->dim + (int)more, 1, most)));
    }
    return EPIRK_OK;
}
