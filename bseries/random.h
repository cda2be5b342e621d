/* Seeded random numbers, the same on every machine: Steele, Lea and Flood's SplitMix64. */
#ifndef BSERIES_RANDOM_H
#define BSERIES_RANDOM_H

#include <stdint.h>

typedef struct {
    uint64_t state;
} random_stream;

static inline uint64_t random_next(random_stream *s) {
    uint64_t z = s->state += UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
    return z ^ (z >> 31);
}

/* A stream for each index, so that no result depends on who draws which. */
static inline random_stream random_start(uint64_t seed, uint64_t index) {
    random_stream s = {seed};
    s.state = random_next(&s) + index;
    s.state = random_next(&s);
    return s;
}

static inline double random_between(random_stream *s, double low, double high) {
    return low + (high - low) * ((double)(random_next(s) >> 11) * 0x1p-53);
}

#endif
