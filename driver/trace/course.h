/* New traces to grade with, on which an allocator scores about as it does on the shipped ones. */
#ifndef HEAPLAB_TRACE_COURSE_H
#define HEAPLAB_TRACE_COURSE_H

#include "trace/trace.h"

/* Makes the trace that takes the place of the shipped file of this name, such as "grow.rep". False
 * for one that is the same every term. */
bool course_trace(Trace *trace, const char *file_name, uint64_t seed);

#endif
