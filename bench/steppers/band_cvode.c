#include "bench/steppers/band_cvode.h"

#include "bench/steppers/vector_kernels.h"

#include <cvode/cvode.h>
#include <sunmatrix/sunmatrix_band.h>

static int cvode_rhs(double t, N_Vector y, N_Vector f, void *user) {
    const epirk_system *system = user;
    return system->rhs(t, NV_DATA_S(y), NV_DATA_S(f), system->user);
}

/* Filling I - gamma J afresh is quicker than CVODE's copying and scaling of a saved J. */
static int cvode_factor(double t, N_Vector y, N_Vector f, SUNMatrix matrix, booleantype may_reuse,
                        booleantype *is_current, double gamma, void *user, N_Vector scratch1,
                        N_Vector scratch2, N_Vector scratch3) {
    const epirk_system *system = user;
    (void)f, (void)matrix, (void)may_reuse, (void)scratch1, (void)scratch2, (void)scratch3;
    *is_current = SUNTRUE;
    return system->factor(t, NV_DATA_S(y), gamma, system->user);
}

static SUNLinearSolver_Type cvode_solver_type(SUNLinearSolver solver) {
    (void)solver;
    return SUNLINEARSOLVER_DIRECT;
}

static int cvode_solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector right,
                       double tolerance) {
    const epirk_system *system = solver->content;
    (void)matrix, (void)tolerance;
    return system->solve(NV_DATA_S(right), NV_DATA_S(x), system->user);
}

/* CVODE wants a matrix for a direct solver, though nothing here reads it. */
static bool integrate(run_counts *counts, N_Vector state, SUNLinearSolver solver, double t_end,
                      const run_settings *settings) {
    void *cvode = CVodeCreate(CV_BDF, state->sunctx);
    SUNMatrix unread = SUNBandMatrix(NV_LENGTH_S(state), 0, 0, state->sunctx);
    double t;
    vector_kernels_install(state);
    solver->ops->gettype = cvode_solver_type;
    solver->ops->solve = cvode_solve;
    const bool failed =
        CVodeInit(cvode, cvode_rhs, 0, state) || CVodeSetUserData(cvode, solver->content) ||
        CVodeSStolerances(cvode, settings->tolerance, settings->tolerance) ||
        CVodeSetMaxNumSteps(cvode, -1) || CVodeSetLinearSolver(cvode, solver, unread) ||
        CVodeSetLinSysFn(cvode, cvode_factor) ||
        CVodeSetLSetupFrequency(cvode, settings->steps_per_setup) ||
        (settings->newton_share > 0 && CVodeSetNonlinConvCoef(cvode, settings->newton_share)) ||
        (settings->least_growth > 0 &&
         CVodeSetEtaFixedStepBounds(cvode, 0, settings->least_growth)) ||
        CVode(cvode, t_end, state, &t, CV_NORMAL) || CVodeGetNumSteps(cvode, &counts->steps) ||
        CVodeGetNumErrTestFails(cvode, &counts->rejected) ||
        CVodeGetNumRhsEvals(cvode, &counts->rhs_evals);
    CVodeFree(&cvode);
    SUNMatDestroy(unread);
    return !failed;
}

const char *run_factored_cvode(run_counts *counts, double *y, const epirk_system *system,
                               double t_end, const run_settings *settings) {
    SUNContext context;
    if (SUNContext_Create(NULL, &context))
        return "out of memory";
    N_Vector state = N_VMake_Serial((sunindextype)system->n, y, context);
    SUNLinearSolver solver = state ? SUNLinSolNewEmpty(context) : NULL;
    if (solver)
        solver->content = (void *)system;
    const bool succeeded = solver && integrate(counts, state, solver, t_end, settings);
    SUNLinSolFreeEmpty(solver);
    N_VDestroy(state);
    SUNContext_Free(&context);
    return succeeded ? NULL : "CVODE failed";
}
