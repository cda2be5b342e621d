/* One integration of a test problem, by a stepper or by one of the SUNDIALS peers. */
#ifndef BENCH_STEPPERS_RUN_H
#define BENCH_STEPPERS_RUN_H

#include "epirk.h"
#include "problems/problem.h"

typedef struct {
    double tolerance; /* relative and absolute */

    const epirk_method *method;
    epirk_matrix matrix;
    int krylov_dim;    /* the stepper's M or CVODE's maxl; 0 for the default */
    bool own_estimate; /* the method's embedded solution, even where it is blind */
    bool hide_symmetry;

    bool classical_gram_schmidt; /* in GMRES, in place of modified */
    bool conjugate_gradients;    /* in place of GMRES */
    bool adams;                  /* in place of BDF */
    bool fixed_point;            /* in place of Newton's method and a linear solver */
    bool stock_vectors;          /* SUNDIALS' vector kernels as installed */

    bool lapack;                       /* the Brusselator's band solver, in place of SUNDIALS' */
    long steps_per_setup;              /* of CVODE with it; this and the next are 0 by default */
    double newton_share, least_growth; /* of the tolerance, and of a step that changes */
} run_settings;

typedef struct {
    long steps, rejected, rhs_evals, jvp_evals, factorisations, solves;
    double krylov_rms; /* this and the memory allocated are known of steppers only */
    size_t bytes;
} run_counts;

/* Creates a solver, takes y from time 0 to p->t_end, and frees it. Returns NULL, or what failed. */
typedef const char *run_function(run_counts *counts, double *y, problem *p,
                                 const run_settings *settings);

run_function run_stepper, run_cvode, run_dormand_prince;

/* The part of run_stepper that follows the making of its system. */
const char *run_system(run_counts *counts, double *y, const epirk_system *system, double t_end,
                       const run_settings *settings);

#endif
