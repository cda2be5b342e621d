/* Why an operation was refused, and what deserves a warning, for the command line to print. */
#ifndef METHOD_DIAGNOSTIC_H
#define METHOD_DIAGNOSTIC_H

#include <stdarg.h>
#include <stdbool.h>

/* From 1, in characters. */
typedef struct {
    int line, column;
} place;

typedef struct {
    int line, column; /* 0 when the cause has no place in a file */
    char message[512];
} diagnostic;

/* Fills `error` and returns false, so that `return diagnose(...)` ends a failing function. */
bool diagnose(diagnostic *error, int line, int column, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

void diagnose_list(diagnostic *error, int line, int column, const char *format, va_list arguments)
    __attribute__((format(printf, 4, 0)));

/* Starts zeroed. */
typedef struct {
    diagnostic *items;
    int count;
} warning_list;

/* Adds a warning, unless it has been given. */
void warnings_add(warning_list *list, int line, int column, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
void warnings_clear(warning_list *list);

/* For anything with an `error` or `warnings` to point to, and a place or the like. */
#define REFUSE(owner, at, ...) diagnose((owner)->error, (at).line, (at).column, __VA_ARGS__)
#define WARN(owner, at, ...) warnings_add((owner)->warnings, (at).line, (at).column, __VA_ARGS__)

#endif
