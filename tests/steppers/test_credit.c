/* Matrices and splits that hide an error from its estimate: the right answer, or else advice. */
#include "epirk_catalogue.h"

#include <complex.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

enum { MOST = 64, MOST_STEPS = 12000 };

typedef struct {
    double t, y[MOST];
    int status;
    const char *advice;
    epirk_stats stats;
} outcome;

/* What the callbacks below share. */
static struct {
    size_t n;
    double rate, gamma, entry, unit;
    bool is_late;
} given;

static outcome run(const epirk_method *method, epirk_system system, epirk_options options,
                   const double *start, double t_end) {
    outcome o = {0};
    epirk_solver *solver;
    given.n = system.n;
    memcpy(o.y, start, system.n * sizeof *start);
    options.max_steps = MOST_STEPS;
    assert_int_equal(epirk_create(&solver, method, &system, &options), EPIRK_OK);
    o.status = epirk_advance(solver, &o.t, t_end, o.y);
    o.advice = epirk_advice(solver);
    o.stats = epirk_get_stats(solver);
    epirk_free(solver);
    return o;
}

static epirk_options within(double tolerance) {
    return (epirk_options){.rtol = tolerance, .atol = tolerance};
}

/* The state must be right at whatever time was reached. */
static void expect_outcome(const outcome *o, double off, bool must_finish, const char *advice) {
    if (!(off <= 100) || (must_finish && o->status != EPIRK_OK))
        fail_msg("rate %g: status %d at t = %g, %g tolerances off", given.rate, o->status, o->t,
                 off);
    if (advice && !(o->advice && strstr(o->advice, advice)))
        fail_msg("rate %g: '%s' does not say '%s'", given.rate, o->advice ? o->advice : "", advice);
}

/* -y, which may set in only as t^8. */
static int decay(double t, const double *y, double *n, void *user) {
    (void)user;
    for (int i = 0; i < 2; i++)
        n[i] = -y[i] * (given.is_late ? 9 * pow(t, 8) : 1);
    return 0;
}

static int resonance(double t, const double *y, double *n, void *user) {
    (void)y, (void)user;
    n[0] = cos(given.rate * t);
    n[1] = sin(given.rate * t);
    return 0;
}

static void an_oscillation_does_not_hide_the_rest(void **state) {
    (void)state;
    const epirk_method *const methods[] = {&epirkw54, &epirkw43, &exprk5s8, &etdrk4};
    for (int k = 0; k < 36; k++) {
        const double rates[] = {3e3, 1e5, 1e8}, tolerance = k % 3 == 2 ? 1e-6 : 1e-3;
        const int kind = k / 12;
        given.rate = rates[k % 3];
        given.is_late = kind == 1;
        const epirk_system system = {.n = 2,
                                     .nonlinear = kind == 2 ? resonance : decay,
                                     .linear = (double[]){0, given.rate},
                                     .complex_pairs = 1};
        const outcome o =
            run(methods[k / 3 % 4], system, within(tolerance), (double[]){kind < 2, 0}, 1);
        const double complex exact =
            (kind == 2 ? o.t : exp(-pow(o.t, kind ? 9 : 1))) * cexp(I * given.rate * o.t);
        expect_outcome(&o, cabs(o.y[0] + I * o.y[1] - exact) / tolerance, k % 3 == 0,
                       o.status == EPIRK_OK ? NULL : "oscillation");
    }
}

/* y_0' = -y_0, with L = -rate, beside y_1' = -y_1^2. */
static int undamping(double t, const double *y, double *n, void *user) {
    (void)t, (void)user;
    n[0] = (given.rate - 1) * y[0];
    n[1] = -y[1] * y[1];
    return 0;
}

static void a_component_does_not_freeze_beside_one_that_moves(void **state) {
    (void)state;
    for (const epirk_method *const *method = epirk_catalogue; *method; method++)
        for (int k = 0; k < 3; k++) {
            const double tolerance = k == 2 ? 1e-6 : 1e-3;
            given.rate = pow(1e3, k + 1);
            const epirk_system system = {
                .n = 2, .nonlinear = undamping, .linear = (double[]){-given.rate, 0}};
            const outcome o = run(*method, system, within(tolerance), (double[]){1, 1}, 1);
            expect_outcome(&o, fabs(o.y[0] - exp(-o.t)) / tolerance, k == 0,
                           k > 0 && (*method)->order.any > 3 ? "damps" : NULL);
        }
}

static int square(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    f[0] = -y[0] * y[0];
    return 0;
}

static int square_jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)t, (void)user;
    jv[0] = -2 * y[0] * v[0];
    return 0;
}

/* A is that share of J if the rate is positive, and else the rate itself. */
static int square_factor(double t, const double *y, double gamma, void *user) {
    (void)t, (void)user;
    given.entry = 1 - gamma * (given.rate > 0 ? -2 * y[0] * given.rate : given.rate);
    return 0;
}

static int square_solve(const double *b, double *x, void *user) {
    (void)user;
    x[0] = b[0] / given.entry;
    return 0;
}

static void a_factor_that_is_not_the_jacobian_is_found_out(void **state) {
    (void)state;
    const double rates[] = {1, 0.999, 0.9, -1e3, -1e7},
                 tolerances[] = {1e-10, 1e-9, 1e-8, 1e-4, 1e-5};
    for (int k = 0; k < 20; k++) {
        given.rate = rates[k % 5];
        const epirk_system system = {.n = 1,
                                     .rhs = square,
                                     .jvp = k / 5 % 2 ? square_jvp : NULL,
                                     .autonomous = 1,
                                     .factor = square_factor,
                                     .solve = square_solve};
        const outcome o = run(k < 10 ? &exprb53s3 : &epirkw54, system, within(tolerances[k % 5]),
                              (double[]){1}, 1);
        expect_outcome(&o, fabs(o.y[0] - 1 / (1 + o.t)) / tolerances[k % 5], k % 5 < 4,
                       k % 5 > 0 && k < 10 ? "not the Jacobian" : NULL);
        assert_true(k % 5 > 0 || !o.advice);
    }
}

static double frequency(size_t i) {
    return given.rate * (double)(i + 2) / (double)given.n;
}

static int springs(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    for (size_t i = 0; i < given.n; i += 2) {
        f[i] = y[i + 1];
        f[i + 1] = -frequency(i) * frequency(i) * y[i];
    }
    return 0;
}

static int springs_jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)y;
    return springs(t, v, jv, user);
}

static int keep_gamma(double t, const double *y, double gamma, void *user) {
    (void)t, (void)y, (void)user;
    given.gamma = gamma;
    return 0;
}

static int springs_solve(const double *b, double *x, void *user) {
    (void)user;
    for (size_t i = 0; i < given.n; i += 2) {
        const double a = given.gamma * frequency(i);
        x[i] = (b[i] + given.gamma * b[i + 1]) / (1 + a * a);
        x[i + 1] = (b[i + 1] - a * frequency(i) * b[i]) / (1 + a * a);
    }
    return 0;
}

static void springs_keep_swinging_with_and_without_a_solver(void **state) {
    (void)state;
    const size_t counts[] = {1, 3, 30};
    double start[MOST];
    for (int i = 0; i < MOST; i++)
        start[i] = i % 2 == 0;
    for (int k = 0; k < 12; k++) {
        const bool solves = k & 1;
        given.rate = k < 4 ? 1e5 : 1e4;
        const epirk_system system = {.n = 2 * counts[k / 4],
                                     .rhs = springs,
                                     .jvp = springs_jvp,
                                     .autonomous = 1,
                                     .factor = solves ? keep_gamma : NULL,
                                     .solve = solves ? springs_solve : NULL};
        epirk_options options = within(1e-6);
        options.first_step = k & 2 ? 1 : 0;
        const outcome o = run(&exprb53s3, system, options, start, 1);
        for (size_t i = 0; i < given.n; i += 2)
            expect_outcome(&o, fabs(o.y[i] - cos(frequency(i))) / 1e-6, true, NULL);
    }
}

/* A factor that the K-form cannot use leaves it the small system's engine. */
static void a_factor_that_is_never_called_changes_nothing(void **state) {
    (void)state;
    epirk_system system = {.n = 6, .rhs = springs};
    epirk_options options = within(1e-6);
    const double start[] = {1, 0, 1, 0, 1, 0};
    options.matrix = EPIRK_KRYLOV;
    given.rate = 3;
    const outcome without = run(&epirkk4c, system, options, start, 1);
    system.factor = keep_gamma;
    system.solve = springs_solve;
    const outcome with = run(&epirkk4c, system, options, start, 1);
    assert_memory_equal(with.y, without.y, sizeof with.y);
    assert_int_equal(with.stats.rhs_evals, without.stats.rhs_evals);
}

static void a_method_for_the_jacobian_is_advised_against_on_a_split(void **state) {
    (void)state;
    const epirk_system system = {.n = 1, .nonlinear = square, .linear = (double[]){0}};
    given.rate = 0;
    const outcome o = run(&exprb53s3, system, within(1e-4), (double[]){1}, 1);
    expect_outcome(&o, fabs(o.y[0] - 0.5) / 1e-4, true, "W method");
    assert_null(run(&epirkw54, system, within(1e-4), (double[]){1}, 1).advice);
}

static int reactor(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    memset(f, 0, given.n * sizeof *f);
    f[0] = 1 - y[0];
    f[1] = y[0] - 2 * y[1] * y[1];
    f[2] = 2 * y[1] * y[1] - y[2] / 2;
    return 0;
}

/* Terms with g = 0 multiply the rounding of f by h, and so cannot get that far. */
static void a_steady_state_is_held_for_any_time(void **state) {
    (void)state;
    const epirk_method *const methods[] = {&exprb53s3, &epirkw54, &epirkk4c, &epirk4s3a, &etdrk4};
    for (int k = 0; k < 10; k++) {
        const epirk_system system = {.n = k % 2 ? 3 : 20, .rhs = reactor, .autonomous = 1};
        const outcome o = run(methods[k / 2], system, within(1e-6), (double[MOST]){0}, 1e100);
        expect_outcome(&o, (fabs(o.y[1] - sqrt(0.5)) + fabs(o.y[2] - 2)) / 1e-6, true, NULL);
        assert_true(o.stats.steps < 300);
    }
}

/* Two modes of a Schroedinger equation that exchange their energy, in units of given.unit. */
static int exchange(double t, const double *y, double *n, void *user) {
    const double complex a = (y[0] + I * y[1]) / given.unit, b = (y[2] + I * y[3]) / given.unit;
    const double complex values[] = {I * b * conj(a), I * a * a};
    (void)t, (void)user;
    for (int i = 0; i < 4; i++)
        n[i] = given.unit * (i % 2 ? cimag(values[i / 2]) : creal(values[i / 2]));
    return 0;
}

/* The energy |a|^2 + |b|^2 is kept. */
static void a_norm_of_the_whole_state_needs_no_units(void **state) {
    (void)state;
    const epirk_system system = {
        .n = 4, .nonlinear = exchange, .linear = (double[]){0, -1, 0, -4}, .complex_pairs = 1};
    const double units[] = {1, 0x1p-400, 3e-9, 7e11, 0x1p500};
    epirk_options options = {.rtol = 1e-7, .norm = EPIRK_WHOLE_STATE};
    for (int k = 0; k < 2; k++) {
        long steps = 0;
        options.matrix = k ? EPIRK_JACOBIAN : EPIRK_LINEAR;
        for (int i = 0; i < 5; i++) {
            given.unit = units[i];
            const outcome o = run(&epirkw54, system, options, (double[]){given.unit, 0, 0, 0}, 5);
            const double size = hypot(hypot(o.y[0], o.y[1]), hypot(o.y[2], o.y[3])) / given.unit;
            expect_outcome(&o, fabs(size - 1) / 1e-7, true, NULL);
            steps = i == 0 ? o.stats.steps : steps;
            assert_true(steps < 300 && o.stats.steps == steps);
        }
    }
    options.norm = EPIRK_WHOLE_STATE + 1;
    assert_non_null(strstr(epirk_check(&epirkw54, &system, &options), "norm"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_oscillation_does_not_hide_the_rest),
        cmocka_unit_test(a_component_does_not_freeze_beside_one_that_moves),
        cmocka_unit_test(a_factor_that_is_not_the_jacobian_is_found_out),
        cmocka_unit_test(springs_keep_swinging_with_and_without_a_solver),
        cmocka_unit_test(a_factor_that_is_never_called_changes_nothing),
        cmocka_unit_test(a_method_for_the_jacobian_is_advised_against_on_a_split),
        cmocka_unit_test(a_steady_state_is_held_for_any_time),
        cmocka_unit_test(a_norm_of_the_whole_state_needs_no_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
