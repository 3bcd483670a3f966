/* Counts an allocator's work. Each hook of the observed build calls one of these functions first,
 * and has nothing more to do if it returns true. They run up to a billion times in a replay.
 *
 * Only places in the heap go through the simulated cache, and by their offset, so that no count
 * depends on where the system has put the stack, the program or the heap. */
#ifndef HEAPLAB_RUNNER_OBSERVED_COUNT_H
#define HEAPLAB_RUNNER_OBSERVED_COUNT_H

#include <stdbool.h>
#include <stddef.h>

#include "runner/counts.h"
#include "runner/observed/profile.h"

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

static inline bool count_block(const void *pc) {
    if (__builtin_expect(heaplab_counter.mode == COUNTER_ON, 1))
        heaplab_counter.events.blocks++;
    else if (heaplab_counter.mode == COUNTER_PROFILES)
        heaplab_profile_block(pc);
    else
        return false;
    return true;
}

static inline bool count_access(const void *pc, const void *at, size_t size, bool is_store) {
    const uintptr_t offset = (uintptr_t)at - heaplab_counter.heap_start;
    if (offset >= heaplab_counter.heap_limit)
        return heaplab_counter.mode != COUNTER_OFF;
    if (__builtin_expect(heaplab_counter.mode == COUNTER_ON, 1))
        count_heap_access(offset);
    else if (heaplab_counter.mode == COUNTER_PROFILES)
        heaplab_profile_access(pc, at, size, is_store);
    else
        return false;
    return true;
}

/* `from` is NULL for memset. */
static inline bool count_copy(const void *pc, const void *to, const void *from, size_t size) {
    (void)to;
    if (heaplab_counter.mode == COUNTER_ON)
        heaplab_counter.events.bytes += size;
    else if (heaplab_counter.mode == COUNTER_PROFILES)
        heaplab_profile_copy(pc, from == NULL, size);
    else
        return false;
    return true;
}

#endif
