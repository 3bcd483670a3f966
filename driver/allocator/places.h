/* The driver's own check of where a runner says that the blocks were put. */
#ifndef HEAPLAB_ALLOCATOR_PLACES_H
#define HEAPLAB_ALLOCATOR_PLACES_H

#include "allocator/recording.h"

typedef struct {
    FailureKind kind;    /* FAILURE_NONE, FAILURE_MISALIGNED or FAILURE_OVERLAP */
    size_t op;           /* the request that failed */
    uint64_t heap_bytes; /* the most that the heap has had, which covers every block */
} PlacesCheck;

PlacesCheck places_check(const Recording *recording, const Trace *trace, unsigned alignment);

#endif
