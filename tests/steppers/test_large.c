/* States large enough for compact bases and for threads. This runtime is built with OpenMP. */
#include "epirk_catalogue.h"
#include "problems/allen_cahn.h"
#include "problems/reference.h"
#include "problems/stirred_flame.h"

#include <math.h>
#include <omp.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

enum { SIDE = 183, CELLS = SIDE * SIDE }; /* an odd length, just beyond where threads begin */

static double y[CELLS], wanted[CELLS];

static epirk_stats solve(double *out, const epirk_method *method, const epirk_system *system,
                         const epirk_options *options, const double *start, double t_end) {
    epirk_solver *solver;
    double t = 0;
    memcpy(out, start, system->n * sizeof *out);
    assert_int_equal(epirk_create(&solver, method, system, options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, t_end, out), EPIRK_OK);
    const epirk_stats stats = epirk_get_stats(solver);
    epirk_free(solver);
    return stats;
}

static epirk_stats solve_problem(double *out, const epirk_method *method, problem *p,
                                 const epirk_options *options) {
    const epirk_system system = {.n = p->n,
                                 .rhs = p->rhs,
                                 .jvp = p->jvp,
                                 .user = p,
                                 .autonomous = 1,
                                 .symmetric = p->symmetric};
    return solve(out, method, &system, options, p->y0, p->t_end);
}

static void any_number_of_threads_gives_the_same_bits(void **state) {
    (void)state;
    const epirk_options options = epirk_defaults();
    problem *p = stirred_flame_create(SIDE);
    p->t_end = 0.02;
    for (int k = 0; k < 2; k++) {
        for (int threads = 1; threads <= 3; threads++) {
            omp_set_num_threads(threads);
            solve_problem(threads == 1 ? wanted : y, k ? &epirkk4c : &exprb53s3, p, &options);
            if (threads > 1)
                assert_memory_equal(y, wanted, sizeof y);
        }
    }
    omp_set_num_threads(1);
    problem_free(p);
}

/* By one projection a vector, by one a row, and by substeps; compact at first, and then not. */
static void large_bases_keep_the_tolerance(void **state) {
    (void)state;
    problem *const problems[] = {allen_cahn_create(67), stirred_flame_create(67)};
    const epirk_method *const methods[] = {&exprb53s3, &krogstad, &exprb53s3};
    for (int i = 0; i < 2; i++) {
        problem *p = problems[i];
        p->t_end /= 4;
        assert_true(reference_solve(wanted, p, 1e-13));
        for (int k = 0; k < 6; k++) {
            epirk_options options = epirk_defaults();
            options.rtol = options.atol = k < 3 ? 1e-6 : 1e-9;
            options.max_krylov_dim = k % 3 == 2 ? 7 : 0;
            solve_problem(y, methods[k % 3], p, &options);
            assert_true(problem_relative_error(p->n, y, wanted) < 10 * options.rtol);
        }
        problem_free(p);
    }
}

static int ignore(double t, const double *u, void *user) {
    (void)t, (void)u, (void)user;
    return 0;
}

/* The bases are compact here, and every unknown moves. */
static void samples_and_reruns_repeat_the_steps(void **state) {
    (void)state;
    problem *p = stirred_flame_create(67);
    const epirk_system system = {.n = p->n, .rhs = p->rhs, .jvp = p->jvp, .user = p};
    const epirk_method *const methods[] = {&exprb53s3, &epirkk4c, &epirkw43};
    const double times[] = {0.001, 0.017, 0.018, 0.04, 0.05};
    for (int k = 0; k < 3; k++) {
        const long steps = solve(wanted, methods[k], &system, NULL, p->y0, times[4]).steps;
        epirk_solver *solver;
        assert_int_equal(epirk_create(&solver, methods[k], &system, NULL), EPIRK_OK);
        for (long run = 1; run <= 2; run++) {
            double t = 0;
            memcpy(y, p->y0, p->n * sizeof *y);
            assert_int_equal(epirk_sample(solver, &t, y, times, 5, ignore), EPIRK_OK);
            assert_memory_equal(y, wanted, p->n * sizeof *y);
            assert_int_equal(epirk_get_stats(solver).steps, run * steps);
            epirk_reset(solver);
        }
        epirk_free(solver);
    }
    problem_free(p);
}

enum { RING = 5001 };

/* Heat on a ring, which leaks at the rate that `user` points to. */
static int heat_jvp(double t, const double *u, const double *v, double *jv, void *user) {
    (void)t, (void)u;
    for (int i = 0; i < RING; i++)
        jv[i] = 100 * (v[(i + 1) % RING] - 2 * v[i] + v[(i + RING - 1) % RING]) -
                *(double *)user * v[i];
    return 0;
}

static int heat(double t, const double *u, double *f, void *user) {
    return heat_jvp(t, u, u, f, user);
}

/* A level of 2, and a wave of each length from 5 to about 100 points. */
static void heat_solution(double *u, double leak, double t) {
    for (int i = 0; i < RING; i++)
        u[i] = 2 * exp(-leak * t);
    for (int mode = 50; mode <= 1000; mode += 25) {
        const double angle = 2 * PROBLEM_PI * mode / RING;
        const double size = exp((200 * (cos(angle) - 1) - leak) * t) / 40;
        for (int i = 0; i < RING; i++)
            u[i] += size * cos(angle * i + mode);
    }
}

/*
 * On a linear problem only the Krylov errors are left. A compact basis may round the total heat,
 * but far below the tolerance, and errors made before a steep fall must not swamp what remains.
 */
static void linear_decay_keeps_its_digits(void **state) {
    (void)state;
    static double start[RING];
    for (int k = 0; k < 2; k++) {
        double leak = 30 * k, surplus = 0;
        const epirk_system system = {.n = RING,
                                     .rhs = heat,
                                     .jvp = heat_jvp,
                                     .user = &leak,
                                     .autonomous = 1,
                                     .symmetric = 1};
        epirk_options options = epirk_defaults();
        options.atol = 1e-30;
        heat_solution(start, leak, 0);
        heat_solution(wanted, leak, 1);
        solve(y, &exprb53s3, &system, &options, start, 1);
        assert_true(problem_relative_error(RING, y, wanted) < 3 * options.rtol);
        for (int i = 0; i < RING; i++)
            surplus += (y[i] - wanted[i]) / RING;
        assert_true(fabs(surplus) < 1e-10);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_number_of_threads_gives_the_same_bits),
        cmocka_unit_test(large_bases_keep_the_tolerance),
        cmocka_unit_test(samples_and_reruns_repeat_the_steps),
        cmocka_unit_test(linear_decay_keeps_its_digits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
