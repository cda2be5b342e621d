/*
 * Exponential Adams methods in PECE form. With order p, the predictor integrates the polynomial
 * through the last p - 1 values of N. The corrector adds one table times their difference of order
 * p - 1 with the predicted value, which makes p + 1 tables. ETDRK4 in short steps starts it.
 */
#include "bench/semilinear/by_hand.h"
#include "bench/semilinear/numbers.h"

enum { HIGHEST = 9 };

/* phi[k] = phi_k(z) for k <= top. */
static void phi_functions(double complex z, int top, double complex *phi) {
    const double squared = creal(z * conj(z));
    double factorial = 1;
    if (squared >= 9) {
        const double complex inverse = conj(z) / squared;
        phi[0] = creal(z) < -750 ? 0 : cexp(z);
        for (int k = 1; k <= top; factorial *= k++)
            phi[k] = (phi[k - 1] - 1 / factorial) * inverse;
        return;
    }
    double complex sum = 1;
    for (int k = top + (squared < 0.25 ? 10 : 20); k > 0; k--) {
        sum = 1 + sum * (z * (1.0 / k));
        if (k <= top + 1)
            phi[k - 1] = sum;
    }
    for (int k = 2; k <= top; k++)
        phi[k] *= 1 / (factorial *= k);
}

/* weights[i][k] = k! times the coefficient of x^k in the polynomial that is 1 at node i alone. */
static void find_weights(double weights[][HIGHEST], int order) {
    for (int i = 0; i < order; i++) { /* node i is at -i, but the last is the predicted one, at 1 */
        double *p = weights[i], factorial = 1;
        const double node = i == order - 1 ? 1 : -i;
        for (int k = 0; k < order; k++)
            p[k] = k == 0;
        for (int j = 0; j < order - 1; j++)
            for (int k = order - 1; k >= 0 && j != i; k--)
                p[k] = ((k > 0 ? p[k - 1] : 0) + j * p[k]) / (node + j);
        for (int k = 1; k < order; k++)
            p[k] *= factorial *= k;
    }
}

/* One for each node, and then exp(z). */
static void fill_tables(double *const *tables, const epirk_system *system, int order, double h,
                        bool real) {
    double weights[HIGHEST][HIGHEST];
    find_weights(weights, order);
    for (size_t i = 0; i < system->n / 2; i++) {
        double complex phi[HIGHEST + 1];
        phi_functions(h * (system->linear[2 * i] + I * system->linear[2 * i + 1]), order, phi);
        for (int j = 0; j < order; j++) {
            double complex sum = 0;
            for (int k = 0; k < order; k++)
                sum += weights[j][k] * phi[k + 1];
            set_entry(tables[j], i, h * sum, real);
        }
        set_entry(tables[order], i, phi[0], real);
    }
}

/* past[j] is N at j steps back. The last two vectors are spare. `order` and `real` are constants.
 */
INLINE void take_step(const epirk_system *s, double t, double h, double *const *tables,
                      double **past, double *state, int order, bool real) {
    number *y = (number *)state, *guess = (number *)past[order - 1];
    const number *predicted = (number *)past[order];
    s->nonlinear(t, state, past[0], s->user);
    for (size_t i = 0; i < s->n / 2; i++) {
        number sum = times(tables[order], i, y[i], real), extrapolated = {0, 0};
        double binomial = order - 1;
#pragma GCC unroll 8
        for (int j = 0; j < order - 1; j++) {
            const number value = ((const number *)past[j])[i];
            sum += times(tables[j], i, value, real);
            extrapolated += binomial * value;
            binomial *= -(double)(order - 2 - j) / (j + 2);
        }
        y[i] = sum;
        guess[i] = extrapolated;
    }
    s->nonlinear(t + h, state, past[order], s->user);
    for (size_t i = 0; i < s->n / 2; i++)
        y[i] += times(tables[order - 1], i, predicted[i] - guess[i], real);
    double *const oldest = past[order - 2];
    for (int j = order - 2; j > 0; j--)
        past[j] = past[j - 1];
    past[0] = oldest;
}

INLINE long run_order(const epirk_system *s, int order, bool real, double end, long steps,
                      double *y) {
    const long first = steps < order - 2 ? steps : order - 2, substeps = order > 5 ? 4 : 2;
    const double h = end / (double)steps;
    double *tables[2 * (HIGHEST + 1)], **past = tables + order + 1, *early[HIGHEST];
    allocate_vectors(tables, 2 * (order + 1), s->n);
    for (int j = 0; j < first; j++)
        early[j] = past[first - j];
    etdrk4_by_hand(s, h * (double)first, first * substeps, y, early, substeps);
    fill_tables(tables, s, order, h, real);
    for (long step = first; step < steps; step++)
        take_step(s, h * (double)step, h, tables, past, y, order, real);
    free(tables[0]);
    return 4 * first * substeps + 2 * (steps - first);
}

long adams_by_hand(const epirk_system *s, int order, double end, long steps, double *y) {
    if (has_real_tables(s))
        return order == 5   ? run_order(s, 5, true, end, steps, y)
               : order == 7 ? run_order(s, 7, true, end, steps, y)
                            : run_order(s, 9, true, end, steps, y);
    return order == 5   ? run_order(s, 5, false, end, steps, y)
           : order == 7 ? run_order(s, 7, false, end, steps, y)
                        : run_order(s, 9, false, end, steps, y);
}
