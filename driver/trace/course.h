/* New traces to grade with, on which an allocator scores about as it does on the shipped ones. */
#ifndef HEAPLAB_TRACE_COURSE_H
#define HEAPLAB_TRACE_COURSE_H

#include "trace/trace.h"

/* A new trace of the same kind as this shipped one, on which allocators do about as well. */
Trace course_trace(const Trace *shipped, uint64_t seed);

#endif
