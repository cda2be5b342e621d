/* The Brusselator, by a stepper or by CVODE, each calling the same band solver on the same band. */
#include "bench/steppers/run_banded.h"

#include "bench/steppers/vector_kernels.h"
#include "problems/brusselator.h"

#include <cvode/cvode.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>

enum { WIDTH = BRUSSELATOR_WIDTH, ROWS = BRUSSELATOR_ROWS };

typedef struct {
    problem *p;
    const run_settings *settings;
    run_counts counts;
    SUNContext context;
    SUNMatrix matrix;
    sunindextype *pivots;
    lapack_int *lapack_pivots;
} banded;

static bool banded_open(banded *b, problem *p, const run_settings *settings) {
    *b = (banded){.p = p, .settings = settings};
    if (SUNContext_Create(NULL, &b->context))
        return false;
    b->matrix = SUNBandMatrix((sunindextype)p->n, WIDTH, WIDTH, b->context);
    b->pivots = malloc(p->n * sizeof *b->pivots);
    b->lapack_pivots = malloc(p->n * sizeof *b->lapack_pivots);
    return b->matrix && b->pivots && b->lapack_pivots;
}

static void banded_close(banded *b) {
    free(b->pivots);
    free(b->lapack_pivots);
    SUNMatDestroy(b->matrix);
    SUNContext_Free(&b->context);
}

/* Returns 1 for a singular matrix. */
static int decompose(banded *b) {
    const int n = (int)b->p->n;
    b->counts.factorisations++;
    if (b->settings->lapack)
        return LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, n, n, WIDTH, WIDTH, SM_DATA_B(b->matrix), ROWS,
                                   b->lapack_pivots) != 0;
    return SUNDlsMat_bandGBTRF(SM_COLS_B(b->matrix), n, WIDTH, WIDTH, ROWS - 1 - WIDTH,
                               b->pivots) != 0;
}

static int solve(const double *right, double *x, void *user) {
    banded *b = user;
    const int n = (int)b->p->n;
    b->counts.solves++;
    memcpy(x, right, n * sizeof *x);
    if (b->settings->lapack)
        return LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, 'N', n, WIDTH, WIDTH, 1, SM_DATA_B(b->matrix),
                                   ROWS, b->lapack_pivots, x, n);
    SUNDlsMat_bandGBTRS(SM_COLS_B(b->matrix), n, ROWS - 1 - WIDTH, WIDTH, b->pivots, x);
    return 0;
}

static int factor(double t, const double *y, double gamma, void *user) {
    banded *b = user;
    (void)t;
    brusselator_fill_band(b->p, y, gamma, SM_DATA_B(b->matrix));
    return decompose(b);
}

static int rhs(double t, const double *y, double *f, void *user) {
    problem *p = ((banded *)user)->p;
    return p->rhs(t, y, f, p);
}

static int jvp(double t, const double *y, const double *v, double *jv, void *user) {
    problem *p = ((banded *)user)->p;
    return p->jvp(t, y, v, jv, p);
}

static void report(run_counts *counts, const banded *b) {
    counts->factorisations = b->counts.factorisations;
    counts->solves = b->counts.solves;
}

const char *run_banded_stepper(run_counts *counts, double *y, problem *p,
                               const run_settings *settings) {
    banded b;
    const epirk_system system = {.n = p->n,
                                 .rhs = rhs,
                                 .jvp = jvp,
                                 .factor = factor,
                                 .solve = solve,
                                 .user = &b,
                                 .autonomous = 1};
    const char *failure = banded_open(&b, p, settings)
                              ? run_system(counts, y, &system, p->t_end, settings)
                              : "out of memory";
    report(counts, &b);
    banded_close(&b);
    return failure;
}

static int cvode_rhs(double t, N_Vector y, N_Vector f, void *user) {
    return rhs(t, NV_DATA_S(y), NV_DATA_S(f), user);
}

/* Filling I - gamma J afresh is quicker than CVODE's copying and scaling of a saved J. */
static int cvode_fill(double t, N_Vector y, N_Vector f, SUNMatrix matrix, booleantype may_reuse,
                      booleantype *is_current, double gamma, void *user, N_Vector scratch1,
                      N_Vector scratch2, N_Vector scratch3) {
    (void)t, (void)f, (void)may_reuse, (void)scratch1, (void)scratch2, (void)scratch3;
    brusselator_fill_band(((banded *)user)->p, NV_DATA_S(y), gamma, SM_DATA_B(matrix));
    *is_current = SUNTRUE;
    return 0;
}

static SUNLinearSolver_Type cvode_solver_type(SUNLinearSolver solver) {
    (void)solver;
    return SUNLINEARSOLVER_DIRECT;
}

static int cvode_decompose(SUNLinearSolver solver, SUNMatrix matrix) {
    (void)matrix;
    return decompose(solver->content) ? SUNLS_LUFACT_FAIL : SUNLS_SUCCESS;
}

static int cvode_solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector right,
                       double tolerance) {
    (void)matrix, (void)tolerance;
    return solve(NV_DATA_S(right), NV_DATA_S(x), solver->content);
}

static bool integrate(run_counts *counts, banded *b, N_Vector state, SUNLinearSolver solver) {
    const run_settings *settings = b->settings;
    void *cvode = CVodeCreate(CV_BDF, b->context);
    double t;
    vector_kernels_install(state);
    solver->content = b;
    solver->ops->gettype = cvode_solver_type;
    solver->ops->setup = cvode_decompose;
    solver->ops->solve = cvode_solve;
    const bool failed =
        CVodeInit(cvode, cvode_rhs, 0, state) || CVodeSetUserData(cvode, b) ||
        CVodeSStolerances(cvode, settings->tolerance, settings->tolerance) ||
        CVodeSetMaxNumSteps(cvode, -1) || CVodeSetLinearSolver(cvode, solver, b->matrix) ||
        CVodeSetLinSysFn(cvode, cvode_fill) ||
        CVodeSetLSetupFrequency(cvode, settings->steps_per_setup) ||
        (settings->newton_share > 0 && CVodeSetNonlinConvCoef(cvode, settings->newton_share)) ||
        (settings->least_growth > 0 &&
         CVodeSetEtaFixedStepBounds(cvode, 0, settings->least_growth)) ||
        CVode(cvode, b->p->t_end, state, &t, CV_NORMAL) ||
        CVodeGetNumSteps(cvode, &counts->steps) ||
        CVodeGetNumErrTestFails(cvode, &counts->rejected) ||
        CVodeGetNumRhsEvals(cvode, &counts->rhs_evals);
    CVodeFree(&cvode);
    return !failed;
}

const char *run_banded_cvode(run_counts *counts, double *y, problem *p,
                             const run_settings *settings) {
    banded b;
    const bool is_open = banded_open(&b, p, settings);
    N_Vector state = is_open ? N_VMake_Serial((sunindextype)p->n, y, b.context) : NULL;
    SUNLinearSolver solver = state ? SUNLinSolNewEmpty(b.context) : NULL;
    const bool succeeded = solver && integrate(counts, &b, state, solver);
    report(counts, &b);
    SUNLinSolFreeEmpty(solver);
    N_VDestroy(state);
    banded_close(&b);
    return succeeded ? NULL : "CVODE failed";
}
