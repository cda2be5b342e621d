/* The QR algorithm in complex arithmetic, with Wilkinson's shift. */
#include "runtime/phi/small/spectrum.h"

enum { MOST_SWEEPS = 60 }; /* for one eigenvalue, which as a rule takes three */

static complex_number complex_add(complex_number a, double factor, complex_number b) {
    return (complex_number){a.re + factor * b.re, a.im + factor * b.im};
}

static complex_number conjugate(complex_number a) {
    return (complex_number){a.re, -a.im};
}

static double modulus(complex_number a) {
    return sqrt(a.re * a.re + a.im * a.im);
}

/* The eigenvalue of [a b; c d] that is nearer to d, given bc. */
static complex_number nearer_eigenvalue(complex_number a, complex_number bc, complex_number d) {
    const complex_number half = {(a.re - d.re) / 2, (a.im - d.im) / 2};
    const complex_number square = complex_add(complex_times(half, half), 1, bc);
    const double size = sqrt(modulus(square)), angle = atan2(square.im, square.re) / 2;
    const complex_number root = {size * cos(angle), size * sin(angle)};
    const double sign = complex_times(half, conjugate(root)).re > 0 ? -1 : 1;
    return complex_add(complex_add(d, 1, half), sign, root);
}

/* (x, y) = (c* x + s* y, c y - s x) */
static void rotate(complex_number *x, complex_number *y, complex_number c, complex_number s) {
    const complex_number was = *x;
    *x = complex_add(complex_times(conjugate(c), was), 1, complex_times(conjugate(s), *y));
    *y = complex_add(complex_times(c, *y), -1, complex_times(s, was));
}

/* The rotation that takes (x, y) to (r, 0). */
static void find_rotation(complex_number *turn, complex_number x, complex_number y) {
    const complex_number size = {hypot(modulus(x), modulus(y)), 0};
    turn[0] = size.re > 1e-150 ? complex_over(x, size) : (complex_number){1, 0};
    turn[1] = size.re > 1e-150 ? complex_over(y, size) : (complex_number){0, 0};
}

static void reduce_to_hessenberg(complex_number *a, int m, complex_number *turn) {
    for (int j = 0; j < m; j++)
        for (int i = j + 2; i < m; i++) {
            const bool is_zero = a[j * m + i].re == 0;
            find_rotation(turn, a[j * m + j + 1], a[j * m + i]);
            for (int k = j; k < m && !is_zero; k++)
                rotate(a + k * m + j + 1, a + k * m + i, turn[0], turn[1]);
            for (int k = 0; k < m && !is_zero; k++)
                rotate(a + (j + 1) * m + k, a + i * m + k, turn[0], turn[1]);
        }
}

/* H - shift = Q R, then H = R Q + shift, on the leading n rows and columns. */
static void qr_sweep(complex_number *h, int m, int n, complex_number shift, complex_number *turns) {
    for (int j = 0; j < n; j++)
        h[j * m + j] = complex_add(h[j * m + j], -1, shift);
    for (int j = 0; j + 1 < n; j++) {
        find_rotation(turns + 2 * j, h[j * m + j], h[j * m + j + 1]);
        for (int k = j; k < n; k++)
            rotate(h + k * m + j, h + k * m + j + 1, turns[2 * j], turns[2 * j + 1]);
    }
    for (int j = 0; j + 1 < n; j++)
        for (int i = 0; i <= j + 1; i++)
            rotate(h + j * m + i, h + (j + 1) * m + i, conjugate(turns[2 * j]),
                   conjugate(turns[2 * j + 1]));
    for (int j = 0; j < n; j++)
        h[j * m + j] = complex_add(h[j * m + j], 1, shift);
}

void spectrum_find(complex_number *work, const double *matrix, int m, int pitch, int below,
                   double scale) {
    for (int j = 0; j < m; j++)
        for (int i = 0; i < m; i++)
            work[j * m + i] =
                (complex_number){i <= j + below ? scale * matrix[j * pitch + i] : 0, 0};
    reduce_to_hessenberg(work, m, work + m * m);
    for (int n = m; n > 1; n--) {
        const complex_number *left = work + (n - 2) * (m + 1), *right = left + m;
        for (int sweep = 1; sweep <= MOST_SWEEPS &&
                            modulus(left[1]) > DBL_EPSILON * (modulus(left[0]) + modulus(right[1]));
             sweep++) {
            complex_number shift =
                nearer_eigenvalue(left[0], complex_times(left[1], right[0]), right[1]);
            shift.im += sweep % 10 == 0 ? modulus(left[1]) : 0; /* which breaks a cycle */
            qr_sweep(work, m, n, shift, work + m * m);
        }
    }
    for (int j = 1; j < m; j++)
        work[j] = work[j * m + j];
}
