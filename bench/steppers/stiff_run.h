/* One integration of a problem of the stiff set, scored at each of its output times. */
#ifndef BENCH_STEPPERS_STIFF_RUN_H
#define BENCH_STEPPERS_STIFF_RUN_H

#include "epirk.h"
#include "problems/stiff_set.h"

typedef struct {
    bool finished;
    double off; /* the most tolerances by which an output that was reported as good is wrong */
    long steps, calls;
} stiff_result;

/* Zeros pad it to `least_n` unknowns, at most STIFF_LARGEST. Options other than the tolerances are
 * as given. */
stiff_result stiff_run(const stiff_problem *p, size_t least_n, const epirk_method *method,
                       epirk_options options, double rtol, bool has_jvp);

#endif
