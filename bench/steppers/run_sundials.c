#include "bench/steppers/run.h"
#include "bench/steppers/vector_kernels.h"

#include <arkode/arkode_erkstep.h>
#include <cvode/cvode.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

enum { UNLIMITED = -1 };

static int rhs(double t, N_Vector y, N_Vector f, void *user) {
    return ((problem *)user)->rhs(t, NV_DATA_S(y), NV_DATA_S(f), user);
}

static int jvp(N_Vector v, N_Vector jv, double t, N_Vector y, N_Vector f, void *user,
               N_Vector scratch) {
    (void)f, (void)scratch;
    return ((problem *)user)->jvp(t, NV_DATA_S(y), NV_DATA_S(v), NV_DATA_S(jv), user);
}

/* A vector over y, in a context of its own; NULL when memory runs out. */
static N_Vector state_create(double *y, size_t n, const run_settings *settings) {
    SUNContext context;
    if (SUNContext_Create(NULL, &context))
        return NULL;
    N_Vector state = N_VMake_Serial((sunindextype)n, y, context);
    if (!state)
        SUNContext_Free(&context);
    else if (!settings->stock_vectors)
        vector_kernels_install(state);
    return state;
}

static void state_free(N_Vector state) {
    SUNContext context = state->sunctx;
    N_VDestroy(state);
    SUNContext_Free(&context);
}

static SUNLinearSolver linear_solver_create(N_Vector state, const run_settings *settings) {
    if (settings->conjugate_gradients)
        return SUNLinSol_PCG(state, SUN_PREC_NONE, settings->krylov_dim, state->sunctx);
    SUNLinearSolver solver =
        SUNLinSol_SPGMR(state, SUN_PREC_NONE, settings->krylov_dim, state->sunctx);
    if (solver && settings->classical_gram_schmidt)
        SUNLinSol_SPGMRSetGSType(solver, SUN_CLASSICAL_GS);
    return solver;
}

const char *run_cvode(run_counts *counts, double *y, problem *p, const run_settings *settings) {
    N_Vector state = state_create(y, p->n, settings);
    if (!state)
        return "out of memory";
    void *cvode = CVodeCreate(settings->adams ? CV_ADAMS : CV_BDF, state->sunctx);
    SUNLinearSolver solver = settings->fixed_point ? NULL : linear_solver_create(state, settings);
    SUNNonlinearSolver iteration =
        settings->fixed_point ? SUNNonlinSol_FixedPoint(state, 0, state->sunctx) : NULL;
    double t;
    long newton_failures = 0;
    bool failed =
        CVodeInit(cvode, rhs, 0, state) || CVodeSetUserData(cvode, p) ||
        CVodeSStolerances(cvode, settings->tolerance, settings->tolerance) ||
        CVodeSetMaxNumSteps(cvode, UNLIMITED) ||
        (iteration
             ? CVodeSetNonlinearSolver(cvode, iteration)
             : CVodeSetLinearSolver(cvode, solver, NULL) || CVodeSetJacTimes(cvode, NULL, jvp)) ||
        CVode(cvode, p->t_end, state, &t, CV_NORMAL) || CVodeGetNumSteps(cvode, &counts->steps) ||
        CVodeGetNumErrTestFails(cvode, &counts->rejected) ||
        CVodeGetNumStepSolveFails(cvode, &newton_failures) ||
        CVodeGetNumRhsEvals(cvode, &counts->rhs_evals) ||
        (solver && CVodeGetNumJtimesEvals(cvode, &counts->jvp_evals));
    counts->rejected += newton_failures;
    CVodeFree(&cvode);
    SUNLinSolFree(solver);
    SUNNonlinSolFree(iteration);
    state_free(state);
    return failed ? "CVODE failed" : NULL;
}

const char *run_dormand_prince(run_counts *counts, double *y, problem *p,
                               const run_settings *settings) {
    N_Vector state = state_create(y, p->n, settings);
    if (!state)
        return "out of memory";
    void *erk = ERKStepCreate(rhs, 0, state, state->sunctx);
    double t;
    /* A stop time spares it the cubic interpolant, whose error is larger than a step's. */
    bool failed = ERKStepSetUserData(erk, p) ||
                  ERKStepSetTableNum(erk, ARKODE_DORMAND_PRINCE_7_4_5) ||
                  ERKStepSStolerances(erk, settings->tolerance, settings->tolerance) ||
                  ERKStepSetMaxNumSteps(erk, UNLIMITED) || ERKStepSetStopTime(erk, p->t_end) ||
                  ERKStepEvolve(erk, p->t_end, state, &t, ARK_NORMAL) < 0 ||
                  ERKStepGetNumSteps(erk, &counts->steps) ||
                  ERKStepGetNumErrTestFails(erk, &counts->rejected) ||
                  ERKStepGetNumRhsEvals(erk, &counts->rhs_evals);
    ERKStepFree(&erk);
    state_free(state);
    return failed ? "ERKStep failed" : NULL;
}
