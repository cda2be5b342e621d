/* Allocation that never fails: when memory runs out, the program ends with a message. */
#ifndef CLI_FRAMEWORK_MEMORY_H
#define CLI_FRAMEWORK_MEMORY_H

#include "method/numbers.h"

/* Makes that true of FLINT, GMP and MPFR, and so of flint_malloc and its like. */
void memory_install_allocators(void);

/* A new string, to be released with flint_free. */
char *memory_printf(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The same, of the words up to a NULL with `separator` between them. */
char *memory_join(const char *const *words, const char *separator);

#endif
