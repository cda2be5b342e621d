/* Loads a METHOD argument: a path, "-" for standard input, or a name in the catalogue. */
#ifndef CLI_INPUTS_LOAD_H
#define CLI_INPUTS_LOAD_H

#include "method/method.h"

struct method_file;

/* The help text of a METHOD operand. */
#define LOAD_HELP "a method file, - for standard input, or a name from `epirkgen list`"

/*
 * A file of that name comes before the catalogue. On success the caller clears `out`. On failure
 * the error has been printed and there is nothing to clear.
 */
bool load_method(method *out, const char *argument);

/* The same, but refuses a template. */
bool load_complete_method(method *out, const char *argument);

/* The same for the whole file, whose rows need not balance. It prints no warning. */
bool load_complete_file(struct method_file *out, const char *argument);

/* What to call the argument in "file:line:column". */
const char *load_label(const char *argument);

/* The method's own name, else its file's stem, else "method". Free it with flint_free. */
char *load_name(const method *m, const char *argument);

#endif
