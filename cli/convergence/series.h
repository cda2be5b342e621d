/* The runs of one stepper on one problem with one matrix, and the order that they show. */
#ifndef CLI_CONVERGENCE_SERIES_H
#define CLI_CONVERGENCE_SERIES_H

#include "cli/convergence/fit.h"

/* The choices of A on Lorenz-96, with their names on the command line; then the stiff problems. */
typedef enum {
    STUDY_KRYLOV,
    STUDY_JACOBIAN,
    STUDY_DIAGONAL,
    STUDY_IDENTITY,
    STUDY_ZERO,
    STUDY_OPERATOR,
    STUDY_MATRICES,
    STUDY_NONLOCAL = STUDY_MATRICES, /* with A = L, which stands for any A */
    STUDY_OCTAVES,                   /* with A = J */
    STUDY_KINDS
} study_matrix;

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
    bool is_unstable;    /* on a stiff problem, where the conditions then predict nothing */
    bool is_fast;        /* the nonlocal problem was run with a fast source */
} study_series;

static inline bool study_is_stiff(const study_series *series) {
    return series->matrix >= STUDY_MATRICES;
}

static inline const char *study_problem(const study_series *series) {
    if (series->matrix == STUDY_NONLOCAL)
        return series->is_fast ? "nonlocal-fast" : "nonlocal";
    return series->matrix == STUDY_OCTAVES ? "octaves" : "lorenz96";
}

static inline double study_duration(const study_series *series) {
    return study_is_stiff(series) ? 1 : STUDY_DURATION;
}

#endif
