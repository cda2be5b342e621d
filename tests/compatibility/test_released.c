/* A program as release 1.0.0 built it, with that header and its steppers, on today's library. */
#include "old_k.h"
#include "old_pair.h"
#include "tests/compatibility/layout.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

/* The library's steppers in that release. The linker gives a program its own copy of each. */
extern const epirk_method epirk4s3a, epirk5, epirk5p1, epirk5s3, epirkk4, epirkk4b, epirkk4c,
    epirkk5, epirkk6, epirkw3a, epirkw3b, epirkw3c, epirkw4, epirkw5, erow4, exprb32, exprb53s3;
extern const epirk_method *const epirk_catalogue[];
const epirk_method *epirk_find(const char *name);

static void nothing_has_moved(void **state) {
    (void)state;
    for (int i = 0; released_layout[i].name; i++)
        if (released_layout[i].value != current_layout[i].value)
            fail_msg("%s was %ld and is %ld", released_layout[i].name, released_layout[i].value,
                     current_layout[i].value);
}

/* y = (1 / (1 + e^-t), cos t) */
static int rhs(double t, const double *y, double *f, void *user) {
    ++*(long *)user;
    f[0] = y[0] * (1 - y[0]);
    f[1] = -5 * (y[1] - cos(t)) - sin(t);
    return 0;
}

static int diagonal(double t, const double *y, double *d, void *user) {
    (void)t, (void)user;
    d[0] = 1 - 2 * y[0];
    d[1] = -5;
    return 0;
}

static void check_solves(const epirk_method *method, epirk_matrix matrix) {
    const epirk_method copy = *method;
    long calls = 0;
    const epirk_system system = {.n = 2, .rhs = rhs, .diagonal = diagonal, .user = &calls};
    epirk_options options = epirk_defaults();
    options.rtol = options.atol = 1e-8;
    options.matrix = matrix;
    epirk_solver *solver;
    double t = 0, y[] = {0.5, 1};
    assert_null(epirk_check(&copy, &system, &options));
    assert_int_equal(epirk_create(&solver, &copy, &system, &options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, 1, y), EPIRK_OK);
    epirk_reset(solver);
    assert_int_equal(epirk_advance(solver, &t, 2, y), EPIRK_OK);
    assert_int_equal(epirk_get_stats(solver).rhs_evals, calls);
    epirk_free(solver);
    assert_true(fabs(y[0] - 1 / (1 + exp(-2))) < 1e-6 && fabs(y[1] - cos(2)) < 1e-6);
}

static void its_steppers_run(void **state) {
    (void)state;
    check_solves(&old_k, EPIRK_DEFAULT_MATRIX);
    for (epirk_matrix matrix = EPIRK_DEFAULT_MATRIX; matrix <= EPIRK_ZERO; matrix++)
        check_solves(&old_pair, matrix);
}

static void its_catalogue_is_still_there(void **state) {
    (void)state;
    const epirk_method *const methods[] = {&epirk4s3a, &epirk5,    &epirk5p1, &epirk5s3, &epirkk4,
                                           &epirkk4b,  &epirkk4c,  &epirkk5,  &epirkk6,  &epirkw3a,
                                           &epirkw3b,  &epirkw3c,  &epirkw4,  &epirkw5,  &erow4,
                                           &exprb32,   &exprb53s3, NULL};
    /* A program's copy of the list has the length that it had then, and must still end in NULL. */
    assert_memory_equal(epirk_catalogue, methods, sizeof methods);
    for (const epirk_method *const *method = methods; *method; method++) {
        assert_ptr_equal(epirk_find((*method)->name), *method);
        check_solves(*method, EPIRK_DEFAULT_MATRIX);
    }
    check_solves(epirk_find("etdrk4"), EPIRK_DEFAULT_MATRIX);
}

static void its_other_functions_answer(void **state) {
    (void)state;
    double phi[2];
    epirk_phi(-1, 2, phi);
    assert_true(fabs(phi[1] + expm1(-1)) < 1e-15);
    assert_int_equal(epirk_version() / 10000, EPIRK_VERSION / 10000);
    assert_string_equal(epirk_strerror(EPIRK_OK), "success");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_has_moved),
        cmocka_unit_test(its_steppers_run),
        cmocka_unit_test(its_catalogue_is_still_there),
        cmocka_unit_test(its_other_functions_answer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
