#include "problems/viscous_front.h"

#include <math.h>

typedef struct {
    double diffusion, advection; /* over spacing^2, and over twice the spacing */
} coefficients;

static coefficients coefficients_of(const problem *p) {
    const double intervals = (double)p->n + 1;
    return (coefficients){VISCOUS_FRONT_NU * intervals * intervals, intervals / 2};
}

/* nu v_xx - flux_x at a point, from v there and beside it, and the flux's rise across it. */
static inline double balance(coefficients c, double west, double centre, double east, double rise) {
    return c.diffusion * (west + east - 2 * centre) - c.advection * rise;
}

static inline double rhs_at(coefficients c, double west, double centre, double east) {
    return balance(c, west, centre, east, (east * east - west * west) / 2);
}

static int rhs(double t, const double *restrict u, double *restrict f, void *user) {
    (void)t;
    const coefficients c = coefficients_of(user);
    const size_t last = ((const problem *)user)->n - 1;
    f[0] = rhs_at(c, 1, u[0], u[1]);
    for (size_t i = 1; i < last; i++)
        f[i] = rhs_at(c, u[i - 1], u[i], u[i + 1]);
    f[last] = rhs_at(c, u[last - 1], u[last], 0);
    return 0;
}

static int jvp(double t, const double *u, const double *v, double *restrict jv, void *user) {
    (void)t;
    const coefficients c = coefficients_of(user);
    const size_t last = ((const problem *)user)->n - 1;
    jv[0] = balance(c, 0, v[0], v[1], u[1] * v[1]);
    for (size_t i = 1; i < last; i++)
        jv[i] = balance(c, v[i - 1], v[i], v[i + 1], u[i + 1] * v[i + 1] - u[i - 1] * v[i - 1]);
    jv[last] = balance(c, v[last - 1], v[last], 0, -u[last - 1] * v[last - 1]);
    return 0;
}

static int diagonal(double t, const double *u, double *d, void *user) {
    (void)t, (void)u;
    const problem *p = user;
    for (size_t i = 0; i < p->n; i++)
        d[i] = balance(coefficients_of(p), 0, 1, 0, 0);
    return 0;
}

problem *viscous_front_create(size_t points) {
    problem *p = problem_allocate(points, 0);
    if (!p)
        return NULL;
    p->t_end = 1;
    p->rhs = rhs;
    p->jvp = jvp;
    p->diagonal = diagonal;
    for (size_t i = 0; i < points; i++) {
        const double x = ((double)i + 1) / ((double)points + 1);
        p->y0[i] = 1 / (1 + exp((x - 0.25) / (2 * VISCOUS_FRONT_NU)));
    }
    return p;
}
