#include "problems/manufactured.h"

#include "problems/problem.h"

#include <math.h>

static double identity(double x, int derivative) {
    return derivative == 0 ? x : derivative == 1;
}

static double exponential(double x, int derivative) {
    (void)derivative;
    return exp(x);
}

static double sine(double x, int derivative) {
    return derivative == 1 ? cos(x) : derivative == 0 ? sin(x) : -sin(x);
}

static double wave(double x, int derivative) {
    return pow(3, derivative) * sine(3 * x + 1, derivative);
}

static double fast_wave(double x, int derivative) {
    return pow(4, derivative) * wave(4 * x, derivative);
}

void manufactured_nonlocal(manufactured *p) {
    *p = (manufactured){.n = MANUFACTURED_MOST, .coupling = identity, .amplitude = exponential};
    double dx = 1 / (double)(p->n + 1);
    for (size_t k = 0; k < p->n; k++) {
        double angle = PROBLEM_PI * (double)(k + 1) * dx;
        p->linear[k] = -pow(2 * sin(angle / 2) / dx, 2);
        /* The constant 1 in the orthonormal basis; the second difference of x (1 - x) is -2. */
        double one = k % 2 ? 0 : sqrt(2 * dx) / tan(angle / 2);
        p->v[k] = one * sqrt(dx);
        p->q[k] = -2 * one / p->linear[k];
    }
}

void manufactured_nonlocal_fast(manufactured *p) {
    manufactured_nonlocal(p);
    p->amplitude = fast_wave;
}

void manufactured_octaves(manufactured *p) {
    *p = (manufactured){.n = 15, .coupling = sine, .amplitude = wave};
    for (size_t k = 0; k < p->n; k++) {
        p->linear[k] = -ldexp(1, (int)k);
        p->v[k] = 1;
        p->q[k] = 1 / (1 - p->linear[k]);
    }
}

void manufactured_solution(const manufactured *p, double t, double *y) {
    for (size_t k = 0; k < p->n; k++)
        y[k] = p->amplitude(t, 0) * p->q[k];
}

static double along_v(const manufactured *p, const double *x) {
    double sum = 0;
    for (size_t k = 0; k < p->n; k++)
        sum += p->v[k] * x[k];
    return sum;
}

/* out = factor v + the derivative of that order of (g' - g L) q */
static void combine(double *out, const manufactured *p, double factor, double t, int derivative) {
    double g = p->amplitude(t, derivative), slope = p->amplitude(t, derivative + 1);
    for (size_t k = 0; k < p->n; k++)
        out[k] = factor * p->v[k] + (slope - g * p->linear[k]) * p->q[k];
}

int manufactured_nonlinear(double t, const double *y, double *out, void *user) {
    const manufactured *p = user;
    double exact = p->amplitude(t, 0) * along_v(p, p->q);
    combine(out, p, p->coupling(along_v(p, y), 0) - p->coupling(exact, 0), t, 0);
    return 0;
}

int manufactured_rhs(double t, const double *y, double *out, void *user) {
    const manufactured *p = user;
    manufactured_nonlinear(t, y, out, user);
    for (size_t k = 0; k < p->n; k++)
        out[k] += p->linear[k] * y[k];
    return 0;
}

int manufactured_jvp(double t, const double *y, const double *x, double *out, void *user) {
    (void)t;
    const manufactured *p = user;
    double factor = p->coupling(along_v(p, y), 1) * along_v(p, x);
    for (size_t k = 0; k < p->n; k++)
        out[k] = p->linear[k] * x[k] + factor * p->v[k];
    return 0;
}

int manufactured_dfdt(double t, const double *y, double *out, void *user) {
    (void)y;
    const manufactured *p = user;
    double size = along_v(p, p->q);
    combine(out, p, -p->coupling(p->amplitude(t, 0) * size, 1) * p->amplitude(t, 1) * size, t, 1);
    return 0;
}
