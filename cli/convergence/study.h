/* Measures a method's orders of convergence on Lorenz-96, by compiling and running its stepper. */
#ifndef CLI_CONVERGENCE_STUDY_H
#define CLI_CONVERGENCE_STUDY_H

#include "cli/convergence/fit.h"
#include "method/method.h"

/* The choices of A, and their names on the command line. */
typedef enum {
    STUDY_KRYLOV,
    STUDY_JACOBIAN,
    STUDY_DIAGONAL,
    STUDY_IDENTITY,
    STUDY_ZERO,
    STUDY_OPERATOR,
    STUDY_MATRICES
} study_matrix;

extern const char *const study_matrix_names[STUDY_MATRICES + 1]; /* ends with NULL */

enum { STUDY_SAMPLES = 16 };

#define STUDY_DURATION 0.3

/* How far below its order a measured slope may lie. */
#define STUDY_SLACK 0.35

typedef struct {
    study_matrix matrix;
    int krylov;    /* M of the K-form, else 0 */
    int predicted; /* by the order conditions */
    int claimed;   /* by the method's file, for this matrix; 0 if it says nothing */
    error_sample samples[STUDY_SAMPLES];
    int count;
    order_fit fit;
    const char *failure; /* a phrase, or NULL if the series passes */
} study_series;

typedef struct {
    const char *name;
    study_series series[STUDY_MATRICES];
    int count;
    bool passed;
} study;

/*
 * `matrices` has the bit 1 << study_matrix for each to run, or is 0 for those that suit the
 * method's family. The method has no unknowns, and `name` outlives `out`. Faults of the compiler
 * and the system are fatal.
 */
void study_run(study *out, const method *m, const char *name, unsigned matrices);

#endif
