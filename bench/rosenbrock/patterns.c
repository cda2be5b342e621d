/*
 * usage: patterns PROBLEM SIDE REFERENCE TOLERANCE cvode NEWTON_SHARE STEPS_PER_SETUP LEAST_GROWTH
 *        patterns PROBLEM SIDE REFERENCE TOLERANCE NAME|LIBRARY.so FACTOR_COST
 * Runs one integrator on LAPACK's band solver, and prints its error, seconds, steps, factorisations
 * and solves. A REFERENCE file that does not exist is written from the result.
 */
#include "bench/common/clock.h"
#include "bench/steppers/band_cvode.h"
#include "epirk_catalogue.h"
#include "problems/reaction.h"

#include <dlfcn.h>
#include <err.h>
#include <lapacke.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    reaction p;
    double *band;
    lapack_int *pivots;
    run_counts counts;
} banded;

static int rhs(double t, const double *y, double *f, void *user) {
    (void)t;
    reaction_rhs(&((banded *)user)->p, y, f);
    return 0;
}

static int factor(double t, const double *y, double gamma, void *user) {
    banded *b = user;
    const int n = (int)b->p.n, width = b->p.width;
    (void)t;
    b->counts.factorisations++;
    reaction_fill_band(&b->p, y, gamma, b->band);
    return LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, n, n, width, width, b->band, 3 * width + 1,
                               b->pivots) != 0;
}

static int solve(const double *right, double *x, void *user) {
    banded *b = user;
    const int n = (int)b->p.n, width = b->p.width;
    b->counts.solves++;
    memcpy(x, right, n * sizeof *x);
    return LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, 'N', n, width, width, 1, b->band, 3 * width + 1,
                               b->pivots, x, n);
}

static const epirk_method *find_stepper(const char *name) {
    void *library = strchr(name, '/') ? dlopen(name, RTLD_NOW) : NULL;
    const epirk_method *method = library ? dlsym(library, "candidate") : epirk_find(name);
    if (!method)
        errx(2, "no stepper '%s'", name);
    return method;
}

static bool integrate(banded *b, double *y, double tolerance, char **words) {
    const epirk_extension extension = {sizeof extension, .factor_cost = strtod(words[1], NULL)};
    const epirk_system system = {b->p.n,
                                 rhs,
                                 .user = b,
                                 .autonomous = 1,
                                 .factor = factor,
                                 .solve = solve,
                                 .extension = &extension};
    if (strcmp(words[0], "cvode") == 0) {
        const run_settings settings = {tolerance, .newton_share = strtod(words[1], NULL),
                                       .steps_per_setup = strtol(words[2], NULL, 10),
                                       .least_growth = strtod(words[3], NULL)};
        return !run_factored_cvode(&b->counts, y, &system, b->p.model->t_end, &settings);
    }
    const epirk_options options = {.rtol = tolerance, .atol = tolerance};
    epirk_solver *solver;
    double t = 0;
    const bool ok = epirk_create(&solver, find_stepper(words[0]), &system, &options) == EPIRK_OK &&
                    epirk_advance(solver, &t, b->p.model->t_end, y) == EPIRK_OK;
    b->counts.steps = epirk_get_stats(solver).steps;
    epirk_free(solver);
    return ok;
}

/* y has room for the reference after it. */
static double error_against(const char *path, double *y, size_t n) {
    FILE *file = fopen(path, "rb");
    const bool is_new = !file;
    file = is_new ? fopen(path, "wb") : file;
    if (!file || (is_new ? fwrite(y, sizeof *y, n, file) : fread(y + n, sizeof *y, n, file)) != n ||
        fclose(file))
        err(2, "cannot use %s", path);
    return is_new ? 0 : problem_relative_error(n, y, y + n);
}

int main(int argc, char **argv) {
    banded b = {0};
    if (argc < 7 || argc != (strcmp(argv[5], "cvode") == 0 ? 9 : 7) ||
        !reaction_init(&b.p, argv[1], strtoul(argv[2], NULL, 10)))
        errx(2, "the arguments are at the top of patterns.c");
    double *y = malloc((size_t)(3 * b.p.width + 3) * b.p.n * sizeof *y);
    b.pivots = malloc(b.p.n * sizeof *b.pivots);
    if (!y || !b.pivots)
        errx(2, "out of memory");
    b.band = y + 2 * b.p.n;
    reaction_start(&b.p, y);
    const double start = processor_seconds();
    if (!integrate(&b, y, strtod(argv[4], NULL), argv + 5))
        errx(2, "the integration failed");
    const double seconds = processor_seconds() - start;
    printf("%g %g %ld %ld %ld\n", error_against(argv[3], y, b.p.n), seconds, b.counts.steps,
           b.counts.factorisations, b.counts.solves);
    free(y);
    free(b.pivots);
    return 0;
}
