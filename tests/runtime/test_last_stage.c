/* A last stage that equals ynew costs no evaluation and changes no result, in every engine. */
#include "epirk_catalogue.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

enum { N = 6 };

static double rate(int i) {
    return -1.0 - i * i;
}

static int rhs(double t, const double *y, double *f, void *user) {
    (void)user;
    for (int i = 0; i < N; i++)
        f[i] = rate(i) * y[i] + y[i] * y[(i + 1) % N] + cos(3 * t);
    return 0;
}

static int dfdt(double t, const double *y, double *ft, void *user) {
    (void)y, (void)user;
    for (int i = 0; i < N; i++)
        ft[i] = -3 * sin(3 * t);
    return 0;
}

static int apply(double t, const double *y, const double *v, double *av, void *user) {
    (void)t, (void)y, (void)user;
    for (int i = 0; i < N; i++)
        av[i] = rate(i) * v[i];
    return 0;
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    apply(t, y, v, jv, user);
    for (int i = 0; i < N; i++)
        jv[i] += v[i] * y[(i + 1) % N] + y[i] * v[(i + 1) % N];
    return 0;
}

static int diagonal(double t, const double *y, double *d, void *user) {
    return apply(t, y, (const double[N]){1, 1, 1, 1, 1, 1}, d, user);
}

static int phi(double t, const double *y, double tau, const double *const *v, int count,
               double *out, void *user) {
    (void)t, (void)y, (void)user;
    for (int i = 0; i < N; i++) {
        double values[8];
        epirk_phi(tau * rate(i), count, values);
        out[i] = 0;
        for (int k = 0; k < count; k++)
            out[i] += v[k] ? values[k] * v[k][i] : 0;
    }
    return 0;
}

static epirk_stats run(const epirk_method *method, const epirk_options *options, double *y) {
    const epirk_system system = {.n = N,
                                 .rhs = rhs,
                                 .jvp = jvp,
                                 .dfdt = dfdt,
                                 .diagonal = diagonal,
                                 .apply = apply,
                                 .phi = phi};
    double t = 0;
    for (int i = 0; i < N; i++)
        y[i] = 0.5 - 0.1 * i;
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, method, &system, options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, 1, y), EPIRK_OK);
    const epirk_stats stats = epirk_get_stats(solver);
    epirk_free(solver);
    return stats;
}

static void compare_twins(epirk_options options, int saved_in_each_step) {
    options.krylov_tol = 1e-10; /* so that the twins agree whatever spaces they build */
    for (options.matrix = EPIRK_KRYLOV; options.matrix <= EPIRK_PHI; options.matrix++) {
        double y[N], twin_y[N];
        const epirk_stats stats = run(&reused, &options, y),
                          twin = run(&repeated, &options, twin_y);
        assert_true(stats.steps > 5);
        assert_int_equal(stats.steps, twin.steps);
        assert_int_equal(stats.rejected, twin.rejected);
        assert_in_range(twin.rhs_evals - stats.rhs_evals, saved_in_each_step * stats.steps,
                        saved_in_each_step * (stats.steps + stats.rejected));
        for (int i = 0; i < N; i++)
            assert_true(fabs(y[i] - twin_y[i]) < 1e-11);
    }
}

static void fixed_steps_skip_the_stage(void **state) {
    (void)state;
    compare_twins((epirk_options){.rtol = 1e-4, .atol = 1e-4, .fixed_step = 0.05}, 1);
}

static void the_estimate_uses_it_for_free(void **state) {
    (void)state;
    compare_twins((epirk_options){.rtol = 1e-4, .atol = 1e-4, .estimator = EPIRK_EMBEDDED}, 1);
}

static void doubling_skips_it_thrice(void **state) {
    (void)state;
    compare_twins((epirk_options){.rtol = 1e-5, .atol = 1e-5, .estimator = EPIRK_DOUBLING}, 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fixed_steps_skip_the_stage),
        cmocka_unit_test(the_estimate_uses_it_for_free),
        cmocka_unit_test(doubling_skips_it_thrice),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
