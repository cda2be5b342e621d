/* The equations of docs/semilinear-race.md, on FFTW. */
#include "bench/semilinear/equations.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum { WALLS, REAL_LINE, COMPLEX_LINE, REAL_SQUARE } geometry;

typedef struct {
    size_t points, values, n; /* along one axis; doubles in the field; doubles in y */
    double scale;             /* makes the forward transform the inverse of the backward one */
    double *field, *spectrum;
    double *wavenumbers; /* of a first derivative */
    fftw_plan forward, backward;
} grid;

static void to_field(grid *g, const double *y) {
    memcpy(g->spectrum, y, g->n * sizeof *y); /* which FFTW overwrites */
    fftw_execute(g->backward);
}

static void to_spectrum(grid *g, double *restrict y) {
    const double *restrict spectrum = g->spectrum, scale = g->scale;
    fftw_execute(g->forward);
    for (size_t i = 0; i < g->n; i++)
        y[i] = scale * spectrum[i];
}

/* Between walls the solution is x (1 - x) e^t, whose second differences are -2 e^t. */
static double wall_solution(const grid *g, size_t i, double growth) {
    const double x = (double)(i + 1) / (double)(g->points + 1);
    return x * (1 - x) * growth;
}

static int parabolic(double t, const double *y, double *n, void *user) {
    grid *g = user;
    const double growth = exp(t);
    to_field(g, y);
    for (size_t i = 0; i < g->points; i++) {
        const double u = g->field[i], exact = wall_solution(g, i, growth);
        g->field[i] = 1 / (1 + u * u) - 1 / (1 + exact * exact) + exact + 2 * growth;
    }
    to_spectrum(g, n);
    return 0;
}

static int nonlocal(double t, const double *y, double *n, void *user) {
    grid *g = user;
    const double growth = exp(t);
    double excess = 0;
    to_field(g, y);
    for (size_t i = 0; i < g->points; i++)
        excess += (g->field[i] - wall_solution(g, i, growth)) / (double)(g->points + 1);
    for (size_t i = 0; i < g->points; i++)
        g->field[i] = excess + wall_solution(g, i, growth) + 2 * growth;
    to_spectrum(g, n);
    return 0;
}

/* The transform of u (a + u (b - u)) */
static int cubic(grid *g, double a, double b, const double *y, double *n) {
    double *restrict u = g->field;
    to_field(g, y);
    for (size_t i = 0; i < g->values; i++)
        u[i] *= a + u[i] * (b - u[i]);
    to_spectrum(g, n);
    return 0;
}

static int allen_cahn(double t, const double *y, double *n, void *user) {
    (void)t;
    return cubic(user, 1, 0, y, n);
}

static int swift_hohenberg(double t, const double *y, double *n, void *user) {
    (void)t;
    return cubic(user, -0.9, 1, y, n);
}

/* -(u^2 / 2)_x */
static int advection(double t, const double *y, double *n, void *user) {
    grid *g = user;
    double *restrict u = g->field;
    const double *restrict square = g->spectrum, *restrict k = g->wavenumbers, half = g->scale / 2;
    (void)t;
    to_field(g, y);
    for (size_t i = 0; i < g->values; i++)
        u[i] *= half * u[i];
    fftw_execute(g->forward);
    for (size_t i = 0; i < g->n / 2; i++) {
        n[2 * i] = k[i] * square[2 * i + 1];
        n[2 * i + 1] = -k[i] * square[2 * i];
    }
    return 0;
}

/* i |u|^2 u */
static int focusing(double t, const double *y, double *n, void *user) {
    grid *g = user;
    double *restrict u = g->field;
    (void)t;
    to_field(g, y);
    for (size_t i = 0; i < g->values; i += 2) {
        const double re = u[i], im = u[i + 1], density = re * re + im * im;
        u[i] = -density * im;
        u[i + 1] = density * re;
    }
    to_spectrum(g, n);
    return 0;
}

static double allen_cahn_start(double x) {
    return tanh(2 * sin(x)) / 3 - exp(-23.5 * pow(x - M_PI / 2, 2)) + exp(-27 * pow(x - 4.2, 2)) +
           exp(-38 * pow(x - 5.4, 2));
}

static double kuramoto_start(double x) {
    return cos(x / 16) * (1 + sin(x / 16));
}

static double solitons(double x) {
    return 3 * pow(25 / cosh(12.5 * (x + 2)), 2) + 3 * pow(16 / cosh(8 * (x + 1)), 2);
}

static double breather(double x) {
    return 2 * (2 / (2 - sqrt(2) * cos(2 * x)) - 1);
}

static double stripes(double x) {
    return (sin(M_PI * x / 10) + sin(M_PI * x / 2)) / 4;
}

typedef struct {
    const char *name;
    geometry geometry;
    size_t points;
    double left, width, end;
    int (*nonlinear)(double t, const double *y, double *n, void *user);
    double (*start)(double x); /* on a square, u = start(x) + start(y) */
    double k2, k4, ik2, ik3;   /* L's coefficients of |k|^2, |k|^4, i k^2 and i k^3 */
    long reference_steps;
} definition;

static const definition definitions[] = {
    {"parabolic", WALLS, 200, 0, 1, 1, parabolic, .k2 = -1},
    {"nonlocal", WALLS, 200, 0, 1, 1, nonlocal, .k2 = -1},
    {"allen-cahn", REAL_LINE, 256, 0, 2 * M_PI, 20, allen_cahn, allen_cahn_start, .k2 = -0.05,
     .reference_steps = 8000},
    {"kuramoto-sivashinsky", REAL_LINE, 256, 0, 32 * M_PI, 60, advection, kuramoto_start, .k2 = 1,
     .k4 = -1, .reference_steps = 20000},
    {"kdv", REAL_LINE, 512, -M_PI, 2 * M_PI, 0.002, advection, solitons, .ik3 = 1,
     .reference_steps = 16000},
    {"schrodinger", COMPLEX_LINE, 256, -M_PI, 2 * M_PI, 1, focusing, breather, .ik2 = -1,
     .reference_steps = 8000},
    {"swift-hohenberg", REAL_SQUARE, 256, 0, 20, 20, swift_hohenberg, stripes, .k2 = 2, .k4 = -1,
     .reference_steps = 1400},
};

static void plan_transforms(grid *g, geometry shape) {
    const int points = (int)g->points, sizes[] = {points, points},
              rank = 1 + (shape == REAL_SQUARE);
    fftw_complex *field = (fftw_complex *)g->field, *spectrum = (fftw_complex *)g->spectrum;
    if (shape == WALLS) {
        g->forward = fftw_plan_r2r_1d(points, g->field, g->spectrum, FFTW_RODFT00, FFTW_ESTIMATE);
        g->backward = fftw_plan_r2r_1d(points, g->spectrum, g->field, FFTW_RODFT00, FFTW_ESTIMATE);
    } else if (shape == COMPLEX_LINE) {
        g->forward = fftw_plan_dft_1d(points, field, spectrum, FFTW_FORWARD, FFTW_MEASURE);
        g->backward = fftw_plan_dft_1d(points, spectrum, field, FFTW_BACKWARD, FFTW_MEASURE);
    } else {
        g->forward = fftw_plan_dft_r2c(rank, sizes, g->field, spectrum, FFTW_MEASURE);
        g->backward = fftw_plan_dft_c2r(rank, sizes, spectrum, g->field, FFTW_MEASURE);
    }
}

static grid *grid_create(const definition *d) {
    const size_t points = d->points, lines = d->geometry == REAL_SQUARE ? points : 1;
    grid *g = malloc(sizeof *g);
    *g =
        (grid){points, lines * points, lines * (points + 2), .scale = 1 / (double)(lines * points)};
    if (d->geometry == WALLS) {
        g->n = points;
        g->scale = 0.5 / (double)(points + 1);
    } else if (d->geometry == COMPLEX_LINE) {
        g->n = g->values = 2 * points;
    }
    g->field = fftw_alloc_real(g->values);
    g->spectrum = fftw_alloc_real(g->n);
    g->wavenumbers = fftw_alloc_real(g->n);
    plan_transforms(g, d->geometry);
    return g;
}

static void set_up_walls(equation *e, grid *g, double *linear) {
    const double cells = (double)g->points + 1;
    e->solution = malloc(g->n * sizeof(double));
    for (size_t i = 0; i < g->n; i++)
        g->field[i] = wall_solution(g, i, 1);
    to_spectrum(g, e->start);
    for (size_t i = 0; i < g->n; i++) {
        linear[i] = -pow(2 * cells * sin(M_PI * (double)(i + 1) / (2 * cells)), 2);
        e->solution[i] = e->start[i] * exp(e->end);
    }
}

static double wavenumber(const definition *d, size_t i) {
    return 2 * M_PI / d->width * (i <= d->points / 2 ? (double)i : (double)i - (double)d->points);
}

static void set_up_periodic(equation *e, const definition *d, grid *g, double *linear) {
    const size_t points = d->points,
                 columns = d->geometry == COMPLEX_LINE ? points : points / 2 + 1;
    for (size_t i = 0; i < g->n / 2; i++) {
        const double k = wavenumber(d, i % columns), across = wavenumber(d, i / columns);
        const double squared = k * k + across * across;
        g->wavenumbers[i] = i % columns == points / 2 ? 0 : k;
        linear[2 * i] = squared * (d->k2 + d->k4 * squared);
        linear[2 * i + 1] = squared * (d->ik2 + d->ik3 * g->wavenumbers[i]);
    }
    const double spacing = d->width / (double)points;
    const size_t stride = d->geometry == COMPLEX_LINE ? 2 : 1;
    memset(g->field, 0, g->values * sizeof(double));
    for (size_t i = 0; i < g->values / stride; i++) {
        const size_t line = i / points;
        g->field[i * stride] = d->start(d->left + spacing * (double)(i % points));
        if (d->geometry == REAL_SQUARE)
            g->field[i] += d->start(d->left + spacing * (double)line);
    }
    to_spectrum(g, e->start);
}

bool equation_create(equation *e, const char *name) {
    const definition *d = definitions, *const last = d + sizeof definitions / sizeof *d;
    while (d < last && strcmp(d->name, name) != 0)
        d++;
    if (d == last)
        return false;
    grid *g = grid_create(d);
    double *linear = malloc(g->n * sizeof *linear);
    const bool periodic = d->geometry != WALLS;
    *e = (equation){{.n = g->n,
                     .user = g,
                     .autonomous = periodic,
                     .nonlinear = d->nonlinear,
                     .linear = linear,
                     .complex_pairs = periodic},
                    d->end,
                    malloc(g->n * sizeof(double)),
                    NULL,
                    d->reference_steps};
    if (periodic)
        set_up_periodic(e, d, g, linear);
    else
        set_up_walls(e, g, linear);
    return true;
}

/* The 2-norm of the field whose coefficients are y - factor reference. */
static double field_norm(grid *g, const double *y, double factor, const double *reference) {
    double squares = 0;
    for (size_t i = 0; i < g->n; i++)
        g->spectrum[i] = y[i] - factor * reference[i];
    fftw_execute(g->backward);
    for (size_t i = 0; i < g->values; i++)
        squares += g->field[i] * g->field[i];
    return sqrt(squares);
}

double equation_error(const equation *e, const double *y, const double *reference) {
    grid *g = e->system.user;
    return field_norm(g, y, 1, reference) / field_norm(g, reference, 0, reference);
}
