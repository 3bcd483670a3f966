/* Shrinks a trace on which an allocator fails. */
#ifndef HEAPLAB_DIAGNOSE_SHRINK_H
#define HEAPLAB_DIAGNOSE_SHRINK_H

#include "allocator/replay.h"

/* How many requests it takes to reach the failure. A second pass may need all of the first. */
size_t failure_length(const Trace *trace, const Outcome *outcome);

/* Does this trace fail as `original` did? If so, it lowers `*needed` to the requests that it took.
 */
bool shrink_fails_alike(const Allocator *allocator, Setup setup, const Trace *trace,
                        const Outcome *original, size_t *needed);

/* The smallest trace, named `path`, that fails as `failing` did in `outcome`. */
Trace shrink_failure(const Allocator *allocator, const Setup *setup, const Trace *failing,
                     const Outcome *outcome, const char *path);

#endif
