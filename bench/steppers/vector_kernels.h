/* Optimised kernels for SUNDIALS' serial vector, which Debian compiles without optimisation. */
#ifndef BENCH_STEPPERS_VECTOR_KERNELS_H
#define BENCH_STEPPERS_VECTOR_KERNELS_H

#include <nvector/nvector_serial.h>

/*
 * Replaces every operation that CVODE, its Krylov solvers and ERKStep spend time in, the fused ones
 * included. Clones of v inherit them.
 */
void vector_kernels_install(N_Vector v);

#endif
