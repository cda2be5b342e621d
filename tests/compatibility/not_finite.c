/* Feeds NaN and infinities to a runtime that was built with -ffast-math, and prints what passed. */
#include "old_pair.h"

#include <math.h>
#include <stdio.h>

/* y' = -y, until f turns to *user. */
static int rhs(double t, const double *y, double *f, void *user) {
    f[0] = t > 0.5 ? *(const double *)user : -y[0];
    return 0;
}

static void expect(int holds, const char *what, double value) {
    if (!holds)
        printf("%s = %g went unnoticed\n", what, value);
}

static void try_options(double bad) {
    static const char *const names[] = {"rtol",     "atol",     "fixed_step", "first_step",
                                        "min_step", "max_step", "krylov_tol"};
    const epirk_system system = {.n = 1, .rhs = rhs};
    epirk_options o;
    double *const fields[] = {&o.rtol,     &o.atol,     &o.fixed_step, &o.first_step,
                              &o.min_step, &o.max_step, &o.krylov_tol};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        o = epirk_defaults();
        *fields[i] = bad;
        const int means_no_limit = fields[i] == &o.max_step && bad > 0;
        expect((epirk_check(&old_pair, &system, &o) == NULL) == means_no_limit, names[i], bad);
    }
    o = epirk_defaults();
    o.atol_vector = &bad;
    expect(epirk_check(&old_pair, &system, &o) != NULL, "atol_vector", bad);
    const epirk_system split = {.n = 1, .nonlinear = rhs, .linear = &bad};
    expect(epirk_check(&old_pair, &split, NULL) != NULL, "linear", bad);
}

static void try_runs(double bad, epirk_matrix matrix, double fixed_step) {
    const double zero = 0;
    const epirk_system system = {.n = 1, .nonlinear = rhs, .linear = &zero, .user = &bad};
    epirk_options options = epirk_defaults();
    options.matrix = matrix;
    options.fixed_step = fixed_step;
    epirk_solver *solver;
    epirk_create(&solver, &old_pair, &system, &options);
    double t = 0, y = 1, spoilt = bad;
    expect(epirk_advance(solver, &t, bad, &y) == EPIRK_INVALID, "t_end", bad);
    expect(epirk_advance(solver, &spoilt, 1, &y) == EPIRK_INVALID, "t", bad);
    expect(epirk_advance(solver, &t, 1, &spoilt) == EPIRK_NOT_FINITE, "y", bad);
    expect(epirk_advance(solver, &t, 1, &y) == EPIRK_NOT_FINITE, "f", bad);
    expect(t > 0.45 && t <= 0.5 && fabs(y - exp(-t)) < 1e-4, "the state before f", bad);
    epirk_free(solver);
}

int main(void) {
    const double bad[] = {NAN, -NAN, INFINITY, -INFINITY};
    const epirk_matrix matrices[] = {EPIRK_KRYLOV, EPIRK_JACOBIAN, EPIRK_ZERO, EPIRK_LINEAR};
    for (int i = 0; i < 4; i++) {
        try_options(bad[i]);
        for (int j = 0; j < 8; j++)
            try_runs(bad[i], matrices[j / 2], j % 2 * 0.01);
    }
    puts("done");
    return 0;
}
