/* Meets equations that are linear in an unknown by taking that unknown out of the method. */
#ifndef METHOD_ALGEBRA_ELIMINATE_H
#define METHOD_ALGEBRA_ELIMINATE_H

#include "method/algebra/scalar.h"
#include "method/method.h"

/*
 * Finds an unknown in which `equation` is linear, and the value of it that makes that zero. Those
 * in no term come first, and those in a g last. Returns false if there is none.
 */
bool eliminate_find(algebra *x, expr_id *unknown, expr_id *value, const method *m,
                    expr_id equation);

#endif
