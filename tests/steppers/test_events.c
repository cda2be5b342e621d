/* Single steps, their interpolant and events, against closed forms. */
#include "epirk_catalogue.h"
#include "tests/steppers/trial.h"

#include <math.h>
#include <string.h>

static void start(trial *x, model m) {
    trial_start(x, m, 0);
    trial_set_tolerance(x, trial_order(x) >= 3 ? 1e-6 : 1e-3);
}

static bool interpolates(trial *x, epirk_solver *solver, double t) {
    trial between = *x;
    between.t = t;
    return epirk_interpolate(solver, t, between.y) == EPIRK_OK && trial_is_accurate(&between);
}

/* The times within each step are out of order, and its ends give the states themselves. */
static void expect_stepped(trial *x, double t_end) {
    trial whole = *x;
    trial_run(&whole, t_end);
    epirk_solver *solver = trial_create(x);
    while (x->t != t_end && x->status == EPIRK_OK) {
        const double from = x->t, y_from = x->y[0];
        double y[MODEL_LARGEST];
        x->status = epirk_take_step(solver, &x->t, t_end, x->y);
        x->stats = epirk_get_stats(solver);
        for (int i = 1; i <= 3 && x->stats.steps < 6; i++)
            expect(x, interpolates(x, solver, from + fmod(0.7 * i, 1) * (x->t - from)));
        expect(x, epirk_interpolate(solver, from, y) == EPIRK_OK && y[0] == y_from);
        expect(x, epirk_interpolate(solver, x->t, y) == EPIRK_OK && y[0] == x->y[0]);
    }
    expect(x, x->status == EPIRK_OK && x->stats.steps == whole.stats.steps);
    expect(x, trial_distance(x, &whole) == 0);
    epirk_free(solver);
}

EVERY_STEPPER(single_steps_are_those_of_one_call) {
    start(x, model_general());
    expect_stepped(x, -0.5);
    start(x, model_general());
    x->options.fixed_step = 0.3 / 70;
    expect_stepped(x, 0.1);
    if (x->matrix == EPIRK_JACOBIAN && !x->factorises && x->method->stages <= 3) {
        start(x, model_wave(100)); /* which takes pieces */
        x->options.max_krylov_dim = 10;
        x->options.first_step = 0.25;
        expect_stepped(x, 0.5);
    }
}

EVERY_STEPPER(the_caller_may_change_the_state_and_else_pays_nothing) {
    start(x, model_logistic(3, 0.1));
    trial whole = *x;
    trial_run(&whole, 1);
    epirk_solver *solver = trial_create(x);
    while (x->t < 1 && epirk_take_step(solver, &x->t, 1, x->y) == EPIRK_OK)
        continue;
    expect(x, x->t == 1 && x->calls == whole.calls);
    x->model.parameter = 0.8;
    trial_set_scale(x, 1);
    expect(x, epirk_take_step(solver, &x->t, 2, x->y) == EPIRK_OK && trial_is_accurate(x));
    epirk_free(solver);
}

EVERY_STEPPER(only_the_last_step_is_interpolated) {
    double y[MODEL_LARGEST];
    start(x, model_general());
    x->options.first_step = 1e-3;
    x->fault.after = 0.1;
    x->fault.status = -1;
    epirk_solver *solver = trial_create(x);
    expect(x, epirk_interpolate(solver, 0, y) == EPIRK_INVALID);
    expect(x, epirk_take_step(solver, &x->t, NAN, x->y) == EPIRK_INVALID);
    expect(x, epirk_take_step(solver, &x->t, 1, NULL) == EPIRK_INVALID);
    expect(x, epirk_take_step(solver, &x->t, 0, x->y) == EPIRK_OK && x->calls == 0);
    expect(x, epirk_take_step(solver, &x->t, 1, x->y) == EPIRK_OK);
    const double outside[] = {-1e-300, nextafter(x->t, 1), NAN, INFINITY};
    for (size_t i = 0; i < COUNT(outside); i++)
        expect(x, epirk_interpolate(solver, outside[i], y) == EPIRK_INVALID);
    expect(x, epirk_interpolate(solver, 0, NULL) == EPIRK_INVALID);
    trial_advance(x, solver, 0.05);
    expect(x, interpolates(x, solver, x->t - x->stats.last_step / 2));
    trial_advance(x, solver, 1);
    expect(x, x->status < 0 && epirk_interpolate(solver, x->t, y) == EPIRK_INVALID);
    epirk_free(solver);
}

/* The logistic curve passes 0.3 and 0.5 on its way up, and t passes 1.2. */
static int levels(double t, const double *y, double *g, void *user) {
    (void)user;
    g[0] = y[0] - 0.5;
    g[1] = 0.3 - y[0];
    g[2] = y[0] - 0.2;
    g[3] = t - 1.2;
    g[4] = 2 * g[0];
    return 0;
}

EVERY_STEPPER(events_come_in_order_and_by_direction) {
    const int found[][5] = {{0, 0, 0, 1, 0}, {0, -1, 0, 0, 0}, {1, 0, 0, 0, 1}};
    const double times[] = {1.2, log(27.0 / 7), log(9)};
    for (int outputs = 0; outputs <= 10; outputs += 10) {
        start(x, model_logistic(3, 0.1));
        x->system.extension = &(epirk_extension){sizeof(epirk_extension), 5, levels,
                                                 .directions = (int[]){1, 0, -1, 0, 0}};
        x->outputs = outputs;
        epirk_solver *solver = trial_create(x);
        for (size_t i = 0; i < COUNT(times); i++) {
            trial_advance(x, solver, 3);
            expect(x, x->status == EPIRK_EVENT && trial_is_accurate(x));
            expect(x, fabs(x->t - times[i]) <= (i == 0 ? 1e-14 : 500 * x->options.rtol));
            expect(x, i != 2 || (x->y[0] >= 0.5 && x->y[0] < 0.5 + 1e-9));
            expect(x, memcmp(epirk_get_events(solver), found[i], sizeof found[i]) == 0);
            expect(x, i > 0 || x->visits == (size_t)outputs * 4 / 10 - (x->t < 1.2 && outputs));
        }
        trial_advance(x, solver, 3);
        expect(x, x->status == EPIRK_OK && x->t == 3 && epirk_get_events(solver)[0] == 0);
        epirk_free(solver);
    }
}

static int spring(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    f[0] = y[1];
    f[1] = -y[0];
    return 0;
}

static int height(double t, const double *y, double *g, void *user) {
    (void)t;
    g[0] = y[0] - *(const double *)user;
    return 0;
}

/* y = sin t, in steps of many periods. Near a peak two zeros are a hundredth of a period apart. */
static void no_event_is_missed_within_a_long_step(void **state) {
    (void)state;
    for (int k = 0; k < 8; k++) {
        const double sign = k & 1 ? -1 : 1, pi = acos(-1);
        double level = sign * (k & 2 ? 0.9995 : 0.3), t = 0, y[] = {0, 1};
        const epirk_extension events = {sizeof events, 1, height, .directions = NULL};
        const epirk_system system = {
            .n = 2, .rhs = spring, .user = &level, .autonomous = 1, .extension = &events};
        const epirk_options options = {.rtol = 1e-8, .atol = 1e-8, .first_step = k & 4 ? 100 : 0};
        epirk_solver *solver;
        int count = 0;
        assert_int_equal(epirk_create(&solver, &exprb53s3, &system, &options), EPIRK_OK);
        for (; epirk_advance(solver, &t, sign * 40 * pi, y) == EPIRK_EVENT; count++) {
            assert_true(fabs(sign * t - count * pi - pow(-1, count) * asin(sign * level)) < 1e-4);
            assert_int_equal(epirk_get_events(solver)[0], (int)(sign * pow(-1, count)));
        }
        assert_true(count == 40 && t == sign * 40 * pi);
        epirk_free(solver);
    }
}

static int fall(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    f[0] = y[1];
    f[1] = -2;
    return 0;
}

/* It starts on the floor, and each flight takes half as long as the last. No direction is given. */
static void a_ball_bounces_once_at_each_landing(void **state) {
    (void)state;
    double floor = 0, t = 0, y[] = {0, 1};
    const epirk_extension events = {sizeof events, 1, height, .directions = NULL};
    const epirk_system system = {.n = 2, .rhs = fall, .user = &floor, .extension = &events};
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, &epirkw54, &system, NULL), EPIRK_OK);
    for (int bounce = 0; bounce < 20; bounce++) {
        int status;
        while ((status = epirk_take_step(solver, &t, 100, y)) == EPIRK_OK)
            assert_true(y[0] > 0);
        assert_int_equal(status, EPIRK_EVENT);
        assert_true(fabs(t - (2 - ldexp(1, -bounce))) < 1e-7);
        y[1] *= -0.5;
        if (bounce % 3 == 2)
            epirk_reset(solver);
    }
    epirk_free(solver);
}

/* A function that jumps, and then one that fails, or gives NaN, from t = 0.7 on. */
static int troubled(double t, const double *y, double *g, void *user) {
    const int *returned = ((trial *)user)->context;
    (void)y;
    g[0] = t < 0.3 ? -1 : t > 0.7 && !*returned ? NAN : 1;
    return t > 0.7 ? *returned : 0;
}

EVERY_STEPPER(event_functions_may_jump_or_fail) {
    for (int returned = -1; returned <= 1; returned++) {
        start(x, model_logistic(3, 0.1));
        x->context = &returned;
        x->options.max_step = returned ? 0.3 : 0;
        x->system.extension =
            &(epirk_extension){sizeof(epirk_extension), 1, troubled, .directions = NULL};
        epirk_solver *solver = trial_create(x);
        trial_advance(x, solver, 1);
        expect(x, x->status == EPIRK_EVENT && fabs(x->t - 0.3) < 1e-14);
        trial_advance(x, solver, 1);
        expect(x, x->status == (returned ? EPIRK_CALLBACK_FAILED : EPIRK_NOT_FINITE));
        expect(x, x->t <= 0.7 && trial_is_accurate(x));
        epirk_free(solver);
    }
}

static void faulty_extensions_are_refused_with_the_cause(void **state) {
    (void)state;
    struct {
        epirk_extension known;
        size_t later;
    } longer = {{sizeof longer, 1, height, .directions = NULL}, 1};
    const epirk_extension *const faulty[] = {
        &(epirk_extension){0, 1, height, .directions = NULL}, &longer.known,
        &(epirk_extension){sizeof(epirk_extension), 0, height, .directions = NULL},
        &(epirk_extension){sizeof(epirk_extension), 1, NULL, .directions = NULL},
        &(epirk_extension){sizeof(epirk_extension), 1, height, .directions = (int[]){2}}};
    const char *const causes[] = {"size", "newer", "together", "together", "directions"};
    epirk_system system = {.n = 2, .rhs = fall};
    for (size_t i = 0; i < COUNT(causes); i++) {
        system.extension = faulty[i];
        assert_non_null(strstr(epirk_check(&epirkw54, &system, NULL), causes[i]));
    }
    longer.later = 0;
    system.extension = &longer.known;
    assert_null(epirk_check(&epirkw54, &system, NULL));
}

static int swing(double t, const double *y, double *f, void *user) {
    (void)t, (void)user;
    f[0] = y[1];
    f[1] = -y[0];
    return 0;
}

static int mostly_flat(double t, const double *y, double *g, void *shape) {
    (void)t;
    const double shapes[] = {fmax(y[0], 0), y[0] > 0.5, pow(y[0], 9), y[0]};
    g[0] = shapes[*(const int *)shape] - 0.5;
    return 0;
}

/* After a long rest the state is kicked, and y = sin t passes each level twice in a turn. */
static void flat_functions_and_a_rest_hide_no_event(void **state) {
    (void)state;
    const epirk_extension events = {sizeof events, 1, .events = mostly_flat};
    for (int shape = 0; shape < 4; shape++) {
        const epirk_system system = {2, swing, .user = &shape, .autonomous = 1,
                                     .extension = &events};
        double t = 0, y[] = {0, 0};
        int count = 0;
        epirk_solver *solver;
        assert_int_equal(epirk_create(&solver, &exprb53s3, &system, NULL), EPIRK_OK);
        assert_int_equal(epirk_advance(solver, &t, 1000, y), EPIRK_OK);
        for (y[1] = 1; epirk_advance(solver, &t, 1100, y) == EPIRK_EVENT;)
            count++;
        epirk_free(solver);
        assert_true(t == 1100);
        assert_int_equal(count, 32);
    }
}

static int nothing(double t, const double *y, double *n, void *user) {
    (void)t, (void)y, (void)user;
    n[0] = n[1] = 0;
    return 0;
}

/* y = exp(i w t) first falls to 1/2 at w t = pi / 3. */
static void the_first_event_of_a_long_first_step_is_found(void **state) {
    (void)state;
    const epirk_extension events = {sizeof events, 1, .events = mostly_flat};
    const epirk_system system = {2,
                                 .user = &(int){3},
                                 .nonlinear = nothing,
                                 .linear = (double[]){0, 1e5},
                                 .complex_pairs = 1,
                                 .extension = &events};
    double t = 0, y[] = {1, 0};
    epirk_solver *solver;
    assert_int_equal(
        epirk_create(&solver, &epirkw54, &system, &(epirk_options){.rtol = 1e-6, .fixed_step = 1}),
        EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, 1, y), EPIRK_EVENT);
    epirk_free(solver);
    assert_true(fabs(1e5 * t - acos(0.5)) < 1e-9);
}

static int first_moves(double t, const double *y, double *f, void *n) {
    memset(f, 0, *(const size_t *)n * sizeof *f);
    f[0] = cos(3 * t) - y[0] * y[0];
    return 0;
}

static void still_components_do_not_loosen_the_whole_state_norm(void **state) {
    (void)state;
    /* Among ones the state has the size 1, so rtol acts as that atol does. */
    const epirk_options options[] = {
        {.atol = 1e-6, .matrix = EPIRK_ZERO},
        {.rtol = 1e-6, .matrix = EPIRK_ZERO, .norm = EPIRK_WHOLE_STATE}};
    long steps[2];
    for (size_t k = 0, n = 1; k < 2; k++, n = 2000) {
        double t = 0, y[2000];
        epirk_solver *solver;
        for (size_t i = 0; i < n; i++)
            y[i] = 1;
        assert_int_equal(epirk_create(&solver, &epirkw54,
                                      &(epirk_system){n, first_moves, .user = &n}, &options[k]),
                         EPIRK_OK);
        assert_int_equal(epirk_advance(solver, &t, 3, y), EPIRK_OK);
        steps[k] = epirk_get_stats(solver).steps;
        epirk_free(solver);
    }
    assert_true(10 * steps[1] > 8 * steps[0]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(single_steps_are_those_of_one_call),
        cmocka_unit_test(the_caller_may_change_the_state_and_else_pays_nothing),
        cmocka_unit_test(only_the_last_step_is_interpolated),
        cmocka_unit_test(events_come_in_order_and_by_direction),
        cmocka_unit_test(no_event_is_missed_within_a_long_step),
        cmocka_unit_test(flat_functions_and_a_rest_hide_no_event),
        cmocka_unit_test(the_first_event_of_a_long_first_step_is_found),
        cmocka_unit_test(still_components_do_not_loosen_the_whole_state_norm),
        cmocka_unit_test(a_ball_bounces_once_at_each_landing),
        cmocka_unit_test(event_functions_may_jump_or_fail),
        cmocka_unit_test(faulty_extensions_are_refused_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
