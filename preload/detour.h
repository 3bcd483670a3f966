/* Requests that are served while a fork has frozen the heap. The caller holds the lock.
 *
 * The fork may copy the process at any moment of these calls, and the child can go on from there.
 */
#ifndef HEAPLAB_PRELOAD_DETOUR_H
#define HEAPLAB_PRELOAD_DETOUR_H

#include <stdbool.h>
#include <stddef.h>

/* A zeroed block with pages of its own, at a multiple of `alignment`. NULL on failure. */
void *hl_detour_alloc(size_t size, size_t alignment);

/* How many bytes such a block can hold, or 0 if there is none at `ptr`. */
size_t hl_detour_size(const void *ptr);

/* Puts off the freeing of any live block. */
void hl_detour_free(void *ptr);

bool hl_detour_is_taken(void);

/* Once the heap has thawed: makes the new blocks ordinary mapped ones, and does the frees. */
void hl_detour_end(bool counting);

#endif
