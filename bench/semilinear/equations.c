/* The equations of docs/semilinear-race.md, on FFTW. */
#include "bench/semilinear/equations.h"

#include <complex.h>
#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum { WALLS, REAL_LINE, COMPLEX_LINE, REAL_SQUARE, COMPLEX_SQUARE } geometry;

typedef struct {
    size_t points, values, n; /* along one axis; doubles in the field; doubles in y */
    double scale;             /* makes the forward transform the inverse of the backward one */
    double *field, *spectrum;
    double *wavenumbers, *across; /* of the first derivatives in x and in y */
    double *inverse_squares;      /* 1 / |k|^2, or 0 */
    double *velocity;             /* a second field */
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

/* The transform of (a + i b) |u|^2 u */
static int kerr(grid *g, double a, double b, const double *y, double *n) {
    double *restrict u = g->field;
    to_field(g, y);
    for (size_t i = 0; i < g->values; i += 2) {
        const double re = u[i], im = u[i + 1], density = re * re + im * im;
        u[i] = density * (a * re - b * im);
        u[i + 1] = density * (a * im + b * re);
    }
    to_spectrum(g, n);
    return 0;
}

static int focusing(double t, const double *y, double *n, void *user) {
    (void)t;
    return kerr(user, 0, 1, y, n);
}

static int ginzburg_landau(double t, const double *y, double *n, void *user) {
    (void)t;
    return kerr(user, -1, -1.5, y, n);
}

/* (u^3)_xx / 100 */
static int cahn_hilliard(double t, const double *y, double *n, void *user) {
    grid *g = user;
    (void)t;
    cubic(g, 0, 0, y, n);
    for (size_t i = 0; i < g->n; i++)
        n[i] *= 0.01 * g->wavenumbers[i / 2] * g->wavenumbers[i / 2];
    return 0;
}

/* The field whose coefficients are i k / |k|^2 times y. */
static void to_velocity(grid *g, const double *y, const double *k, double *out) {
    for (size_t i = 0; i < g->n / 2; i++) {
        g->spectrum[2 * i] = -k[i] * g->inverse_squares[i] * y[2 * i + 1];
        g->spectrum[2 * i + 1] = k[i] * g->inverse_squares[i] * y[2 * i];
    }
    fftw_execute_dft_c2r(g->backward, (fftw_complex *)g->spectrum, out);
}

/* -(u, v) . grad w, which is (d_yy - d_xx)(u v) + d_xy (u^2 - v^2) in four transforms. */
static int vorticity(double t, const double *y, double *n, void *user) {
    grid *g = user;
    double *restrict u = g->field, *restrict minus_v = g->velocity;
    const double *kx = g->wavenumbers, *ky = g->across;
    (void)t;
    to_velocity(g, y, ky, u);
    to_velocity(g, y, kx, minus_v);
    for (size_t i = 0; i < g->values; i++) {
        const double product = -u[i] * minus_v[i];
        minus_v[i] = u[i] * u[i] - minus_v[i] * minus_v[i];
        u[i] = product;
    }
    to_spectrum(g, n);
    fftw_execute_dft_r2c(g->forward, minus_v, (fftw_complex *)g->spectrum);
    for (size_t i = 0; i < g->n / 2; i++)
        for (size_t at = 2 * i; at < 2 * i + 2; at++)
            n[at] = (kx[i] * kx[i] - ky[i] * ky[i]) * n[at] -
                    kx[i] * ky[i] * g->scale * g->spectrum[at];
    return 0;
}

typedef enum {
    PARABOLIC,
    NONLOCAL,
    ALLEN_CAHN,
    KURAMOTO,
    KDV,
    SCHRODINGER,
    SWIFT_HOHENBERG,
    BURGERS,
    CAHN_HILLIARD,
    BENJAMIN_ONO,
    KAWAHARA,
    GINZBURG_LANDAU,
    NAVIER_STOKES,
    ZAKHAROV,
    EQUATIONS
} which;

static double stripes(double x) {
    return (sin(M_PI * x / 10) + sin(M_PI * x / 2)) / 4;
}

static double complex start_at(which equation, double x, double y) {
    switch (equation) {
    case ALLEN_CAHN:
        return tanh(2 * sin(x)) / 3 - exp(-23.5 * pow(x - M_PI / 2, 2)) +
               exp(-27 * pow(x - 4.2, 2)) + exp(-38 * pow(x - 5.4, 2));
    case KURAMOTO:
        return cos(x / 16) * (1 + sin(x / 16));
    case KDV:
        return 3 * pow(25 / cosh(12.5 * (x + 2)), 2) + 3 * pow(16 / cosh(8 * (x + 1)), 2);
    case SCHRODINGER:
        return 2 * (2 / (2 - sqrt(2) * cos(2 * x)) - 1);
    case SWIFT_HOHENBERG:
        return stripes(x) + stripes(y);
    case BURGERS:
        return exp(-10 * pow(sin(x / 2), 2));
    case CAHN_HILLIARD:
        return pow(sin(4 * M_PI * x), 5) / 5 - 0.8 * sin(M_PI * x);
    case BENJAMIN_ONO:
        return 2 * cos(x / 4) + sin(x / 2);
    case KAWAHARA:
        return 2 * exp(-x * x / 16);
    case GINZBURG_LANDAU:
        return (I * x + y) * exp(-0.03 * (x * x + y * y));
    case NAVIER_STOKES:
        return sin(x) * cos(y) + 0.6 * cos(2 * x + 1) * sin(3 * y) + 0.4 * sin(3 * x + 2 * y);
    default:
        return 4 * exp(-(x * x + y * y) / 8);
    }
}

/* L's entry, given the wavenumber k of a first derivative in x, and the whole |k|^2. */
static double complex symbol_at(which equation, double k, double squared) {
    switch (equation) {
    case ALLEN_CAHN:
        return -0.05 * squared;
    case KURAMOTO:
        return squared * (1 - squared);
    case SCHRODINGER:
        return -I * squared;
    case SWIFT_HOHENBERG:
        return squared * (2 - squared);
    case BURGERS:
        return -0.03 * squared;
    case CAHN_HILLIARD:
        return 0.01 * squared * (1 - 0.001 * squared);
    case BENJAMIN_ONO:
        return I * k * fabs(k);
    case KAWAHARA:
        return I * k * squared * (1 + squared);
    case GINZBURG_LANDAU:
        return 1 - squared;
    case NAVIER_STOKES:
        return -0.002 * squared;
    default:
        return I * k * squared;
    }
}

typedef struct {
    const char *name;
    geometry geometry;
    size_t points;
    double left, width, end;
    int (*nonlinear)(double t, const double *y, double *n, void *user);
    long reference_steps;
} definition;

static const definition definitions[EQUATIONS] = {
    {"parabolic", WALLS, 200, 0, 1, 1, parabolic, 0},
    {"nonlocal", WALLS, 200, 0, 1, 1, nonlocal, 0},
    {"allen-cahn", REAL_LINE, 256, 0, 2 * M_PI, 20, allen_cahn, 8000},
    {"kuramoto-sivashinsky", REAL_LINE, 256, 0, 32 * M_PI, 60, advection, 20000},
    {"kdv", REAL_LINE, 512, -M_PI, 2 * M_PI, 0.002, advection, 16000},
    {"schrodinger", COMPLEX_LINE, 256, -M_PI, 2 * M_PI, 1, focusing, 8000},
    {"swift-hohenberg", REAL_SQUARE, 256, 0, 20, 20, swift_hohenberg, 1400},
    {"burgers", REAL_LINE, 512, -M_PI, 2 * M_PI, 4, advection, 4000},
    {"cahn-hilliard", REAL_LINE, 256, -1, 2, 12, cahn_hilliard, 30000},
    {"benjamin-ono", REAL_LINE, 512, 0, 8 * M_PI, 5, advection, 16000},
    {"kawahara", REAL_LINE, 256, -16 * M_PI, 32 * M_PI, 10, advection, 30000},
    {"ginzburg-landau", COMPLEX_SQUARE, 128, -50, 100, 10, ginzburg_landau, 2000},
    {"navier-stokes", REAL_SQUARE, 128, 0, 2 * M_PI, 10, vorticity, 1500},
    {"zakharov-kuznetsov", REAL_SQUARE, 128, -8 * M_PI, 16 * M_PI, 2, advection, 2500},
};

static bool is_square(const definition *d) {
    return d->geometry == REAL_SQUARE || d->geometry == COMPLEX_SQUARE;
}

static bool is_complex(const definition *d) {
    return d->geometry == COMPLEX_LINE || d->geometry == COMPLEX_SQUARE;
}

static void plan_transforms(grid *g, const definition *d) {
    const int points = (int)g->points, sizes[] = {points, points}, rank = 1 + is_square(d);
    fftw_complex *field = (fftw_complex *)g->field, *spectrum = (fftw_complex *)g->spectrum;
    if (d->geometry == WALLS) {
        g->forward = fftw_plan_r2r_1d(points, g->field, g->spectrum, FFTW_RODFT00, FFTW_ESTIMATE);
        g->backward = fftw_plan_r2r_1d(points, g->spectrum, g->field, FFTW_RODFT00, FFTW_ESTIMATE);
    } else if (is_complex(d)) {
        g->forward = fftw_plan_dft(rank, sizes, field, spectrum, FFTW_FORWARD, FFTW_MEASURE);
        g->backward = fftw_plan_dft(rank, sizes, spectrum, field, FFTW_BACKWARD, FFTW_MEASURE);
    } else {
        g->forward = fftw_plan_dft_r2c(rank, sizes, g->field, spectrum, FFTW_MEASURE);
        g->backward = fftw_plan_dft_c2r(rank, sizes, spectrum, g->field, FFTW_MEASURE);
    }
}

static grid *grid_create(const definition *d) {
    const size_t points = d->points, lines = is_square(d) ? points : 1;
    grid *g = malloc(sizeof *g);
    *g =
        (grid){points, lines * points, lines * (points + 2), .scale = 1 / (double)(lines * points)};
    if (d->geometry == WALLS) {
        g->n = points;
        g->scale = 0.5 / (double)(points + 1);
    } else if (is_complex(d)) {
        g->n = g->values *= 2;
    }
    double **const arrays[] = {&g->field,       &g->velocity, &g->spectrum,
                               &g->wavenumbers, &g->across,   &g->inverse_squares};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = fftw_alloc_real(g->n);
    plan_transforms(g, d);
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
    const size_t points = d->points, columns = is_complex(d) ? points : points / 2 + 1;
    for (size_t i = 0; i < g->n / 2; i++) {
        const double k = wavenumber(d, i % columns), across = wavenumber(d, i / columns);
        const double squared = k * k + across * across;
        g->wavenumbers[i] = i % columns == points / 2 ? 0 : k;
        g->across[i] = i / columns == points / 2 ? 0 : across;
        g->inverse_squares[i] = i > 0 ? 1 / squared : 0;
        const double complex entry =
            symbol_at((which)(d - definitions), g->wavenumbers[i], squared);
        linear[2 * i] = creal(entry);
        linear[2 * i + 1] = cimag(entry);
    }
    const double spacing = d->width / (double)points;
    const size_t parts = 1 + is_complex(d);
    for (size_t i = 0; i < g->values; i++) {
        const size_t place = i / parts % points, line = i / parts / points;
        const double complex u =
            start_at((which)(d - definitions), d->left + spacing * (double)place,
                     d->left + spacing * (double)line);
        g->field[i] = i % parts ? cimag(u) : creal(u);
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
