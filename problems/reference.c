#include "problems/reference.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LEVELS = 4, VECTORS = LEVELS + 3 };

typedef struct {
    problem *p;
    double *slope, *f, *odd; /* f at the step's start; scratch */
    double *table[LEVELS];   /* Aitken-Neville: table[k] has order 2 (levels done - k) */
} extrapolation;

/* Gragg's rule: z_{m+1} = z_{m-1} + 2 h f(z_m), whose error has only even powers of h. */
static void midpoint_rule(double *even, extrapolation *e, const double *y, double step,
                          int substeps) {
    size_t n = e->p->n;
    double h = step / substeps;
    for (size_t i = 0; i < n; i++) {
        even[i] = y[i];
        e->odd[i] = y[i] + h * e->slope[i];
    }
    for (int m = 1; m < substeps; m++) {
        double *next = m % 2 ? even : e->odd;
        e->p->rhs(0, m % 2 ? e->odd : even, e->f, e->p);
        for (size_t i = 0; i < n; i++)
            next[i] += 2 * h * e->f[i];
    }
}

/* Leaves the new state in table[0], and returns its relative distance from the order-6 one. */
static double try_step(extrapolation *e, const double *y, double step) {
    size_t n = e->p->n;
    e->p->rhs(0, y, e->slope, e->p);
    for (int level = 0; level < LEVELS; level++) {
        midpoint_rule(e->table[level], e, y, step, 2 * (level + 1));
        for (int k = level; k > 0; k--) {
            double ratio = (level + 1.0) / k;
            double weight = 1 / (ratio * ratio - 1);
            for (size_t i = 0; i < n; i++)
                e->table[k - 1][i] =
                    e->table[k][i] + weight * (e->table[k][i] - e->table[k - 1][i]);
        }
    }
    return problem_relative_error(n, e->table[1], e->table[0]);
}

static bool integrate(double *y, extrapolation *e, double tolerance) {
    double left = e->p->t_end;
    double step = 1e-6 * left;
    while (left > 0) {
        /* A step that the subtraction represents exactly, so that the steps add up to t_end. */
        step = left - fmax(left - step, 0);
        if (step == 0)
            return false;
        double error = try_step(e, y, step) / tolerance;
        if (error <= 1) {
            memcpy(y, e->table[0], e->p->n * sizeof *y);
            left -= step;
        }
        step *= fmin(2, fmax(0.2, 0.8 * pow(error, -1.0 / 7)));
    }
    return true;
}

bool reference_solve(double *y, problem *p, double tolerance) {
    size_t n = p->n;
    double *work = calloc(VECTORS * n, sizeof *work);
    if (!work)
        return false;
    extrapolation e = {.p = p, .slope = work, .f = work + n, .odd = work + 2 * n};
    for (size_t level = 0; level < LEVELS; level++)
        e.table[level] = work + (3 + level) * n;
    memcpy(y, p->y0, n * sizeof *y);
    bool solved = integrate(y, &e, tolerance);
    free(work);
    return solved;
}
