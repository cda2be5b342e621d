/* Reads a method file, in any of the forms that docs/method-file.md describes. */
#ifndef NOTATION_READ_H
#define NOTATION_READ_H

#include "method/method.h"

#include <stddef.h>

/* On success the caller clears `out`. On failure there is nothing to clear. */
bool method_read(method *out, const char *bytes, size_t length, diagnostic *error);

/*
 * Replaces an unknown by an expression in numbers, constants and the other unknowns. All ids
 * change. On failure m is unchanged, and the error has no line or column.
 */
bool method_define(method *m, const char *unknown_name, const char *expression, diagnostic *error);

#endif
