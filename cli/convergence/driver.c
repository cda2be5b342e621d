/*
 * The program that `converge` compiles around a stepper named `measured`.
 *
 * usage: driver DURATION MATRIX M STEPS...
 * Prints the relative error on Lorenz-96 for each number of fixed steps, or nan where the stepper
 * gave up, until it reaches rounding level. MATRIX is an epirk_matrix.
 */
#include "epirk.h"
#include "problems/lorenz96.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = LORENZ96_STATES };

extern const epirk_method measured;

/* A fixed matrix that has nothing to do with J, and does not commute with it. */
static int apply(double t, const double *y, const double *v, double *av, void *user) {
    (void)t, (void)y, (void)user;
    for (int j = 0; j < N; j++)
        av[j] = (j % 5 - 2) * v[(j + 7) % N] + 2 * v[(3 * j + 1) % N] - (1 + j % 3) * v[j];
    return 0;
}

static double error_after(problem *p, const epirk_options *options, const double *reference) {
    epirk_system system = {.n = N,
                           .rhs = p->rhs,
                           .jvp = p->jvp,
                           .diagonal = p->diagonal,
                           .user = p,
                           .autonomous = 1,
                           .apply = apply};
    double t = 0;
    double y[N];
    memcpy(y, p->y0, sizeof y);
    epirk_solver *solver;
    int status = epirk_create(&solver, &measured, &system, options);
    if (status == EPIRK_OK)
        status = epirk_advance(solver, &t, p->t_end, y);
    epirk_free(solver);
    return status == EPIRK_OK ? problem_relative_error(N, y, reference) : NAN;
}

int main(int argc, char **argv) {
    problem *p = argc > 4 ? lorenz96_create() : NULL;
    if (!p)
        return EXIT_FAILURE;
    p->t_end = strtod(argv[1], NULL);
    double reference[N];
    memcpy(reference, p->y0, sizeof reference);
    lorenz96_flow(reference, p->t_end);

    epirk_options options = epirk_defaults();
    options.matrix = (epirk_matrix)strtol(argv[2], NULL, 10);
    options.krylov_dim = (int)strtol(argv[3], NULL, 10);
    for (int i = 4; i < argc; i++) {
        options.fixed_step = p->t_end / strtod(argv[i], NULL);
        double error = error_after(p, &options, reference);
        printf("%.17g\n", error);
        if (error < 1e-13)
            break;
    }
    problem_free(p);
    return EXIT_SUCCESS;
}
