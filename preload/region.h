/* The heap behind mem_sbrk in a real program. It takes the place of memlib.c. */
#ifndef HEAPLAB_PRELOAD_REGION_H
#define HEAPLAB_PRELOAD_REGION_H

#include "system.h"

typedef struct {
    char *start;
    size_t size; /* up to the break */
} hl_range;

extern INTERNAL hl_range hl_region;

/* Finds a place for the heap, or aborts with a message. */
void hl_region_start(void);

/* Whether `ptr` is below the break. A readable page precedes the heap, so the bytes just before
 * such a pointer can be read too. */
static inline bool hl_in_region(const void *ptr) {
    return (uintptr_t)ptr - (uintptr_t)hl_region.start < hl_region.size;
}

#endif
