/* Counts an allocator's work. Each hook of the observed build calls one of these functions first,
 * and has nothing more to do if it returns true. They run up to a billion times in a replay.
 *
 * Only places in the heap go through the simulated cache, and by their offset, so that no count
 * depends on where the system has put the stack, the program or the heap. */
#ifndef HEAPLAB_RUNNER_OBSERVED_COUNT_H
#define HEAPLAB_RUNNER_OBSERVED_COUNT_H

#include <stdbool.h>
#include <stddef.h>

#include "runner/observed/counter.h"
#include "runner/observed/profile.h"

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
