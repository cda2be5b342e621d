#include "tests/runtime/matrix.h"

#include <math.h>
#include <string.h>

enum { MOST_K = 16, TAYLOR_TERMS = 32 };

void matrix_apply(long double *out, const matrix *a, const long double *v) {
    for (int i = 0; i < a->n; i++) {
        out[i] = 0;
        for (int j = 0; j < a->n; j++)
            if (a->at[i][j] != 0)
                out[i] += a->at[i][j] * v[j];
    }
}

static long double row_sum_norm(const matrix *a) {
    long double norm = 0;
    for (int i = 0; i < a->n; i++) {
        long double sum = 0;
        for (int j = 0; j < a->n; j++)
            sum += fabsl(a->at[i][j]);
        norm = fmaxl(norm, sum);
    }
    return norm;
}

/* x, followed by the monomials t^(k-1) / (k-1)!, ..., t, 1. */
typedef struct {
    long double x[MATRIX_MOST], monomials[MOST_K + 1];
} extended;

static void taylor_step(extended *state, long double tau, int k, long double g, const matrix *a,
                        const long double *v) {
    extended term = *state;
    long double product[MATRIX_MOST];
    for (int n = 1; n < TAYLOR_TERMS; n++) {
        matrix_apply(product, a, term.x);
        for (int i = 0; i < a->n; i++)
            state->x[i] += term.x[i] = tau / n * (g * product[i] + term.monomials[0] * v[i]);
        for (int i = 0; i < k; i++)
            state->monomials[i] += term.monomials[i] = tau / n * term.monomials[i + 1];
    }
}

void matrix_add_phi(long double *out, long double w, int k, long double g, const matrix *a,
                    const long double *v) {
    const int steps = 1 + (int)(fabsl(g) * row_sum_norm(a) / 3);
    extended state = {{0}, {0}};
    if (k == 0)
        memcpy(state.x, v, a->n * sizeof *v);
    else
        state.monomials[k - 1] = 1;
    for (int i = 0; i < steps; i++)
        taylor_step(&state, 1.0L / steps, k, g, a, v);
    for (int i = 0; i < a->n; i++)
        out[i] += w * state.x[i];
}

double matrix_noise(int i) {
    return sin(1.0 + 7.0 * i * i);
}
