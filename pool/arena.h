/* The arena: blocks of any size that can be freed one by one, or all at once.
 *
 * It is a chain of pools of one size. Blocks have headers, so a free needs no size. Threads may
 * share an arena: each call takes that arena's own lock. */
#ifndef HEAPLAB_ARENA_H
#define HEAPLAB_ARENA_H

#include <stdbool.h>
#include <stddef.h>

#include "first_level.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    HEAPLAB_ARENA_ALIGNMENT = 16,
    HEAPLAB_ARENA_DEFAULT_POOL_SIZE = 64 * 1024,
    HEAPLAB_ARENA_MIN_POOL_SIZE = 256
};

typedef struct heaplab_arena heaplab_arena;

/* Returns an empty arena, or NULL if there is no memory. A `pool_size` of 0 means the default;
 * any other is rounded up to a multiple of 16, and to the minimum. */
heaplab_arena *heaplab_arena_create(size_t pool_size);

/* Releases every block, live ones too, and the arena. NULL is ignored. */
void heaplab_arena_destroy(heaplab_arena *arena);

/* The arena that a process always has. Destroying it only resets it. */
heaplab_arena *heaplab_arena_default(void);

/* Returns `size` bytes, aligned to 16. What fits in no pool comes from the first level, and still
 * belongs to the arena. Fails as heaplab_malloc does; a size of 0 gives a block like any other. */
void *heaplab_arena_alloc(heaplab_arena *arena, size_t size);

/* The same for an `alignment` that is any power of two; over 16, the first level serves it. */
void *heaplab_arena_alloc_aligned(heaplab_arena *arena, size_t size, size_t alignment);

/* Frees one block of this arena. NULL is ignored. */
void heaplab_arena_free(heaplab_arena *arena, void *ptr);

/* Releases every block, live ones too. The arena can be used again. */
void heaplab_arena_reset(heaplab_arena *arena);

/* Releases the pools that are wholly free, and returns their bytes. */
size_t heaplab_arena_trim(heaplab_arena *arena);

typedef struct {
    size_t pools;
    size_t oversize_blocks;
    size_t held_bytes; /* pools and oversize blocks */
    size_t free_bytes; /* free blocks in the pools, with their headers */
    size_t free_blocks;
} heaplab_arena_stats;

heaplab_arena_stats heaplab_arena_get_stats(heaplab_arena *arena);

/* If the arena is not sound, prints the first fault to stderr and returns false. */
bool heaplab_arena_check(heaplab_arena *arena);

#ifdef __cplusplus
}
#endif

#endif
