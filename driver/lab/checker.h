/* Marks an allocator's heap checker: calls it on sound heaps, and on heaps with one fault each. */
#ifndef HEAPLAB_LAB_CHECKER_H
#define HEAPLAB_LAB_CHECKER_H

#include "allocator/replay.h"
#include "score/result.h"

/* Fills in `result->checker`. A checker that cannot be marked gets all its points, and staff get a
 * reason to look at it. */
void checker_mark(Result *result, const Allocator *allocator, const Setup *setup);

#endif
