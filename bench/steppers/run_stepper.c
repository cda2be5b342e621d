#include "bench/steppers/run.h"

const char *run_stepper(run_counts *counts, double *y, problem *p, const run_settings *settings) {
    epirk_system system = {.n = p->n,
                           .rhs = p->rhs,
                           .jvp = p->jvp,
                           .diagonal = p->diagonal,
                           .user = p,
                           .autonomous = 1,
                           .symmetric = p->symmetric && !settings->hide_symmetry};
    return run_system(counts, y, &system, p->t_end, settings);
}

const char *run_system(run_counts *counts, double *y, const epirk_system *system, double t_end,
                       const run_settings *settings) {
    epirk_options options = epirk_defaults();
    options.rtol = options.atol = settings->tolerance;
    options.matrix = settings->matrix;
    options.krylov_dim = settings->krylov_dim;
    if (settings->own_estimate)
        options.estimator = EPIRK_EMBEDDED;

    epirk_solver *solver;
    int status = epirk_create(&solver, settings->method, system, &options);
    if (status != EPIRK_OK)
        return epirk_strerror(status);
    double t = 0;
    status = epirk_advance(solver, &t, t_end, y);
    epirk_stats stats = epirk_get_stats(solver);
    epirk_free(solver);
    *counts = (run_counts){.steps = stats.steps,
                           .rejected = stats.rejected,
                           .rhs_evals = stats.rhs_evals,
                           .jvp_evals = stats.jvp_evals,
                           .krylov_rms = stats.krylov_rms,
                           .bytes = stats.bytes};
    return status == EPIRK_OK ? NULL : epirk_strerror(status);
}
