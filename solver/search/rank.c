#include "solver/search/rank.h"

#include "bseries/random.h"

#include <lapacke.h>
#include <math.h>

/* Right singular vectors of the equations' Jacobian: entry j of vector k is vt[j * n + k]. */
typedef struct {
    double *vt;
    int n, rank;
} row_space;

static row_space find_row_space(const systems *s, const double *x, const bool *frozen,
                                const double *units, double cutoff) {
    const equation_system *e = &s->up_to[ROW_EQUATION];
    int m = e->rows, n = e->n;
    size_t entries = (size_t)m * (n + 1);
    row_space space = {flint_calloc((size_t)n * (n + 2) + 2 * entries + 1, sizeof(double)), n, 0};
    double *sigma = space.vt + n * n, *jacobian = sigma + 2 * n, *outputs = jacobian + entries;
    tape_evaluate_double(outputs, &e->tape, x);
    for (int k = 0; k < e->tape.outputs; k++) {
        int j = e->place[k] / m;
        jacobian[e->place[k]] =
            j < n && frozen && frozen[j] ? 0 : outputs[k] * (j < n && units ? units[j] : 1);
    }
    bool finite = true;
    for (size_t k = 0; k < (size_t)m * n; k++)
        finite = finite && isfinite(jacobian[k]);
    if (!finite || (m > 0 && n > 0 &&
                    LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'S', m, n, jacobian, m, sigma, NULL, 1,
                                   space.vt, n, sigma + n) != 0)) {
        space.rank = RANK_UNKNOWN;
        return space;
    }
    while (space.rank < FLINT_MIN(m, n) && sigma[space.rank] > cutoff * fmax(sigma[0], 1))
        space.rank++;
    return space;
}

/*
 * A step d within the null space keeps the rank along true free directions, up to d^2. Along a
 * double root's direction it lifts a singular value to about d.
 */
solution_rank rank_at(const systems *s, const double *x) {
    const double step = 1e-6;
    row_space space = find_row_space(s, x, NULL, NULL, 1e-11);
    int n = space.n;
    double *moved = flint_malloc(((size_t)n + 1) * sizeof *moved);
    random_stream stream = random_start(0, 0);
    for (int j = 0; j < n; j++)
        moved[j] = random_between(&stream, -step, step);
    for (int k = 0; k < space.rank; k++) {
        double along = 0;
        for (int j = 0; j < n; j++)
            along += space.vt[j * n + k] * moved[j];
        for (int j = 0; j < n; j++)
            moved[j] -= along * space.vt[j * n + k];
    }
    for (int j = 0; j < n; j++)
        moved[j] += x[j];
    row_space nearby = find_row_space(s, moved, NULL, NULL, 1e-11);
    flint_free(moved);
    flint_free(space.vt);
    flint_free(nearby.vt);
    if (space.rank == RANK_UNKNOWN || nearby.rank == RANK_UNKNOWN)
        return (solution_rank){space.rank, RANK_UNKNOWN};
    return (solution_rank){space.rank, FLINT_MAX(space.rank, nearby.rank)};
}

int rank_freedom(double *freedom, const systems *s, const double *x, const bool *frozen,
                 const double *units) {
    row_space space = find_row_space(s, x, frozen, units, 1e-8);
    for (int j = 0; j < space.n; j++) {
        double in_row_space = 0;
        for (int k = 0; k < space.rank; k++)
            in_row_space += space.vt[j * space.n + k] * space.vt[j * space.n + k];
        freedom[j] = frozen[j] || space.rank == RANK_UNKNOWN ? 0 : sqrt(fmax(1 - in_row_space, 0));
    }
    flint_free(space.vt);
    return space.rank;
}
