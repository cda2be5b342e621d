/* Problems that break exponential integrators: each ends with the right answer or a clear status.
 */
#include "tests/steppers/trial.h"

#include <math.h>

/* With all that is known of the model, and then with nothing but f. */
static void expect_solved(trial *x, model m, double t, double t_end) {
    trial_start(x, m, t);
    expect(x, trial_solves(x, t_end));
    trial_start(x, m, t);
    x->system.jvp = NULL;
    x->system.dfdt = NULL;
    x->system.autonomous = x->system.symmetric = x->system.apply_symmetric = 0;
    expect(x, trial_solves(x, t_end));
}

EVERY_STEPPER(f_is_zero) {
    expect_solved(x, model_at_rest(5), 0, 1);
    expect_solved(x, model_logistic(5, 1), 0, 1);
    for (int fixed = 0; fixed < 2; fixed++) {
        trial_start(x, model_at_rest(5), 0);
        x->options.fixed_step = 0.3 * fixed;
        expect(x, trial_solves(x, 1) && trial_error(x) == 0 && x->stats.steps < 50);
    }
}

EVERY_STEPPER(f_is_zero_only_at_the_start) {
    expect_solved(x, model_slow_start(), 0, 1);
}

EVERY_STEPPER(krylov_breakdown) {
    expect_solved(x, model_logistic(20, 0.1), 0, 2);
    expect_solved(x, model_hidden_decay(50), 0, 1);
    trial_start(x, model_hidden_decay(50), 0);
    x->options.first_step = 1;
    expect(x, trial_solves(x, 1));
}

EVERY_STEPPER(one_unknown) {
    expect_solved(x, model_logistic(1, 0.1), 0, 2);
}

EVERY_STEPPER(krylov_dimension_above_n) {
    trial_start(x, model_general(), 0);
    x->options.krylov_dim = 30;
    x->options.max_krylov_dim = 200;
    expect(x, trial_solves(x, 1));
    trial_start(x, model_logistic(2, 0.1), 0);
    x->options.krylov_dim = 1000;
    expect(x, trial_solves(x, 1));
}

EVERY_STEPPER(singular_or_tiny_jacobian) {
    const double rates[] = {0, 1e-310, 1e-200, 1e-17, -1e-12, 1e-8};
    expect_solved(x, model_chain(7), 0, 1);
    for (size_t k = 0; k < COUNT(rates); k++)
        expect_solved(x, model_relaxation(rates[k]), 0, 1);
}

/* Every method is exact for y' = 1, so any error here is cancellation in phi. */
EVERY_STEPPER(tiny_jacobian_loses_no_digits) {
    trial_start(x, model_relaxation(1e-15), 0);
    x->options.fixed_step = 0.25;
    trial_run(x, 1);
    expect(x, x->status == EPIRK_OK && (x->matrix == EPIRK_IDENTITY || trial_error(x) < 1e-14));
}

EVERY_STEPPER(backward) {
    expect_solved(x, model_general(), 1, 0);
    expect_solved(x, model_logistic(3, 0.5), -1, -2);
    trial_start(x, model_general(), 1);
    x->options.fixed_step = 0.03;
    trial_run(x, 0);
    expect(x, x->status == EPIRK_OK && x->t == 0 && x->stats.steps == 34);
    expect(x, trial_error(x) < 3 * pow(0.06, trial_order(x)));
}

EVERY_STEPPER(empty_or_tiny_interval) {
    trial_start(x, model_general(), 1);
    expect(x, trial_solves(x, 1) && trial_error(x) == 0 && x->stats.steps == 0);
    expect_solved(x, model_general(), 1, nextafter(1, 2));
    expect_solved(x, model_general(), 0, 1e-300);
}

EVERY_STEPPER(far_from_time_zero) {
    trial_start(x, model_logistic(3, 0.1), 0);
    x->t = 1e9;
    trial_run(x, 1e9 + 1);
    x->t -= 1e9;
    expect(x, x->status == EPIRK_OK && x->t == 1 && trial_is_accurate(x));
}

/* The squares of these states overflow and underflow. */
EVERY_STEPPER(huge_or_tiny_state) {
    for (int k = 0; k < 8; k++) {
        trial_start(x, k & 1 ? model_general() : model_heat(1), 0);
        trial_set_scale(x, k & 2 ? 1e-170 : 1e170);
        if (k & 4) {
            x->system.jvp = NULL;
            x->system.dfdt = NULL;
        }
        expect(x, trial_solves(x, 0.3));
    }
}

EVERY_STEPPER(huge_state_with_the_default_absolute_tolerance) {
    trial_start(x, model_logistic(3, 0.1), 0);
    trial_set_scale(x, 1e170);
    x->options.atol = epirk_defaults().atol;
    expect(x, trial_solves(x, 1));
}

/* In the plain 2-norm the small component is below the rounding error of the large one. */
EVERY_STEPPER(components_of_very_different_size) {
    for (int k = 0; k < 8; k++) {
        double size = pow(1e-6, 1 + k % 4);
        trial_start(x, model_mixed_units(size), 0);
        trial_set_tolerance(x, fmax(x->options.rtol, 1e-5));
        x->options.atol = x->options.rtol * size;
        x->system.jvp = k < 4 ? x->system.jvp : NULL;
        expect(x, trial_solves(x, 0.1));
        expect(x, fabs(x->y[1] / x->model.exact(&x->model, 1, x->t) - 1) < 100 * x->options.rtol);
    }
}

EVERY_STEPPER(stiff_forced_scalar) {
    expect_solved(x, model_forced(200), 0, 1);
    /* Without J in A this is beyond reach, and the step limit must say so. */
    for (int power = 3; power <= 9; power += 3) {
        trial_start(x, model_forced(pow(10, power)), 0);
        trial_set_tolerance(x, 1e-4);
        x->options.max_steps = 500;
        trial_run(x, 3);
        bool has_j = x->matrix == EPIRK_KRYLOV || x->matrix == EPIRK_JACOBIAN;
        expect(x, x->status == EPIRK_OK || x->status == EPIRK_TOO_MANY_STEPS);
        expect(x, trial_is_accurate(x));
        expect(x, x->status == EPIRK_OK || !has_j || x->matrix != x->method->matrix ||
                      x->method->order.any > 2);
    }
}

/* With A = J the remainders vanish, so only the Krylov error is left, which no pair can see. */
EVERY_STEPPER(linear_problem) {
    for (int k = 0; k < 6; k++) {
        trial_start(x, k % 2 ? model_wave(3) : model_heat(30), 0);
        trial_set_tolerance(x, fmax(x->options.rtol, 1e-6));
        x->options.first_step = 1;
        x->options.krylov_dim = k / 2 == 1 ? x->method->krylov_dim : 0;
        x->options.max_krylov_dim = k / 2 == 2 ? 8 : 0;
        expect(x, trial_solves(x, 1));
    }
}

EVERY_STEPPER(linear_problem_in_one_fixed_step) {
    if (x->matrix != EPIRK_JACOBIAN || !trial_is_exponential(x))
        return;
    for (int k = 0; k < 4; k++) {
        trial_start(x, k % 2 ? model_wave(20) : model_heat(100), 0);
        x->options.fixed_step = 1;
        x->options.max_krylov_dim = k / 2 ? 8 : 0;
        trial_run(x, 1);
        bool refused = x->status == EPIRK_KRYLOV_FAILED && x->t == 0 && k / 2;
        expect(x, (x->status == EPIRK_OK || refused) && trial_error(x) < 1e-9);
    }
}

/* An unstable step must not pass because its own size loosens the relative tolerance. */
EVERY_STEPPER(loose_tolerance_on_a_stiff_problem) {
    for (int k = 0; k < 6; k++) {
        trial_start(x, model_allen_cahn(k % 2 ? 40 : 100), 0);
        trial_set_tolerance(x, k < 2 ? 0.1 : k < 4 ? 0.03 : 0.01);
        x->y[0] += 1e-4;
        trial_run(x, 1.2);
        expect(x, x->status == EPIRK_OK && trial_is_accurate(x) && trial_error(x) < 1);
    }
}

/* A diagonal A far larger than J is on the smooth modes damps every step, and so its estimate. */
EVERY_STEPPER(an_inexact_matrix_does_not_freeze_the_solution) {
    for (int power = 3; power <= 7; power += 2) {
        trial_start(x, model_allen_cahn(pow(10, power)), 0);
        trial_set_tolerance(x, 1e-4);
        x->options.max_steps = 200;
        trial_run(x, 1.2);
        expect(x, x->status == EPIRK_OK || x->status == EPIRK_TOO_MANY_STEPS);
        expect(x, trial_is_accurate(x));
    }
}

EVERY_STEPPER(blow_up) {
    for (int digits = 2; digits <= (trial_order(x) >= 3 ? 6 : 3); digits++) {
        trial_start(x, model_blow_up(), 0);
        trial_set_tolerance(x, pow(10, -digits));
        x->options.first_step = digits % 2 ? 2 : 0;
        x->options.max_steps = 2000;
        trial_run(x, 2);
        expect(x, x->status < 0 && fabs(x->t - 1) < 0.2 && isfinite(x->y[0]) && x->y[0] > 100);
    }
}

EVERY_STEPPER(overflow_with_fixed_steps) {
    trial_start(x, model_relaxation(-100), 0);
    x->options.fixed_step = 0.02;
    trial_run(x, 20);
    expect(x, x->status == EPIRK_NOT_FINITE && isfinite(x->y[0]) && x->y[0] > 1e290);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(f_is_zero),
        cmocka_unit_test(f_is_zero_only_at_the_start),
        cmocka_unit_test(krylov_breakdown),
        cmocka_unit_test(one_unknown),
        cmocka_unit_test(krylov_dimension_above_n),
        cmocka_unit_test(singular_or_tiny_jacobian),
        cmocka_unit_test(tiny_jacobian_loses_no_digits),
        cmocka_unit_test(backward),
        cmocka_unit_test(empty_or_tiny_interval),
        cmocka_unit_test(far_from_time_zero),
        cmocka_unit_test(huge_or_tiny_state),
        cmocka_unit_test(huge_state_with_the_default_absolute_tolerance),
        cmocka_unit_test(components_of_very_different_size),
        cmocka_unit_test(stiff_forced_scalar),
        cmocka_unit_test(linear_problem),
        cmocka_unit_test(linear_problem_in_one_fixed_step),
        cmocka_unit_test(loose_tolerance_on_a_stiff_problem),
        cmocka_unit_test(an_inexact_matrix_does_not_freeze_the_solution),
        cmocka_unit_test(blow_up),
        cmocka_unit_test(overflow_with_fixed_steps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
