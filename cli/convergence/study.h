/* Measures a method's orders of convergence, by compiling and running its stepper. */
#ifndef CLI_CONVERGENCE_STUDY_H
#define CLI_CONVERGENCE_STUDY_H

#include "cli/convergence/series.h"
#include "method/method.h"

extern const char *const study_matrix_names[STUDY_MATRICES + 1]; /* ends with NULL */

typedef struct {
    const char *name;
    study_series series[STUDY_KINDS]; /* those on Lorenz-96 first */
    int count, stiff_count;           /* on Lorenz-96, and after those */
    bool passed;
} study;

/*
 * `matrices` has the bit 1 << study_matrix for each to run, or is 0 for those that suit the
 * method's family. `stiff` adds the stiff problems. The method has no unknowns, and `name` outlives
 * `out`. Faults of the compiler and the system are fatal.
 */
void study_run(study *out, const method *m, const char *name, unsigned matrices, bool stiff);

#endif
