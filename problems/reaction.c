#include "problems/reaction.h"

#include "problems/grid.h"

#include <math.h>
#include <string.h>

static void start_disc(double *u, double x, double y) {
    u[0] = 1 / (1 + exp(25 * (hypot(x - 0.3, y - 0.4) - 0.25)));
}

static void react_nagumo(double *r, double d[4], const double *u) {
    r[0] = 20 * u[0] * (1 - u[0]) * (u[0] - 0.2);
    d[0] = 20 * (-3 * u[0] * u[0] + 2.4 * u[0] - 0.2);
}

/* After Hairer, Norsett and Wanner, "Solving Ordinary Differential Equations I". */
static void start_brusselator(double *u, double x, double y) {
    u[0] = 0.5 + y;
    u[1] = 1 + 5 * x;
}

static void react_brusselator(double *r, double d[4], const double *u) {
    const double uv = u[0] * u[1], uu = u[0] * u[0];
    r[0] = 1 + u[0] * uv - 4.4 * u[0];
    r[1] = 3.4 * u[0] - u[0] * uv;
    memcpy(d, (double[]){2 * uv - 4.4, uu, 3.4 - 2 * uv, -uu}, 4 * sizeof *d);
}

static void start_ripples(double *u, double x, double y) {
    u[0] = 0.1 + 0.6 * cos(7 * x) * cos(10 * y) + 0.2 * sin(5 * x * y);
}

static void react_allen_cahn(double *r, double d[4], const double *u) {
    r[0] = 3 * u[0] * (1 - u[0] * u[0]);
    d[0] = 3 - 9 * u[0] * u[0];
}

static void start_spot(double *u, double x, double y) {
    const double spot = exp(-80 * ((x - 0.4) * (x - 0.4) + 2 * (y - 0.5) * (y - 0.5)));
    u[0] = 1 - spot / 2;
    u[1] = spot / 2;
}

/* Pearson's feed 0.04 and kill 0.06. */
static void react_gray_scott(double *r, double d[4], const double *u) {
    const double uv = u[0] * u[1], vv = u[1] * u[1];
    r[0] = 0.04 * (1 - u[0]) - uv * u[1];
    r[1] = uv * u[1] - 0.1 * u[1];
    memcpy(d, (double[]){-0.04 - vv, -2 * uv, vv, 2 * uv - 0.1}, 4 * sizeof *d);
}

static void start_crossed(double *u, double x, double y) {
    u[0] = 1.5 * tanh(8 * (x - 0.5));
    u[1] = 0.5 * tanh(8 * (y - 0.5));
}

static void react_fitzhugh(double *r, double d[4], const double *u) {
    r[0] = 5 * (u[0] - u[0] * u[0] * u[0] / 3 - u[1]);
    r[1] = 0.5 * (u[0] + 0.5 - 0.6 * u[1]);
    memcpy(d, (double[]){5 - 5 * u[0] * u[0], -5, 0.5, -0.3}, 4 * sizeof *d);
}

static const reaction_model models[] = {
    {"nagumo", 1, {0.02}, 2, start_disc, react_nagumo},
    {"brusselator", 2, {0.02, 0.02}, 11.5, start_brusselator, react_brusselator},
    {"allen-cahn", 1, {0.01}, 5, start_ripples, react_allen_cahn},
    {"gray-scott", 2, {2e-4, 1e-4}, 400, start_spot, react_gray_scott},
    {"fitzhugh", 2, {0.02, 0.005}, 8, start_crossed, react_fitzhugh}};

bool reaction_init(reaction *p, const char *name, size_t side) {
    for (const reaction_model *m = models; m < models + sizeof models / sizeof *models; m++) {
        *p = (reaction){m, side, side * side * m->species, (int)side * m->species};
        if (strcmp(m->name, name) == 0)
            return true;
    }
    return false;
}

void reaction_start(const reaction *p, double *y) {
    for (size_t cell = 0; cell < p->side * p->side; cell++)
        p->model->start(y + cell * p->model->species, grid_coordinate(p->side, cell % p->side),
                        grid_coordinate(p->side, cell / p->side));
}

/* From an unknown of cell (i, j) to its four neighbours; 0 at a wall. */
static void find_offsets(ptrdiff_t offsets[4], const reaction *p, size_t i, size_t j) {
    offsets[0] = i > 0 ? -p->model->species : 0;
    offsets[1] = i + 1 < p->side ? p->model->species : 0;
    offsets[2] = j > 0 ? -p->width : 0;
    offsets[3] = j + 1 < p->side ? p->width : 0;
}

void reaction_rhs(const reaction *p, const double *y, double *f) {
    const double scale = (double)(p->side * p->side);
    for (size_t j = 0; j < p->side; j++) {
        for (size_t i = 0; i < p->side; i++) {
            ptrdiff_t to[4];
            double unused[4];
            find_offsets(to, p, i, j);
            p->model->react(f, unused, y);
            for (int k = 0; k < p->model->species; k++, y++, f++)
                *f += scale * p->model->diffusion[k] *
                      grid_laplacian((grid_stencil){*y, y[to[0]], y[to[1]], y[to[2]], y[to[3]]});
        }
    }
}

void reaction_fill_band(const reaction *p, const double *y, double gamma, double *band) {
    const int species = p->model->species;
    const ptrdiff_t rows = 3 * p->width + 1;
    memset(band, 0, p->n * rows * sizeof *band);
    for (size_t cell = 0; p->side > 0 && cell < p->side * p->side; cell++) {
        ptrdiff_t to[4];
        double unused[2], derivatives[4];
        find_offsets(to, p, cell % p->side, cell / p->side);
        p->model->react(unused, derivatives, y + cell * species);
        for (int k = 0; k < species; k++) {
            double *diagonal = band + (cell * species + k) * rows + (rows - 1 - p->width);
            const double flow = gamma * (double)(p->side * p->side) * p->model->diffusion[k];
            *diagonal += 1 + 4 * flow;
            for (int n = 0; n < 4; n++)
                diagonal[to[n]] -= flow;
            for (int row = 0; row < species; row++)
                diagonal[row - k] -= gamma * derivatives[2 * row + k];
        }
    }
}
