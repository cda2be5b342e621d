/*
 * A W method with the user's own matrix: Allen-Cahn with A = alpha Laplacian.
 *
 * The cosine transform diagonalises A, so phi functions of A cost two transforms however stiff the
 * grid is, and J is never needed. The program runs once with that (EPIRK_PHI), once with A only as
 * an operator (EPIRK_OPERATOR), and once with J, and fails unless they agree.
 *
 *     epirkgen emit epirkw3b -o out
 *     cc -O2 -Iout -I../.. allen_cahn.c ../../problems/allen_cahn.c ../../problems/problem.c \
 *         out/epirk.c out/epirkw3b.c -lfftw3 -lm -o allen_cahn
 *     ./allen_cahn 128    # cells along an edge
 */
#include "problems/allen_cahn.h"
#include "epirkw3b.h"
#include "problems/grid.h"

#include <fftw3.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_PHI = 16 };

static const double tolerance = 1e-7;

typedef struct {
    problem *equation;
    double *eigenvalues; /* of the one-dimensional part of A */
    double *modes;       /* MOST_PHI transformed vectors */
    double *buffer;      /* both plans work in place here */
    fftw_plan forward, backward;
} context;

static int rhs(double t, const double *y, double *f, void *user) {
    problem *equation = ((context *)user)->equation;
    return equation->rhs(t, y, f, equation);
}

static double diffusion_at(const void *equation, grid_stencil v, size_t i, size_t j) {
    (void)i, (void)j;
    return ALLEN_CAHN_ALPHA * (double)((const problem *)equation)->n * grid_laplacian(v);
}

static int apply(double t, const double *y, const double *v, double *av, void *user) {
    (void)t, (void)y;
    const problem *equation = ((context *)user)->equation;
    grid_apply(av, v, equation->side, diffusion_at, equation);
    return 0;
}

/* out = sum of phi_k(tau A) v[k], mode by mode. */
static int phi(double t, const double *y, double tau, const double *const *v, int count,
               double *out, void *user) {
    (void)t, (void)y;
    context *c = user;
    size_t n = c->equation->n;
    size_t side = c->equation->side;
    if (count > MOST_PHI)
        return -1;
    for (int k = 0; k < count; k++) {
        if (!v[k])
            continue;
        memcpy(c->buffer, v[k], n * sizeof(double));
        fftw_execute(c->forward);
        memcpy(c->modes + k * n, c->buffer, n * sizeof(double));
    }
    for (size_t mode = 0; mode < n; mode++) {
        double values[MOST_PHI];
        epirk_phi(tau * (c->eigenvalues[mode % side] + c->eigenvalues[mode / side]), count, values);
        double sum = 0;
        for (int k = 0; k < count; k++)
            sum += v[k] ? values[k] * c->modes[k * n + mode] : 0;
        c->buffer[mode] = sum / (4 * (double)n); /* FFTW does not normalise */
    }
    fftw_execute(c->backward);
    memcpy(out, c->buffer, n * sizeof(double));
    return 0;
}

static bool integrate(double *y, context *c, epirk_matrix matrix, const char *label) {
    epirk_system system = {.n = c->equation->n,
                           .rhs = rhs,
                           .user = c,
                           .autonomous = 1,
                           .symmetric = 1,
                           .apply = apply,
                           .apply_symmetric = 1,
                           .phi = phi};
    epirk_options options = epirk_defaults();
    options.rtol = options.atol = tolerance;
    options.matrix = matrix;

    double t = 0;
    memcpy(y, c->equation->y0, system.n * sizeof *y);
    epirk_solver *solver;
    int status = epirk_create(&solver, &epirkw3b, &system, &options);
    if (status == EPIRK_OK)
        status = epirk_advance(solver, &t, c->equation->t_end, y);
    if (status == EPIRK_OK) {
        epirk_stats stats = epirk_get_stats(solver);
        printf("%-26s %4ld steps, %5ld phi calls, %5ld matrix products\n", label, stats.steps,
               stats.phi_evals, stats.apply_evals + stats.jvp_evals);
    } else {
        fprintf(stderr, "%s: %s\n", label, epirk_strerror(status));
    }
    epirk_free(solver);
    return status == EPIRK_OK;
}

/* `states` has room for three. */
static bool compare(context *c, double *states) {
    size_t n = c->equation->n;
    if (!integrate(states, c, EPIRK_PHI, "Laplacian, by transforms:") ||
        !integrate(states + n, c, EPIRK_OPERATOR, "Laplacian, as an operator:") ||
        !integrate(states + 2 * n, c, EPIRK_JACOBIAN, "Jacobian:"))
        return false;
    double from_operator = problem_relative_error(n, states, states + n);
    double from_jacobian = problem_relative_error(n, states, states + 2 * n);
    printf("the first differs from the others by %.1e and %.1e\n", from_operator, from_jacobian);
    return from_operator < 10 * tolerance && from_jacobian < 10 * tolerance;
}

int main(int argc, char **argv) {
    long side = argc > 1 ? strtol(argv[1], NULL, 10) : 128;
    if (side < 2 || side > 4096) {
        fputs("usage: allen_cahn [CELLS], with 2 to 4096 cells along an edge\n", stderr);
        return 2;
    }
    size_t n = (size_t)(side * side);
    context c = {.equation = allen_cahn_create((size_t)side),
                 .buffer = fftw_alloc_real((4 + MOST_PHI) * n + (size_t)side)};
    bool agree = false;
    if (c.equation && c.buffer) {
        c.modes = c.buffer + 4 * n;
        c.eigenvalues = c.modes + MOST_PHI * n;
        for (long k = 0; k < side; k++)
            c.eigenvalues[k] = -4 * ALLEN_CAHN_ALPHA * (double)n *
                               pow(sin(PROBLEM_PI * (double)k / (2 * (double)side)), 2);
        /* Cell-centred values with no flux through the walls: the DCT-II, and its inverse. */
        c.forward = fftw_plan_r2r_2d((int)side, (int)side, c.buffer, c.buffer, FFTW_REDFT10,
                                     FFTW_REDFT10, FFTW_ESTIMATE);
        c.backward = fftw_plan_r2r_2d((int)side, (int)side, c.buffer, c.buffer, FFTW_REDFT01,
                                      FFTW_REDFT01, FFTW_ESTIMATE);
        agree = compare(&c, c.buffer + n);
        fftw_destroy_plan(c.forward);
        fftw_destroy_plan(c.backward);
    } else {
        fputs("out of memory\n", stderr);
    }
    fftw_free(c.buffer);
    fftw_cleanup();
    problem_free(c.equation);
    return agree ? EXIT_SUCCESS : EXIT_FAILURE;
}
