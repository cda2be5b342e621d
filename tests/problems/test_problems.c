/* The test problems: derivatives against differences, and the equations against what they imply. */
#include "problems/allen_cahn.h"
#include "problems/grid.h"
#include "problems/lorenz96.h"
#include "problems/reference.h"
#include "problems/shallow_water.h"
#include "problems/stiff_set.h"
#include "problems/stirred_flame.h"
#include "problems/viscous_front.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

enum { CELLS = SHALLOW_WATER_LONGITUDES * SHALLOW_WATER_LATITUDES, LARGEST = 3 * CELLS };

static double y[LARGEST], v[LARGEST], w[LARGEST], got[LARGEST], expected[LARGEST];

static void assert_below(double value, double bound) {
    if (!(value < bound))
        fail_msg("%g is not below %g", value, bound);
}

static void fill_rough(double *x, size_t n, double seed) {
    for (size_t i = 0; i < n; i++)
        x[i] = sin(seed * (double)(i * i + 1));
}

static double dot(size_t n, const double *a, const double *b) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* The four-point difference is exact for a cubic f, so the step can be large. */
static void check_jvp(problem *p) {
    const double offsets[] = {-2, -1, 1, 2};
    const double weights[] = {1, -8, 8, -1};
    memset(expected, 0, sizeof expected);
    for (int k = 0; k < 4; k++) {
        for (size_t i = 0; i < p->n; i++)
            w[i] = y[i] + offsets[k] * v[i];
        p->rhs(0, w, got, p);
        for (size_t i = 0; i < p->n; i++)
            expected[i] += weights[k] / 12 * got[i];
    }
    p->jvp(0, y, v, got, p);
    double size = sqrt(dot(p->n, got, got) / (double)p->n);
    for (size_t i = 0; i < p->n; i++)
        assert_below(fabs(got[i] - expected[i]), 1e-11 * size);
}

static void check_diagonal(problem *p) {
    p->diagonal(0, y, got, p);
    memset(w, 0, sizeof w);
    for (size_t i = 0; i < p->n; i += 1 + p->n / 210) {
        w[i] = 1;
        p->jvp(0, y, w, expected, p);
        w[i] = 0;
        assert_below(fabs(got[i] - expected[i]), 1e-13 * fabs(expected[i]) + 1e-20);
    }
}

static void check_symmetry(problem *p) {
    fill_rough(w, p->n, 0.7);
    p->jvp(0, y, v, got, p);
    p->jvp(0, y, w, expected, p);
    double asymmetry = fabs(dot(p->n, w, got) / dot(p->n, v, expected) - 1);
    assert_int_equal(asymmetry < 1e-10, p->symmetric);
}

static void derivatives_match_differences(void **state) {
    (void)state;
    problem *all[] = {lorenz96_create(),       allen_cahn_create(2),     allen_cahn_create(13),
                      stirred_flame_create(3), stirred_flame_create(14), shallow_water_create(),
                      viscous_front_create(2), viscous_front_create(37)};
    for (size_t k = 0; k < sizeof all / sizeof all[0]; k++) {
        problem *p = all[k];
        fill_rough(y, p->n, 1.3);
        fill_rough(v, p->n, 2.1);
        for (size_t i = 0; i < p->n; i++)
            y[i] += p->y0[i];
        check_jvp(p);
        check_diagonal(p);
        check_symmetry(p);
        problem_free(p);
    }
}

/* No f of the set is more than cubic in y, so a difference along the state itself is exact. */
static void stiff_set_has_true_products(void **state) {
    (void)state;
    for (const stiff_problem *const *p = stiff_set; *p; p++) {
        const size_t n = (*p)->n;
        const double offsets[] = {-2, -1, 1, 2}, weights[] = {1, -8, 8, -1}, t = 20000;
        (*p)->start(y);
        fill_rough(v, n, 2.1);
        for (size_t i = 0; i < n; i++)
            v[i] *= y[i] += 0.5;
        (*p)->jvp(t, y, v, expected, NULL);
        memset(got, 0, sizeof got);
        for (int k = 0; k < 4; k++) {
            for (size_t i = 0; i < n; i++)
                w[i] = y[i] + offsets[k] * v[i];
            (*p)->rhs(t, w, w + n, NULL);
            for (size_t i = 0; i < n; i++)
                got[i] += weights[k] / 12 * w[n + i];
        }
        for (size_t i = 0; i < n; i++)
            assert_below(fabs(got[i] / expected[i] - 1), 1e-11);
    }
}

/* Advection only moves energy about the ring: y . f = 8 sum y - |y|^2. */
static void lorenz96_balances_energy(void **state) {
    (void)state;
    problem *p = lorenz96_create();
    p->rhs(0, p->y0, got, p);
    double balance = 0;
    for (size_t i = 0; i < p->n; i++)
        balance += p->y0[i] * (got[i] + p->y0[i] - 8);
    assert_below(fabs(balance), 1e-11);
    problem_free(p);
}

/* The distance of f from the differential equation, on u = cos(pi x) cos(2 pi y). */
static double truncation_error(problem *p, double diffusivity, double speed,
                               double (*reaction)(double)) {
    const double pi = PROBLEM_PI;
    for (size_t cell = 0; cell < p->n; cell++) {
        double a = pi * grid_coordinate(p->side, cell % p->side);
        double b = pi * grid_coordinate(p->side, cell / p->side);
        double u_x = -pi * sin(a) * cos(2 * b);
        double u_y = -2 * pi * cos(a) * sin(2 * b);
        y[cell] = cos(a) * cos(2 * b);
        expected[cell] = -5 * pi * pi * diffusivity * y[cell] + reaction(y[cell]) -
                         speed * (sin(a) * cos(b) * u_x - cos(a) * sin(b) * u_y);
    }
    p->rhs(0, y, got, p);
    double error = problem_relative_error(p->n, got, expected);
    problem_free(p);
    return error;
}

static double bistable(double u) {
    return u - u * u * u;
}

static double burning(double u) {
    return 10 * u * u * (1 - u);
}

static void grids_have_second_order(void **state) {
    (void)state;
    double allen_cahn = truncation_error(allen_cahn_create(32), 0.01, 0, bistable) /
                        truncation_error(allen_cahn_create(64), 0.01, 0, bistable);
    double flame = truncation_error(stirred_flame_create(32), 0.025, 2.5, burning) /
                   truncation_error(stirred_flame_create(64), 0.025, 2.5, burning);
    assert_below(fabs(allen_cahn - 4), 0.02);
    assert_below(fabs(flame - 4), 0.02);
}

/* The front is a travelling wave of speed 1/2, so u_t = -u_x / 2 = u (1 - u) / (4 nu). */
static double front_error(size_t points) {
    problem *p = viscous_front_create(points);
    p->rhs(0, p->y0, got, p);
    for (size_t i = 0; i < points; i++)
        expected[i] = p->y0[i] * (1 - p->y0[i]) / (4 * VISCOUS_FRONT_NU);
    problem_free(p);
    return problem_relative_error(points - 20, got + 10, expected + 10);
}

static void front_travels_with_second_order(void **state) {
    (void)state;
    assert_below(fabs(front_error(499) / front_error(999) - 4), 0.02);
}

static double latitude(size_t cell) {
    size_t row = cell / SHALLOW_WATER_LONGITUDES;
    return PROBLEM_PI * (grid_coordinate(SHALLOW_WATER_LATITUDES, row) - 0.5);
}

/* The Coriolis force, about 2e-3 m/s^2 here, and the pressure gradient cancel at the start. */
static void shallow_water_starts_in_balance(void **state) {
    (void)state;
    problem *p = shallow_water_create();
    p->rhs(0, p->y0, got, p);
    for (size_t i = 0; i < (size_t)2 * CELLS; i++)
        assert_below(fabs(got[i]), 2e-4);
    problem_free(p);
}

/*
 * Solid rotation about an axis through the equator crosses both poles. With a level surface, each
 * parcel accelerates towards that axis, and is turned by the Coriolis force.
 */
static void shallow_water_flows_over_the_poles(void **state) {
    (void)state;
    const double wind = 400;
    problem *p = shallow_water_create();
    for (size_t i = 0; i < CELLS; i++) {
        double longitude = 2 * PROBLEM_PI * (double)i / SHALLOW_WATER_LONGITUDES;
        double s = sin(latitude(i));
        double along_axis = cos(longitude) * cos(latitude(i));
        double pull = wind * wind / 6.37e6 * along_axis;
        double coriolis = 2 * 7.292e-5 * s;
        y[i] = wind * s * cos(longitude);
        y[CELLS + i] = -wind * sin(longitude);
        y[(size_t)2 * CELLS + i] = 1;
        expected[i] = coriolis * y[CELLS + i] + pull * sin(longitude);
        expected[CELLS + i] = -coriolis * y[i] + pull * s * cos(longitude);
        expected[(size_t)2 * CELLS + i] = 0;
    }
    p->rhs(0, y, got, p);
    for (size_t i = 0; i < p->n; i++)
        assert_below(fabs(got[i] - expected[i]), i < (size_t)2 * CELLS ? 1e-3 : 1e-5);
    problem_free(p);
}

static void references_agree_on_lorenz96(void **state) {
    (void)state;
    problem *p = lorenz96_create();
    memcpy(expected, p->y0, p->n * sizeof(double));
    lorenz96_flow(expected, p->t_end);
    assert_true(reference_solve(got, p, 1e-14));
    assert_below(problem_relative_error(p->n, got, expected), 1e-11);
    problem_free(p);
}

/* A level state obeys u' = u - u^3, so u^-2 - 1 decays as exp(-2 t). */
static void reference_meets_a_closed_form(void **state) {
    (void)state;
    problem *p = allen_cahn_create(4);
    for (size_t i = 0; i < p->n; i++) {
        p->y0[i] = 0.5;
        expected[i] = 1 / sqrt(1 + 3 * exp(-2 * p->t_end));
    }
    assert_true(reference_solve(got, p, 1e-13));
    assert_below(problem_relative_error(p->n, got, expected), 1e-13);
    p->y0[0] = NAN;
    assert_false(reference_solve(got, p, 1e-13));
    problem_free(p);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(derivatives_match_differences),
        cmocka_unit_test(stiff_set_has_true_products),
        cmocka_unit_test(lorenz96_balances_energy),
        cmocka_unit_test(grids_have_second_order),
        cmocka_unit_test(front_travels_with_second_order),
        cmocka_unit_test(shallow_water_starts_in_balance),
        cmocka_unit_test(shallow_water_flows_over_the_poles),
        cmocka_unit_test(references_agree_on_lorenz96),
        cmocka_unit_test(reference_meets_a_closed_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
