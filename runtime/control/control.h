/* Choosing step sizes, and accepting or rejecting steps. */
#ifndef EPIRK_CONTROL_H
#define EPIRK_CONTROL_H

#include "runtime/control/credit.h"
#include "runtime/control/jump.h"
#include "runtime/control/ladder.h"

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
