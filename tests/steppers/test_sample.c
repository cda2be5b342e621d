/* Dense output, against closed forms. */
#include "tests/steppers/trial.h"

#include <math.h>
#include <string.h>

static void sample(trial *x, size_t outputs, double t_end) {
    x->outputs = outputs;
    trial_run(x, t_end);
}

/* An order below 3 takes thousands of steps, whose errors add up to more than any interpolation. */
static void expect_sampled(trial *x, double t_end) {
    trial plain = *x;
    trial_run(&plain, t_end);
    sample(x, 60, t_end);
    expect(x, x->status == EPIRK_OK && x->t == t_end && x->visits == 60);
    expect(x, x->stats.steps == plain.stats.steps && trial_distance(x, &plain) == 0);
    expect(x,
           x->worst_output <= x->options.rtol * (trial_order(x) >= 3 ? 20 : 20 + x->stats.steps));
}

static void start(trial *x, model m) {
    trial_start(x, m, 0);
    trial_set_tolerance(x, trial_order(x) >= 3 ? 1e-6 : 1e-3);
}

EVERY_STEPPER(outputs_are_accurate_and_change_no_step) {
    const double ends[] = {1.5, -0.7};
    for (size_t k = 0; k < COUNT(ends); k++) {
        start(x, model_general());
        x->system.jvp = k == 0 ? x->system.jvp : NULL;
        expect_sampled(x, ends[k]);
    }
    start(x, model_logistic(3, 0.1));
    expect_sampled(x, 6);
}

static bool holds_whole_jacobian(const trial *x) {
    return x->matrix == EPIRK_JACOBIAN || x->matrix == EPIRK_KRYLOV;
}

/* The first steps pass over whole transients, which no polynomial through their ends follows. */
EVERY_STEPPER(stiff_modes_are_followed_within_a_step) {
    if (!holds_whole_jacobian(x) && x->matrix != EPIRK_DIAGONAL && x->matrix != EPIRK_PHI)
        return;
    start(x, model_relaxation(100));
    x->options.first_step = 1;
    expect_sampled(x, 1);
    expect(x, x->stats.steps <= 2 || !trial_is_exponential(x));
    start(x, model_forced(1e5));
    if (!x->factorises || x->method->order.any < 3)
        expect_sampled(x, 0.3);
}

/* The basis of f takes the whole space, and must leave room for those of the interpolant. */
EVERY_STEPPER(a_full_basis_needs_no_pieces) {
    if (x->matrix != EPIRK_JACOBIAN || x->factorises || strcmp(x->method->name, "exprb53s3") != 0)
        return;
    model ring = model_allen_cahn(1e3);
    ring.n = MODEL_LARGEST;
    start(x, ring);
    for (size_t i = 0; i < ring.n; i++)
        x->y[i] += 0.3 * sin((double)(i * i));
    x->system.symmetric = 0;
    x->options.fixed_step = 0.1;
    trial plain = *x;
    trial_run(&plain, 0.3);
    sample(x, 60, 0.3);
    expect(x, plain.status == EPIRK_OK && x->status == EPIRK_OK && x->calls < 2 * plain.calls);
}

/* With so few dimensions one basis cannot span a step, nor a polynomial its many waves. */
EVERY_STEPPER(a_long_step_is_covered_in_pieces) {
    if (x->matrix != EPIRK_JACOBIAN || x->factorises || x->method->stages > 3)
        return;
    for (int fixed = 0; fixed <= 1; fixed++) {
        start(x, model_wave(100));
        x->options.max_krylov_dim = 10;
        x->options.fixed_step = fixed ? 0.5 : 0;
        expect_sampled(x, 0.5);
    }
}

/* The heat equation with a source t. */
static slope warmed(const model *m, size_t i, double t, neighbours y) {
    slope s = model_heat(m->parameter).slope(m, i, t, y);
    s.f += t;
    s.by_t = 1;
    return s;
}

static double warmed_exact(const model *m, size_t i, double t) {
    return model_heat(m->parameter).exact(m, i, t) + t * t / 2;
}

EVERY_STEPPER(substeps_are_not_made_twice) {
    if (x->matrix != EPIRK_JACOBIAN || x->factorises || x->method->stages > 3)
        return;
    const model models[] = {model_heat(300),
                            {MODEL_LARGEST, 0, 300, false, true, warmed, warmed_exact}};
    for (size_t k = 0; k < COUNT(models); k++) {
        start(x, models[k]);
        x->options.max_krylov_dim = 10;
        trial plain = *x;
        trial_run(&plain, 0.5);
        expect_sampled(x, 0.5);
        expect(x, x->stats.jvp_evals < 1.3 * (double)plain.stats.jvp_evals);
    }
}

EVERY_STEPPER(fixed_steps_keep_their_order_between_their_ends) {
    double errors[2];
    for (int finer = 0; finer < 2; finer++) {
        start(x, model_general());
        x->options.fixed_step = finer ? 0.05 : 0.1;
        sample(x, 37, 0.4);
        expect(x, x->status == EPIRK_OK);
        errors[finer] = x->worst_output;
    }
    expect(x, errors[1] < 1e-12 || log2(errors[0] / errors[1]) > trial_order(x) - 0.5);
}

EVERY_STEPPER(a_stopped_or_interrupted_run_goes_on) {
    start(x, model_general());
    x->outputs = 40;
    x->stopping_visit = 7;
    epirk_solver *solver = trial_create(x);
    trial_advance(x, solver, 1);
    expect(x, x->status == EPIRK_CALLBACK_FAILED && x->visits == 7 && x->t == 7.0 / 40);
    expect(x, trial_is_accurate(x) && x->stats.next_step > 0);
    trial_advance(x, solver, 1);
    expect(x, x->status == EPIRK_OK && x->visits == 47 && trial_is_accurate(x));
    epirk_free(solver);
}

/* Some of these calls belong to the interpolant. */
EVERY_STEPPER(faults_leave_a_true_state) {
    if (trial_order(x) < 3 || x->method->stages != 3)
        return;
    for (long call = 4; call < 70; call += 3) {
        const fault faults[] = {
            {call, call, .status = -1}, {call, call, .status = 1}, {call, call, .output = NAN}};
        start(x, model_logistic(3, 0.1));
        x->fault = faults[call / 3 % 3];
        sample(x, 50, 0.5);
        expect(x,
               x->status == (x->strikes && x->fault.status < 0 ? EPIRK_CALLBACK_FAILED : EPIRK_OK));
        expect(x, trial_is_accurate(x) && x->worst_output <= 20 * x->options.rtol);
        expect(x, x->status == EPIRK_OK ? x->visits == 50 : x->t <= (x->visits + 1) / 100.0);
    }
}

static int count_visit(double t, const double *y, void *user) {
    (void)t, (void)y;
    ((trial *)user)->visits++;
    return 0;
}

EVERY_STEPPER(bad_times_are_refused_before_any_work) {
    const double bad[][3] = {{0.2, 0.1, 0.3}, {-0.1, 0.1, 0.2}, {0.1, -0.1, -0.2},   {0.1, 0.2, 0},
                             {0.1, NAN, 0.3}, {0.1, 0.2, NAN},  {0.1, 0.2, INFINITY}};
    const double repeated[] = {0, 0, 0.1, 0.1, 0.2, 0.2};
    start(x, model_general());
    epirk_solver *solver = trial_create(x);
    for (size_t k = 0; k < COUNT(bad); k++)
        expect(x, epirk_sample(solver, &x->t, x->y, bad[k], 3, count_visit) == EPIRK_INVALID);
    expect(x, epirk_sample(NULL, &x->t, x->y, repeated, 6, count_visit) == EPIRK_INVALID);
    expect(x, epirk_sample(solver, NULL, x->y, repeated, 6, count_visit) == EPIRK_INVALID);
    expect(x, epirk_sample(solver, &x->t, NULL, repeated, 6, count_visit) == EPIRK_INVALID);
    expect(x, epirk_sample(solver, &x->t, x->y, NULL, 6, count_visit) == EPIRK_INVALID);
    expect(x, epirk_sample(solver, &x->t, x->y, repeated, 6, NULL) == EPIRK_INVALID);
    expect(x, epirk_sample(solver, &x->t, x->y, NULL, 0, count_visit) == EPIRK_OK);
    expect(x, x->calls == 0 && x->visits == 0 && x->t == 0);
    expect(x, epirk_sample(solver, &x->t, x->y, repeated, 2, count_visit) == EPIRK_OK);
    expect(x, x->visits == 2 && x->t == 0);
    expect(x, epirk_sample(solver, &x->t, x->y, repeated, 6, count_visit) == EPIRK_OK);
    expect(x, x->visits == 8 && x->t == 0.2);
    epirk_free(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(outputs_are_accurate_and_change_no_step),
        cmocka_unit_test(stiff_modes_are_followed_within_a_step),
        cmocka_unit_test(a_full_basis_needs_no_pieces),
        cmocka_unit_test(a_long_step_is_covered_in_pieces),
        cmocka_unit_test(substeps_are_not_made_twice),
        cmocka_unit_test(fixed_steps_keep_their_order_between_their_ends),
        cmocka_unit_test(a_stopped_or_interrupted_run_goes_on),
        cmocka_unit_test(faults_leave_a_true_state),
        cmocka_unit_test(bad_times_are_refused_before_any_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
