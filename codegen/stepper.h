/* Writes a method's stepper: NAME.h, and NAME.c with its stages unrolled. */
#ifndef CODEGEN_STEPPER_H
#define CODEGEN_STEPPER_H

#include "codegen/scheme.h"

typedef struct {
    int jacobian, strong_jacobian, any, strong_any;
} stepper_stiff_orders;

/* What verification found, from which the runtime chooses its error estimate and controller. */
typedef struct {
    epirk_orders order, embedded_order;
    stepper_stiff_orders stiff, embedded_stiff;
    int krylov_dim;   /* the smallest M that keeps both K orders */
    bool claims_hold; /* else the banner says so */
} stepper_facts;

typedef struct {
    const char *name; /* one that identifier_fault accepts */
    const method *method;
    scheme scheme;
    stepper_facts facts;
} stepper;

/* The bytes depend on nothing but the stepper. */
void stepper_write_header(FILE *out, const stepper *s);
void stepper_write_source(FILE *out, const stepper *s);

#endif
