/* The scalar phi functions of many arguments at once. epirk_phi takes them one at a time. */
#ifndef EPIRK_PHI_H
#define EPIRK_PHI_H

#include "runtime/vector/base.h"

enum { PHI_CHUNK = 64 };

/*
 * table[k PHI_CHUNK + i] = phi_k(g z[i]) for k <= max(top, 1) and i < size, a multiple of the grain
 * up to PHI_CHUNK. phi_0 is accurate relative to 1 at least, and the others relative to themselves.
 */
EPIRK_LOCAL void phi_tabulate(double *table, double g, const double *z, size_t size, int top,
                              const double *inverse_factorial);

enum { PHI_BATCH = 32, PHI_SERIES = 47 };

/*
 * values gets a batch of phi_k(g z) for each k <= top, each to a few units in the last place of its
 * modulus. A batch is PHI_BATCH doubles, or that many real parts and then as many imaginary ones.
 * inverse_factorial must reach top + PHI_SERIES.
 */
EPIRK_LOCAL void phi_batch(double *values, double g, const double *z, bool is_complex, int top,
                           const double *inverse_factorial);

#endif
