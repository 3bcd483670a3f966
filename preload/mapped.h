/* Blocks with pages of their own, outside the allocator's heap. The caller holds the lock, and
 * passes sizes of at most PTRDIFF_MAX. */
#ifndef HEAPLAB_PRELOAD_MAPPED_H
#define HEAPLAB_PRELOAD_MAPPED_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t blocks;
    size_t bytes;       /* of those blocks, in whole pages */
    size_t fresh_bytes; /* ever taken from the system; it may wrap around */
} hl_mapped_figures;

/* A block at a multiple of `alignment`, a power of two. NULL on failure. Only its first `*dirty`
 * bytes may be other than zero. */
void *hl_mapped_alloc(size_t size, size_t alignment, size_t *dirty);

/* Makes a live block of pages that the caller has mapped. False if memory has run out. */
bool hl_mapped_adopt(void *start, size_t length);

/* How many bytes the block at `ptr` can hold, or 0 if there is none. `ptr` is never read. */
size_t hl_mapped_size(const void *ptr);

/* Resizes a live block. On failure returns NULL and leaves it whole. */
void *hl_mapped_resize(void *ptr, size_t size);

/* Frees the block at `ptr`. Returns false if there is none. */
bool hl_mapped_free(void *ptr);

hl_mapped_figures hl_mapped_count(void);

#endif
