/*
 * Shift-and-invert products and dense output on large systems: u_t = u_xx - u^3 + g on [0, 1], with
 * g and the walls' values such that the grid's solution is u = (1 + x^2) (2 + sin 3t) / 4.
 */
#include "epirk_catalogue.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

#include <cmocka.h>

enum { MOST_POINTS = 10000, OUTPUTS = 1000 };

static const double tolerance = 1e-6;

typedef struct {
    size_t n;
    bool factors_diffusion; /* and leaves the reaction out */
    double largest_gamma;   /* if not 0, beyond which the factorisation fails */
    int failure;
    double side, pivots[MOST_POINTS], y[MOST_POINTS];
    size_t visits;
    double worst; /* in tolerances */
} grid;

static grid g;

static double shape(double i) {
    const double x = (i + 1) / ((double)g.n + 1);
    return (1 + x * x) / 4;
}

static double diffusion(const double *u, size_t i, double amplitude) {
    const double west = i > 0 ? u[i - 1] : amplitude / 4,
                 east = i + 1 < g.n ? u[i + 1] : amplitude / 2;
    return ((west - u[i]) + (east - u[i])) * pow((double)g.n + 1, 2);
}

static int rhs(double t, const double *u, double *f, void *user) {
    const double amplitude = 2 + sin(3 * t), rate = 3 * cos(3 * t);
    (void)user;
    for (size_t i = 0; i < g.n; i++) {
        const double exact = amplitude * shape((double)i);
        f[i] = diffusion(u, i, amplitude) - amplitude / 2 + rate * shape((double)i) +
               exact * exact * exact - u[i] * u[i] * u[i];
    }
    return 0;
}

static int jvp(double t, const double *u, const double *v, double *jv, void *user) {
    (void)t, (void)user;
    for (size_t i = 0; i < g.n; i++)
        jv[i] = diffusion(v, i, 0) - 3 * u[i] * u[i] * v[i];
    return 0;
}

static int apply(double t, const double *u, const double *v, double *av, void *user) {
    (void)t, (void)u, (void)user;
    for (size_t i = 0; i < g.n; i++)
        av[i] = diffusion(v, i, 0);
    return 0;
}

/* Thomas's algorithm. */
static int factor(double t, const double *u, double gamma, void *user) {
    (void)t, (void)user;
    g.side =
        g.largest_gamma > 0 && gamma > g.largest_gamma ? NAN : -gamma * pow((double)g.n + 1, 2);
    for (size_t i = 0; i < g.n; i++) {
        const double reaction = g.factors_diffusion ? 0 : 3 * gamma * u[i] * u[i];
        g.pivots[i] = 1 / (1 + reaction - g.side * (2 + (i > 0 ? g.side * g.pivots[i - 1] : 0)));
    }
    return isnan(g.side) ? g.failure : 0;
}

static int solve(const double *b, double *x, void *user) {
    (void)user;
    assert_false(isnan(g.side));
    for (size_t i = 0; i < g.n; i++)
        x[i] = (b[i] - (i > 0 ? g.side * x[i - 1] : 0)) * g.pivots[i];
    for (size_t i = g.n - 1; i-- > 0;)
        x[i] -= g.side * g.pivots[i] * x[i + 1];
    return 0;
}

static int visit(double t, const double *u, void *user) {
    const double amplitude = 2 + sin(3 * t);
    (void)user;
    g.visits++;
    for (size_t i = 0; i < g.n; i++) {
        const double exact = amplitude * shape((double)i);
        const double off = fabs(u[i] - exact) / (tolerance * (1 + exact));
        g.worst = off <= g.worst ? g.worst : off;
    }
    return 0;
}

static epirk_system solved_system(size_t points) {
    g.n = points;
    g.factors_diffusion = false;
    g.largest_gamma = 0;
    return (epirk_system){
        .n = points, .rhs = rhs, .jvp = jvp, .apply = apply, .factor = factor, .solve = solve};
}

/* Samples evenly up to t = 1, and checks the status and every output. */
static epirk_stats run(const epirk_method *method, const epirk_system *system, epirk_matrix matrix,
                       size_t outputs, int status) {
    epirk_options options = epirk_defaults();
    options.rtol = options.atol = tolerance;
    options.matrix = matrix;
    double t = 0, times[OUTPUTS];
    for (size_t i = 0; i < outputs; i++)
        times[i] = (double)(i + 1) / (double)outputs;
    for (size_t i = 0; i < g.n; i++)
        g.y[i] = 2 * shape((double)i);
    g.worst = 0;
    g.visits = 0;
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, method, system, &options), EPIRK_OK);
    assert_int_equal(epirk_sample(solver, &t, g.y, times, outputs, visit), status);
    const epirk_stats stats = epirk_get_stats(solver);
    epirk_free(solver);
    assert_true(status != EPIRK_OK || g.visits == outputs);
    visit(t, g.y, NULL);
    if (!(g.worst <= 20))
        fail_msg("%s on %zu points is %g tolerances off", method->name, g.n, g.worst);
    return stats;
}

static double calls(epirk_stats s) {
    return (double)(s.rhs_evals + s.jvp_evals + s.apply_evals) +
           (double)(s.factor_evals + s.solve_evals);
}

static void a_finer_grid_takes_no_more_calls(void **state) {
    (void)state;
    for (int has_jvp = 0; has_jvp <= 1; has_jvp++) {
        epirk_stats stats[2];
        for (int fine = 0; fine <= 1; fine++) {
            epirk_system system = solved_system(fine ? MOST_POINTS : 1000);
            system.jvp = has_jvp ? jvp : NULL;
            const epirk_stats s = stats[fine] =
                run(&exprb53s3, &system, EPIRK_DEFAULT_MATRIX, 3, EPIRK_OK);
            assert_in_range(s.factor_evals, s.steps, s.steps + s.rejected);
            assert_true(has_jvp || s.jvp_evals == 0);
        }
        assert_true(calls(stats[1]) <= 1.5 * calls(stats[0]));
    }
}

static void a_solver_takes_a_k_method_to_the_whole_jacobian(void **state) {
    (void)state;
    const epirk_system system = solved_system(100);
    assert_true(run(&epirkk5, &system, EPIRK_DEFAULT_MATRIX, 10, EPIRK_OK).solve_evals > 0);
}

/* It is the factorised matrix that counts as A, even where jvp says otherwise. */
static void a_w_method_may_factorise_any_matrix(void **state) {
    (void)state;
    const epirk_system system = solved_system(100);
    g.factors_diffusion = true;
    assert_true(run(&epirkw4, &system, EPIRK_OPERATOR, 50, EPIRK_OK).solve_evals > 0);
    assert_true(run(&epirkw4, &system, EPIRK_JACOBIAN, 50, EPIRK_OK).solve_evals > 0);
}

static void a_failed_factorisation_asks_for_a_smaller_step(void **state) {
    (void)state;
    const epirk_system system = solved_system(100);
    const epirk_stats unhindered = run(&exprb53s3, &system, EPIRK_JACOBIAN, 1, EPIRK_OK);
    g.largest_gamma = 1e-3;
    g.failure = 1;
    const epirk_stats hindered = run(&exprb53s3, &system, EPIRK_JACOBIAN, 20, EPIRK_OK);
    assert_true(hindered.steps > unhindered.steps && hindered.rejected > unhindered.rejected);
    g.failure = -1;
    run(&exprb53s3, &system, EPIRK_JACOBIAN, 1, EPIRK_CALLBACK_FAILED);
}

static void a_thousand_outputs_cost_little_more_than_one(void **state) {
    (void)state;
    const struct {
        const epirk_method *method;
        epirk_matrix matrix;
        size_t points;
        bool solves;
    } cases[] = {{&exprb53s3, EPIRK_JACOBIAN, 500, true}, {&erow4, EPIRK_JACOBIAN, 500, true},
                 {&exprb53s3, EPIRK_JACOBIAN, 80, false}, {&exprb53s3, EPIRK_JACOBIAN, 8, false},
                 {&epirkk4c, EPIRK_KRYLOV, 30, false},    {&epirkw4, EPIRK_OPERATOR, 30, false}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        epirk_system system = solved_system(cases[k].points);
        system.factor = cases[k].solves ? factor : NULL;
        system.solve = cases[k].solves ? solve : NULL;
        const epirk_stats one = run(cases[k].method, &system, cases[k].matrix, 1, EPIRK_OK);
        const epirk_stats many = run(cases[k].method, &system, cases[k].matrix, OUTPUTS, EPIRK_OK);
        assert_int_equal(many.steps, one.steps);
        if (calls(many) > 1.5 * calls(one))
            fail_msg("case %zu: %g calls against %g", k, calls(many), calls(one));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_finer_grid_takes_no_more_calls),
        cmocka_unit_test(a_solver_takes_a_k_method_to_the_whole_jacobian),
        cmocka_unit_test(a_w_method_may_factorise_any_matrix),
        cmocka_unit_test(a_failed_factorisation_asks_for_a_smaller_step),
        cmocka_unit_test(a_thousand_outputs_cost_little_more_than_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
