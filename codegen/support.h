/* The files that go with steppers: the runtime, and an index for choosing a stepper at run time. */
#ifndef CODEGEN_SUPPORT_H
#define CODEGEN_SUPPORT_H

#include "codegen/stepper.h"

typedef struct {
    const char *name, *text;
} support_file;

/* epirk.c and epirk.h, then an entry whose name is NULL. */
extern const support_file support_runtime[];

#define SUPPORT_INDEX "epirk_catalogue" /* with .c and .h */

void support_write_index_header(FILE *out, const stepper *steppers, int count);
void support_write_index_source(FILE *out, const stepper *steppers, int count);

#endif
