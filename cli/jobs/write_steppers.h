/* Writes the C sources of methods into a folder, for emit, converge and derive. */
#ifndef CLI_JOBS_WRITE_STEPPERS_H
#define CLI_JOBS_WRITE_STEPPERS_H

#include "solver/verify/orders.h"

typedef struct {
    const char *name; /* of the C symbol, NAME.c and NAME.h */
    const method *method;
    const method_orders *orders; /* with the K orders of TK, that is, for krylov = 0 */
} emit_source;

enum {
    EMIT_RUNTIME = 1, /* also epirk.c and epirk.h */
    EMIT_INDEX = 2    /* also epirk_catalogue.c and epirk_catalogue.h */
};

/* Fails with a pointer to --name unless a stepper can have this name. */
void emit_check_name(const char *name);

/* Whether the claims hold. A method that claims nothing must still converge. */
bool emit_is_verified(const method *m, const method_orders *orders, diagnostic *cause);

/*
 * Opens and writes the files, with `extras` a sum of the flags above; the caller ends with
 * output_commit. It does not judge the claims. Every fault is fatal.
 */
void emit_write(const char *folder, const emit_source *sources, int count, int extras);

#endif
