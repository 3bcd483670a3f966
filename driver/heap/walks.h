/* The walks of a recording: every part that one of them found, and when it was there. */
#ifndef HEAPLAB_HEAP_WALKS_H
#define HEAPLAB_HEAP_WALKS_H

#include "allocator/recording.h"

/* A part is there from moment `born`, up to but not at `died`. */
typedef struct {
    Part part;
    uint32_t born, died;
} PartLife;

#define NEVER_DIES UINT32_MAX

typedef struct {
    size_t first, count; /* the moments up to the last whole walk */
    PartLife *lives;     /* by offset */
    size_t life_count;
} Walks;

/* Leaves out what comes after the `wanted` moments. */
Walks walks_of(const Recording *recording, Moments wanted);
void walks_free(Walks *walks);

/* What the walk at a moment found, as a new array: the blocks and what lies in them by offset, and
 * then the members of the lists, chain by chain. Here every member has its list's number. */
Part *walks_at(const Walks *walks, size_t moment, size_t *count);

#endif
