#include "runtime/step/projected.h"

projected projected_create(step *s, arena *memory) {
    const int most = step_largest_dimension(s);
    projected p = {.lu = lu_create(most, memory), .room = combination_create(memory, most + 2)};
    p.given = arena_doubles(memory, most + 1);
    p.solved = arena_doubles(memory, most + 1);
    p.space = s->engine_state ? &((polynomial_state *)s->engine_state)->products.of_f : NULL;
    return p;
}

/* Factorises on m dimensions, and finds the weighted residual that the first slope leaves. */
static int try_dimension(projected *p, step *s, double gamma, int m, double *residual) {
    const basis *b = p->space;
    EPIRK_TRY(basis_extend(p->space, m));
    p->lu.n = m = clamp_int(m, 0, b->dim);
    for (int i = 0; i < m; i++) {
        p->given[i] = i == 0 ? b->norm * s->sum.h * (s->matrix.drifts ? gamma : 1) : 0;
        for (int j = 0; j < m; j++)
            p->lu.entries[i * m + j] =
                (i == j) - (i <= j + 1 ? gamma * b->hessenberg[j * b->pool->pitch + i] : 0);
    }
    if (!lu_factor(&p->lu))
        return RETRY_NOT_FINITE;
    lu_solve(&p->lu, p->given, p->solved);
    *residual = b->invariant && m == b->dim
                    ? 0
                    : fabs(gamma * b->hessenberg[(m - 1) * b->pool->pitch + m] * p->solved[m - 1] *
                           b->scales[m]) *
                          space_rms(&s->space, b->vectors[m], s->weights.values);
    return EPIRK_OK;
}

/*
 * What the space misses is treated explicitly, which the estimate sees. So under error control the
 * residual only guides the dimension. With fixed steps nothing else would notice it.
 */
int projected_factor(projected *p, step *s, double gamma) {
    const int fixed = s->options->krylov_dim,
              most = (int)smaller(basis_room(p->space), s->space.size);
    const double tolerance = s->options->krylov_tol > 0 ? s->options->krylov_tol
                             : s->sum.is_fixed          ? s->sum.tolerance
                                                        : KFORM_SHARE;
    const double least = s->space.moving <= SMALL_SYSTEM ? s->space.moving : s->method->krylov_dim;
    int m = clamp_int(fixed > 0 ? fixed : (int)larger(least, SAFETY * p->last), 1, most);
    double residual = 0;
    for (;; m = clamp_int(m + 1 + m / FEW_VECTORS, 1, most)) {
        EPIRK_TRY(try_dimension(p, s, gamma, m, &residual));
        if (fixed > 0 || residual <= tolerance || m == most)
            break;
    }
    p->last = m;
    if (fixed > 0 || residual <= 1)
        return EPIRK_OK;
    s->sum.report.growth = SAFETY;
    return s->sum.is_fixed ? RETRY_KRYLOV : EPIRK_OK;
}

void projected_solve(projected *p, const double *b, double *x) {
    combination sum = combination_in(p->room, x);
    combination_add(&sum, 1, b);
    if (p->lu.n > 0)
        basis_project(p->space, 0, p->lu.n, p->given, b);
    lu_solve(&p->lu, p->given, p->solved);
    for (int i = 0; i < p->lu.n; i++)
        p->solved[i] -= p->given[i];
    basis_expand(p->space, p->lu.n, p->solved, &sum);
    vector_combine(&sum, 1, p->space->pool->space->length);
}
