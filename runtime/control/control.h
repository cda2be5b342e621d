/* Choosing step sizes, and accepting or rejecting steps. */
#ifndef EPIRK_CONTROL_H
#define EPIRK_CONTROL_H

#include "runtime/control/credit.h"

/* Step sizes that stay the same for long stretches, since each new one has a price. */
typedef struct {
    double held;      /* the |h| in use, or 0 */
    double wasted;    /* the steps that a higher rung would have saved since it came in reach */
    double price;     /* in steps */
    double top;       /* a limit on |h| that is a rung as well, or 0 */
    bool has_stopped; /* at an output time */
} ladder;

/* The |h| to take when the controller proposes `proposed`, with `left` to go. */
EPIRK_LOCAL double ladder_choose(ladder *l, double proposed, double left, bool after_rejection);

/* Steps to s->to.t. Leaves the estimate in s->error, and its norm in *error. */
EPIRK_LOCAL int estimate_step(step *s, double *error);

typedef struct {
    double h, defect; /* the last accepted |h|, and its step_defect */
} jump_history;

/* Raises *error above 1 if a jump or kink of f, between the nodes, may have cost that much. */
EPIRK_LOCAL int jump_allow_for(jump_history *last, step *s, double defect, double *error);

/* It starts as all zero. */
typedef struct {
    double next;         /* the next |h|, or 0 if there is none yet */
    double log_error;    /* of the last accepted step */
    double caution;      /* divides the gain; raised by rejections, and 0 before the first step */
    double origin, span; /* where the step size was first chosen, and from there to t_end */
    long steps;          /* accepted since then */
    double grid_start;   /* fixed steps end at multiples of h from here */
    long grid_steps;     /* and have come so far; 0 starts a new grid */
    ladder ladder;
    credit credit;
    jump_history jumps;
} controller;

/*
 * Finds one acceptable step from s->from towards t_end, and leaves its end in s->to. If there is
 * none, returns the last obstacle, which may be a RETRY code.
 */
EPIRK_LOCAL int control_step(controller *c, step *s, double t_end);

/* NULL, or the sentence of epirk_advice. */
EPIRK_LOCAL const char *control_advice(const controller *c, const step *s);

#endif
