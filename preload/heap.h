/* Blocks from the allocator, with what it may not offer: any alignment, a size that can be asked
 * for, and a check of the pointer. The caller holds the lock, and keeps sizes and alignments below
 * LARGE_BLOCK. */
#ifndef HEAPLAB_PRELOAD_HEAP_H
#define HEAPLAB_PRELOAD_HEAP_H

#include "system.h"

enum { MALLOC_ALIGNMENT = 16, LARGE_BLOCK = 128 << 10 };

/* Sets up the heap and the allocator, or aborts with a message. */
void hl_heap_start(void);

/* Whether the allocator has both mm_usable_size and mm_walk. */
bool hl_heap_has_extras(void);

/* A block of 1 byte or more at a multiple of `alignment`, a power of two. NULL on failure. */
void *hl_heap_alloc(size_t size, size_t alignment);

/* How many bytes the block at `ptr`, an address in the heap, can hold; 0 if it is no live block. */
size_t hl_heap_size(const void *ptr);

/* As realloc, for a live block and 1 byte or more. */
void *hl_heap_resize(void *ptr, size_t size);

/* Frees the block at `ptr`, an address in the heap. Returns what hl_heap_size would have. */
size_t hl_heap_free(void *ptr);

/* The same, for a caller that has just had `size`, not 0, from hl_heap_size. */
void hl_heap_free_live(void *ptr, size_t size);

typedef struct {
    size_t used_bytes;
    size_t free_blocks; /* 0 if the allocator does not tell */
} hl_heap_figures;

/* May take time in proportion to the number of blocks. */
hl_heap_figures hl_heap_count(void);

#endif
