/* With A = L, every stepper gives what the Krylov engine makes of the same formula and matrix. */
#include "epirk_catalogue.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

enum { MOST = 70 };

typedef struct {
    size_t n;
    int pairs;
    double linear[MOST];
} setting;

static int nonlinear(double t, const double *y, double *n, void *user) {
    const setting *c = user;
    for (size_t i = 0; i < c->n; i++)
        n[i] = y[i] * y[(i + 3) % c->n] + sin(2 * t + (double)i);
    return 0;
}

static int apply(double t, const double *y, const double *v, double *av, void *user) {
    const setting *c = user;
    (void)t, (void)y;
    for (size_t i = 0; i < c->n; i++)
        av[i] = !c->pairs ? c->linear[i] * v[i]
                : i % 2   ? c->linear[i - 1] * v[i] + c->linear[i] * v[i - 1]
                          : c->linear[i] * v[i] - c->linear[i + 1] * v[i + 1];
    return 0;
}

static int rhs(double t, const double *y, double *f, void *user) {
    double linear_part[MOST];
    apply(t, y, y, linear_part, user);
    nonlinear(t, y, f, user);
    for (size_t i = 0; i < ((const setting *)user)->n; i++)
        f[i] += linear_part[i];
    return 0;
}

/* Two steps and a half. */
static void run(const epirk_method *method, const epirk_system *system, epirk_matrix matrix,
                double *y) {
    epirk_options options = epirk_defaults();
    options.fixed_step = 0.1;
    options.matrix = matrix;
    options.max_krylov_dim = MOST;
    for (size_t i = 0; i < system->n; i++)
        y[i] = cos((double)(i * i)) / 2;
    epirk_solver *solver;
    double t = 1;
    assert_int_equal(epirk_create(&solver, method, system, &options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, 1.25, y), EPIRK_OK);
    epirk_free(solver);
}

/* `autonomous` keeps df/dt out of the other engine's A, as it is out of L. */
static void check(size_t n, int pairs, double spin) {
    setting c = {n, pairs, {0}};
    for (size_t i = 0; i < n; i++) /* some entries repeat */
        c.linear[i] = pairs && i % 2 ? spin * (double)i - 3 * spin : 1 - (double)(i * i % 41);
    const epirk_system whole = {.n = n, .rhs = rhs, .apply = apply, .user = &c, .autonomous = 1};
    epirk_system split = whole;
    split.rhs = NULL;
    split.nonlinear = nonlinear;
    split.linear = c.linear;
    split.complex_pairs = pairs;
    for (const epirk_method *const *method = epirk_catalogue; *method; method++) {
        if ((*method)->matrix == EPIRK_ZERO) /* whose Lawson method is another one */
            continue;
        double wanted[MOST], tabulated[MOST], joined[MOST], size = 1;
        run(*method, &whole, EPIRK_OPERATOR, wanted);
        run(*method, &split, EPIRK_DEFAULT_MATRIX, tabulated);
        run(*method, &split, EPIRK_OPERATOR, joined);
        for (size_t i = 0; i < n; i++)
            size = fmax(size, fabs(wanted[i]));
        for (size_t i = 0; i < n; i++)
            if (!(fabs(tabulated[i] - wanted[i]) + fabs(joined[i] - wanted[i]) < 1e-11 * size))
                fail_msg("%s, n = %zu: y[%zu] = %.15g and %.15g, not %.15g", (*method)->name, n, i,
                         tabulated[i], joined[i], wanted[i]);
    }
}

static void real_unknowns(void **state) {
    (void)state;
    check(1, 0, 0);
    check(7, 0, 0);
    check(41, 0, 0);
}

static void complex_unknowns_with_a_real_l(void **state) {
    (void)state;
    check(2, 1, 0);
    check(22, 1, 0);
}

static void complex_unknowns_with_a_complex_l(void **state) {
    (void)state;
    check(2, 1, 5);
    check(MOST, 1, 0.5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(real_unknowns),
        cmocka_unit_test(complex_unknowns_with_a_real_l),
        cmocka_unit_test(complex_unknowns_with_a_complex_l),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
