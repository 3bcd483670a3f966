/* A cache of small blocks for each thread, so that few requests reach the lock or the allocator.
 *
 * `malloc` takes from a bin for each size. `free` puts a block there if its size is known
 * (sizes.h). Only the lock's holder may ask the allocator for a size, so otherwise `free` notes the
 * pointer, and the thread's next call that takes the lock sorts all that was noted. From `free`
 * until it leaves the cache, a block begins with a mark, by which any thread tells a second `free`.
 */
#ifndef HEAPLAB_PRELOAD_CACHE_H
#define HEAPLAB_PRELOAD_CACHE_H

#include "gate.h"
#include "heap.h"
#include "sizes.h"
#include "trim.h"

enum {
    CACHE_NOTES = 64,
    CACHE_LARGEST = 512,
    CACHE_BINS = CACHE_LARGEST / MALLOC_ALIGNMENT + 1,
    CACHE_BIN_BYTES = 16 << 10,
};

typedef struct hl_cached {
    uintptr_t mark;
    struct hl_cached *next; /* in its bin; a block that is only noted may be too short for it */
} hl_cached;

/* Bin n has blocks that hold n * MALLOC_ALIGNMENT bytes. */
typedef struct {
    hl_cached *first;
    size_t count;
} hl_bin;

typedef struct {
    size_t noted, room; /* `room` is 0 while the cache is not open */
    hl_cached *notes[CACHE_NOTES];
    hl_bin bins[CACHE_BINS];
} hl_thread_cache;

extern INTERNAL PER_THREAD hl_thread_cache hl_cache;

static inline uintptr_t hl_cache_mark(const void *ptr) {
    return (uintptr_t)ptr ^ (uintptr_t)UINT64_C(0x9e6c63d0676a9a99);
}

/* Whether some thread's cache has the block at `ptr`, an aligned address in the heap. */
static inline bool hl_cache_holds(const void *ptr) {
    return ((const hl_cached *)ptr)->mark == hl_cache_mark(ptr);
}

static inline size_t hl_cache_bin_for(size_t size) {
    return (size + MALLOC_ALIGNMENT - 1) / MALLOC_ALIGNMENT;
}

/* A block of `size` bytes, or NULL if the cache has none. */
static inline void *hl_cache_take(size_t size) {
    if (size > CACHE_LARGEST)
        return NULL;
    hl_bin *const bin = &hl_cache.bins[hl_cache_bin_for(size)];
    hl_cached *const block = bin->first;
    if (block != NULL) {
        bin->first = block->next;
        bin->count--;
        block->mark = 0;
    }
    return block;
}

static inline bool hl_cache_has_room(size_t index) {
    return index != 0 && index < CACHE_BINS &&
           hl_cache.bins[index].count * index * MALLOC_ALIGNMENT < CACHE_BIN_BYTES;
}

static inline void hl_cache_push(size_t index, hl_cached *block) {
    hl_bin *const bin = &hl_cache.bins[index];
    *block = (hl_cached){hl_cache_mark(block), bin->first};
    bin->first = block;
    bin->count++;
}

/* Frees `ptr`, an address in the heap. False if the caller must see to it. */
static inline bool hl_cache_put(void *ptr) {
    if (hl_cache.noted == hl_cache.room || (uintptr_t)ptr % MALLOC_ALIGNMENT != 0 ||
        hl_cache_holds(ptr))
        return false;
    hl_cached *const block = ptr;
    const size_t index = hl_sizes_find(block);
    if (LIKELY(hl_cache_has_room(index))) {
        hl_cache_push(index, block);
    } else {
        block->mark = hl_cache_mark(block);
        hl_cache.notes[hl_cache.noted++] = block;
    }
    return true;
}

/* ---- A program's only thread ----
 *
 * It may ask the allocator for a size at any time, so it needs neither notes nor the table. Only an
 * allocator that is written to all of mm.h gets this cache: a student's should see every request.
 */

/* The size to ask the heap for, so that the block will come back to this request's bin. */
static inline size_t hl_cache_round_alone(size_t size) {
    const bool is_cached = hl_heap_has_extras() && size <= CACHE_LARGEST;
    return is_cached ? hl_cache_bin_for(size) * MALLOC_ALIGNMENT : size;
}

/* As hl_cache_put, for a live block of `size` bytes. While the program frees much more than it
 * allocates, none is kept, since each would divide the free space that is forming. */
static inline bool hl_cache_put_alone(void *ptr, size_t size) {
    const size_t index = size / MALLOC_ALIGNMENT;
    if (!hl_heap_has_extras() || !hl_cache_has_room(index) || hl_trim_flow.is_falling)
        return false;
    hl_cache_push(index, ptr);
    return true;
}

/* hl_enter, and then sorts the notes if the heap may change. Aborts at a pointer that is bad. */
hl_access hl_cache_enter(void);

/* The next two are for a caller that may change the heap. */

/* As hl_cache_take, but fills an empty bin from the heap first, if the cache is open. */
void *hl_cache_refill(size_t size);

/* Gives the blocks of this thread's bins back to the heap. */
void hl_cache_empty(void);

#endif
