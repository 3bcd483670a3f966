/* Reduces a trace while it keeps failing. */
#ifndef HEAPLAB_TRACE_SHRINK_H
#define HEAPLAB_TRACE_SHRINK_H

#include "trace/trace.h"

/* Does `trace` still fail? If so, it may lower `*needed` to the requests that it took. It gives
 * up by returning false with `*needed` at 0, and the smallest trace so far is then the result. */
typedef bool (*Fails)(const Trace *trace, size_t *needed, void *context);

/* A valid trace named `path` that fails, and from which no block can be removed. `failing` must
 * fail. The same answers from `fails` give the same result. */
Trace shrink_trace(const Trace *failing, const char *path, Fails fails, void *context);

#endif
