/* The bins of the small blocks that have been through a thread's cache, in a table that any thread
 * may read without the lock. It is direct-mapped, so it forgets some. Only the lock's holder writes
 * to it, and a block leaves it when the allocator frees or resizes that block. */
#ifndef HEAPLAB_PRELOAD_SIZES_H
#define HEAPLAB_PRELOAD_SIZES_H

#include <stdatomic.h>

#include "heap.h"

/* An entry is an address with its bin in the low bits, which its place in the table repeats. */
enum { SIZES_ENTRIES = 1 << 16, SIZES_BIN_MASK = 63 };

extern INTERNAL atomic_uintptr_t hl_sizes[SIZES_ENTRIES];
extern INTERNAL bool hl_sizes_in_use; /* or a program with one thread would pay for the look-up */

static inline atomic_uintptr_t *hl_sizes_entry(const void *ptr) {
    return &hl_sizes[(uintptr_t)ptr / MALLOC_ALIGNMENT % SIZES_ENTRIES];
}

/* The bin of the block at `ptr`, an aligned address; 0 if it is not known. */
static inline size_t hl_sizes_find(const void *ptr) {
    const uintptr_t entry = atomic_load_explicit(hl_sizes_entry(ptr), memory_order_relaxed);
    return (entry ^ (uintptr_t)ptr) <= SIZES_BIN_MASK ? entry & SIZES_BIN_MASK : 0;
}

static inline void hl_sizes_remember(const void *ptr, size_t bin) {
    hl_sizes_in_use = true;
    atomic_store_explicit(hl_sizes_entry(ptr), ((uintptr_t)ptr & ~(uintptr_t)SIZES_BIN_MASK) | bin,
                          memory_order_relaxed);
}

static inline void hl_sizes_forget(const void *ptr) {
    if (hl_sizes_in_use && hl_sizes_find(ptr) != 0)
        atomic_store_explicit(hl_sizes_entry(ptr), 0, memory_order_relaxed);
}

#endif
