/*
 * The Kuramoto-Sivashinsky equation u_t = -u_xx - u_xxxx - (u^2 / 2)_x on [0, 32 pi], drawn to
 * kuramoto.ppm. docs/tutorial.md goes through it.
 */
#include "epirkw54.h"

#include <complex.h>
#include <fftw3.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { POINTS = 512, MODES = POINTS / 2 + 1, ROWS = 301 };

typedef struct {
    double u[POINTS];
    double complex spectrum[MODES];
    fftw_plan forward, backward;
    FILE *picture;
} workspace;

static double wavenumber(int i) {
    return i / 16.0;
}

static void to_grid(workspace *w, const double *y) {
    memcpy(w->spectrum, y, sizeof w->spectrum); /* FFTW overwrites its input */
    fftw_execute(w->backward);
}

static int nonlinear(double t, const double *y, double *n, void *user) {
    workspace *w = user;
    (void)t;
    to_grid(w, y);
    for (int j = 0; j < POINTS; j++)
        w->u[j] *= w->u[j] / 2;
    fftw_execute(w->forward);
    for (int i = 0; i < MODES; i++)
        ((double complex *)n)[i] = -I * wavenumber(i) * w->spectrum[i] / POINTS;
    return 0;
}

/* One row of pixels: blue where u is -3, white at 0, red at 3. */
static int draw_row(double t, const double *y, void *user) {
    workspace *w = user;
    to_grid(w, y);
    if (t == 30)
        printf("u(0, 30) = %.5f\n", w->u[0]);
    for (int j = 0; j < POINTS; j++) {
        const int pale = (int)(255 * fmax(0, 1 - fabs(w->u[j]) / 3));
        fprintf(w->picture, "%c%c%c", w->u[j] > 0 ? 255 : pale, pale, w->u[j] > 0 ? pale : 255);
    }
    return 0;
}

static int integrate(workspace *w, double complex *y) {
    double complex linear[MODES];
    for (int i = 0; i < MODES; i++)
        linear[i] = pow(wavenumber(i), 2) - pow(wavenumber(i), 4);
    const epirk_system system = {.n = 2 * MODES,
                                 .nonlinear = nonlinear,
                                 .linear = (const double *)linear,
                                 .complex_pairs = 1,
                                 .user = w};
    epirk_options options = epirk_defaults();
    options.rtol = options.atol = 1e-10;

    double t = 0, times[ROWS];
    for (int row = 0; row < ROWS; row++)
        times[row] = row / 2.0;
    epirk_solver *solver;
    int status = epirk_create(&solver, &epirkw54, &system, &options);
    if (status == EPIRK_OK)
        status = epirk_sample(solver, &t, (double *)y, times, ROWS, draw_row);
    epirk_free(solver);
    return status;
}

int main(void) {
    static workspace w;
    w.picture = fopen("kuramoto.ppm", "wb");
    if (!w.picture) {
        perror("kuramoto.ppm");
        return 1;
    }
    fprintf(w.picture, "P6 %d %d 255\n", POINTS, ROWS);
    w.forward = fftw_plan_dft_r2c_1d(POINTS, w.u, w.spectrum, FFTW_ESTIMATE);
    w.backward = fftw_plan_dft_c2r_1d(POINTS, w.spectrum, w.u, FFTW_ESTIMATE);

    double complex y[MODES];
    for (int j = 0; j < POINTS; j++) {
        const double angle = 2 * acos(-1) * j / POINTS; /* x / 16 */
        w.u[j] = cos(angle) * (1 + sin(angle));
    }
    fftw_execute(w.forward);
    for (int i = 0; i < MODES; i++)
        y[i] = w.spectrum[i] / POINTS;

    const int status = integrate(&w, y);
    if (status != EPIRK_OK)
        fprintf(stderr, "%s\n", epirk_strerror(status));
    fftw_destroy_plan(w.forward);
    fftw_destroy_plan(w.backward);
    return fclose(w.picture) != 0 || status != EPIRK_OK;
}
