/* The heap behind mem_sbrk in a real program. It takes the place of memlib.c. */
#ifndef HEAPLAB_PRELOAD_REGION_H
#define HEAPLAB_PRELOAD_REGION_H

#include "system.h"

/* From the heap's start to the break. */
extern INTERNAL hl_range hl_region;

/* Finds a place for the heap, or aborts with a message. */
void hl_region_start(void);

/* Whether the heap's limit lets it grow by `size` bytes. */
bool hl_region_has_room(size_t size);

/* While `held`, mem_sbrk refuses to grow the heap. */
void hl_region_hold_break(bool held);

/* Call it before discarding pages of the heap, or the kernel would fill them in again to make huge
 * pages. */
void hl_region_expect_holes(void);

/* Whether `ptr` is below the break. A readable page precedes the heap, so the bytes just before
 * such a pointer can be read too. */
static inline bool hl_in_region(const void *ptr) {
    return (uintptr_t)ptr - (uintptr_t)hl_region.start < hl_region.size;
}

#endif
