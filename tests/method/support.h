/* What the tests of the reader and its fuzzer share. */
#ifndef TESTS_METHOD_SUPPORT_H
#define TESTS_METHOD_SUPPORT_H

#include "method/method.h"

typedef void (*method_writer)(FILE *out, const method *m);

/* What `write` writes, to free with free(). */
char *written_text(method_writer write, const method *m);

/*
 * Whether two methods have the same claims, and equal terms once those of weight 0 are left out.
 * Unknowns are matched by their order.
 */
bool methods_agree(const method *a, const method *b);

#endif
