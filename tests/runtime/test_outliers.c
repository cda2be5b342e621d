/* A few very stiff eigenvalues beside many mild ones, which short recurrences handle worst. */
#include "epirk_catalogue.h"
#include "tests/runtime/matrix.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

enum { N = 150, OUTLIERS = 3 };

/* y_i' = rate_i y_i + curvature y_i^2, and each mild component is fed by a stiff one. */
typedef struct {
    double stiffest, curvature, coupling;
} spectrum;

static double rate(const spectrum *s, int i) {
    return i < OUTLIERS ? s->stiffest / (1 + i) : -0.02 * i;
}

static double feed(const spectrum *s, int i) {
    return i < OUTLIERS ? 0 : s->coupling * rate(s, i % OUTLIERS) * matrix_noise(N + i);
}

static int rhs(double t, const double *y, double *f, void *user) {
    const spectrum *s = user;
    (void)t;
    for (int i = 0; i < N; i++)
        f[i] = (rate(s, i) + s->curvature * y[i]) * y[i] + feed(s, i) * y[i % OUTLIERS];
    return 0;
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    const spectrum *s = user;
    (void)t;
    for (int i = 0; i < N; i++)
        jv[i] = (rate(s, i) + 2 * s->curvature * y[i]) * v[i] + feed(s, i) * v[i % OUTLIERS];
    return 0;
}

static epirk_stats step_once(double *y, const epirk_method *method, spectrum s, int symmetric,
                             epirk_options options) {
    const epirk_system system = {
        .n = N, .rhs = rhs, .jvp = jvp, .user = &s, .autonomous = 1, .symmetric = symmetric};
    epirk_solver *solver;
    double t = 0;
    for (int i = 0; i < N; i++)
        y[i] = matrix_noise(i);
    options.fixed_step = 1;
    assert_int_equal(epirk_create(&solver, method, &system, &options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, 1, y), EPIRK_OK);
    const epirk_stats stats = epirk_get_stats(solver);
    epirk_free(solver);
    return stats;
}

static void products_turn_to_an_orthogonal_basis(void **state) {
    (void)state;
    const spectrum s = {-1e8, 0, 1};
    epirk_options options = epirk_defaults();
    options.krylov_tol = 0.1;
    double y[N];
    assert_in_range(step_once(y, &single, s, 0, options).jvp_evals, 1, 200);
    for (int i = OUTLIERS; i < N; i++) {
        const int stiff = i % OUTLIERS;
        const double fed = feed(&s, i) * matrix_noise(stiff) / (rate(&s, i) - rate(&s, stiff));
        assert_true(fabs(y[i] - (matrix_noise(i) + fed) * exp(rate(&s, i))) < 1e-5);
    }
}

/* Plain Lanczos loses orthogonality once the outliers have converged, and the K-form needs it. */
static void lanczos_stays_orthogonal(void **state) {
    (void)state;
    epirk_options options = epirk_defaults();
    options.matrix = EPIRK_KRYLOV;
    options.krylov_dim = 20;
    double arnoldi[N], lanczos[N];
    step_once(arnoldi, &tableau, (spectrum){-50, 0.1, 0}, 0, options);
    step_once(lanczos, &tableau, (spectrum){-50, 0.1, 0}, 1, options);
    for (int i = 0; i < N; i++)
        assert_true(fabs(arnoldi[i] - lanczos[i]) < 1e-8);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_turn_to_an_orthogonal_basis),
        cmocka_unit_test(lanczos_stays_orthogonal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
