/* Runs on the Brusselator with a band solver. */
#ifndef BENCH_STEPPERS_RUN_BANDED_H
#define BENCH_STEPPERS_RUN_BANDED_H

#include "bench/steppers/run.h"

run_function run_banded_stepper, run_banded_cvode;

#endif
