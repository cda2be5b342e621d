/*
 * usage: measure EQUATION
 * Answers each line "METHOD STEPS TOLERANCE" with "ERROR SECONDS EVALUATIONS STEPS REJECTED".
 * STEPS = 0 asks for error control. METHOD is a rival ("by-hand" for ETDRK4, "adams5", "adams7" or
 * "adams9"), a catalogue name, or the path of a library whose stepper is `candidate`. All runs
 * share one process, and so the same FFTW plans.
 */
#include "bench/common/clock.h"
#include "bench/semilinear/by_hand.h"
#include "bench/semilinear/equations.h"
#include "epirk_catalogue.h"

#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_STEPS = 50000 };

static double *copy_start(const equation *e) {
    const size_t bytes = e->system.n * sizeof(double);
    return memcpy(aligned_alloc(64, (bytes + 63) / 64 * 64), e->start, bytes);
}

/* Richardson's extrapolation of the rival, so that no stepper is its own judge. */
static void compute_solution(equation *e) {
    double *coarse = copy_start(e), *fine = copy_start(e);
    etdrk4_by_hand(&e->system, e->end, e->reference_steps, coarse, NULL, 0);
    etdrk4_by_hand(&e->system, e->end, 2 * e->reference_steps, fine, NULL, 0);
    for (size_t i = 0; i < e->system.n; i++)
        fine[i] += (fine[i] - coarse[i]) / 15;
    free(coarse);
    e->solution = fine;
}

static const epirk_method *find_method(const char *name) {
    if (!strchr(name, '/'))
        return epirk_find(name);
    void *library = dlopen(name, RTLD_NOW);
    return library ? dlsym(library, "candidate") : NULL;
}

/* 0 if the name is not a rival's. */
static int rival_order(const char *name) {
    const char *const names[] = {[4] = "by-hand", [5] = "adams5", [7] = "adams7", [9] = "adams9"};
    for (int order = 4; order <= 9; order++)
        if (names[order] && strcmp(name, names[order]) == 0)
            return order;
    return 0;
}

/* A NULL method is the rival of that order. The evaluation at the last point is of no step, and is
 * not counted.
 */
static bool integrate(const equation *e, const epirk_method *method, int rival, long steps,
                      double tolerance, double *y, epirk_stats *stats) {
    if (!method) {
        *stats = (epirk_stats){.steps = steps, .rhs_evals = 4 * steps};
        if (rival == 4)
            etdrk4_by_hand(&e->system, e->end, steps, y, NULL, 0);
        else
            stats->rhs_evals = adams_by_hand(&e->system, rival, e->end, steps, y);
        return true;
    }
    epirk_options options = epirk_defaults();
    if (steps > 0)
        options.fixed_step = e->end / (double)steps;
    else
        options =
            (epirk_options){.rtol = tolerance, .max_steps = MOST_STEPS, .norm = EPIRK_WHOLE_STATE};
    epirk_solver *solver;
    double t = 0;
    int status = epirk_create(&solver, method, &e->system, &options);
    if (status == EPIRK_OK)
        status = epirk_advance(solver, &t, e->end, y);
    *stats = epirk_get_stats(solver);
    stats->rhs_evals -= steps > 0;
    epirk_free(solver);
    return status == EPIRK_OK;
}

static void answer(const equation *e, const epirk_method *method, int rival, long steps,
                   double tolerance) {
    double *y = copy_start(e);
    epirk_stats stats;
    const double start = processor_seconds();
    const bool finished = integrate(e, method, rival, steps, tolerance, y, &stats);
    const double seconds = processor_seconds() - start;
    const double error = equation_error(e, y, e->solution);
    printf("%g %g %ld %ld %ld\n", finished && isfinite(error) ? error : INFINITY, seconds,
           stats.rhs_evals, stats.steps, stats.rejected);
    fflush(stdout);
    free(y);
}

int main(int argc, char **argv) {
    static equation e;
    if (argc != 2 || !equation_create(&e, argv[1])) {
        fputs("usage: measure EQUATION\n", stderr);
        return 2;
    }
    if (!e.solution)
        compute_solution(&e);
    char name[4096];
    long steps;
    double tolerance;
    while (scanf("%4095s %ld %lf", name, &steps, &tolerance) == 3) {
        const epirk_method *method = find_method(name);
        const int rival = rival_order(name);
        if (!method && (rival == 0 || !e.system.complex_pairs || steps < 1)) {
            fprintf(stderr, "cannot run '%s' on %s\n", name, argv[1]);
            return 2;
        }
        answer(&e, method, rival, steps, tolerance);
    }
    return 0;
}
