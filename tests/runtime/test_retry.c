/* Beyond 4096 unknowns the basis of f may be compact, and must still serve a rejected step. */
#include "epirk_catalogue.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

enum { N = 4200 };

#define STEP 0.125

typedef struct {
    int n;
    double krylov_tol;
    bool refuses;    /* the end of the second step, once */
    int later_calls; /* of f, beyond the first step */
    long restarts;   /* products with f itself at the start of that step, after the refusal */
    double f[N];     /* at that start */
} script;

static double rate(int i) {
    return 3 + 0.015 * i;
}

/* y_i' = rate_i (1/2 - y_i) + y_i^2 */
static int rhs(double t, const double *y, double *f, void *user) {
    script *s = user;
    for (int i = 0; i < s->n; i++)
        f[i] = (y[i] - rate(i)) * y[i] + 0.5 * rate(i);
    if (t == STEP)
        memcpy(s->f, f, s->n * sizeof *f);
    const bool refused = s->refuses && t > STEP && ++s->later_calls == 2;
    s->refuses &= !refused;
    return refused;
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    script *s = user;
    s->restarts += t == STEP && !s->refuses && v[0] == s->f[0] && v[1] == s->f[1];
    for (int i = 0; i < s->n; i++)
        jv[i] = (2 * y[i] - rate(i)) * v[i];
    return 0;
}

static void advance(script *s, double first_step, long steps, double *t, double *y) {
    const epirk_system system = {.n = s->n, .rhs = rhs, .jvp = jvp, .user = s, .autonomous = 1};
    const epirk_options options = {.rtol = 1,
                                   .atol = 1,
                                   .first_step = first_step,
                                   .max_step = STEP,
                                   .max_steps = steps,
                                   .matrix = EPIRK_JACOBIAN,
                                   .estimator = EPIRK_EMBEDDED,
                                   .max_krylov_dim = 24,
                                   .krylov_tol = s->krylov_tol};
    const long rejections = s->refuses;
    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, &reused, &system, &options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, t, 10, y), EPIRK_TOO_MANY_STEPS);
    assert_int_equal(epirk_get_stats(solver).rejected, rejections);
    epirk_free(solver);
}

static void compare_with_a_fresh_step(double krylov_tol, double allowed) {
    static script troubled, calm;
    double y[N] = {0}, fresh[N] = {0};
    troubled = calm = (script){.n = N, .krylov_tol = krylov_tol};
    troubled.refuses = true;
    double t = 0, fresh_t = 0;
    advance(&troubled, STEP, 2, &t, y);
    assert_true(t > STEP && t < 2 * STEP);
    assert_true(troubled.restarts == 0);
    advance(&calm, STEP, 1, &fresh_t, fresh);
    advance(&calm, t - STEP, 1, &fresh_t, fresh);
    assert_true(fresh_t == t);
    for (int i = 0; i < N; i++)
        assert_true(fabs(y[i] - fresh[i]) < allowed);
}

static void the_retry_equals_a_fresh_step(void **state) {
    (void)state;
    compare_with_a_fresh_step(1e-12, 1e-9);
    compare_with_a_fresh_step(1e-7, 1e-5); /* which lets the basis be compact */
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_retry_equals_a_fresh_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
