/*
 * Posing a problem in another way must not make its answer wrong, with any engine. EPIRK_DRAWS sets
 * the number of problems for each stepper and engine, for a longer search.
 */
#include "epirk_catalogue.h"
#include "tests/steppers/rotors.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { MOST_OFF = 100, MOST_STEPS = 1500, OUTPUTS = 7 };

/* Either side of the small system, of a basis that can fill the space, and of compact bases. */
static const size_t sizes[] = {ROTOR_UNKNOWNS, 16, 17, 64, 65, 4096, 4097};

typedef struct {
    const epirk_method *method;
    uint64_t seed, first_seed;
    rotors problem;
    double tolerance, first_step;
    double t, y[ROTORS_LARGEST], off;
    int status;
    epirk_stats stats;
} attempt;

static attempt a;
static int failures, runs, finished;

static double draw_power(double low, double high) {
    return pow(10, low + (high - low) * rotors_random(&a.seed));
}

static size_t draw_index(size_t count) {
    return (size_t)((double)count * rotors_random(&a.seed));
}

static void expect_that(bool holds, const char *what) {
    if (!holds && ++failures <= 20)
        fprintf(stderr,
                "%s: %s, route %d, seed %llu, n %zu, tolerance %.1g: status %d at t = %.3g, %.3g "
                "off, %ld steps\n",
                what, a.method->name, a.problem.route, (unsigned long long)a.first_seed,
                a.problem.n, a.tolerance, a.status, a.t / a.problem.time_unit, a.off,
                a.stats.steps);
}

static int visit(double t, const double *y, void *user) {
    a.off = fmax(a.off, rotors_off(user, t, y, a.tolerance));
    return 0;
}

static epirk_solver *create(void) {
    const epirk_system system = rotors_system(&a.problem);
    epirk_options options = rotors_options(&a.problem, a.tolerance);
    options.max_steps = MOST_STEPS;
    options.first_step = a.first_step * a.problem.time_unit;
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, a.method, &system, &options), EPIRK_OK);
    return solver;
}

/* The state after a failure must be right as well. */
static void solve_with(epirk_solver *solver, int outputs) {
    double times[OUTPUTS];
    for (int i = 0; i < outputs; i++)
        times[i] = a.problem.time_unit * pow((i + 1.0) / outputs, 3);
    a.t = a.off = 0;
    rotors_solution(&a.problem, 0, a.y);
    a.status = outputs ? epirk_sample(solver, &a.t, a.y, times, outputs, visit)
                       : epirk_advance(solver, &a.t, a.problem.time_unit, a.y);
    visit(a.t, a.y, &a.problem);
    a.stats = epirk_get_stats(solver);
    runs++;
    finished += a.status == EPIRK_OK;
    expect_that(a.off <= MOST_OFF, "wrong");
}

static void solve(int outputs) {
    epirk_solver *solver = create();
    solve_with(solver, outputs);
    epirk_free(solver);
}

/* Statuses are allowed, but at least `least_finished` of the runs must do without. */
static void for_each_engine(void (*check)(void), double least_finished) {
    const epirk_method *const methods[] = {&epirkw54, &epirkw43,  &epirkw4, &etdrk4,
                                           &exprk5s8, &exprb53s3, &epirkk4c};
    const char *const asked = getenv("EPIRK_DRAWS");
    const long draws = asked ? strtol(asked, NULL, 10) : 2;
    uint64_t seed = 0;
    failures = runs = finished = 0;
    for (long draw = 0; draw < draws; draw++)
        for (size_t m = 0; m < sizeof methods / sizeof(const epirk_method *); m++)
            for (int way = 0; way < ROUTES; way++) {
                a = (attempt){.method = methods[m], .first_seed = ++seed};
                a.seed = seed * UINT64_C(0x9e3779b97f4a7c15);
                a.problem = rotors_draw(&a.seed, (route)way);
                a.problem.is_mixed = draw_index(2);
                a.problem.n = sizes[2 * draw_index(3)];
                a.tolerance = draw_power(a.method->order.any < 3 && way > BY_FACTOR ? -4 : -8, -3);
                check();
            }
    assert_int_equal(failures, 0);
    assert_true(finished >= least_finished * runs);
}

static void expect_like_steps(long steps) {
    expect_that(labs(a.stats.steps - steps) <= 2 + steps / 4, "other steps");
}

static void change_units(void) {
    solve(OUTPUTS);
    const long steps = a.stats.steps;
    a.problem.time_unit = draw_power(-15, 15);
    a.problem.unit = draw_power(-30, 30);
    solve(OUTPUTS);
    expect_like_steps(steps);
}

static void units_do_not_matter(void **state) {
    (void)state;
    for_each_engine(change_units, 0.98);
}

static void pad(void) {
    const size_t large = 5 + draw_index(8); /* these are slow, so only some draws have one */
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        a.problem.n = sizes[i];
        if (i < 5 || i == large)
            solve(0);
    }
}

static void inert_components_do_not_matter(void **state) {
    (void)state;
    for_each_engine(pad, 0.98);
}

static void solve_from_any_first_step(void) {
    a.first_step = draw_index(4) == 0 ? draw_power(-2, 0) : 0;
    solve(0);
}

static void shift_one_mode(double complex direction) {
    a.problem.shift[2 * draw_index(2)] = direction * draw_power(0, draw_index(2) ? 3.5 : 9);
    solve_from_any_first_step();
}

static void shift_really(void) {
    shift_one_mode(-1);
}

static void shift_imaginarily(void) {
    shift_one_mode(I);
}

static void a_real_multiple_of_y_may_move_into_the_matrix(void **state) {
    (void)state;
    for_each_engine(shift_really, 0.5);
}

static void so_may_an_imaginary_one(void **state) {
    (void)state;
    for_each_engine(shift_imaginarily, 0.5);
}

/* A holds the fast turning, and the rest holds the decay and the shift of frequency. */
static void turn_fast(void) {
    a.problem.lambda[2] = -0.5 + I * draw_power(1, a.problem.route == BY_DIAGONAL ? 1.5
                                                   : draw_index(2)                ? 2.5
                                                                                  : 9);
    a.problem.shift[2] = a.problem.route > BY_FACTOR ? 0.5 : 0;
    solve_from_any_first_step();
}

static void a_fast_oscillation_does_not_hide_the_rest(void **state) {
    (void)state;
    for_each_engine(turn_fast, 0.3);
}

static void approximate(void) {
    a.problem.share = 1 + (draw_index(2) ? 3 : -1) * draw_power(-4, 0);
    solve_from_any_first_step();
}

static void the_matrix_may_only_approximate(void **state) {
    (void)state;
    for_each_engine(approximate, 0.8);
}

static void expect_repeated(const attempt *first, long steps, const char *what) {
    expect_that(a.status == first->status && a.stats.steps == steps && a.t == first->t &&
                    memcmp(a.y, first->y, a.problem.n * sizeof *a.y) == 0,
                what);
}

static void repeat(void) {
    static attempt first;
    epirk_solver *solver = create();
    solve_with(solver, 0);
    first = a;
    epirk_reset(solver);
    solve_with(solver, OUTPUTS);
    expect_repeated(&first, 2 * first.stats.steps, "sampling after a reset differs");
    epirk_reset(solver);
    rotors_solution(&a.problem, a.t = 0, a.y);
    double between[ROTORS_LARGEST];
    for (long i = 0; i < first.stats.steps; i++) {
        const double start = a.t;
        assert_int_equal(epirk_take_step(solver, &a.t, 1, a.y), EPIRK_OK);
        if (i % 3 == 0)
            assert_int_equal(epirk_interpolate(solver, (start + a.t) / 2, between), EPIRK_OK);
    }
    a.stats = epirk_get_stats(solver);
    expect_repeated(&first, 3 * first.stats.steps, "single steps differ");
    epirk_free(solver);
}

static void every_call_takes_the_same_steps(void **state) {
    (void)state;
    for_each_engine(repeat, 0.98);
}

int main(int argc, char **argv) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(units_do_not_matter),
        cmocka_unit_test(inert_components_do_not_matter),
        cmocka_unit_test(a_real_multiple_of_y_may_move_into_the_matrix),
        cmocka_unit_test(so_may_an_imaginary_one),
        cmocka_unit_test(a_fast_oscillation_does_not_hide_the_rest),
        cmocka_unit_test(the_matrix_may_only_approximate),
        cmocka_unit_test(every_call_takes_the_same_steps),
    };
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
