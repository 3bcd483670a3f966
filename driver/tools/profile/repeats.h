/* Small blocks that are freed, only for their size to be asked for again. A quick list, which keeps
 * such a block as it is, saves the work of coalescing and splitting it. */
#ifndef HEAPLAB_TOOLS_PROFILE_REPEATS_H
#define HEAPLAB_TOOLS_PROFILE_REPEATS_H

#include "allocator/count.h"

/* How many of the trace's requests would only put a block on a quick list, or take one off. */
uint64_t repeats_in(const Trace *trace);

/* What such a request costs this allocator, and what it would cost with a quick list, in units of
 * work. If it has little to gain, the two are equal. */
typedef struct {
    double now, quick;
} RepeatCost;

RepeatCost repeat_cost(const Allocator *counted, const Setup *setup);

/* The share of `work` that a quick list would save. With a `work` of 0, every request is taken to
 * cost the same. */
double repeat_share(RepeatCost cost, uint64_t repeats, uint64_t requests, double work);

#endif
