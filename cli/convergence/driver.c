/*
 * The program that `converge` compiles around a stepper named `measured`.
 *
 * usage: driver PROBLEM DURATION MATRIX M STEPS...
 * Prints the relative error for each number of fixed steps, or nan where the stepper gave up, until
 * it reaches rounding level. PROBLEM is lorenz96, nonlocal, nonlocal-fast or octaves, and MATRIX an
 * epirk_matrix.
 */
#include "epirk.h"
#include "problems/lorenz96.h"
#include "problems/manufactured.h"

#include <math.h>
#include <stdbool.h>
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

typedef struct {
    epirk_system system;
    double duration, start[MANUFACTURED_MOST], end[MANUFACTURED_MOST];
} trial;

static void set_lorenz96(trial *out, problem *p) {
    out->system = (epirk_system){.n = N,
                                 .rhs = p->rhs,
                                 .jvp = p->jvp,
                                 .diagonal = p->diagonal,
                                 .user = p,
                                 .autonomous = 1,
                                 .apply = apply};
    memcpy(out->start, p->y0, N * sizeof(double));
    memcpy(out->end, p->y0, N * sizeof(double));
    lorenz96_flow(out->end, out->duration);
}

static void set_manufactured(trial *out, manufactured *p, const char *name) {
    bool nonlocal = strcmp(name, "octaves") != 0;
    if (strcmp(name, "nonlocal-fast") == 0)
        manufactured_nonlocal_fast(p);
    else
        (nonlocal ? manufactured_nonlocal : manufactured_octaves)(p);
    out->system = (epirk_system){.n = p->n, .user = p};
    if (nonlocal) {
        out->system.nonlinear = manufactured_nonlinear;
        out->system.linear = p->linear;
    } else {
        out->system.rhs = manufactured_rhs;
        out->system.jvp = manufactured_jvp;
        out->system.dfdt = manufactured_dfdt;
    }
    manufactured_solution(p, 0, out->start);
    manufactured_solution(p, out->duration, out->end);
}

static double error_after(const trial *run, const epirk_options *options) {
    double t = 0;
    double y[MANUFACTURED_MOST];
    memcpy(y, run->start, sizeof y);
    epirk_solver *solver;
    int status = epirk_create(&solver, &measured, &run->system, options);
    if (status == EPIRK_OK)
        status = epirk_advance(solver, &t, run->duration, y);
    epirk_free(solver);
    return status == EPIRK_OK ? problem_relative_error(run->system.n, y, run->end) : NAN;
}

int main(int argc, char **argv) {
    problem *lorenz96 = argc > 5 ? lorenz96_create() : NULL;
    if (!lorenz96)
        return EXIT_FAILURE;
    manufactured stiff;
    trial run = {.duration = strtod(argv[2], NULL)};
    if (strcmp(argv[1], "lorenz96") == 0)
        set_lorenz96(&run, lorenz96);
    else
        set_manufactured(&run, &stiff, argv[1]);

    epirk_options options = epirk_defaults();
    options.matrix = (epirk_matrix)strtol(argv[3], NULL, 10);
    options.krylov_dim = (int)strtol(argv[4], NULL, 10);
    for (int i = 5; i < argc; i++) {
        options.fixed_step = run.duration / strtod(argv[i], NULL);
        double error = error_after(&run, &options);
        printf("%.17g\n", error);
        if (error < 1e-13)
            break;
    }
    problem_free(lorenz96);
    return EXIT_SUCCESS;
}
