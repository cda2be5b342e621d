#include "bench/steppers/stiff_run.h"

#include <math.h>
#include <string.h>

/* A problem with further unknowns that stay 0. */
typedef struct {
    const stiff_problem *problem;
    size_t n;
} padded;

static int padded_rhs(double t, const double *y, double *f, void *user) {
    const padded *p = user;
    memset(f, 0, p->n * sizeof *f);
    return p->problem->rhs(t, y, f, NULL);
}

static int padded_jvp(double t, const double *y, const double *v, double *jv, void *user) {
    const padded *p = user;
    memset(jv, 0, p->n * sizeof *jv);
    return p->problem->jvp(t, y, v, jv, NULL);
}

stiff_result stiff_run(const stiff_problem *p, size_t least_n, const epirk_method *method,
                       epirk_options options, double rtol, bool has_jvp) {
    padded whole = {p, p->n > least_n ? p->n : least_n};
    const epirk_system system = {.n = whole.n,
                                 .rhs = padded_rhs,
                                 .jvp = has_jvp ? padded_jvp : NULL,
                                 .user = &whole,
                                 .autonomous = p->autonomous};
    options.rtol = rtol;
    options.atol = stiff_atol(p, rtol);
    double t = 0, y[STIFF_LARGEST] = {0}, off = 0;
    p->start(y);
    epirk_solver *solver;
    int status = epirk_create(&solver, method, &system, &options);
    for (size_t i = 0; i < p->outputs && status == EPIRK_OK; i++) {
        status = epirk_advance(solver, &t, stiff_time(p, i), y);
        if (status == EPIRK_OK)
            off = fmax(off, stiff_tolerances_off(p, i, y, rtol));
    }
    const epirk_stats stats = epirk_get_stats(solver);
    epirk_free(solver);
    return (stiff_result){status == EPIRK_OK, off, stats.steps + stats.rejected,
                          stats.rhs_evals + stats.jvp_evals};
}
