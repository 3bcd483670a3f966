/* Shrinks a trace on which an allocator fails. */
#ifndef HEAPLAB_DIAGNOSE_SHRINK_H
#define HEAPLAB_DIAGNOSE_SHRINK_H

#include "allocator/replay.h"

/* A smaller trace, named `path`, that fails with the same kind of error as `failing` did in
 * `outcome`. After `seconds`, unless that is 0, it settles for the smallest so far. */
Trace shrink_failure(const Allocator *allocator, const Setup *setup, const Trace *failing,
                     const Outcome *outcome, const char *path, double seconds);

#endif
