/*
 * A kernel's range is cut into chunks, which threads share if the runtime is built with OpenMP. The
 * cuts depend on the length alone and sums are added in their order, so the bits do not depend on
 * the number of threads, nor on whether there are any.
 */
#ifndef EPIRK_CHUNKS_H
#define EPIRK_CHUNKS_H

#include "runtime/vector/base.h"

enum { CHUNK_SUMS = 8, MOST_CHUNKS = 64 }; /* the most that a job may have */

/* Works on at most a block of components, [from, to), and adds to its sums. */
typedef void (*block_job)(const void *arguments, size_t from, size_t to, double *sums);

EPIRK_LOCAL void chunks_run_long(block_job job, const void *arguments, size_t n, bool backward,
                                 double *sums, int count);

/*
 * Runs the job over [0, n) and sets its `count` sums. A pass that goes backward starts on what the
 * pass before it left in the cache.
 */
static inline void chunks_run(block_job job, const void *arguments, size_t n, bool backward,
                              double *sums, int count) {
    for (int i = 0; i < count; i++)
        sums[i] = 0;
    if (n <= BLOCK)
        job(arguments, 0, n, sums);
    else
        chunks_run_long(job, arguments, n, backward, sums, count);
}

#endif
