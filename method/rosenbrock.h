/*
 * The two forms of a Rosenbrock table. With u = Gamma k and gamma on the whole diagonal,
 * a = alpha Gamma^-1, C = I / gamma - Gamma^-1 and m = b Gamma^-1.
 */
#ifndef METHOD_ROSENBROCK_H
#define METHOD_ROSENBROCK_H

#include "method/algebra/scalar.h"
#include "method/method.h"

/* Derives m's rows from its table. A transformed one needs only the diagonal of Gamma. */
bool rosenbrock_make_rows(algebra *x, method *m);

/* c_i, or with `of_gamma` d_i, as one number with the table's digits. It needs m's rows. */
expr_id rosenbrock_row_sum(algebra *x, const method *m, bool of_gamma, int i);

/*
 * Puts a complete method in the other form, with c and d if that is the transformed one. Fractions
 * stay exact, and other numbers get `digits`, or for 0 as many as the table has. On failure m is
 * fit only to be cleared.
 */
bool rosenbrock_convert(method *m, int digits, diagnostic *error);

#endif
