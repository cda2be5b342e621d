/*
 * The rule: an estimate takes credit for damping only where f is known to damp, and never for
 * oscillation.
 *
 * The estimate e has passed through the same phi functions of Z = h A as the step, which shrink
 * the defect behind it by about 1 + |Z|. That is right where f damps. Where A only turns, or damps
 * what f does not, the step has lost motion and e does not show it. Such a loss is as large as
 * measured and alike from step to step, so the steps over which it adds up share the tolerance.
 */
#ifndef EPIRK_CREDIT_H
#define EPIRK_CREDIT_H

#include "runtime/step/step.h"

enum { LOST_TO_TURNING, LOST_TO_DAMPING, LOSSES };

/* A test takes calls of f, so its result stands for a while, in proportion to the defect. */
typedef struct {
    double defect;         /* times the share, at the last test; 0 before the first */
    double losses[LOSSES]; /* over the defect */
    double lifetime;       /* in which the state changed by its own size, or 0 if unknown */
    int age;               /* of the test, in attempts */
    long held[LOSSES];     /* steps on which each loss was far above the estimate */
} credit;

/*
 * Raises the *error of a passing step, number `steps` of a run over `span`, by what it has lost.
 * `trapezoid` is its step_defect. If A proves not to be the J that the plan relies on, it changes
 * the plan and returns RETRY_EARLY.
 */
EPIRK_LOCAL int credit_charge(credit *c, step *s, long steps, double span, double trapezoid,
                              double *error);

/*
 * The last slopes of a Rosenbrock step pass through the A of its start, so where f has stopped
 * damping by its end, the estimate shows nothing. Raises *error by what is lost so.
 */
EPIRK_LOCAL int credit_check_end(step *s, double *error);

#endif
