/* The traces that `mdriver stress` tries. Each is made from a seed and the allocator's own sizes.
 */
#ifndef HEAPLAB_DIAGNOSE_STRESS_CASES_H
#define HEAPLAB_DIAGNOSE_STRESS_CASES_H

#include "allocator/replay.h"

enum { STEP_LIMIT = 96 };

/* What a few probing requests have shown of an allocator. */
typedef struct {
    uint64_t steps[STEP_LIMIT]; /* request sizes at which one more byte takes a larger block */
    size_t step_count;
    uint64_t growth;     /* the usual step of the heap */
    uint64_t first_heap; /* the heap's size after the first request */
    bool has_realloc;
} BlockSizes;

BlockSizes stress_probe(const Allocator *allocator, const Setup *setup);

typedef enum {
    STRESS_MALLOC_FREE,
    STRESS_REALLOC,
    STRESS_SIZE_ZERO,
    STRESS_NULL,
    STRESS_HUGE,
    STRESS_FULL_HEAP,
    STRESS_KINDS,
} StressKind;

/* "random mallocs and frees" and the like. */
const char *stress_kind_words(StressKind kind);

/* The same arguments give the same trace. `length` is about its number of requests. */
Trace stress_trace(StressKind kind, const BlockSizes *sizes, uint64_t seed, size_t length,
                   const char *path);

#endif
