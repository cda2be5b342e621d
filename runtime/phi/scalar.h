/* The scalar phi functions of many arguments at once. epirk_phi is the same for one. */
#ifndef EPIRK_SCALAR_H
#define EPIRK_SCALAR_H

#include "runtime/vector/base.h"

enum { PHI_BATCH = 32 };

/*
 * values gets a batch of phi_k(g z) for each k <= top, each to a few units in the last place of its
 * modulus. A batch is PHI_BATCH doubles, or that many real parts and then as many imaginary ones.
 */
EPIRK_LOCAL void phi_batch(double *values, double g, const double *z, bool is_complex, int top);

#endif
