#include "problems/allen_cahn.h"

#include "problems/grid.h"

#include <math.h>

typedef struct {
    size_t side;
    double diffusion; /* alpha / spacing^2 */
    const double *y;
} coefficients;

static coefficients coefficients_at(const problem *p, const double *y) {
    return (coefficients){p->side, ALLEN_CAHN_ALPHA * (double)p->n, y};
}

static inline double rhs_at(const void *context, grid_stencil u, size_t i, size_t j) {
    (void)i, (void)j;
    const coefficients *c = context;
    return c->diffusion * grid_laplacian(u) + u.centre * (1 - u.centre * u.centre);
}

static inline double jvp_at(const void *context, grid_stencil v, size_t i, size_t j) {
    const coefficients *c = context;
    double u = c->y[j * c->side + i];
    return c->diffusion * grid_laplacian(v) + (1 - 3 * u * u) * v.centre;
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

problem *allen_cahn_create(size_t side) {
    problem *p = problem_allocate(side * side, 0);
    if (!p)
        return NULL;
    p->t_end = 1.2;
    p->symmetric = true;
    p->rhs = rhs;
    p->jvp = jvp;
    p->diagonal = diagonal;
    p->side = side;
    for (size_t cell = 0; cell < p->n; cell++) {
        double x = grid_coordinate(side, cell % side);
        double y = grid_coordinate(side, cell / side);
        p->y0[cell] = 0.4 + 0.1 * (x + y) + 0.1 * sin(10 * x) * sin(20 * y);
    }
    return p;
}
