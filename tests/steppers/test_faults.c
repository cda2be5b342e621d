/* Failing callbacks, invalid arguments and memory: a clear status, and the last good state kept. */
#include "tests/steppers/trial.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { CALLS_SWEPT = 40 };

/* The linker routes the runtime's allocations through these. */
static long allocations;
static bool out_of_memory;

/* NOLINTBEGIN(bugprone-reserved-identifier) */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);

void *__wrap_malloc(size_t size) {
    allocations++;
    return out_of_memory ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    allocations++;
    return out_of_memory ? NULL : __real_calloc(count, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void run_with_fault(trial *x, fault f, double t_end) {
    trial_start(x, model_general(), 0);
    trial_set_tolerance(x, 1e-4);
    x->fault = f;
    trial_run(x, t_end);
}

EVERY_STEPPER(f_fails_from_some_time_on) {
    const fault faults[] = {{.after = 0.2, .output = NAN},
                            {.after = 0.2, .output = -INFINITY},
                            {.after = 0.2, .status = 1},
                            {.after = 0.2, .status = -1}};
    for (size_t k = 0; k < COUNT(faults); k++) {
        run_with_fault(x, faults[k], 1);
        expect(x, x->status == (faults[k].status ? EPIRK_CALLBACK_FAILED : EPIRK_NOT_FINITE));
        expect(x, x->t <= 0.2 && trial_is_accurate(x));
        expect(x, faults[k].status < 0 ? x->strikes == 1 : x->t > 0.19);
    }
}

EVERY_STEPPER(any_one_call_says_stop) {
    for (long call = 1; call <= CALLS_SWEPT; call++) {
        run_with_fault(x, (fault){call, call, .status = -7, .output = 1e3}, 0.1);
        expect(x, x->status == (x->strikes ? EPIRK_CALLBACK_FAILED : EPIRK_OK));
        expect(x, x->calls <= call && trial_is_accurate(x));
    }
}

EVERY_STEPPER(any_one_call_gives_nan_or_asks_for_a_smaller_step) {
    for (long call = 1; call <= CALLS_SWEPT; call++) {
        run_with_fault(x, (fault){call, call, .output = NAN}, 0.1);
        expect(x, x->status == EPIRK_OK || x->status == EPIRK_NOT_FINITE);
        expect(x, trial_is_accurate(x));
        run_with_fault(x, (fault){call, call, .status = 1, .output = 1e3}, 0.1);
        expect(x, x->status == EPIRK_OK || x->status == EPIRK_CALLBACK_FAILED);
        expect(x, trial_is_accurate(x));
    }
}

EVERY_STEPPER(all_calls_fail_from_some_call_on) {
    for (long call = 1; call <= CALLS_SWEPT; call += 3) {
        run_with_fault(x, (fault){call, LONG_MAX, .status = call % 2, .output = NAN}, 1);
        expect(x, x->status == (call % 2 ? EPIRK_CALLBACK_FAILED : EPIRK_NOT_FINITE) ||
                      x->strikes == 0);
        expect(x, x->strikes < 10000 && trial_is_accurate(x));
    }
}

EVERY_STEPPER(fixed_steps_stop_at_a_fault) {
    for (long call = 1; call <= CALLS_SWEPT; call += 3) {
        trial_start(x, model_general(), 0);
        x->options.fixed_step = 0.001;
        x->fault = (fault){call, LONG_MAX, .status = call % 2, .output = NAN};
        trial_run(x, 1);
        expect(x, x->status < 0 && trial_error(x) < 1e-4);
    }
}

EVERY_STEPPER(a_solver_goes_on_after_a_fault) {
    trial_start(x, model_general(), 0);
    x->fault = (fault){.after = 0.2, .output = NAN};
    epirk_solver *solver = trial_create(x);
    trial_advance(x, solver, 0.5);
    expect(x, x->status == EPIRK_NOT_FINITE);
    x->fault.after = 0;
    trial_advance(x, solver, 0.5);
    expect(x, x->status == EPIRK_OK && x->t == 0.5 && trial_is_accurate(x));
    epirk_free(solver);
}

static void expect_refused(trial *x) {
    const char *reason = epirk_check(x->method, &x->system, &x->options);
    expect(x, reason && *reason);
    expect(x, !trial_create(x) && x->status == EPIRK_INVALID && x->calls == 0);
    trial_start(x, model_general(), 0);
}

EVERY_STEPPER(invalid_numbers) {
    const double bad[] = {-1e-3, NAN, -INFINITY};
    epirk_options *o = &x->options;
    double *fields[] = {&o->rtol,     &o->atol,     &o->fixed_step, &o->first_step,
                        &o->min_step, &o->max_step, &o->krylov_tol};
    double vector[MODEL_LARGEST];
    trial_start(x, model_general(), 0);
    for (size_t k = 0; k < COUNT(bad); k++) {
        for (size_t field = 0; field < COUNT(fields); field++) {
            *fields[field] = bad[k];
            expect_refused(x);
        }
        for (size_t i = 0; i < x->system.n; i++)
            vector[i] = i + 1 < x->system.n ? 1e-6 : bad[k];
        o->atol_vector = vector;
        expect_refused(x);
        o->rtol_vector = vector;
        expect_refused(x);
    }
}

EVERY_STEPPER(invalid_options) {
    trial_start(x, model_general(), 0);
    x->options.rtol = x->options.atol = 0;
    expect_refused(x);
    x->options.rtol = INFINITY;
    expect_refused(x);
    x->options.min_step = 2;
    x->options.max_step = 1;
    expect_refused(x);
    x->options.max_steps = -1;
    expect_refused(x);
    x->options.krylov_dim = -1;
    expect_refused(x);
    x->options.max_krylov_dim = -1;
    expect_refused(x);
    x->options.matrix = (epirk_matrix)99;
    expect_refused(x);
    x->options.estimator = (epirk_estimator)99;
    expect_refused(x);
}

EVERY_STEPPER(missing_callbacks) {
    trial_start(x, model_general(), 0);
    x->system.rhs = NULL;
    expect_refused(x);
    x->system.n = 0;
    expect_refused(x);
    x->system = (epirk_system){.n = x->system.n, .rhs = x->system.rhs};
    if (x->matrix == EPIRK_DIAGONAL || x->matrix >= EPIRK_OPERATOR)
        expect_refused(x);
    else
        expect(x, trial_solves(x, 0.1));
}

EVERY_STEPPER(invalid_calls) {
    trial_start(x, model_general(), 0);
    epirk_solver *solver;
    expect(x, epirk_create(NULL, x->method, &x->system, NULL) == EPIRK_INVALID);
    expect(x, epirk_create(&solver, NULL, &x->system, NULL) == EPIRK_INVALID && !solver);
    expect(x, epirk_create(&solver, x->method, NULL, NULL) == EPIRK_INVALID && !solver);
    solver = trial_create(x);
    expect(x, epirk_advance(NULL, &x->t, 1, x->y) == EPIRK_INVALID);
    expect(x, epirk_advance(solver, NULL, 1, x->y) == EPIRK_INVALID);
    expect(x, epirk_advance(solver, &x->t, 1, NULL) == EPIRK_INVALID);
    expect(x, epirk_advance(solver, &x->t, NAN, x->y) == EPIRK_INVALID);
    expect(x, epirk_advance(solver, &x->t, INFINITY, x->y) == EPIRK_INVALID);
    expect(x, epirk_advance(solver, &(double){NAN}, 1, x->y) == EPIRK_INVALID);
    expect(x, x->t == 0 && trial_error(x) == 0);
    x->y[3] = NAN;
    expect(x, epirk_advance(solver, &x->t, 1, x->y) < 0 && x->t == 0);
    epirk_free(solver);
}

EVERY_STEPPER(unreachable_tolerance) {
    trial_start(x, model_general(), 0);
    trial_set_tolerance(x, 1e-30);
    x->options.max_steps = 100;
    trial_run(x, 1);
    expect(x, x->status < 0 && trial_error(x) < 1e-12);
}

EVERY_STEPPER(failed_allocation) {
    trial_start(x, model_general(), 0);
    out_of_memory = true;
    epirk_solver *solver = trial_create(x);
    out_of_memory = false;
    expect(x, !solver && x->status == EPIRK_NO_MEMORY);
    /* Sizes whose products wrap around. */
    for (int shift = 0; shift < 6; shift++) {
        x->system.n = SIZE_MAX / ((size_t)1 << shift) + (shift > 0);
        bool refused = !trial_create(x);
        x->system.n = x->model.n;
        expect(x, refused && (x->status == EPIRK_NO_MEMORY || x->status == EPIRK_INVALID));
    }
}

EVERY_STEPPER(nothing_is_allocated_after_create) {
    trial_start(x, model_heat(10), 0);
    x->system.jvp = NULL;
    x->options.first_step = 1;
    allocations = 0;
    epirk_solver *solver = trial_create(x);
    expect(x, allocations > 0);
    allocations = 0;
    trial_advance(x, solver, 0.2);
    expect(x, x->status == EPIRK_OK && allocations == 0);
    epirk_free(solver);
}

/* Memory full of NaNs shows any use of a number that was never set. */
static void *allocate_dirty(size_t bytes, void *user) {
    void *memory = malloc(bytes);
    ++*(int *)((trial *)user)->context;
    return memory ? memset(memory, 0xff, bytes) : NULL;
}

static void release_counted(void *memory, void *user) {
    --*(int *)((trial *)user)->context;
    free(memory);
}

EVERY_STEPPER(the_users_allocator) {
    int held = 0;
    trial_start(x, model_general(), 0);
    x->context = &held;
    x->options.allocate = allocate_dirty;
    x->options.release = release_counted;
    epirk_solver *solver = trial_create(x);
    trial_advance(x, solver, 0.2);
    expect(x, held > 0 && x->status == EPIRK_OK && trial_is_accurate(x));
    epirk_free(solver);
    expect(x, held == 0);
    x->options.release = NULL;
    x->calls = 0;
    expect_refused(x);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(f_fails_from_some_time_on),
        cmocka_unit_test(any_one_call_says_stop),
        cmocka_unit_test(any_one_call_gives_nan_or_asks_for_a_smaller_step),
        cmocka_unit_test(all_calls_fail_from_some_call_on),
        cmocka_unit_test(fixed_steps_stop_at_a_fault),
        cmocka_unit_test(a_solver_goes_on_after_a_fault),
        cmocka_unit_test(invalid_numbers),
        cmocka_unit_test(invalid_options),
        cmocka_unit_test(missing_callbacks),
        cmocka_unit_test(invalid_calls),
        cmocka_unit_test(unreachable_tolerance),
        cmocka_unit_test(failed_allocation),
        cmocka_unit_test(nothing_is_allocated_after_create),
        cmocka_unit_test(the_users_allocator),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
