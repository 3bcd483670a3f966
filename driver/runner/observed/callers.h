/* The call stack of an observed allocator, as addresses in the program's file. */
#ifndef HEAPLAB_RUNNER_OBSERVED_CALLERS_H
#define HEAPLAB_RUNNER_OBSERVED_CALLERS_H

#include <stddef.h>
#include <stdint.h>

/* In a build with `debug`: the calls that led to the running function, innermost first. The last
 * one is in the runner. Returns how many. */
size_t runner_callers(uintptr_t *pcs, size_t limit);

#endif
