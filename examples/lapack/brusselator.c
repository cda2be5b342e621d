/*
 * The Brusselator on a fine grid in one dimension, with LAPACK's band solver for I - gamma J. The
 * work does not grow with the stiffness, which is as the square of the number of points.
 *
 * usage: brusselator [POINTS]
 */
#include "problems/brusselator.h"
#include "exprb53s3.h"

#include <lapacke.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WIDTH = BRUSSELATOR_WIDTH, ROWS = BRUSSELATOR_ROWS };

typedef struct {
    problem *equation;
    lapack_int n, *pivots;
    double *band;
} context;

static int rhs(double t, const double *y, double *f, void *user) {
    const context *c = user;
    return c->equation->rhs(t, y, f, c->equation);
}

/* Optional. It saves some solves. */
static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    const context *c = user;
    return c->equation->jvp(t, y, v, jv, c->equation);
}

/* LAPACK's status is positive for a singular matrix, which so asks for a smaller step. */
static int factor(double t, const double *y, double gamma, void *user) {
    const context *c = user;
    (void)t;
    brusselator_fill_band(c->equation, y, gamma, c->band);
    return LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, c->n, c->n, WIDTH, WIDTH, c->band, ROWS,
                               c->pivots);
}

static int solve(const double *b, double *x, void *user) {
    const context *c = user;
    memcpy(x, b, c->n * sizeof *x);
    return LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, 'N', c->n, WIDTH, WIDTH, 1, c->band, ROWS,
                               c->pivots, x, c->n);
}

static int print_middle(double t, const double *y, void *user) {
    const context *c = user;
    const size_t points = c->equation->n / 2, left = (points - 1) / 2, right = points / 2;
    return printf("u(1/2, %2g) = %.4f\n", t, (y[2 * left] + y[2 * right]) / 2) < 0;
}

static int integrate(context *c) {
    const epirk_system system = {.n = c->equation->n,
                                 .rhs = rhs,
                                 .jvp = jvp,
                                 .factor = factor,
                                 .solve = solve,
                                 .user = c,
                                 .autonomous = 1};
    const double times[] = {2, 4, 6, 8, 10};
    double t = 0;
    epirk_solver *solver;
    int status = epirk_create(&solver, &exprb53s3, &system, NULL);
    if (status == EPIRK_OK)
        status = epirk_sample(solver, &t, c->equation->y0, times, 5, print_middle);
    const epirk_stats stats = epirk_get_stats(solver);
    printf("%ld steps, %zu factorisations, %zu solves\n", stats.steps, stats.factor_evals,
           stats.solve_evals);
    epirk_free(solver);
    return status;
}

int main(int argc, char **argv) {
    char *end = "";
    const long points = argc > 1 ? strtol(argv[1], &end, 10) : 5000;
    if (argc > 2 || *end || points < 2 || points > 1000000) {
        fprintf(stderr, "usage: brusselator [POINTS], from 2 to 1000000\n");
        return 2;
    }
    context c = {.equation = brusselator_create(points), .n = (lapack_int)(2 * points)};
    c.pivots = malloc(c.n * sizeof *c.pivots);
    c.band = malloc((size_t)c.n * ROWS * sizeof *c.band);
    const int status = c.equation && c.pivots && c.band ? integrate(&c) : EPIRK_NO_MEMORY;
    if (status != EPIRK_OK)
        fprintf(stderr, "%s\n", epirk_strerror(status));
    free(c.band);
    free(c.pivots);
    problem_free(c.equation);
    return status != EPIRK_OK;
}
