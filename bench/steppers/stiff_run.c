#include "bench/steppers/stiff_run.h"

#include <math.h>

stiff_result stiff_run(const stiff_problem *p, const epirk_method *method, epirk_options options,
                       double rtol, bool has_jvp) {
    const epirk_system system = {
        .n = p->n, .rhs = p->rhs, .jvp = has_jvp ? p->jvp : NULL, .autonomous = p->autonomous};
    options.rtol = rtol;
    options.atol = stiff_atol(p, rtol);
    double t = 0, y[STIFF_LARGEST], off = 0;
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
