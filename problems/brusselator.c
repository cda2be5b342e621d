#include "problems/brusselator.h"

#include <math.h>
#include <string.h>

static double diffusion_of(const problem *p) {
    const double intervals = (double)p->n / 2 + 1;
    return intervals * intervals / 50;
}

/* out = the diffusion of both species of x, which has the values `wall` at either end. */
static void diffuse(const problem *p, const double *restrict x, const double wall[2],
                    double *restrict out) {
    const double d = diffusion_of(p);
    const size_t last = p->n - 2;
    for (size_t i = 0; i < 2; i++) {
        out[i] = d * ((wall[i] - x[i]) + (x[i + 2] - x[i]));
        out[last + i] = d * ((x[last + i - 2] - x[last + i]) + (wall[i] - x[last + i]));
    }
    for (size_t i = 2; i < last; i++)
        out[i] = d * ((x[i - 2] - x[i]) + (x[i + 2] - x[i]));
}

static int rhs(double t, const double *restrict y, double *restrict f, void *user) {
    const problem *p = user;
    (void)t;
    diffuse(p, y, (const double[]){1, 3}, f);
    for (size_t i = 0; i < p->n; i += 2) {
        const double u = y[i], made = u * u * y[i + 1] - 3 * u;
        f[i] += 1 - u + made;
        f[i + 1] -= made;
    }
    return 0;
}

static int jvp(double t, const double *y, const double *v, double *restrict jv, void *user) {
    const problem *p = user;
    (void)t;
    diffuse(p, v, (const double[]){0, 0}, jv);
    for (size_t i = 0; i < p->n; i += 2) {
        const double made = (2 * y[i] * y[i + 1] - 3) * v[i] + y[i] * y[i] * v[i + 1];
        jv[i] += made - v[i];
        jv[i + 1] -= made;
    }
    return 0;
}

void brusselator_fill_band(const problem *p, const double *y, double gamma, double *band) {
    const double side = -gamma * diffusion_of(p), centre = 1 - 2 * side;
    for (size_t i = 0; i < p->n; i += 2) {
        const double by_u = gamma * (2 * y[i] * y[i + 1] - 3), by_v = gamma * y[i] * y[i];
        const double columns[2][BRUSSELATOR_ROWS] = {
            {0, 0, side, 0, centre + (gamma - by_u), by_u, side},
            {0, 0, side, -by_v, centre + by_v, 0, side}};
        memcpy(band + i * BRUSSELATOR_ROWS, columns, sizeof columns);
    }
}

problem *brusselator_create(size_t points) {
    problem *p = problem_allocate(2 * points, 0);
    if (!p)
        return NULL;
    p->t_end = 10;
    p->rhs = rhs;
    p->jvp = jvp;
    for (size_t i = 0; i < points; i++) {
        p->y0[2 * i] = 1 + sin(2 * PROBLEM_PI * ((double)i + 1) / ((double)points + 1));
        p->y0[2 * i + 1] = 3;
    }
    return p;
}
