/* Runs one integrator over the stiff set and a range of tolerances, and prints a line a run. */
#include "bench/steppers/stiff_run.h"
#include "epirk_catalogue.h"

#include <cvode/cvode.h>
#include <err.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>

enum { LOOSEST = 4, TIGHTEST = 10 }; /* digits of rtol */
enum { HALF_BAND = 20 };             /* which holds the whole Jacobian of each problem */

static int rhs(double t, N_Vector y, N_Vector f, void *user) {
    const stiff_problem *const *p = user;
    return (*p)->rhs(t, NV_DATA_S(y), NV_DATA_S(f), NULL);
}

/* Columns that are more than a band apart share one product. */
static int jacobian(double t, N_Vector y, N_Vector f, SUNMatrix matrix, void *user, N_Vector v,
                    N_Vector jv, N_Vector spare) {
    (void)f, (void)spare;
    const stiff_problem *const *p = user;
    const sunindextype n = NV_LENGTH_S(y), half = SM_UBAND_B(matrix), width = 2 * half + 1;
    for (sunindextype group = 0; group < width && group < n; group++) {
        for (sunindextype j = 0; j < n; j++)
            NV_Ith_S(v, j) = j % width == group;
        (*p)->jvp(t, NV_DATA_S(y), NV_DATA_S(v), NV_DATA_S(jv), NULL);
        for (sunindextype j = group; j < n; j += width)
            for (sunindextype i = j > half ? j - half : 0; i < n && i <= j + half; i++)
                SM_ELEMENT_B(matrix, i, j) = NV_Ith_S(jv, i);
    }
    return 0;
}

/* BDF with a direct solver. Without jvp, CVODE finds the Jacobian by differences. */
static stiff_result cvode_run(const stiff_problem *p, double rtol, bool has_jvp, long max_steps) {
    const sunindextype n = (sunindextype)p->n, half = n > HALF_BAND ? HALF_BAND : n - 1;
    double t, y[STIFF_LARGEST];
    p->start(y);
    SUNContext context;
    if (SUNContext_Create(NULL, &context))
        errx(2, "out of memory");
    N_Vector state = N_VMake_Serial(n, y, context);
    SUNMatrix matrix = SUNBandMatrix(n, half, half, context);
    SUNLinearSolver solver = SUNLinSol_Band(state, matrix, context);
    void *cvode = CVodeCreate(CV_BDF, context);
    if (CVodeInit(cvode, rhs, 0, state) || CVodeSetUserData(cvode, &p) ||
        CVodeSStolerances(cvode, rtol, stiff_atol(p, rtol)) ||
        CVodeSetMaxNumSteps(cvode, max_steps) || CVodeSetErrFile(cvode, NULL) ||
        CVodeSetLinearSolver(cvode, solver, matrix) ||
        CVodeSetJacFn(cvode, has_jvp ? jacobian : NULL))
        errx(2, "cannot set up CVODE");
    stiff_result result = {.finished = true};
    for (size_t i = 0; i < p->outputs && result.finished; i++) {
        result.finished = CVode(cvode, stiff_time(p, i), state, &t, CV_NORMAL) == CV_SUCCESS;
        if (result.finished)
            result.off = fmax(result.off, stiff_tolerances_off(p, i, y, rtol));
    }
    CVodeGetNumSteps(cvode, &result.steps);
    CVodeGetNumRhsEvals(cvode, &result.calls);
    CVodeFree(&cvode);
    SUNLinSolFree(solver);
    SUNMatDestroy(matrix);
    N_VDestroy(state);
    SUNContext_Free(&context);
    return result;
}

int main(int argc, char **argv) {
    const epirk_method *method = argc == 4 ? epirk_find(argv[1]) : NULL;
    epirk_options options = epirk_defaults();
    options.max_steps = argc == 4 ? strtol(argv[2], NULL, 10) : 0;
    const size_t least_n = argc == 4 ? strtoul(argv[3], NULL, 10) : 0;
    if (options.max_steps <= 0 || least_n > STIFF_LARGEST ||
        (!method && strcmp(argv[1], "cvode") != 0))
        errx(2, "usage: sweep STEPPER|cvode MOST_STEPS_TO_AN_OUTPUT LEAST_UNKNOWNS");
    for (const stiff_problem *const *p = stiff_set; *p; p++) {
        for (int run = 2 * LOOSEST; (least_n == 0 || (*p)->n < least_n) && run < 2 * (TIGHTEST + 1);
             run++) {
            const int digits = run / 2;
            const bool has_jvp = run % 2 == 0;
            const double rtol = pow(10, -digits);
            const stiff_result r = method ? stiff_run(*p, least_n, method, options, rtol, has_jvp)
                                          : cvode_run(*p, rtol, has_jvp, options.max_steps);
            printf("{\"problem\": \"%s\", \"rtol\": %g, \"jvp\": %d, \"finished\": %d, "
                   "\"off\": %.4g, \"steps\": %ld, \"calls\": %ld}\n",
                   (*p)->name, rtol, has_jvp, r.finished, fmin(r.off, 1e300), r.steps, r.calls);
        }
    }
    return 0;
}
