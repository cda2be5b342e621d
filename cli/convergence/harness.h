/* Builds driver.c around a method's stepper in a temporary folder, and runs it. */
#ifndef CLI_CONVERGENCE_HARNESS_H
#define CLI_CONVERGENCE_HARNESS_H

#include "cli/convergence/series.h"
#include "solver/verify/orders.h"

/* Returns the program's path, to be released with flint_free. */
char *harness_build(const method *m, const method_orders *orders);

/* Fills the samples of a series whose matrix and M are set. */
void harness_measure(study_series *series, const char *driver, int most_steps);

#endif
