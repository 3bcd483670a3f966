/* Blocks with pages of their own, outside the allocator's heap. The caller holds the lock, and
 * passes sizes of at most PTRDIFF_MAX. */
#ifndef HEAPLAB_PRELOAD_MAPPED_H
#define HEAPLAB_PRELOAD_MAPPED_H

#include <stdbool.h>
#include <stddef.h>

/* A block at a multiple of `alignment`, a power of two; all zero if `zeroed`. NULL on failure. */
void *hl_mapped_alloc(size_t size, size_t alignment, bool zeroed);

/* How many bytes the block at `ptr` can hold, or 0 if there is none. `ptr` is never read. */
size_t hl_mapped_size(const void *ptr);

/* Resizes a live block without copying it. On failure returns NULL and leaves it whole. */
void *hl_mapped_resize(void *ptr, size_t size);

/* Frees a live block. */
void hl_mapped_free(void *ptr);

/* Gives back at least `length` bytes of the pages kept for reuse, or all of them. Call it before
 * taking that much from the system, and kept pages never add to the program's peak. */
void hl_mapped_trim(size_t length);

/* The bytes of all live blocks, in whole pages. */
size_t hl_mapped_total(void);

#endif
