/* Finds the globals whose values survive mm_init and change what the next replay does. */
#ifndef HEAPLAB_LAB_SURVIVORS_H
#define HEAPLAB_LAB_SURVIVORS_H

#include "allocator/replay.h"

/* For a trace whose second replay differs from its first: the names of the fewest globals that, set
 * back to their first values, make the two the same. None if no globals do. */
Strings survivors_find(const Allocator *allocator, const Setup *setup, const Trace *trace);

static inline bool replays_agree(const Outcome *outcome) {
    return !outcome_failed(outcome) && outcome->done.heap_bytes == outcome->second.heap_bytes &&
           outcome->done.init_bytes == outcome->second.init_bytes &&
           outcome->done.place_sum == outcome->second.place_sum;
}

#endif
