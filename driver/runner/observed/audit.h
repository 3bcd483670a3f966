/* Watches where an allocator keeps its data, during a counted replay. */
#ifndef HEAPLAB_RUNNER_OBSERVED_AUDIT_H
#define HEAPLAB_RUNNER_OBSERVED_AUDIT_H

#include <stdbool.h>
#include <stddef.h>

#include "runner/counts.h"

extern Audited heaplab_counter_audited;

/* `stop` is called, and must not return, before a store into the runner. False without memory. */
bool heaplab_counter_audit_start(void (*stop)(void));

/* Before each call of the allocator. */
void heaplab_counter_audit_call(void);

/* An access outside the range of the heap. */
void heaplab_counter_audit_outside(const void *pc, const void *at, size_t size, bool is_store);

/* A store at this offset in the heap's range, below the break or above it. */
static inline void audit_heap_store(uintptr_t offset, size_t size) {
    if (size > 0 && (uint64_t)offset + size > heaplab_counter_audited.stored_end)
        heaplab_counter_audited.stored_end = (uint64_t)offset + size;
}

#endif
