/* The counts so far, and the simulated cache. */
#ifndef HEAPLAB_RUNNER_OBSERVED_COUNTER_H
#define HEAPLAB_RUNNER_OBSERVED_COUNTER_H

#include <stdbool.h>

#include "runner/counts.h"

typedef enum { COUNTER_OFF, COUNTER_ON, COUNTER_PROFILES } CounterMode;

typedef struct {
    CounterMode mode;
    uintptr_t heap_start, heap_limit;
    Events events;
    uintptr_t lines[CACHE_LINES]; /* 1 + the number of the heap's line that is there; 0 if none */
} Counter;

extern Counter heaplab_counter;

/* `offset` is in the heap. Returns whether it missed the cache. */
static inline bool count_heap_access(uintptr_t offset) {
    const uintptr_t line = offset / CACHE_LINE_BYTES;
    uintptr_t *const held = &heaplab_counter.lines[line % CACHE_LINES];
    const bool misses = *held != line + 1;
    *held = line + 1;
    heaplab_counter.events.misses += misses;
    return misses;
}

#endif
