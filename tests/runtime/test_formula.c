/*
 * One step of an emitted stepper against its method file, evaluated term by term with a dense A.
 * Time is the last unknown there. The methods are those of methods/, made to stress the emitter.
 */
#include "epirk_catalogue.h"
#include "method/limits.h"
#include "notation/read.h"
#include "tests/runtime/matrix.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define START 0.3
#define STEP 0.25

/* y_i' = d (y_{i-1} - 2 y_i + y_{i+1}) + a y_{i-1} - (i / n) y_i - y_i^2 / 4 + b sin(t + i) */
typedef struct {
    int n;
    double d, a, b;
    epirk_matrix matrix;
    int krylov_dim, max_krylov_dim;
} setting;

static long double slope(const setting *c, long double t, const long double *y, int i) {
    const long double left = i > 0 ? y[i - 1] : 0, right = i + 1 < c->n ? y[i + 1] : 0;
    return c->d * (left - 2 * y[i] + right) + c->a * left - y[i] * i / c->n - y[i] * y[i] / 4 +
           c->b * sinl(t + i);
}

static double jacobian(const setting *c, double y_i, int i, int j) {
    if (i == j)
        return -2 * c->d - (double)i / c->n - y_i / 2;
    return j == i - 1 ? c->d + c->a : j == i + 1 ? c->d : 0;
}

static int rhs(double t, const double *y, double *f, void *user) {
    const setting *c = user;
    long double wide[MATRIX_MOST] = {0};
    for (int i = 0; i < c->n; i++)
        wide[i] = y[i];
    for (int i = 0; i < c->n; i++)
        f[i] = (double)slope(c, t, wide, i);
    return 0;
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    const setting *c = user;
    (void)t;
    for (int i = 0; i < c->n; i++) {
        jv[i] = 0;
        for (int j = i > 0 ? i - 1 : 0; j <= i + 1 && j < c->n; j++)
            jv[i] += jacobian(c, y[i], i, j) * v[j];
    }
    return 0;
}

static int dfdt(double t, const double *y, double *ft, void *user) {
    const setting *c = user;
    (void)y;
    for (int i = 0; i < c->n; i++)
        ft[i] = c->b * cos(t + i);
    return 0;
}

/* The user's A is the diagonal of J in all three of its guises. */
static int diagonal(double t, const double *y, double *d, void *user) {
    (void)t;
    for (int i = 0; i < ((const setting *)user)->n; i++)
        d[i] = jacobian(user, y[i], i, i);
    return 0;
}

static int apply(double t, const double *y, const double *v, double *av, void *user) {
    diagonal(t, y, av, user);
    for (int i = 0; i < ((const setting *)user)->n; i++)
        av[i] *= v[i];
    return 0;
}

static int phi(double t, const double *y, double tau, const double *const *v, int count,
               double *out, void *user) {
    diagonal(t, y, out, user);
    for (int i = 0; i < ((const setting *)user)->n; i++) {
        double values[LIMIT_PHI + 2];
        epirk_phi(tau * out[i], count, values);
        out[i] = 0;
        for (int k = 0; k < count; k++)
            out[i] += v[k] ? values[k] * v[k][i] : 0;
    }
    return 0;
}

static void extended_slope(long double *f, const setting *c, const long double *y) {
    for (int i = 0; i < c->n; i++)
        f[i] = slope(c, y[c->n], y, i);
    f[c->n] = 1;
}

/* Replaces x by its projection on the first `count` rows of `basis`, or by the rest. */
static void project(long double *x, const matrix *basis, int count, bool keep) {
    long double part[MATRIX_MOST] = {0};
    for (int k = 0; k < count; k++) {
        long double dot = 0;
        for (int i = 0; i < basis->n; i++)
            dot += basis->at[k][i] * x[i];
        for (int i = 0; i < basis->n; i++)
            part[i] += dot * basis->at[k][i];
    }
    for (int i = 0; i < basis->n; i++)
        x[i] = keep ? part[i] : x[i] - part[i];
}

/* The rows of `basis` become an orthonormal basis of the Krylov space of a and start. */
static void span(matrix *basis, const matrix *a, const long double *start, int dim) {
    memcpy(basis->at[0], start, a->n * sizeof *start);
    for (int k = 0; k < dim; k++) {
        long double *v = basis->at[k], squares = 0;
        project(v, basis, k, false);
        project(v, basis, k, false);
        for (int i = 0; i < basis->n; i++)
            squares += v[i] * v[i];
        for (int i = 0; i < basis->n; i++)
            v[i] /= sqrtl(squares);
        matrix_apply(basis->at[k + 1], a, v);
    }
}

/* J becomes P J P. With forcing, P is on the space of w = J f + f_t, and (f, 1) still maps to w. */
static void restrict_to_krylov_space(matrix *a, const setting *c, const long double *f) {
    static matrix basis, whole;
    long double w[MATRIX_MOST] = {0}, column[MATRIX_MOST] = {0}, image[MATRIX_MOST] = {0};
    matrix_apply(w, a, f);
    whole = *a;
    whole.n = basis.n = c->n;
    span(&basis, &whole, c->b != 0 ? w : f, c->krylov_dim);
    for (int i = 0; i < c->n; i++)
        a->at[i][c->n] = c->b != 0 ? w[i] : 0;
    for (int j = 0; j < c->n; j++) {
        for (int i = 0; i < c->n; i++)
            column[i] = i == j;
        project(column, &basis, c->krylov_dim, true);
        matrix_apply(image, &whole, column);
        project(image, &basis, c->krylov_dim, true);
        for (int i = 0; i < c->n; i++) {
            a->at[i][j] = image[i];
            a->at[i][c->n] -= c->b != 0 ? image[i] * f[j] : 0;
        }
    }
}

static void build_matrix(matrix *a, const setting *c, const long double *y, const long double *f) {
    const bool full = c->matrix == EPIRK_KRYLOV || c->matrix == EPIRK_JACOBIAN;
    memset(a, 0, sizeof *a);
    a->n = c->n + 1;
    for (int i = 0; i < c->n; i++) {
        if (c->matrix == EPIRK_IDENTITY || c->matrix == EPIRK_ZERO) {
            a->at[i][i] = c->matrix == EPIRK_IDENTITY;
            continue;
        }
        for (int j = 0; j < c->n; j++)
            a->at[i][j] = full || i == j ? jacobian(c, (double)y[i], i, j) : 0;
        a->at[i][c->n] = c->b * cosl(y[c->n] + i);
    }
    if (c->matrix == EPIRK_KRYLOV)
        restrict_to_krylov_space(a, c, f);
}

static long double coefficient(const method *m, expr_id id) {
    arb_t value;
    arb_init(value);
    expr_get_arb(value, &m->pool, id, 128);
    const double result = arf_get_d(arb_midref(value), ARF_RND_NEAR);
    arb_clear(value);
    return result;
}

/* k_i = h f(y + sum_j alpha_ij k_j) + h A sum_j Gamma_ij k_j, solved by Gauss and Jordan. */
static void reference_slopes(long double *change, const method *m, const setting *c,
                             const matrix *a, const long double *y) {
    static matrix shifted;
    long double k[LIMIT_STAGES][MATRIX_MOST] = {{0}}, stage[MATRIX_MOST], linear[MATRIX_MOST];
    for (int i = 0; i < m->stages; i++) {
        long double earlier[MATRIX_MOST] = {0}, *x = k[i];
        for (int n = 0; n < a->n; n++) {
            stage[n] = y[n] + change[n];
            for (int j = 0; j < i; j++)
                earlier[n] += coefficient(m, m->tableau->g[i][j]) * k[j][n];
            for (int j = 0; j < a->n; j++)
                shifted.at[n][j] =
                    (n == j) - STEP * coefficient(m, m->tableau->g[i][i]) * a->at[n][j];
        }
        extended_slope(x, c, stage);
        matrix_apply(linear, a, earlier);
        for (int n = 0; n < a->n; n++)
            x[n] = STEP * (x[n] + linear[n]);
        for (int p = 0; p < a->n; p++) {
            for (int n = 0; n < a->n; n++) {
                const long double factor =
                    n == p ? 1 - 1 / shifted.at[p][p] : shifted.at[n][p] / shifted.at[p][p];
                x[n] -= factor * x[p];
                for (int j = 0; j < a->n; j++)
                    shifted.at[n][j] -= factor * shifted.at[p][j];
            }
        }
        memset(change, 0, a->n * sizeof *change);
        for (int j = 0; j <= i; j++)
            for (int n = 0; n < a->n; n++)
                change[n] += coefficient(m, m->rows[i].terms[j].w) * k[j][n];
    }
}

/* change = ynew - y */
static void reference_step(long double *change, const method *m, const setting *c,
                           const long double *y) {
    static matrix a;
    long double f[MATRIX_MOST], stage[MATRIX_MOST], linear[MATRIX_MOST];
    long double r[LIMIT_STAGES + 1][MATRIX_MOST] = {{0}}, d[LIMIT_STAGES + 1][MATRIX_MOST] = {{0}};
    long double newest[LIMIT_STAGES + 1][MATRIX_MOST] = {{0}}; /* of each order of difference */
    extended_slope(f, c, y);
    build_matrix(&a, c, y, f);
    if (m->kind != KIND_EXPONENTIAL)
        reference_slopes(change, m, c, &a, y);
    for (int j = 1; m->kind == KIND_EXPONENTIAL && j <= m->stages; j++) {
        const method_row *row = &m->rows[j - 1];
        memset(change, 0, a.n * sizeof *change);
        for (const method_term *t = row->terms; t < row->terms + row->count; t++) {
            const long double *v = t->vector == VECTOR_REMAINDER ? r[t->index] : d[t->index];
            matrix_add_phi(change, STEP * coefficient(m, t->w), t->k, STEP * coefficient(m, t->g),
                           &a, t->vector == VECTOR_F ? f : v);
        }
        for (int i = 0; i <= c->n; i++)
            stage[i] = y[i] + change[i];
        extended_slope(r[j], c, stage);
        matrix_apply(linear, &a, change);
        for (int i = 0; i <= c->n; i++) {
            d[j][i] = r[j][i] -= f[i] + linear[i];
            for (int order = 0; order < j; order++) {
                const long double before = newest[order][i];
                newest[order][i] = d[j][i];
                d[j][i] -= before;
            }
            newest[j][i] = d[j][i];
        }
    }
}

static void read_method(method *m, const char *name) {
    char path[4096], text[4096];
    diagnostic error;
    snprintf(path, sizeof path, "%s/tests/runtime/methods/%s.epirk", getenv("EPIRKGEN_SOURCE"),
             name);
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    const size_t length = fread(text, 1, sizeof text, file);
    fclose(file);
    assert_true(method_read(m, text, length, &error));
}

static epirk_stats check_step(const epirk_method *stepper, setting c) {
    const epirk_system system = {.n = c.n,
                                 .rhs = rhs,
                                 .jvp = jvp,
                                 .diagonal = diagonal,
                                 .user = &c,
                                 .autonomous = c.b == 0,
                                 .symmetric = c.a == 0,
                                 .dfdt = dfdt,
                                 .apply = apply,
                                 .phi = phi};
    epirk_options options = epirk_defaults();
    options.fixed_step = STEP;
    options.matrix = c.matrix;
    options.krylov_dim = c.krylov_dim;
    options.max_krylov_dim = c.max_krylov_dim;
    double t = START, y[MATRIX_MOST], size = 1;
    long double start[MATRIX_MOST] = {0}, change[MATRIX_MOST] = {0};
    for (int i = 0; i < c.n; i++)
        start[i] = y[i] = matrix_noise(i) / 2;
    start[c.n] = START;
    method m;
    read_method(&m, stepper->name);
    reference_step(change, &m, &c, start);
    method_clear(&m);

    epirk_solver *solver;
    assert_int_equal(epirk_create(&solver, stepper, &system, &options), EPIRK_OK);
    assert_int_equal(epirk_advance(solver, &t, START + STEP, y), EPIRK_OK);
    const epirk_stats stats = epirk_get_stats(solver);
    epirk_free(solver);
    for (int i = 0; i < c.n; i++)
        size = fmax(size, fabs(y[i]));
    for (int i = 0; i < c.n; i++)
        if (!(fabsl(y[i] - start[i] - change[i]) < 2e-12 * size))
            fail_msg("%s, matrix %d, n %d, d %g, a %g, b %g: y[%d] = %.15g, not %.15Lg",
                     stepper->name, c.matrix, c.n, c.d, c.a, c.b, i, y[i], start[i] + change[i]);
    return stats;
}

static void every_matrix_gives_the_formula(void **state) {
    (void)state;
    for (const epirk_method *const *stepper = epirk_catalogue; *stepper; stepper++)
        for (epirk_matrix a = EPIRK_KRYLOV; a <= EPIRK_PHI; a++)
            for (int k = 0; k < 8; k++) /* mild or not, symmetric or not, forced or not */
                check_step(*stepper, (setting){11, k & 1 ? 6 : 0.5, k & 2, k & 4, a, 5, 0});
}

/* With more unknowns than dimensions, the recurrences are short and the products need substeps. */
static void substeps_give_the_formula(void **state) {
    (void)state;
    for (const epirk_method *const *stepper = epirk_catalogue; *stepper; stepper++) {
        for (int k = 0; k < 4 && (*stepper)->differences != EPIRK_SLOPES; k++) {
            const setting c = {30, 20, 4 * (k & 1), k & 2, EPIRK_JACOBIAN, 0, 12};
            const epirk_stats stats = check_step(*stepper, c);
            assert_true(stats.projections > (*stepper)->stages);
            assert_int_equal(stats.krylov_max, 12);
        }
    }
}

static void one_projection_serves_a_whole_combination(void **state) {
    (void)state;
    const setting c = {80, 2, 1, 1, EPIRK_JACOBIAN, 0, 0};
    assert_int_equal(check_step(&folded, c).projections, 2);
    assert_int_equal(check_step(&tableau, c).projections, tableau.stages);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_matrix_gives_the_formula),
        cmocka_unit_test(substeps_give_the_formula),
        cmocka_unit_test(one_projection_serves_a_whole_combination),
    };
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    flint_cleanup();
    return failures;
}
