/* Counts an allocator's work on a trace, in its observed build. docs/reference.md has the method.
 */
#ifndef HEAPLAB_ALLOCATOR_COUNT_H
#define HEAPLAB_ALLOCATOR_COUNT_H

#include "allocator/outcome.h"
#include "runner/counts.h"

typedef struct {
    Events events; /* its `requests` are fewer than the trace has, if the budget ran out */
    Audited audited;
    /* For the whole trace, and at least 1. Where the count stopped early, the requests that were
     * left are taken to cost as much as the mean of the others. */
    uint64_t work;
    bool is_whole;
    Profiled profiled; /* these two only of a profile */
    CodeSite *sites;
} Count;

/* The variant of `plain` to count or to profile. After NULL, `why` completes "it cannot be counted,
 * since ...". */
const Allocator *count_build(const Allocator *plain, bool profiles, Error *why);

/* One counted replay. For a profile, `profiled` is the allocator's block format; else NULL. */
bool count_trace(Count *count, const Allocator *counted, const Setup *setup, const Trace *trace,
                 const BlockFormat *profiled, Error *why);

#endif
