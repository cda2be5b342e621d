/* The Brusselator, by a stepper or by CVODE, each calling the same band solver on the same band. */
#include "bench/steppers/run_banded.h"

#include "bench/steppers/band_cvode.h"
#include "problems/brusselator.h"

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

typedef const char *system_runner(run_counts *counts, double *y, const epirk_system *system,
                                  double t_end, const run_settings *settings);

static const char *run_banded(system_runner *run, run_counts *counts, double *y, problem *p,
                              const run_settings *settings) {
    banded b;
    const epirk_system system = {.n = p->n,
                                 .rhs = rhs,
                                 .jvp = jvp,
                                 .factor = factor,
                                 .solve = solve,
                                 .user = &b,
                                 .autonomous = 1};
    const char *failure = banded_open(&b, p, settings) ? run(counts, y, &system, p->t_end, settings)
                                                       : "out of memory";
    counts->factorisations = b.counts.factorisations;
    counts->solves = b.counts.solves;
    banded_close(&b);
    return failure;
}

const char *run_banded_stepper(run_counts *counts, double *y, problem *p,
                               const run_settings *settings) {
    return run_banded(run_system, counts, y, p, settings);
}

const char *run_banded_cvode(run_counts *counts, double *y, problem *p,
                             const run_settings *settings) {
    return run_banded(run_factored_cvode, counts, y, p, settings);
}
