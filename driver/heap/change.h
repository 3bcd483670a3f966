/* What one request did to the heap, found by comparing the blocks before and after it. */
#ifndef HEAPLAB_HEAP_CHANGE_H
#define HEAPLAB_HEAP_CHANGE_H

#include "heap/heap.h"

enum { CHANGE_LIMIT = 8 };

typedef struct {
    Strings events;                 /* sentences: the call, growth, splits and coalescing */
    Extent stretches[CHANGE_LIMIT]; /* the bytes whose use has changed, the payloads first */
    size_t stretch_count;
} Change;

/* `after` is the layout one request after `before`; both are the same at moment 0. */
Change change_between(const History *history, const Heap *before, const Heap *after);

/* Does it touch any of these bytes? */
bool change_touches(const Change *change, uint64_t start, uint64_t end);

#endif
