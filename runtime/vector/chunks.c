/* Cutting a kernel's range, and sharing it among threads. */
#include "runtime/vector/chunks.h"

void chunks_run_long(block_job job, const void *arguments, size_t n, bool backward, double *sums,
                     int count) {
    const size_t size = ((n - 1) / BLOCK / MOST_CHUNKS + 1) * BLOCK;
    const int chunks = (int)((n - 1) / size + 1);
    double parts[MOST_CHUNKS][CHUNK_SUMS];
#ifdef _OPENMP
    backward = backward && n < THREADED_LENGTH; /* each thread keeps to the part in its own cache */
#pragma omp parallel for schedule(static) if (n >= THREADED_LENGTH)
#endif
    for (int turn = 0; turn < chunks; turn++) {
        const int chunk = backward ? chunks - 1 - turn : turn;
        const size_t end = chunk == chunks - 1 ? n : (chunk + 1) * size;
        double part[CHUNK_SUMS] = {0};
        for (size_t from = chunk * size; from < end; from += BLOCK)
            job(arguments, from, from + BLOCK < end ? from + BLOCK : end, part);
        memcpy(parts[chunk], part, sizeof part);
    }
    for (int chunk = 0; chunk < chunks; chunk++)
        for (int i = 0; i < count; i++)
            sums[i] += parts[chunk][i];
}
