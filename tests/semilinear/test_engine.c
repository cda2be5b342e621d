/* What the semilinear engine promises beyond the formula: digits, steps, memory and refusals. */
#include "epirk_catalogue.h"

#include <complex.h>
#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static epirk_stats solve(const epirk_method *method, const epirk_system *system,
                         const epirk_options *options, double t, double t_end, double *y) {
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, method, system, options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, t_end, y), EPIRK_OK);
    const epirk_stats stats = epirk_get_stats(solver);
    epirk_free(solver);
    return stats;
}

static epirk_options fixed(double h) {
    return (epirk_options){.rtol = 1e-6, .atol = 1e-6, .fixed_step = h};
}

static int tiny_source(double t, const double *y, double *n, void *user) {
    (void)t, (void)y, (void)user;
    n[0] = 0;
    n[1] = 1e-10;
    return 0;
}

/* Forming L y + N would leave rounding of the size of the old y in both components. */
static void stiff_modes_keep_their_digits(void **state) {
    (void)state;
    const epirk_system system = {
        .n = 2, .nonlinear = tiny_source, .linear = (double[]){-300, -1e12}};
    const epirk_options options = fixed(1);
    const epirk_method *const methods[] = {&etdrk4,   &krogstad, &hochost4,
                                           &exprk5s8, &epirkw5,  NULL};
    for (const epirk_method *const *method = methods; *method; method++) {
        double y[] = {1, 1};
        solve(*method, &system, &options, 0, 1, y);
        assert_true(fabs(y[0] / exp(-300) - 1) < 4 * DBL_EPSILON);
        assert_true(fabs(y[1] / 1e-22 - 1) < 1e-12);
    }
}

/* y' = 40 i y + i |y|^2 y + (a source that makes y = (1 + t) e^(3 i t)), beside a stiff twin. */
static const double rotors[] = {0, 40, -1e4, 100};

static double complex rotor_at(double t) {
    return (1 + t) * cexp(3 * I * t);
}

static int forced_rotors(double t, const double *y, double *n, void *user) {
    const double complex exact = rotor_at(t), slope = exact * (3 * I + 1 / (1 + t));
    (void)user;
    for (int i = 0; i < 4; i += 2) {
        const double complex u = y[i] + I * y[i + 1], rate = rotors[i] + I * rotors[i + 1];
        const double complex value =
            I * u * u * conj(u) + slope - rate * exact - I * exact * exact * conj(exact);
        n[i] = creal(value);
        n[i + 1] = cimag(value);
    }
    return 0;
}

static const epirk_system rotor_system = {
    .n = 4, .nonlinear = forced_rotors, .linear = rotors, .complex_pairs = 1};

static double rotor_error(const double *y, double t) {
    return fmax(cabs(y[0] + I * y[1] - rotor_at(t)), cabs(y[2] + I * y[3] - rotor_at(t)));
}

static void every_stepper_keeps_the_tolerance_on_a_forced_complex_problem(void **state) {
    (void)state;
    for (const epirk_method *const *method = epirk_catalogue; *method; method++) {
        const double tolerance = (*method)->order.any >= 3 ? 1e-8 : 1e-4;
        const epirk_options options = {.rtol = tolerance, .atol = tolerance};
        double y[] = {1, 0, 1, 0};
        solve(*method, &rotor_system, &options, 0, 1, y);
        if (!(rotor_error(y, 1) < 100 * tolerance))
            fail_msg("%s is off by %g", (*method)->name, rotor_error(y, 1));
    }
}

static int score_rotors(double t, const double *y, void *worst) {
    const double error = rotor_error(y, t);
    *(double *)worst = error <= *(double *)worst ? *(double *)worst : error;
    return 0;
}

static void outputs_follow_complex_modes_at_little_cost(void **state) {
    (void)state;
    const epirk_options options = {.rtol = 1e-6, .atol = 1e-6};
    const epirk_method *const methods[] = {&etdrk4, &exprk5s8, &epirkw4, &epirkw5, NULL};
    for (const epirk_method *const *method = methods; *method; method++) {
        double t = 0, worst = 0, times[1000], y[] = {1, 0, 1, 0}, plain[] = {1, 0, 1, 0};
        for (int i = 0; i < 1000; i++)
            times[i] = (i + 1) / 1000.0;
        epirk_system system = rotor_system;
        system.user = &worst;
        epirk_solver *solver;
        assert_int_equal(epirk_create(&solver, *method, &system, &options), EPIRK_OK);
        assert_int_equal(epirk_sample(solver, &t, y, times, 1000, score_rotors), EPIRK_OK);
        const long calls = epirk_get_stats(solver).rhs_evals;
        epirk_free(solver);
        const long least = solve(*method, &system, &options, 0, 1, plain).rhs_evals;
        assert_memory_equal(y, plain, sizeof y);
        if (!(worst < 20 * 2e-6) || 2 * calls > 3 * least)
            fail_msg("%s: off by %g, in %ld calls against %ld", (*method)->name, worst, calls,
                     least);
    }
}

static void fixed_steps_cost_one_n_for_each_stage(void **state) {
    (void)state;
    const epirk_options options = fixed(0.01);
    double y[] = {1, 0, 1, 0};
    assert_int_equal(solve(&etdrk4, &rotor_system, &options, 0, 1, y).rhs_evals, 4 * 100 + 1);
}

static void the_step_seldom_changes(void **state) {
    (void)state;
    const epirk_options options = {.rtol = 1e-9, .atol = 1e-9, .max_steps = 1};
    epirk_solver *solver;
    double t = 0, y[] = {1, 0, 1, 0}, last = 0;
    long changes = 0;
    assert_int_equal(epirk_create(&solver, &epirkw5, &rotor_system, &options), EPIRK_OK);
    while (epirk_advance(solver, &t, 1, y) == EPIRK_TOO_MANY_STEPS) {
        changes += fabs(epirk_get_stats(solver).last_step - last) > 1e-9 * last;
        last = epirk_get_stats(solver).last_step;
    }
    assert_true(t == 1 && changes > 0 && changes < epirk_get_stats(solver).steps / 10);
    epirk_free(solver);
}

static int kerr(double t, const double *y, double *n, void *user) {
    const double density = y[0] * y[0] + y[1] * y[1];
    (void)t, (void)user;
    n[0] = -density * y[1];
    n[1] = density * y[0];
    return 0;
}

/* A weight for each part would tighten whenever one of them passes through zero. */
static void the_phase_does_not_matter_to_the_steps(void **state) {
    (void)state;
    const epirk_system system = {
        .n = 2, .nonlinear = kerr, .linear = (double[]){0, 2}, .complex_pairs = 1};
    for (int i = 0; i < 3; i++) {
        const epirk_options options = {.rtol = 1e-7,
                                       .atol = i == 0 ? 1e-14 : 0,
                                       .atol_vector = i == 2 ? (double[]){1e-14, 1e-14} : NULL};
        double y[] = {1, 0}, turned[] = {0.6, 0.8};
        const epirk_stats a = solve(&epirkw5, &system, &options, 0, 5, y);
        const epirk_stats b = solve(&epirkw5, &system, &options, 0, 5, turned);
        assert_true(a.steps == b.steps && a.rejected == b.rejected);
        assert_true(cabs(y[0] + I * y[1] - cexp(15 * I)) < 1e-5);
    }
}

static int nothing(double t, const double *y, double *n, void *user) {
    (void)t, (void)y, (void)user;
    n[0] = n[1] = 0;
    return 0;
}

/* Far from t = 0 equal steps differ in their last bits, and shared tables must not let time slip.
 */
static void kept_tables_keep_time(void **state) {
    (void)state;
    const epirk_system system = {
        .n = 2, .nonlinear = nothing, .linear = (double[]){0, 1}, .complex_pairs = 1};
    for (int i = 0; i < 6; i++) {
        const double start = pow(1e3, i % 3 + 1), span = i < 3 ? 10 : -10;
        const epirk_options options[] = {fixed(1e-3),
                                         {.rtol = 1e-6, .atol = 1e-6, .max_step = 1e-3}};
        for (int j = 0; j < 2; j++) {
            double y[] = {1, 0};
            solve(&krogstad, &system, options + j, start, start + span, y);
            assert_true(cabs(y[0] + I * y[1] - cexp(span * I)) < 1e-11);
        }
    }
}

static int undoing(double t, const double *y, double *n, void *user) {
    (void)t;
    n[0] = (*(const double *)user - 1) * y[0];
    return 0;
}

/* y' = -y, split so that L damps each step and its estimate to nothing. */
static void an_n_that_cancels_l_does_not_freeze_the_solution(void **state) {
    (void)state;
    double rate = 1e8, t = 0, y = 1;
    const epirk_system system = {
        .n = 1, .nonlinear = undoing, .linear = &(double){-rate}, .user = &rate, .autonomous = 1};
    const epirk_options options = {.rtol = 1e-4, .atol = 1e-4, .max_steps = 2000};
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, &krogstad, &system, &options), EPIRK_OK);
    epirk_advance(solver, &t, 1, &y);
    epirk_free(solver);
    assert_true(fabs(y - exp(-t)) < 1e-2);
}

static void *refuse(size_t bytes, void *user) {
    *(size_t *)user = bytes;
    return NULL;
}

static void release_nothing(void *memory, void *user) {
    (void)memory, (void)user;
}

static void a_complex_cube_fits_in_the_stated_memory(void **state) {
    (void)state;
    const size_t n = (size_t)2 * 128 * 128 * 128;
    double *linear = calloc(n, sizeof *linear);
    linear[1] = 1;
    size_t bytes = 0;
    const epirk_system system = {
        .n = n, .nonlinear = nothing, .linear = linear, .complex_pairs = 1, .user = &bytes};
    const epirk_options options = {.rtol = 1e-6, .allocate = refuse, .release = release_nothing};
    for (const epirk_method *const *method = epirk_catalogue; *method; method++) {
        epirk_solver *solver;
        assert_int_equal(epirk_create(&solver, *method, &system, &options), EPIRK_NO_MEMORY);
        assert_in_range(bytes, n * sizeof(double), 56 * n * sizeof(double));
    }
    free(linear);
}

static int squares(double t, const double *y, double *n, void *user) {
    for (size_t i = 0; i < *(const size_t *)user; i++)
        n[i] = t - y[i] * y[i];
    return 0;
}

/* The unknowns are independent, so the last few, whose tables find no room, can be solved alone. */
static void tables_beyond_the_memory_give_the_same_result(void **state) {
    (void)state;
    enum { MANY = 300006, FEW = 70 };
    double *linear = malloc(MANY * sizeof *linear), *y = malloc(MANY * sizeof *y), alone[FEW];
    /* One doubled step, whose two sets of 31 tables exceed the 56 vectors of the whole solver. */
    const epirk_options options = {.rtol = 1, .atol = 1, .first_step = 0.5};
    for (int pairs = 0; pairs < 2; pairs++) {
        for (size_t i = 0; i < MANY; i++) {
            linear[i] = -1e-4 * (double)i;
            y[i] = alone[i % FEW] = 0.3;
        }
        size_t n = MANY;
        epirk_system system = {
            .n = n, .nonlinear = squares, .linear = linear, .complex_pairs = pairs, .user = &n};
        assert_int_equal(solve(&exprk5s8, &system, &options, 0, 0.5, y).steps, 1);
        system.n = n = FEW;
        system.linear += MANY - FEW;
        solve(&exprk5s8, &system, &options, 0, 0.5, alone);
        for (size_t i = 0; i < FEW; i++)
            assert_true(fabs(alone[i] - y[MANY - FEW + i]) < 1e-15);
    }
    free(linear);
    free(y);
}

static void expect_refusal(epirk_system system, const epirk_options *options, const char *cause) {
    const char *reason = epirk_check(&etdrk4, &system, options);
    epirk_solver *solver;
    if (!reason || !strstr(reason, cause))
        fail_msg("'%s' does not say '%s'", reason ? reason : "", cause);
    assert_int_equal(epirk_create(&solver, &etdrk4, &system, options), EPIRK_INVALID);
}

static void faulty_systems_are_refused_with_the_cause(void **state) {
    (void)state;
    const double *l = rotors, spoilt[] = {0, NAN, 0, -INFINITY};
    expect_refusal((epirk_system){2, .nonlinear = kerr, .linear = spoilt}, NULL, "NaN");
    expect_refusal((epirk_system){2, .nonlinear = kerr, .linear = spoilt + 2}, NULL, "infinity");
    expect_refusal((epirk_system){3, .nonlinear = kerr, .linear = l, .complex_pairs = 1}, NULL,
                   "even");
    expect_refusal((epirk_system){2, kerr, .nonlinear = kerr, .linear = l}, NULL, "both");
    expect_refusal((epirk_system){2, .nonlinear = kerr}, NULL, "needs system.linear");
    expect_refusal((epirk_system){2, kerr, .linear = l}, NULL, "needs system.nonlinear");
    epirk_options options = epirk_defaults();
    options.matrix = EPIRK_LINEAR;
    expect_refusal((epirk_system){.n = 2, .rhs = kerr}, &options, "EPIRK_LINEAR needs");
}

static void reserved_members_must_be_zero(void **state) {
    for (size_t i = 0; i < sizeof epirk_defaults().reserved / sizeof(void *); i++) {
        epirk_options options = epirk_defaults();
        epirk_system system = rotor_system;
        options.reserved[i] = state;
        system.reserved[i % (sizeof system.reserved / sizeof(void *))] = state;
        expect_refusal(rotor_system, &options, "options.reserved");
        expect_refusal(system, NULL, "system.reserved");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stiff_modes_keep_their_digits),
        cmocka_unit_test(every_stepper_keeps_the_tolerance_on_a_forced_complex_problem),
        cmocka_unit_test(outputs_follow_complex_modes_at_little_cost),
        cmocka_unit_test(fixed_steps_cost_one_n_for_each_stage),
        cmocka_unit_test(the_step_seldom_changes),
        cmocka_unit_test(the_phase_does_not_matter_to_the_steps),
        cmocka_unit_test(kept_tables_keep_time),
        cmocka_unit_test(an_n_that_cancels_l_does_not_freeze_the_solution),
        cmocka_unit_test(a_complex_cube_fits_in_the_stated_memory),
        cmocka_unit_test(tables_beyond_the_memory_give_the_same_result),
        cmocka_unit_test(faulty_systems_are_refused_with_the_cause),
        cmocka_unit_test(reserved_members_must_be_zero),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
