/* Times one integrator on one problem at one tolerance, and prints the result as JSON. */
#include "bench/common/clock.h"
#include "bench/steppers/run_banded.h"
#include "epirk_catalogue.h"
#include "problems/allen_cahn.h"
#include "problems/brusselator.h"
#include "problems/lorenz96.h"
#include "problems/reference.h"
#include "problems/shallow_water.h"
#include "problems/stirred_flame.h"
#include "problems/viscous_front.h"

#include <dlfcn.h>
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

static const char usage[] =
    "usage: measure --list\n"
    "       measure PROBLEM --write-reference FILE\n"
    "       measure PROBLEM --integrator NAME --tolerance T [--reference FILE] [--cap SECONDS]\n"
    "PROBLEM: --problem lorenz96|shallow-water|allen-cahn|flame|front [--side CELLS] [--t-end T]\n"
    "         --problem brusselator --side POINTS [--lapack]\n"
    "NAME: cvode [--krylov-dim MAXL] [--classical-gram-schmidt] [--conjugate-gradients]\n"
    "            [--adams] [--fixed-point]\n"
    "            or on the Brusselator [--steps-per-setup N] [--newton-share X] [--least-growth "
    "X]\n"
    "      dormand-prince; either with [--stock-vectors]\n"
    "      a stepper [--library FILE.so] [--krylov-dim M] [--own-estimate] [--hide-symmetry]\n"
    "                [--matrix default|krylov|jacobian|diagonal|identity|zero]";

/* A short run is repeated for this many seconds, and its fastest time kept. */
static const double least_duration = 0.02;

typedef struct {
    const char *problem, *integrator, *library, *reference, *new_reference;
    long side;
    double t_end, cap;
    bool list;
    run_settings settings;
} request;

static epirk_matrix find_matrix(const char *name) {
    static const char *const names[] = {
        [EPIRK_DEFAULT_MATRIX] = "default", [EPIRK_KRYLOV] = "krylov",
        [EPIRK_JACOBIAN] = "jacobian",      [EPIRK_DIAGONAL] = "diagonal",
        [EPIRK_IDENTITY] = "identity",      [EPIRK_ZERO] = "zero"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strcmp(name, names[i]) == 0)
            return (epirk_matrix)i;
    errx(2, "no matrix '%s'\n%s", name, usage);
}

static double number(const char *text) {
    char *end;
    double value = strtod(text, &end);
    if (end == text || *end || !(value >= 0 && value < 1e9))
        errx(2, "'%s' is not a number from 0 to 1e9", text);
    return value;
}

/* Returns whether `name` takes a value and has been read. */
static bool read_value(request *r, const char *name, const char *value) {
    if (strcmp(name, "--problem") == 0)
        r->problem = value;
    else if (strcmp(name, "--side") == 0)
        r->side = (long)number(value);
    else if (strcmp(name, "--t-end") == 0)
        r->t_end = number(value);
    else if (strcmp(name, "--integrator") == 0)
        r->integrator = value;
    else if (strcmp(name, "--library") == 0)
        r->library = value;
    else if (strcmp(name, "--reference") == 0)
        r->reference = value;
    else if (strcmp(name, "--write-reference") == 0)
        r->new_reference = value;
    else if (strcmp(name, "--cap") == 0)
        r->cap = number(value);
    else if (strcmp(name, "--tolerance") == 0)
        r->settings.tolerance = number(value);
    else if (strcmp(name, "--matrix") == 0)
        r->settings.matrix = find_matrix(value);
    else if (strcmp(name, "--krylov-dim") == 0)
        r->settings.krylov_dim = (int)number(value);
    else if (strcmp(name, "--steps-per-setup") == 0)
        r->settings.steps_per_setup = (long)number(value);
    else if (strcmp(name, "--newton-share") == 0)
        r->settings.newton_share = number(value);
    else if (strcmp(name, "--least-growth") == 0)
        r->settings.least_growth = number(value);
    else
        return false;
    return true;
}

static void read_flag(request *r, const char *name) {
    if (strcmp(name, "--list") == 0)
        r->list = true;
    else if (strcmp(name, "--own-estimate") == 0)
        r->settings.own_estimate = true;
    else if (strcmp(name, "--hide-symmetry") == 0)
        r->settings.hide_symmetry = true;
    else if (strcmp(name, "--classical-gram-schmidt") == 0)
        r->settings.classical_gram_schmidt = true;
    else if (strcmp(name, "--conjugate-gradients") == 0)
        r->settings.conjugate_gradients = true;
    else if (strcmp(name, "--adams") == 0)
        r->settings.adams = true;
    else if (strcmp(name, "--fixed-point") == 0)
        r->settings.fixed_point = true;
    else if (strcmp(name, "--stock-vectors") == 0)
        r->settings.stock_vectors = true;
    else if (strcmp(name, "--lapack") == 0)
        r->settings.lapack = true;
    else
        errx(2, "cannot use '%s'\n%s", name, usage);
}

static bool is_banded(const request *r) {
    return strcmp(r->problem, "brusselator") == 0;
}

static problem *create_problem(const request *r) {
    if (is_banded(r) && r->side >= 2)
        return brusselator_create((size_t)r->side);
    if (strcmp(r->problem, "lorenz96") == 0)
        return lorenz96_create();
    if (strcmp(r->problem, "shallow-water") == 0)
        return shallow_water_create();
    if (strcmp(r->problem, "allen-cahn") == 0 && r->side >= 2)
        return allen_cahn_create((size_t)r->side);
    if (strcmp(r->problem, "flame") == 0 && r->side >= 2)
        return stirred_flame_create((size_t)r->side);
    if (strcmp(r->problem, "front") == 0 && r->side >= 2)
        return viscous_front_create((size_t)r->side);
    errx(2, "no problem '%s' of side %ld\n%s", r->problem, r->side, usage);
}

static const epirk_method *find_stepper(const request *r) {
    if (r->library) {
        void *library = dlopen(r->library, RTLD_NOW);
        const epirk_method *stepper = library ? dlsym(library, r->integrator) : NULL;
        if (!stepper)
            errx(2, "%s", dlerror());
        return stepper;
    }
    for (const epirk_method *const *stepper = epirk_catalogue; *stepper; stepper++)
        if (strcmp((*stepper)->name, r->integrator) == 0)
            return *stepper;
    errx(2, "no integrator '%s'\n%s", r->integrator, usage);
}

static run_function *find_integrator(request *r) {
    if (strcmp(r->integrator, "cvode") == 0)
        return is_banded(r) ? run_banded_cvode : run_cvode;
    if (strcmp(r->integrator, "dormand-prince") == 0)
        return run_dormand_prince;
    r->settings.method = find_stepper(r);
    return is_banded(r) ? run_banded_stepper : run_stepper;
}

static double *new_state(size_t n) {
    enum { CACHE_LINE = 64 };
    void *state;
    if (posix_memalign(&state, CACHE_LINE, n * sizeof(double)))
        errx(2, "out of memory");
    return state;
}

/* The Brusselator's fine grids are too stiff for the explicit reference. */
static void write_reference(const request *r, problem *p, double *y) {
    const char *path = r->new_reference;
    memcpy(y, p->y0, p->n * sizeof *y);
    if (is_banded(r)
            ? run_banded_cvode(&(run_counts){0}, y, p, &(run_settings){.tolerance = 1e-14}) != NULL
            : !reference_solve(y, p, 1e-14))
        errx(2, "the reference integrator failed");
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(y, sizeof *y, p->n, file) != p->n || fclose(file))
        err(2, "cannot write %s", path);
}

static double error_against(const char *path, const double *y, size_t n) {
    double *reference = new_state(n);
    FILE *file = fopen(path, "rb");
    if (!file || fread(reference, sizeof *y, n, file) != n || fgetc(file) != EOF || fclose(file))
        errx(2, "%s is no reference for this problem", path);
    double error = problem_relative_error(n, y, reference);
    free(reference);
    return error;
}

/* SIGPROF ends the process once it has run for this long; 0 lifts the cap. */
static void set_cap(double seconds) {
    struct itimerval timer = {.it_value = {(time_t)seconds, (long)(1e6 * fmod(seconds, 1))}};
    if (setitimer(ITIMER_PROF, &timer, NULL))
        err(2, "cannot set the cap");
}

/* The least time that one f, or else one J v, takes when its vectors are in the cache. */
static double callback_seconds(problem *p, const double *y, bool product) {
    double *out = new_state(p->n), fastest = INFINITY;
    const size_t calls = 1 + 100000 / p->n;
    for (int round = 0; round < 12; round++) {
        double start = processor_seconds();
        for (size_t i = 0; i < calls; i++)
            (void)(product ? p->jvp(0, y, p->y0, out, p) : p->rhs(0, y, out, p));
        fastest = fmin(fastest, processor_seconds() - start);
    }
    free(out);
    return fastest / (double)calls;
}

static void measure(request *r, problem *p, double *y) {
    run_function *run = find_integrator(r);
    run_counts counts = {0};
    double fastest = INFINITY;
    double spent = 0;
    while (spent < least_duration) {
        memcpy(y, p->y0, p->n * sizeof *y);
        set_cap(spent == 0 ? r->cap : 0);
        double start = processor_seconds();
        const char *failure = run(&counts, y, p, &r->settings);
        double seconds = processor_seconds() - start;
        set_cap(0);
        if (failure) {
            printf("{\"status\": \"%s\"}\n", failure);
            return;
        }
        fastest = fmin(fastest, seconds);
        spent += seconds;
    }
    printf("{\"status\": \"ok\", ");
    double error = r->reference ? error_against(r->reference, y, p->n) : INFINITY;
    if (isfinite(error))
        printf("\"error\": %.6e, ", error);
    printf("\"callback_seconds\": %.6e, ",
           (double)counts.rhs_evals * callback_seconds(p, y, false) +
               (double)counts.jvp_evals * callback_seconds(p, y, true));
    printf("\"factorisations\": %ld, \"solves\": %ld, ", counts.factorisations, counts.solves);
    printf("\"seconds\": %.6e, \"steps\": %ld, \"rejected\": %ld, \"rhs_evals\": %ld, "
           "\"jvp_evals\": %ld, \"krylov_rms\": %.2f, \"states\": %zu, \"memory_bytes\": %zu}\n",
           fastest, counts.steps, counts.rejected, counts.rhs_evals, counts.jvp_evals,
           counts.krylov_rms, p->n, counts.bytes);
}

int main(int argc, char **argv) {
    request r = {.problem = "", .integrator = "", .settings.tolerance = 1e-6};
    for (int i = 1; i < argc; i++) {
        if (i + 1 < argc && read_value(&r, argv[i], argv[i + 1]))
            i++;
        else
            read_flag(&r, argv[i]);
    }
    if (r.list) {
        for (const epirk_method *const *stepper = epirk_catalogue; *stepper; stepper++)
            if ((*stepper)->differences != EPIRK_SLOPES) /* those have bench/rosenbrock */
                puts((*stepper)->name);
        return 0;
    }
    problem *p = create_problem(&r);
    if (!p)
        errx(2, "out of memory");
    if (r.t_end > 0)
        p->t_end = r.t_end;
    double *y = new_state(p->n);
    if (r.new_reference)
        write_reference(&r, p, y);
    else
        measure(&r, p, y);
    free(y);
    problem_free(p);
    return 0;
}
