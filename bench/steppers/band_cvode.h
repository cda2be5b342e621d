/* CVODE's BDF on a system's own `factor` and `solve`, as a stepper would call them. */
#ifndef BENCH_STEPPERS_BAND_CVODE_H
#define BENCH_STEPPERS_BAND_CVODE_H

#include "bench/steppers/run.h"

const char *run_factored_cvode(run_counts *counts, double *y, const epirk_system *system,
                               double t_end, const run_settings *settings);

#endif
