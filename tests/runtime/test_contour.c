/* The contour integrals for phi of a tridiagonal matrix, against its differential equation. */
#include "runtime/phi/small/dense.h"
#include "tests/runtime/matrix.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { DIM = 24, ROWS = 3, TERMS = 8, TOP_K = 6, PITCH = DIM + 2 * GRAIN };

/* A Toeplitz matrix times h, but for a little noise below the diagonal. */
typedef struct {
    double below, diagonal, above, h;
    bool suits;
} band_case;

static void check_case(band_case c) {
    static const term terms[TERMS] = {{1, 1, 1, 0, 0},   {-2, 0.5, 0, 0, 0}, {5, 0.3, 3, 0, 1},
                                      {1, 0, 2, 0, 1},   {9, 0.9, 4, 0, 2},  {1, 0.01, 1, 0, 2},
                                      {1, 0.5, 6, 0, 2}, {3, 1e-9, 2, 0, 0}};
    static double block[1 << 15];
    static matrix z;
    double hessenberg[PITCH * DIM] = {0}, rows[PITCH * ROWS] = {0}, v[PITCH] = {-3};
    long double wanted[ROWS][DIM + 1] = {{0}}, start[DIM + 1] = {-3};
    arena memory = {(char *)block, 0};
    dense small = dense_create(&memory, DIM, TERMS, TOP_K);
    column all = column_create(&memory, TERMS, ROWS);
    assert_true(memory.used <= sizeof block);
    z = (matrix){.n = DIM + 1};
    for (int j = 0; j < DIM; j++) {
        const double entries[] = {c.above, c.diagonal, c.below * (0.99 + matrix_noise(j) / 100)};
        for (int i = j > 0 ? j - 1 : 0; i <= j + 1; i++) {
            hessenberg[j * small.pitch + i] = entries[i + 1 - j];
            z.at[i][j] = c.h * entries[i + 1 - j];
        }
    }
    for (const term *t = terms; t < terms + TERMS; t++) {
        column_add(&all, t->w, t->k, t->g, t->row);
        matrix_add_phi(wanted[t->row], t->w, t->k, t->g, &z, start);
    }
    const double allowed = CONTOUR_ERROR * 22 * 3; /* by the sum of |w|, and |v| */
    dense_set(&small, hessenberg, DIM, 1, c.h);
    dense_apply(&small, rows, &all, v, 2 * allowed);
    assert_int_equal(small.cubic, !c.suits);
    for (int row = 0; row < ROWS; row++)
        for (int i = 0; i <= DIM; i++)
            if (!(fabsl(rows[row * small.pitch + i] - wanted[row][i]) <=
                  allowed * (1 + fabsl(wanted[row][i]))))
                fail_msg("row %d, entry %d: %.17g is not %.17Lg", row, i,
                         rows[row * small.pitch + i], wanted[row][i]);
}

static void spectra_near_the_negative_axis(void **state) {
    (void)state;
    check_case((band_case){1, -2, 1, 5, true});
    check_case((band_case){1, -2, 1, 300, true});
    check_case((band_case){-1, 2, -1, -40, true});        /* backward in time */
    check_case((band_case){1, -1.9, 1, 4.5, true});       /* a mode that grows */
    check_case((band_case){1.1, -2.1, 0.9, 30, true});    /* advection */
    check_case((band_case){0.07, -1.5, -0.07, 10, true}); /* the strip's full width */
}

static void other_spectra_are_left_to_the_squarings(void **state) {
    (void)state;
    check_case((band_case){1, 0, -1, 10, false});     /* a wave */
    check_case((band_case){1, -1.5, 1, 6, false});    /* fast growth */
    check_case((band_case){1, -1, 0, 30, false});     /* upwind differences */
    check_case((band_case){1, -1.1, 0.1, 30, false}); /* far from normal */
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spectra_near_the_negative_axis),
        cmocka_unit_test(other_spectra_are_left_to_the_squarings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
