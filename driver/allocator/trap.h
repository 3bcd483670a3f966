/* Finds out whether a call that stands in an allocator's code ever runs. */
#ifndef HEAPLAB_ALLOCATOR_TRAP_H
#define HEAPLAB_ALLOCATOR_TRAP_H

#include "allocator/outcome.h"

/* Replays the trace on a variant in which a call of any of `symbols` ends the runner. True if one
 * did, or if there can be no such variant. `place` gets " at mm.c:12", or "" if that is unknown. */
bool trap_springs(const Allocator *plain, const Strings *symbols, const Setup *setup,
                  const Trace *trace, const char **place);

#endif
