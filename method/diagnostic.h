/* Why an operation was refused, for the command line to print. */
#ifndef METHOD_DIAGNOSTIC_H
#define METHOD_DIAGNOSTIC_H

#include <stdarg.h>
#include <stdbool.h>

typedef struct {
    int line, column; /* from 1, in characters; 0 when the cause has no place in a file */
    char message[512];
} diagnostic;

/* Fills `error` and returns false, so that `return diagnose(...)` ends a failing function. */
bool diagnose(diagnostic *error, int line, int column, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

void diagnose_list(diagnostic *error, int line, int column, const char *format, va_list arguments)
    __attribute__((format(printf, 4, 0)));

#endif
