/* Every catalogue stepper where f is not smooth, one-sided or very stiff, or atol is zero. */
#include "epirk_catalogue.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

enum { MOST = 6 };

/* From `start` at t = 0 to `end` at t = 2, to within atol + accuracy |end|. */
typedef struct {
    epirk_system system;
    double rtol, atol, accuracy, first_step;
    double start[MOST], end[MOST];
} exercise;

static void check(const exercise *e, const epirk_method *method, epirk_matrix matrix) {
    epirk_options options = epirk_defaults();
    options.matrix = matrix;
    options.rtol = e->rtol;
    options.atol = e->atol;
    options.first_step = e->first_step;
    exercise run = *e;
    double t = 0, *y = run.start;
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, method, &e->system, &options), EPIRK_OK);
    const int status = epirk_advance(solver, &t, 2, y);
    epirk_free(solver);
    for (size_t i = 0; i < e->system.n; i++)
        if (status != EPIRK_OK ||
            !(fabs(y[i] - e->end[i]) <= e->atol + e->accuracy * fabs(e->end[i])))
            fail_msg("%s, matrix %d: status %d at t = %g, y[%zu] = %.9g, not %.9g", method->name,
                     (int)matrix, status, t, i, y[i], e->end[i]);
}

static void check_catalogue(const exercise *e) {
    for (const epirk_method *const *method = epirk_catalogue; *method; method++) {
        check(e, *method, EPIRK_KRYLOV);
        check(e, *method, EPIRK_JACOBIAN);
    }
}

/* A forcing that comes on at `time`, as a step or as a ramp. */
typedef struct {
    double time;
    int ramp;
} onset;

static int forced(double t, const double *y, double *f, void *user) {
    const onset *o = user;
    f[0] = -y[0] + (t <= o->time ? 0 : o->ramp ? t - o->time : 1);
    return 0;
}

static void jumps_and_kinks_are_found(void **state) {
    (void)state;
    for (int i = 0; i < 24; i++) {
        onset o = {0.13 + 0.077 * i, i % 2};
        const double since = 2 - o.time, response = o.ramp ? since + expm1(-since) : -expm1(-since);
        check_catalogue(&(exercise){.system = {.n = 1, .rhs = forced, .user = &o},
                                    .rtol = 1e-7,
                                    .atol = 1e-7,
                                    .accuracy = 1e-4,
                                    .start = {1},
                                    .end = {exp(-2) + response}});
    }
}

/* y_1 = 1 / (1 + t) sets the steps, so none is long enough to be examined for its length. */
static int forced_beside_decay(double t, const double *y, double *f, void *user) {
    f[1] = -y[1] * y[1];
    return forced(t, y, f, user);
}

static void a_jump_is_found_among_short_steps(void **state) {
    (void)state;
    for (int i = 0; i < 12; i++) {
        onset o = {0.13 + 0.154 * i, 0};
        check_catalogue(&(exercise){.system = {.n = 2, .rhs = forced_beside_decay, .user = &o},
                                    .rtol = 1e-6,
                                    .atol = 1e-6,
                                    .accuracy = 1e-3,
                                    .start = {1, 1},
                                    .end = {exp(-2) - expm1(o.time - 2), 1.0 / 3}});
    }
}

/* From near 0 the linear part grows as exp(64 t), in a solution and its estimate alike. */
static int pendulum_in_syrup(double t, const double *y, double *f, void *user) {
    (void)t;
    (void)user;
    f[0] = 64 * sin(y[0]);
    return 0;
}

static void an_exploded_state_does_not_loosen_its_tolerance(void **state) {
    (void)state;
    check_catalogue(&(exercise){.system = {.n = 1, .rhs = pendulum_in_syrup, .autonomous = 1},
                                .rtol = 0.025,
                                .atol = 2.5e-4,
                                .accuracy = 0.1,
                                .first_step = 2,
                                .start = {0.01},
                                .end = {acos(-1)}});
}

/* y_i = t^i exp(-t) / i! */
static int decay_chain(double t, const double *y, double *f, void *user) {
    (void)t;
    (void)user;
    for (int i = 0; i < MOST; i++)
        f[i] = (i > 0 ? y[i - 1] : 0) - y[i];
    return 0;
}

static void components_start_at_zero_without_atol(void **state) {
    (void)state;
    exercise e = {.system = {.n = MOST, .rhs = decay_chain, .autonomous = 1},
                  .rtol = 1e-5,
                  .accuracy = 1e-4,
                  .start = {1},
                  .end = {exp(-2)}};
    for (int i = 1; i < MOST; i++)
        e.end[i] = e.end[i - 1] * 2 / i;
    check_catalogue(&e);
}

/* Defined for y >= 0 only, and y_1 stays on that edge. `user` says whether to refuse the rest. */
static int one_sided(double t, const double *y, double *f, void *user) {
    (void)t;
    f[0] = -y[0] * sqrt(y[0]);
    f[1] = -y[1] * sqrt(y[1]);
    f[2] = -y[2];
    return *(const int *)user && (y[0] < 0 || y[1] < 0);
}

static void differences_stay_in_the_domain(void **state) {
    (void)state;
    for (int refuses = 0; refuses <= 1; refuses++)
        check_catalogue(&(exercise){.system = {.n = 3, .rhs = one_sided, .user = &refuses},
                                    .rtol = 1e-6,
                                    .atol = 1e-6,
                                    .accuracy = 1e-4,
                                    .start = {1, 1e-12, 1e-12},
                                    .end = {0.25, 1e-12 / pow(1 + 1e-6, 2), 1e-12 * exp(-2)}});
}

static int wave(double t, const double *y, double *f, void *user) {
    (void)y;
    (void)user;
    f[0] = cos(t);
    return 0;
}

static int flat(double t, const double *y, double *d, void *user) {
    (void)t;
    (void)y;
    (void)user;
    d[0] = 0;
    return 0;
}

static int wave_dfdt_failing_once(double t, const double *y, double *ft, void *user) {
    int *calls = user;
    (void)y;
    ft[0] = ++*calls == 3 ? NAN : -sin(t);
    return 0;
}

static void a_bad_time_derivative_is_not_kept(void **state) {
    (void)state;
    for (const epirk_method *const *method = epirk_catalogue; *method; method++) {
        int calls = 0;
        const epirk_system system = {
            .n = 1, .rhs = wave, .diagonal = flat, .dfdt = wave_dfdt_failing_once, .user = &calls};
        const exercise e = {system, 1e-6, 1e-6, 1e-4, 0, {0}, {sin(2)}};
        check(&e, *method, EPIRK_DIAGONAL);
        assert_true(calls > 3 || (*method)->matrix == EPIRK_ZERO);
    }
}

static int robertson(double t, const double *y, double *f, void *user) {
    (void)t;
    const double time_unit = *(const double *)user;
    f[0] = time_unit * (1e4 * y[1] * y[2] - 0.04 * y[0]);
    f[2] = time_unit * 3e7 * y[1] * y[1];
    f[1] = -f[0] - f[2];
    return 0;
}

/*
 * At a late time T, y_1 = 4e-6 y_0 and y_0' = -3e7 y_1^2, so y_0 = 1 / (4.8e-4 T). The relative
 * error of that is of the order of y_0 log(T).
 */
static void check_robertson(const epirk_method *method, double end, double rtol, double accuracy) {
    double time_unit = end / 2;
    const double left = 1 / (4.8e-4 * end);
    const epirk_system system = {.n = 3, .rhs = robertson, .user = &time_unit, .autonomous = 1};
    const exercise e = {system, rtol, 1e-7 * rtol, accuracy, 0, {1}, {left, 4e-6 * left, 1 - left}};
    check(&e, method, EPIRK_JACOBIAN);
}

static void differences_resolve_very_stiff_steps(void **state) {
    (void)state;
    const epirk_method *const methods[] = {&epirk5p1, &epirkk4c, &epirkw5, &erow4, &exprb53s3};
    for (size_t i = 0; i < sizeof methods / sizeof(const epirk_method *); i++)
        check_robertson(methods[i], 1e11, 1e-4, 2e-3);
}

static void undamped_terms_do_not_drift(void **state) {
    (void)state;
    check_robertson(&epirkk4, 1e9, 1e-4, 2e-3);
    check_robertson(&epirkw3b, 1e9, 1e-5, 2e-3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jumps_and_kinks_are_found),
        cmocka_unit_test(a_jump_is_found_among_short_steps),
        cmocka_unit_test(an_exploded_state_does_not_loosen_its_tolerance),
        cmocka_unit_test(components_start_at_zero_without_atol),
        cmocka_unit_test(differences_stay_in_the_domain),
        cmocka_unit_test(a_bad_time_derivative_is_not_kept),
        cmocka_unit_test(differences_resolve_very_stiff_steps),
        cmocka_unit_test(undamped_terms_do_not_drift),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
