/*
 * When a W method factorises anew. Any A will do, so the factors of I - gamma H J serve a step h as
 * those of A = J H / h, for as long as h / H stays where the method is stable. Costs are counted
 * and not timed, so that runs repeat and all processes take the same steps.
 */
#ifndef EPIRK_KEEPING_H
#define EPIRK_KEEPING_H

#include "runtime/operator/system.h"

typedef struct {
    double price;     /* of a factorisation, in steps; 0 if each step has its own */
    double low, high; /* the range of h / H */
    double span;      /* H, or 0 */
    double start, h;  /* of the last attempt */
    int age;          /* steps that the factors have served */
    int held;         /* of those, the steps at the top of the range */
} keeping;

/* In steps, or 0 where keeping does not pay or would cost the method its order. */
EPIRK_LOCAL double keeping_price(const epirk_method *method, const epirk_system *system,
                                 const epirk_options *options, double unknowns);

/* Notes an attempt over h from t. Returns whether it needs new factors, for the new `span`. */
EPIRK_LOCAL bool keeping_renews(keeping *k, double t, double h);

/* The most that h should grow after it. */
EPIRK_LOCAL double keeping_growth(const keeping *k);

#endif
