#include "problems/stirred_flame.h"

#include "problems/grid.h"

#include <math.h>

static const double diffusivity = 0.025, speed = 2.5, rate = 10;

typedef struct {
    size_t side;
    double diffusion, advection; /* over spacing^2, and over twice the spacing */
    const double *sine, *cosine; /* of pi times a cell's coordinate */
    const double *y;
} coefficients;

static coefficients coefficients_at(const problem *p, const double *y) {
    return (coefficients){.side = p->side,
                          .diffusion = diffusivity * (double)p->n,
                          .advection = speed * (double)p->side / 2,
                          .sine = p->tables,
                          .cosine = p->tables + p->side,
                          .y = y};
}

static inline double transport(const coefficients *c, grid_stencil u, size_t i, size_t j) {
    return c->diffusion * grid_laplacian(u) -
           c->advection * c->cosine[j] * c->sine[i] * (u.east - u.west) +
           c->advection * c->sine[j] * c->cosine[i] * (u.north - u.south);
}

static inline double rhs_at(const void *context, grid_stencil u, size_t i, size_t j) {
    return transport(context, u, i, j) + rate * u.centre * u.centre * (1 - u.centre);
}

static inline double jvp_at(const void *context, grid_stencil v, size_t i, size_t j) {
    const coefficients *c = context;
    double u = c->y[j * c->side + i];
    return transport(c, v, i, j) + u * (2 * rate - 3 * rate * u) * v.centre;
}

static int rhs(double t, const double *y, double *f, void *user) {
    (void)t;
    coefficients c = coefficients_at(user, y);
    grid_apply(f, y, c.side, rhs_at, &c);
    return 0;
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    (void)t;
    coefficients c = coefficients_at(user, y);
    grid_apply(jv, v, c.side, jvp_at, &c);
    return 0;
}

static int diagonal(double t, const double *y, double *d, void *user) {
    (void)t;
    coefficients c = coefficients_at(user, y);
    grid_diagonal(d, c.side, jvp_at, &c);
    return 0;
}

problem *stirred_flame_create(size_t side) {
    problem *p = problem_allocate(side * side, 2 * side);
    if (!p)
        return NULL;
    p->t_end = 1;
    p->rhs = rhs;
    p->jvp = jvp;
    p->diagonal = diagonal;
    p->side = side;
    for (size_t i = 0; i < side; i++) {
        p->tables[i] = sin(PROBLEM_PI * grid_coordinate(side, i));
        p->tables[side + i] = cos(PROBLEM_PI * grid_coordinate(side, i));
    }
    for (size_t j = 0; j < side; j++)
        for (size_t i = 0; i < side; i++) {
            double x = grid_coordinate(side, i) - 0.5;
            double y = grid_coordinate(side, j) - 0.75;
            p->y0[j * side + i] = exp(-40 * (x * x + y * y));
        }
    return p;
}
