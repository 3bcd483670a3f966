/* When each block of a trace begins and ends. It needs no allocator.
 *
 * A block is known by the request that returned it, so a realloc ends one block and begins another.
 * Moment n is the time after n requests; moment 0 is just after mm_init. */
#ifndef HEAPLAB_TRACE_LIVES_H
#define HEAPLAB_TRACE_LIVES_H

#include "trace/trace.h"

#define NO_REQUEST UINT32_MAX

typedef struct {
    uint32_t *ends;    /* for each request, the one that ends its block, or NO_REQUEST */
    uint32_t *origins; /* for each request, the one whose block it ends, or NO_REQUEST */
    uint64_t *payload; /* for each moment, the live bytes */
} Lives;

Lives lives_of(const Trace *trace);

#endif
