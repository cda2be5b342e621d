/* What the stepper API promises, against closed forms. */
#include "tests/steppers/trial.h"

#include <math.h>

/* Whatever the matrix leaves of the method's own estimate, the default one must be sound. */
EVERY_STEPPER(errors_follow_the_tolerance) {
    const model models[] = {model_general(), model_logistic(3, 0.01), model_two_scales(1)};
    int finest = trial_order(x) >= 4 ? 11 : trial_order(x) == 3 ? 9 : 5;
    for (size_t k = 0; k < COUNT(models); k++) {
        long steps = 0;
        for (int digits = 3; digits <= finest; digits += 2) {
            trial_start(x, models[k], 0);
            trial_set_tolerance(x, pow(10, -digits));
            expect(x, trial_solves(x, 1.5));
            steps = digits == 3 ? x->stats.steps : steps;
        }
        expect(x, x->stats.steps > steps);
    }
}

/* A step controller that wastes work would pass the test above. */
EVERY_STEPPER(steps_are_not_needlessly_small) {
    trial_start(x, model_general(), 0);
    expect(x, trial_solves(x, 1));
    int order = trial_order(x) > 2 ? trial_order(x) - 2 : 1;
    expect(x, x->stats.steps < 10 + 5 * pow(x->options.rtol, -1.0 / (order + 1)));
    expect(x, x->stats.rejected <= 3 + x->stats.steps / 4);
}

EVERY_STEPPER(estimators_on_request) {
    trial_start(x, model_general(), 0);
    x->options.estimator = EPIRK_DOUBLING;
    expect(x, trial_solves(x, 1));
    long doubled_per_step = x->stats.rhs_evals / (x->stats.steps + x->stats.rejected);
    trial_start(x, model_general(), 0);
    x->options.estimator = EPIRK_EMBEDDED;
    trial_run(x, 1);
    /* A pair that differs only in g estimates nothing at A = 0. */
    bool may_vanish =
        x->matrix == EPIRK_ZERO && x->method->embedded_order.zero == x->method->order.zero;
    expect(x, x->status == (x->method->has_embedded ? EPIRK_OK : EPIRK_INVALID) || may_vanish);
    if (x->status == EPIRK_OK)
        expect(x, x->stats.rhs_evals / (x->stats.steps + x->stats.rejected) < doubled_per_step);
}

EVERY_STEPPER(tolerances_by_component) {
    const double size = 1e-9;
    trial_start(x, model_two_scales(size), 0);
    double tolerance = x->options.rtol;
    x->options.atol_vector = (double[]){tolerance, tolerance * size};
    expect(x, trial_solves(x, 1));
    expect(x, fabs(x->y[1] / size - sin(20)) < 2 * tolerance * (5 + x->stats.steps));
    long strict_steps = x->stats.steps;

    trial_start(x, model_two_scales(size), 0);
    x->options.atol_vector = (double[]){0, 1};
    x->options.rtol_vector = (double[]){tolerance, 1};
    x->options.rtol = 0.5;
    trial_run(x, 1);
    x->options.rtol = tolerance;
    expect(x, x->status == EPIRK_OK && trial_is_accurate(x) && x->stats.steps < strict_steps);
}

EVERY_STEPPER(step_limits) {
    trial_start(x, model_general(), 0);
    x->options.max_step = 0.004;
    expect(x, trial_solves(x, 0.2) && x->stats.steps >= 50);

    trial_start(x, model_general(), 0);
    x->options.first_step = 1e-5;
    x->options.max_steps = 1;
    trial_run(x, 1);
    expect(x, x->status == EPIRK_TOO_MANY_STEPS && x->t == 1e-5 && trial_is_accurate(x));

    trial_start(x, model_two_scales(1), 0);
    x->options.min_step = 0.3;
    trial_run(x, 1);
    expect(x, x->status == EPIRK_STEP_TOO_SMALL && trial_is_accurate(x));
}

EVERY_STEPPER(a_call_continues_where_the_step_limit_struck) {
    trial whole = *x;
    trial_start(&whole, model_general(), 0);
    trial_run(&whole, 1);
    trial_start(x, model_general(), 0);
    x->options.max_steps = 2;
    epirk_solver *solver = trial_create(x);
    for (long call = 0; call < 2 * whole.stats.steps && x->t < 1; call++)
        trial_advance(x, solver, 1);
    expect(x, x->status == EPIRK_OK && trial_is_accurate(x));
    expect(x, x->stats.steps <= 2 + whole.stats.steps * 11 / 10);
    epirk_free(solver);
}

/* Each output costs one step at most, even when it comes a hair after the last. */
EVERY_STEPPER(output_times) {
    enum { OUTPUTS = 14 };
    trial whole = *x;
    trial_start(&whole, model_general(), 0);
    trial_run(&whole, 1);
    trial_start(x, model_general(), 0);
    epirk_solver *solver = trial_create(x);
    for (int k = 2; k < OUTPUTS + 2; k++) {
        double t = 2 * floor(k / 2.0) / OUTPUTS + 1e-9 * (k % 2);
        trial_advance(x, solver, t);
        expect(x, x->status == EPIRK_OK && x->t == t && trial_is_accurate(x));
    }
    expect(x, x->stats.steps <= OUTPUTS + 2 + whole.stats.steps * 11 / 10);
    epirk_free(solver);
}

/* Nothing of one call may leak into the next: neither f, nor a basis, nor the direction. */
EVERY_STEPPER(a_solver_takes_any_new_state) {
    trial_start(x, model_logistic(3, 0.1), 0);
    epirk_solver *solver = trial_create(x);
    trial_advance(x, solver, 1);
    x->model.parameter = 0.8;
    trial_set_scale(x, 1);
    trial_advance(x, solver, 1.5);
    expect(x, x->status == EPIRK_OK && trial_is_accurate(x));
    trial_advance(x, solver, 1);
    expect(x, x->status == EPIRK_OK && x->t == 1 && trial_is_accurate(x));
    epirk_free(solver);
}

static double fixed_step_error(trial *x, int steps, bool has_jvp, bool has_dfdt) {
    trial_start(x, model_general(), 0);
    x->system.jvp = has_jvp ? x->system.jvp : NULL;
    x->system.dfdt = has_dfdt ? x->system.dfdt : NULL;
    x->options.fixed_step = 1.0 / steps;
    x->options.krylov_dim = x->method->krylov_dim;
    trial_run(x, 1);
    expect(x, x->status == EPIRK_OK && x->stats.steps == steps);
    return trial_error(x);
}

EVERY_STEPPER(time_dependent_f_keeps_the_order) {
    int steps = trial_order(x) > 4 ? 10 : 20;
    for (int known = 0; known < 4; known++) {
        double coarse = fixed_step_error(x, steps, known & 1, known & 2);
        double fine = fixed_step_error(x, 2 * steps, known & 1, known & 2);
        expect(x, log2(coarse / fine) > trial_order(x) - 0.35);
    }
}

/* Many an f is defined only on the interval, as when it interpolates data. */
EVERY_STEPPER(f_is_evaluated_inside_the_interval) {
    for (int j = 0; j + 1 < x->method->stages; j++)
        if (x->method->nodes[j] < 0 || x->method->nodes[j] > 1)
            return;
    for (int backward = 0; backward < 2; backward++) {
        trial_start(x, model_general(), backward ? 0.7 : 0.3);
        x->system.jvp = NULL;
        x->system.dfdt = NULL;
        expect(x, trial_solves(x, backward ? 0.3 : 0.7));
        expect(x, x->earliest >= 0.3 && x->latest <= 0.7);
    }
}

EVERY_STEPPER(the_counts_are_true) {
    trial_start(x, model_logistic(3, 0.1), 0);
    expect(x, trial_solves(x, 1));
    const epirk_stats *s = &x->stats;
    long uncounted = x->calls - s->rhs_evals - s->jvp_evals - s->apply_evals - s->phi_evals;
    uncounted -= trial_has_own_lu(x) ? 0 : (long)(s->factor_evals + s->solve_evals);
    expect(x, x->matrix == EPIRK_DIAGONAL ? uncounted >= s->steps : uncounted == 0);
    expect(x, s->krylov_mean <= s->krylov_rms * (1 + 1e-12) && s->krylov_rms <= s->krylov_max);
}

EVERY_STEPPER(the_krylov_dimension_adapts_above_the_orders_need) {
    if (x->matrix != EPIRK_KRYLOV)
        return;
    trial_start(x, model_heat(1e-3), 0);
    expect(x, trial_solves(x, 1) && x->stats.krylov_mean >= x->method->krylov_dim);
    int mild = x->stats.krylov_max;
    trial_start(x, model_heat(100), 0);
    expect(x, trial_solves(x, 1) && x->stats.krylov_max > mild);
    trial_start(x, model_heat(100), 0);
    x->options.max_krylov_dim = 9;
    expect(x, trial_solves(x, 1) && x->stats.krylov_max <= 9);
}

EVERY_STEPPER(a_rejected_step_keeps_its_basis) {
    if (x->matrix != EPIRK_KRYLOV || !x->method->has_embedded)
        return;
    trial_start(x, model_general(), 0);
    x->options.estimator = EPIRK_EMBEDDED;
    x->options.krylov_dim = 8;
    x->options.first_step = 1;
    trial_run(x, 1);
    expect(x, x->stats.rejected > 0 && x->stats.projections == x->stats.steps);
}

EVERY_STEPPER(lanczos_agrees_with_arnoldi) {
    trial arnoldi = *x;
    trial *both[] = {x, &arnoldi};
    for (int k = 0; k < 2; k++) {
        trial_start(both[k], model_heat(5), 0);
        both[k]->system.symmetric = both[k]->system.apply_symmetric = k == 0;
        both[k]->options.fixed_step = 0.05;
        both[k]->options.krylov_dim = 8;
        trial_run(both[k], 0.2);
    }
    expect(x, x->status == EPIRK_OK && trial_distance(x, &arnoldi) < 1e-11);
}

/* One A, given in three ways. */
EVERY_STEPPER(the_users_matrix_as_operator_or_phi) {
    if (x->matrix != EPIRK_PHI)
        return;
    const epirk_matrix ways[] = {EPIRK_PHI, EPIRK_OPERATOR, EPIRK_DIAGONAL};
    trial first;
    for (size_t k = 0; k < COUNT(ways); k++) {
        trial_start(x, model_general(), 0);
        x->options.matrix = ways[k];
        x->options.fixed_step = 0.25;
        trial_run(x, 1);
        first = k == 0 ? *x : first;
        expect(x, x->status == EPIRK_OK && trial_distance(x, &first) < 1e-12);
        expect(x, (x->stats.phi_evals > 0) == (k == 0 && trial_is_exponential(x)) &&
                      x->stats.jvp_evals == 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_follow_the_tolerance),
        cmocka_unit_test(steps_are_not_needlessly_small),
        cmocka_unit_test(estimators_on_request),
        cmocka_unit_test(tolerances_by_component),
        cmocka_unit_test(step_limits),
        cmocka_unit_test(a_call_continues_where_the_step_limit_struck),
        cmocka_unit_test(output_times),
        cmocka_unit_test(a_solver_takes_any_new_state),
        cmocka_unit_test(time_dependent_f_keeps_the_order),
        cmocka_unit_test(f_is_evaluated_inside_the_interval),
        cmocka_unit_test(the_counts_are_true),
        cmocka_unit_test(the_krylov_dimension_adapts_above_the_orders_need),
        cmocka_unit_test(a_rejected_step_keeps_its_basis),
        cmocka_unit_test(lanczos_agrees_with_arnoldi),
        cmocka_unit_test(the_users_matrix_as_operator_or_phi),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
