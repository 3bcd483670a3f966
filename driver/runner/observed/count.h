/* Counts an allocator's work. Each hook of the observed build calls one of these functions first,
 * and has nothing more to do if it returns true. They run many million times in a replay.
 *
 * Only places in the heap count, and by their offset, so that no count depends on where the system
 * has put the stack, the program or the heap. */
#ifndef HEAPLAB_RUNNER_OBSERVED_COUNT_H
#define HEAPLAB_RUNNER_OBSERVED_COUNT_H

#include "runner/observed/audit.h"
#include "runner/observed/counter.h"
#include "runner/observed/profile.h"

/* A basic block costs nothing, but shows a profile its loops. */
static inline bool count_block(const void *pc) {
    if (heaplab_counter.mode == COUNTER_PROFILES)
        heaplab_profile_block(pc);
    return heaplab_counter.mode != COUNTER_OFF;
}

/* Every load and store comes through here, and a copy as one of each. */
static inline bool count_access(const void *pc, const void *at, size_t size, bool is_store) {
    const uintptr_t offset = (uintptr_t)at - heaplab_counter.heap_start;
    if (offset >= heaplab_counter.heap_limit) {
        if (heaplab_counter.mode == COUNTER_ON)
            heaplab_counter_audit_outside(pc, at, size, is_store);
        return heaplab_counter.mode != COUNTER_OFF;
    }
    if (is_store && heaplab_counter.mode == COUNTER_ON)
        audit_heap_store(offset, size);
    if (__builtin_expect(heaplab_counter.mode == COUNTER_ON, 1))
        count_heap_access(offset, size, is_store, 0);
    else if (heaplab_counter.mode == COUNTER_PROFILES)
        heaplab_profile_access(pc, at, size, is_store);
    else
        return false;
    return true;
}

#endif
