/* Six tables, real where L is; one loop for each stage; no checks. */
#include "bench/semilinear/by_hand.h"

#include "bench/semilinear/numbers.h"

#include <string.h>

enum { FULL, HALF, MIDWAY, FIRST, MIDDLE, LAST, TABLES };
enum { N_Y, N_A, N_B, N_C, STAGE_A, STAGE, VECTORS };

/* phi[k] = phi_k(z) for k <= 3, by a series near 0, which is far cheaper than a contour integral.
 */
static void phi_functions(double complex z, double complex phi[4]) {
    if (creal(z * conj(z)) < 1) {
        double complex sum = 1;
        for (int k = 19; k > 3; k--)
            sum = 1 + sum * (z / k);
        phi[3] = sum / 6;
        phi[2] = 0.5 + z * phi[3];
        phi[1] = 1 + z * phi[2];
        phi[0] = 1 + z * phi[1];
        return;
    }
    const double complex inverse = conj(z) / creal(z * conj(z));
    phi[0] = creal(z) < -750 ? 0 : cexp(z);
    phi[1] = (phi[0] - 1) * inverse;
    phi[2] = (phi[1] - 1) * inverse;
    phi[3] = (phi[2] - 0.5) * inverse;
}

static void fill_tables(double *const *tables, const epirk_system *system, double h, bool real) {
    for (size_t i = 0; i < system->n / 2; i++) {
        const double complex z = h * (system->linear[2 * i] + I * system->linear[2 * i + 1]);
        double complex half[4], phi[4];
        phi_functions(z / 2, half);
        phi_functions(z, phi);
        const double complex entries[] = {phi[0],
                                          half[0],
                                          h / 2 * half[1],
                                          h * (phi[1] - 3 * phi[2] + 4 * phi[3]),
                                          h * (2 * phi[2] - 4 * phi[3]),
                                          h * (4 * phi[3] - phi[2])};
        for (int j = 0; j < TABLES; j++)
            set_entry(tables[j], i, entries[j], real);
    }
}

/* `real` is a constant. */
INLINE void take_step(const epirk_system *s, double t, double h, double *const *tables,
                      double *const *v, double *state, bool real) {
    const double *full = tables[FULL], *half = tables[HALF], *midway = tables[MIDWAY];
    const double *first = tables[FIRST], *middle = tables[MIDDLE], *last = tables[LAST];
    const number *ny = (number *)v[N_Y], *na = (number *)v[N_A], *nb = (number *)v[N_B];
    const number *nc = (number *)v[N_C];
    number *y = (number *)state, *a = (number *)v[STAGE_A], *stage = (number *)v[STAGE];
    const size_t modes = s->n / 2;
    s->nonlinear(t, state, v[N_Y], s->user);
    for (size_t i = 0; i < modes; i++)
        a[i] = times(half, i, y[i], real) + times(midway, i, ny[i], real);
    s->nonlinear(t + h / 2, v[STAGE_A], v[N_A], s->user);
    for (size_t i = 0; i < modes; i++)
        stage[i] = times(half, i, y[i], real) + times(midway, i, na[i], real);
    s->nonlinear(t + h / 2, v[STAGE], v[N_B], s->user);
    for (size_t i = 0; i < modes; i++)
        stage[i] = times(half, i, a[i], real) + times(midway, i, 2 * nb[i] - ny[i], real);
    s->nonlinear(t + h, v[STAGE], v[N_C], s->user);
    for (size_t i = 0; i < modes; i++)
        y[i] = times(full, i, y[i], real) + times(first, i, ny[i], real) +
               times(middle, i, na[i] + nb[i], real) + times(last, i, nc[i], real);
}

void etdrk4_by_hand(const epirk_system *system, double end, long steps, double *y,
                    double *const *kept, long every) {
    const double h = end / (double)steps;
    const bool real = has_real_tables(system);
    double *arrays[TABLES + VECTORS];
    allocate_vectors(arrays, TABLES + VECTORS, system->n);
    fill_tables(arrays, system, h, real);
    for (long step = 0; step < steps; step++) {
        if (real)
            take_step(system, h * (double)step, h, arrays, arrays + TABLES, y, true);
        else
            take_step(system, h * (double)step, h, arrays, arrays + TABLES, y, false);
        if (kept && step % every == 0)
            memcpy(kept[step / every], arrays[TABLES + N_Y], system->n * sizeof *y);
    }
    free(arrays[0]);
}
