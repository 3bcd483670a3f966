/* A few requests that show how an allocator lays out its blocks: twelve are allocated, four of one
 * size that are not neighbours are freed, and that size is asked for again. */
#ifndef HEAPLAB_HEAP_PROBE_H
#define HEAPLAB_HEAP_PROBE_H

#include "allocator/replay.h"
#include "runner/blocks.h"

enum { PROBED = 12, FREED = 4 };

/* Extra bytes for each block, so that it does not wait unmerged, or is not rounded to a class. */
enum { PAST_QUICK_LISTS = 2048, PAST_SIZE_CLASSES = 64 << 10 };

extern const uint64_t probe_sizes[PROBED];
extern const size_t probe_freed[FREED]; /* indices into those, in the order of the frees */

/* What the requests have left, as far as the allocator got. */
typedef struct {
    uint64_t blocks[PROBED];
    size_t placed, freed;     /* how many of those requests passed */
    uint64_t reused;          /* the block that the last request returned, or NO_OFFSET */
    Image first, full, holed; /* after the first request, before the frees, and after them */
} FormatProbe;

/* Adds `extra` bytes to each size. The images lie in `recording`. */
FormatProbe probe_run(const Allocator *allocator, const Setup *setup, uint64_t extra,
                      Recording *recording);

#endif
