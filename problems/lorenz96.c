#include "problems/lorenz96.h"

#include <math.h>

enum { N = LORENZ96_STATES, FORCING = 8, TAYLOR_DEGREE = 20 };

/* ring[j + 2] = y[j], with the neighbours across the seam on both sides. */
static void unroll_ring(double ring[N + 3], const double *y) {
    ring[0] = y[N - 2];
    ring[1] = y[N - 1];
    for (int j = 0; j < N; j++)
        ring[j + 2] = y[j];
    ring[N + 2] = y[0];
}

static int rhs(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    double x[N + 3];
    unroll_ring(x, y);
    for (int j = 0; j < N; j++)
        f[j] = (x[j + 3] - x[j]) * x[j + 1] - x[j + 2] + FORCING;
    return 0;
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)t, (void)user;
    double x[N + 3];
    double w[N + 3];
    unroll_ring(x, y);
    unroll_ring(w, v);
    for (int j = 0; j < N; j++)
        jv[j] = (w[j + 3] - w[j]) * x[j + 1] + (x[j + 3] - x[j]) * w[j + 1] - w[j + 2];
    return 0;
}

static int diagonal(double t, const double *y, double *d, void *user) {
    (void)t, (void)y, (void)user;
    for (int j = 0; j < N; j++)
        d[j] = -1;
    return 0;
}

/* With y(t) = sum c[k] t^k, (k + 1) c[k + 1] is the t^k coefficient of f: a Cauchy product. */
static void taylor_step(long double y[N], long double h) {
    long double c[TAYLOR_DEGREE + 1][N];
    for (int j = 0; j < N; j++)
        c[0][j] = y[j];
    for (int k = 0; k < TAYLOR_DEGREE; k++)
        for (int j = 0; j < N; j++) {
            long double sum = (k == 0 ? FORCING : 0) - c[k][j];
            for (int i = 0; i <= k; i++)
                sum += (c[i][(j + 1) % N] - c[i][(j + N - 2) % N]) * c[k - i][(j + N - 1) % N];
            c[k + 1][j] = sum / (k + 1);
        }
    for (int j = 0; j < N; j++) {
        y[j] = 0;
        for (int k = TAYLOR_DEGREE; k >= 0; k--)
            y[j] = y[j] * h + c[k][j];
    }
}

void lorenz96_flow(double *y, double duration) {
    /* The series converge within about 0.15, so a step of 0.01 leaves 15^-21. */
    int steps = (int)ceil(fabs(duration) / 0.01);
    long double state[N];
    for (int j = 0; j < N; j++)
        state[j] = y[j];
    for (int step = 0; step < steps; step++)
        taylor_step(state, (long double)duration / steps);
    for (int j = 0; j < N; j++)
        y[j] = (double)state[j];
}

problem *lorenz96_create(void) {
    problem *p = problem_allocate(N, 0);
    if (!p)
        return NULL;
    p->t_end = 1.8;
    p->rhs = rhs;
    p->jvp = jvp;
    p->diagonal = diagonal;
    for (int j = 1; j <= N; j++)
        p->y0[j - 1] = 2 + 5 * sin(j * j);
    lorenz96_flow(p->y0, 0.3);
    return p;
}
