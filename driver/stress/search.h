/* Looks for a trace on which an allocator fails. */
#ifndef HEAPLAB_STRESS_SEARCH_H
#define HEAPLAB_STRESS_SEARCH_H

#include "stress/cases.h"

typedef struct {
    size_t traces;     /* tried so far */
    uint64_t requests; /* in those */
    bool has_failed;   /* and then: */
    StressKind kind;
    Trace trace; /* the caller frees it */
    Setup setup; /* that it failed under */
    Outcome outcome;
} Search;

/* Tries traces, named `path`, for `seconds` or until one fails, and adds to the counts in `search`.
 * Whatever the time, each kind is tried once. The order of the traces depends on `seed` alone. */
void stress_search(Search *search, const Allocator *allocator, const Setup *setup, uint64_t seed,
                   double seconds, const char *path);

#endif
