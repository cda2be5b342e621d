/* One catalogue stepper with one matrix on one model, driven through the public API alone. */
#ifndef TESTS_STEPPERS_TRIAL_H
#define TESTS_STEPPERS_TRIAL_H

#include "epirk.h"
#include "tests/steppers/models.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Strikes the calls of all callbacks, counted from 1, with a return value and a spoilt output. */
typedef struct {
    long first_call, last_call;
    double after; /* if not 0, it strikes every f later than this instead */
    int status;
    double output;
} fault;

typedef struct {
    const epirk_method *method;
    epirk_matrix matrix;
    bool factorises; /* the system has `factor` and `solve` */

    /* trial_start sets these, and a test may change them before it advances. */
    model model;
    size_t offset; /* of this system's first component in the model */
    double scale;  /* the state is this multiple of the model's */
    fault fault;
    epirk_system system; /* its A is 0.9 J for EPIRK_OPERATOR, and the diagonal for EPIRK_PHI */
    epirk_options options;
    size_t outputs, stopping_visit; /* if not 0, it samples so many even times, and stops at one */
    void *context;                  /* for the test's own callbacks */

    double t, y[MODEL_LARGEST];
    double linear[MODEL_LARGEST]; /* for EPIRK_LINEAR: the diagonal of J at trial_create */
    long calls, strikes;
    size_t visits;
    double worst_output;                          /* the largest error among them */
    double inverse[MODEL_LARGEST][MODEL_LARGEST]; /* of I - gamma A */
    double earliest, latest;                      /* the times at which f was evaluated */
    int status;
    epirk_stats stats;
} trial;

/* Runs `check` on every catalogue stepper with every matrix and engine; fails if any expectation
 * did. */
void trial_each(void (*check)(trial *));

/* Declares a cmocka test whose body runs for every stepper and matrix, as `trial *x`. */
#define EVERY_STEPPER(name)                                                                        \
    static void name##_once(trial *x);                                                             \
    static void name(void **state) {                                                               \
        (void)state;                                                                               \
        trial_each(name##_once);                                                                   \
    }                                                                                              \
    static void name##_once(trial *x)

static inline bool trial_is_exponential(const trial *x) {
    return x->method->differences != EPIRK_SLOPES;
}

/* Whether it is a Rosenbrock method that factorises for itself. */
bool trial_has_own_lu(const trial *x);

/* The order that the stepper has with the matrix. */
int trial_order(const trial *x);

/* Starts afresh on the exact solution at t, with a tolerance that the order reaches quickly. */
void trial_start(trial *x, model m, double t);
void trial_set_scale(trial *x, double scale);
void trial_set_tolerance(trial *x, double tolerance);

/* Each records the status and the counts. trial_run has a solver for this one call. */
epirk_solver *trial_create(trial *x);
void trial_advance(trial *x, epirk_solver *solver, double t_end);
void trial_run(trial *x, double t_end);

/* The RMS of error / (1 + |solution|) at the time reached, in the model's scale. */
double trial_error(const trial *x);

#define expect(x, condition) trial_expect(x, condition, #condition, __FILE__, __LINE__)
void trial_expect(const trial *x, bool holds, const char *text, const char *file, int line);

/* Whether y is as near the solution at the time reached as the tolerance promises. */
bool trial_is_accurate(const trial *x);

/* Advances, and tells whether that succeeded, ended exactly at t_end, and is accurate. */
bool trial_solves(trial *x, double t_end);

/* The largest difference between two states, over the components of the first. */
double trial_distance(const trial *a, const trial *b);

#endif
