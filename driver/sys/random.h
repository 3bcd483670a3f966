/* Seeded random numbers (SplitMix64), in integers only: the same on every platform. */
#ifndef HEAPLAB_SYS_RANDOM_H
#define HEAPLAB_SYS_RANDOM_H

#include <stdint.h>

static inline uint64_t scramble(uint64_t x) {
    x = (x ^ x >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    x = (x ^ x >> 27) * UINT64_C(0x94D049BB133111EB);
    return x ^ x >> 31;
}

static inline uint64_t random_next(uint64_t *state) {
    return scramble(*state += UINT64_C(0x9E3779B97F4A7C15));
}

/* From `low` to `high`, both included. */
static inline uint64_t random_between(uint64_t *state, uint64_t low, uint64_t high) {
    return low + random_next(state) % (high - low + 1);
}

#endif
