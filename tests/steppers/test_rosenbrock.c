/* What only Rosenbrock and Lawson steppers do. */
#include "dopri5.h"
#include "rk4.h"
#include "rodas4.h"
#include "rodas5p.h"
#include "rosw43.h"
#include "rosw54.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>
#include <string.h>

enum { N = 3 };

/* y' = J (y - u) + u' with u_i = cos(t + i), and a lower triangular J. */
static const double jacobian_entries[N][N] = {{-1}, {30, -1e3}, {5, 2e3, -1e6}};

typedef struct {
    double gamma;
    int jacobians;
} context;

static int rhs(double t, const double *y, double *f, void *user) {
    (void)user;
    for (int i = 0; i < N; i++) {
        f[i] = -sin(t + i);
        for (int j = 0; j <= i; j++)
            f[i] += jacobian_entries[i][j] * (y[j] - cos(t + j));
    }
    return 0;
}

static int jacobian(double t, const double *y, double *matrix, void *user) {
    (void)t, (void)y;
    ((context *)user)->jacobians++;
    memcpy(matrix, jacobian_entries, sizeof jacobian_entries);
    return 0;
}

static int factor(double t, const double *y, double gamma, void *user) {
    (void)t, (void)y;
    ((context *)user)->gamma = gamma;
    return 0;
}

static int solve(const double *b, double *x, void *user) {
    const double gamma = ((context *)user)->gamma;
    for (int i = 0; i < N; i++) {
        x[i] = b[i];
        for (int j = 0; j < i; j++)
            x[i] += gamma * jacobian_entries[i][j] * x[j];
        x[i] /= 1 - gamma * jacobian_entries[i][i];
    }
    return 0;
}

static epirk_stats run(const epirk_method *method, epirk_system system, epirk_options options,
                       double accuracy) {
    double t = 0, y[N] = {1, cos(1), cos(2)};
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, method, &system, &options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, 10, y), EPIRK_OK);
    const epirk_stats stats = epirk_get_stats(solver);
    assert_null(epirk_advice(solver));
    epirk_free(solver);
    for (int i = 0; i < N; i++)
        assert_true(fabs(y[i] - cos(10 + i)) < accuracy);
    return stats;
}

static void a_step_is_one_solve_a_stage(void **state) {
    (void)state;
    context c = {0};
    const epirk_options fixed = {.rtol = 1e-6, .fixed_step = 0.1};
    const epirk_system system = {N, rhs, .user = &c, .factor = factor, .solve = solve};
    const epirk_stats stats = run(&rodas5p, system, fixed, 1e-8);
    assert_true(stats.factor_evals == 100 && stats.solve_evals == 800 && stats.jvp_evals == 0);
}

static void the_dense_jacobian_comes_first(void **state) {
    (void)state;
    context c = {0};
    const epirk_extension extension = {sizeof extension, .jacobian = jacobian};
    const epirk_stats stats =
        run(&rodas5p, (epirk_system){N, rhs, .user = &c, .extension = &extension}, epirk_defaults(),
            1e-5);
    assert_true(c.jacobians == stats.steps && stats.jvp_evals == 0);
    assert_true(run(&rodas5p, (epirk_system){N, .rhs = rhs}, epirk_defaults(), 1e-5).jvp_evals > 0);
}

static void only_a_w_method_keeps_dear_factors(void **state) {
    (void)state;
    context c = {0};
    epirk_extension extension = {sizeof extension, .factor_cost = 100};
    const epirk_system system = {
        N, rhs, .user = &c, .factor = factor, .solve = solve, .extension = &extension};
    epirk_stats stats = run(&rosw54, system, epirk_defaults(), 1e-5);
    assert_true(4 * (long)stats.factor_evals < stats.steps);
    stats = run(&rodas5p, system, epirk_defaults(), 1e-5);
    assert_true((long)stats.factor_evals >= stats.steps);
    extension.factor_cost = 2;
    stats = run(&rosw54, system, epirk_defaults(), 1e-5);
    assert_true((long)stats.factor_evals >= stats.steps);
}

static void a_large_system_needs_a_solver(void **state) {
    (void)state;
    epirk_system system = {EPIRK_DENSE_LIMIT, .rhs = rhs};
    assert_null(epirk_check(&rodas5p, &system, NULL));
    system.n++;
    assert_non_null(strstr(epirk_check(&rodas5p, &system, NULL), "system.factor"));
    assert_null(epirk_check(&dopri5, &system, NULL));
}

/* y = 2 + sin t, under a rate that falls from 1e9 to 1 at t = 3. */
static int fading(double t, const double *y, double *f, void *user) {
    const double rate = 1 + 1e9 / (1 + exp(*(const double *)user * (t - 3)));
    f[0] = cos(t) - rate * (y[0] - 2 - sin(t));
    return 0;
}

static void stiffness_may_fall_within_a_step(void **state) {
    (void)state;
    const epirk_method *const methods[] = {&rodas4, &rodas5p, &rosw43, &rosw54};
    for (int i = 0; i < 4 * 3 * 3; i++) {
        const double tolerance = (double[]){1e-4, 1e-6, 1e-8}[i / 4 % 3];
        double t = 0, y = 2, sharpness = (double[]){10, 50, 1e6}[i / 12];
        const epirk_system system = {1, fading, .user = &sharpness};
        epirk_solver *solver;
        assert_int_equal(epirk_create(&solver, methods[i % 4], &system,
                                      &(epirk_options){.rtol = tolerance, .atol = tolerance}),
                         EPIRK_OK);
        assert_int_equal(epirk_advance(solver, &t, 7, &y), EPIRK_OK);
        epirk_free(solver);
        if (!(fabs(y - 2 - sin(t)) < 30 * tolerance))
            fail_msg("%s, sharpness %g, tolerance %g: off by %g", methods[i % 4]->name, sharpness,
                     tolerance, y - 2 - sin(t));
    }
}

/* i |u|^2 u, which keeps |u|. */
static int kerr(double t, const double *y, double *n, void *user) {
    (void)t, (void)user;
    const double power = y[0] * y[0] + y[1] * y[1];
    n[0] = -power * y[1];
    n[1] = power * y[0];
    return 0;
}

static int constant(double t, const double *y, double *n, void *user) {
    (void)t, (void)y, (void)user;
    n[0] = n[1] = 1;
    return 0;
}

static void advance(const epirk_method *method, epirk_system system, epirk_options options,
                    double *y) {
    double t = 0;
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, method, &system, &options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, 1, y), EPIRK_OK);
    epirk_free(solver);
}

/* In the turning frame the equation has no L, so the result is the plain method's, turned. */
static void a_lawson_step_is_the_plain_one_in_a_turning_frame(void **state) {
    (void)state;
    const epirk_options fixed = {.rtol = 1e-6, .fixed_step = 0.25};
    const double rate = 1000;
    for (int i = 0; i < 2; i++) {
        double plain[] = {1, 0}, y[] = {1, 0};
        advance(i ? &rk4 : &dopri5, (epirk_system){2, .rhs = kerr}, fixed, plain);
        advance(
            i ? &rk4 : &dopri5,
            (epirk_system){2, .nonlinear = kerr, .linear = (double[]){0, rate}, .complex_pairs = 1},
            fixed, y);
        assert_true(hypot(plain[0] - cos(1), plain[1] - sin(1)) > 1e-7);
        assert_true(hypot(y[0] - plain[0] * cos(rate) + plain[1] * sin(rate),
                          y[1] - plain[0] * sin(rate) - plain[1] * cos(rate)) < 1e-12);
    }
}

static void a_lawson_method_finds_a_damped_steady_state(void **state) {
    (void)state;
    double y[] = {0, 0};
    const epirk_system system = {2, .nonlinear = constant, .linear = (double[]){-1, -1e3}};
    advance(&dopri5, system, (epirk_options){.rtol = 1e-6, .atol = 1e-8, .first_step = 1}, y);
    assert_true(fabs(y[0] + expm1(-1)) < 1e-5 && fabs(y[1] - 1e-3) < 1e-7);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_is_one_solve_a_stage),
        cmocka_unit_test(the_dense_jacobian_comes_first),
        cmocka_unit_test(only_a_w_method_keeps_dear_factors),
        cmocka_unit_test(stiffness_may_fall_within_a_step),
        cmocka_unit_test(a_large_system_needs_a_solver),
        cmocka_unit_test(a_lawson_step_is_the_plain_one_in_a_turning_frame),
        cmocka_unit_test(a_lawson_method_finds_a_damped_steady_state),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
