/* The runtime's vector kernels and phi functions, against plain loops, MPFR and an ODE. */
#include "method/numbers.h"
#include "runtime/phi/scalar.h"
#include "runtime/phi/small/dense.h"
#include "tests/runtime/matrix.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

enum { TOP_K = 17, MOST_VECTORS = 14, LONGEST = 8192 + 5 * GRAIN };

static void expect_near(double got, long double wanted, double tolerance) {
    if (!(fabsl(got - wanted) <= tolerance))
        fail_msg("%.17g is not within %.2g of %.17Lg", got, tolerance, wanted);
}

/* Small integers keep every sum exact, whatever its order. */
static void check_vector_kernels(int count, size_t n) {
    static double data[MOST_VECTORS][LONGEST], out[LONGEST];
    const double *vectors[MOST_VECTORS];
    double weights[MOST_VECTORS], dots[MOST_VECTORS], squares = 0;
    combination sum = {out, vectors, weights, 0};
    for (int j = 0; j < count; j++) {
        for (size_t i = 0; i < n; i++)
            data[j][i] = (double)((i * (2 * j + 3) + j) % 19) - 9;
        combination_add(&sum, j % 2 ? j : -1 - j, data[j]);
    }
    const double returned = vector_combine(&sum, 1, n);
    vector_dots(dots, out, vectors, count, n);
    for (size_t i = 0; i < n; i++) {
        double wanted = 0;
        for (int j = 0; j < count; j++)
            wanted += weights[j] * data[j][i];
        expect_near(out[i], wanted, 0);
        squares += wanted * wanted;
        for (int j = 0; j < count; j++)
            dots[j] -= wanted * data[j][i];
    }
    expect_near(returned, squares, 0);
    expect_near(vector_squares(out, NULL, 2, n), 4 * squares, 0);
    for (int j = 0; j < count; j++)
        expect_near(dots[j], 0, 0);
}

static void kernels_match_plain_loops(void **state) {
    (void)state;
    for (int count = 0; count <= MOST_VECTORS; count++) {
        check_vector_kernels(count, GRAIN);
        check_vector_kernels(count, LONGEST);
    }
}

/* The plain recurrence, with enough bits to survive its cancellation. */
static void exact_phi(long double *values, double z) {
    mpfr_t phi, term;
    mpfr_inits2(20000, phi, term, (mpfr_ptr)NULL);
    mpfr_set_d(phi, z, MPFR_RNDN);
    mpfr_exp(phi, phi, MPFR_RNDN);
    mpfr_set_ui(term, 1, MPFR_RNDN);
    for (int k = 0; k <= TOP_K; k++) {
        values[k] = mpfr_get_ld(z == 0 ? term : phi, MPFR_RNDN);
        mpfr_sub(phi, phi, term, MPFR_RNDN);
        mpfr_div_d(phi, phi, z, MPFR_RNDN);
        mpfr_div_ui(term, term, k + 1, MPFR_RNDN);
    }
    mpfr_clears(phi, term, (mpfr_ptr)NULL);
}

static const double sizes[] = {0, 1e-300, 1e-17, 1e-8, 1e-3, 0.49, 0.999, 1,   1.5, 2,    3.7,  6,
                               9, 16.5,   17,    18.2, 40,   200,  700,   760, 1e4, 1e12, 1e200};

/* The positive arguments stop where exp overflows. */
static double argument(int i) {
    return i % 2 || sizes[i / 2] > 700 ? -sizes[i / 2] : sizes[i / 2];
}

static void scalar_phi_is_accurate_everywhere(void **state) {
    (void)state;
    for (int i = 0; i < 2 * COUNT(sizes); i++) {
        long double wanted[TOP_K + 1];
        exact_phi(wanted, argument(i));
        for (int count = 1; count <= TOP_K + 1; count++) {
            double got[TOP_K + 1];
            epirk_phi(argument(i), count, got);
            for (int k = 0; k < count; k++)
                expect_near(got[k], wanted[k], 8 * DBL_EPSILON * (double)wanted[k] + DBL_MIN);
        }
    }
}

/* P D P, for a reflection P and blocks of D with the eigenvalues -k +- i k^2, and then -1. */
static void the_spectrum_is_that_of_a_similar_matrix(void **state) {
    (void)state;
    enum { M = 7 };
    double d[M][M] = {[M - 1][M - 1] = -1}, a[M * M] = {0};
    complex_number work[M * (M + 2)];
    for (int k = 0; k < 3; k++) {
        d[2 * k][2 * k] = d[2 * k + 1][2 * k + 1] = -k;
        d[2 * k][2 * k + 1] = 10 * (k + 1) * (k + 1);
        d[2 * k + 1][2 * k] = -0.1 * (k + 1) * (k + 1);
    }
    for (int at = 0; at < M * M; at++)
        for (int i = 0; i < M; i++)
            for (int j = 0; j < M; j++)
                a[at] += ((at % M == i) - 2.0 / M) * d[i][j] * ((j == at / M) - 2.0 / M);
    spectrum_find(work, a, M, M, M, 0.5);
    for (int k = 0; k < M; k++) {
        const int block = k / 2;
        const double re = k < M - 1 ? -block : -1,
                     im = k < M - 1 ? pow(-1, k) * pow(block + 1, 2) : 0;
        double nearest = HUGE_VAL;
        for (int i = 0; i < M; i++)
            nearest = fmin(nearest, hypot(2 * work[i].re - re, 2 * work[i].im - im));
        expect_near(nearest, 0, 1e-11);
    }
}

enum { DIM = 9, ROWS = 3, MOST_TERMS = 8 };

typedef struct {
    dense small;
    column terms;
    double *hessenberg, *v, *rows;
} small_problem;

static void lay_out(small_problem *p, arena *memory) {
    p->small = dense_create(memory, DIM, MOST_TERMS, TOP_K);
    p->terms = column_create(memory, MOST_TERMS, ROWS);
    p->hessenberg = arena_doubles(memory, (size_t)p->small.pitch * DIM);
    p->v = arena_doubles(memory, p->small.pitch);
    p->rows = arena_doubles(memory, (size_t)p->small.pitch * ROWS);
}

/* Returns the zeroed block, for the caller to free. */
static void *create_small_problem(small_problem *p) {
    arena memory = {NULL, 0};
    lay_out(p, &memory);
    memory = (arena){flint_calloc(memory.used, 1), 0};
    lay_out(p, &memory);
    return memory.block;
}

static void check_dense(double h, int band, double diagonal) {
    static const term terms[MOST_TERMS] = {
        {1, 1, 1, 0, 0},   {-2, 0.3, 0, 0, 0},    {5, 0.3, 3, 0, 1},     {1, 0, 2, 0, 1},
        {9, 1.7, 4, 0, 2}, {1, -0.0625, 1, 0, 2}, {700, 0.711, 6, 0, 2}, {3, 1e-9, 2, 0, 0}};
    static matrix z;
    long double v[DIM + 1] = {0}, wanted[ROWS][DIM + 1] = {{0}};
    small_problem p;
    void *block = create_small_problem(&p);
    z = (matrix){.n = DIM + 1};
    for (int j = 0; j < DIM; j++) {
        v[j] = p.v[j] = matrix_noise(j + 100);
        for (int i = j > band ? j - band : 0; i <= j + 1; i++) {
            p.hessenberg[j * p.small.pitch + i] = i == j ? diagonal : matrix_noise(i * DIM + j) / 2;
            z.at[i][j] = h * p.hessenberg[j * p.small.pitch + i];
        }
    }
    for (const term *t = terms; t < terms + MOST_TERMS; t++) {
        column_add(&p.terms, t->w, t->k, t->g, t->row);
        matrix_add_phi(wanted[t->row], t->w, t->k, t->g, &z, v);
    }
    dense_set(&p.small, p.hessenberg, DIM, band, h);
    for (int pass = 1; pass <= 2; pass++) { /* the second adds to the first, and reuses its work */
        dense_apply(&p.small, p.rows, &p.terms, p.v, 0);
        for (int row = 0; row < ROWS; row++) {
            double size = 1;
            for (int i = 0; i <= DIM; i++)
                size = fmax(size, fabs((double)wanted[row][i]));
            for (int i = 0; i <= DIM; i++)
                expect_near(p.rows[row * p.small.pitch + i], pass * wanted[row][i], 3e-14 * size);
        }
    }
    flint_free(block);
}

static void dense_phi_solves_its_differential_equation(void **state) {
    (void)state;
    const double steps[] = {0, 1e-200, 1e-9, 0.1, -0.4, 1, -3, 9, 40};
    for (int i = 0; i < COUNT(steps); i++) {
        check_dense(steps[i], 1, -1);
        check_dense(steps[i], DIM, -2);
        check_dense(steps[i], 0, 0); /* nilpotent */
    }
}

/* For Z = [a 0; 1 b], phi(Z) e_1 holds phi(a) and the divided difference phi[a, b]. */
static void dense_phi_keeps_a_slow_mode_beside_a_very_stiff_one(void **state) {
    (void)state;
    const double stiff[] = {-1e3, -1e9, -1e40, -1e200}, slow = -0.7;
    for (int i = 0; i < COUNT(stiff); i++) {
        long double at_stiff[TOP_K + 1], at_slow[TOP_K + 1];
        exact_phi(at_stiff, stiff[i]);
        exact_phi(at_slow, slow);
        small_problem p;
        void *block = create_small_problem(&p);
        const int pitch = p.small.pitch;
        p.hessenberg[0] = slow;
        p.hessenberg[1] = p.v[0] = 1;
        p.hessenberg[pitch + 1] = stiff[i];
        for (int k = 0; k < ROWS; k++)
            column_add(&p.terms, 1, k, 1, k);
        dense_set(&p.small, p.hessenberg, 2, 1, 1);
        dense_apply(&p.small, p.rows, &p.terms, p.v, 0);
        for (int k = 0; k < ROWS; k++) {
            const long double coupled = (at_slow[k] - at_stiff[k]) / (slow - stiff[i]);
            expect_near(p.rows[k * pitch], at_slow[k], 1e-14);
            expect_near(p.rows[k * pitch + 1], coupled, 1e-14 * (double)coupled);
        }
        flint_free(block);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kernels_match_plain_loops),
        cmocka_unit_test(scalar_phi_is_accurate_everywhere),
        cmocka_unit_test(the_spectrum_is_that_of_a_similar_matrix),
        cmocka_unit_test(dense_phi_solves_its_differential_equation),
        cmocka_unit_test(dense_phi_keeps_a_slow_mode_beside_a_very_stiff_one),
    };
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    flint_cleanup();
    return failures;
}
