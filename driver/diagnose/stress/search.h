/* Looks for a trace on which an allocator fails. */
#ifndef HEAPLAB_DIAGNOSE_STRESS_SEARCH_H
#define HEAPLAB_DIAGNOSE_STRESS_SEARCH_H

#include "diagnose/stress/cases.h"

typedef struct {
    size_t traces;     /* tried so far */
    uint64_t requests; /* in those */
    bool has_failed;   /* and then: */
    StressKind kind;
    Trace trace;
    Setup setup; /* that it failed under */
    Outcome outcome;
    const Allocator *allocator; /* the build that failed */
} StressSearch;

/* Tries traces, named `path`, for `seconds` or until one fails. Whatever the time, a few of each
 * kind are tried, and their order depends on `seed` alone. `sanitized` is the same allocator built
 * with sanitizers, which also stop at a stray read; it may be NULL. */
StressSearch stress_search(const Allocator *allocator, const Allocator *sanitized,
                           const Setup *setup, uint64_t seed, double seconds, const char *path);

#endif
