/* Where an allocator's work goes. Every figure is a sum over all the traces that were profiled, and
 * a cost is in thousandths of a unit of work. */
#ifndef HEAPLAB_TOOLS_PROFILE_PROFILE_H
#define HEAPLAB_TOOLS_PROFILE_PROFILE_H

#include "allocator/count.h"
#include "lab/measure.h"
#include "sys/order.h"
#include "tools/explain/growth.h"
#include "tools/profile/repeats.h"
#include "tools/profile/shares.h"

typedef struct {
    const Trace *trace;
    Events events;
    uint64_t work;
    uint64_t basic_blocks; /* that ran; 0 if only totals were counted */
} TraceWork;

typedef struct {
    const Trace *trace;
    size_t op;
    uint64_t cost;
} RankedRequest;

typedef struct {
    TraceWork *traces;
    size_t trace_count;
    uint64_t cost, requests;
    Profiled totals; /* without its `costliest` */
    RankedRequest costliest[COSTLIEST_KEPT];
    CodeSite *sites; /* by their frames; `totals` has their count */
    WorkShares by;
    uint64_t repeats; /* among the requests that were counted */
    RepeatCost repeat;
    Choices moves; /* of the trace on which realloc copies most */
} Profile;

/* Counts the measurement on each trace that it has passed. With `by_place` it fills in all the rest
 * too. On failure, `why` is as for count_build. */
bool profile_collect(Profile *profile, Measurement *measurement, bool by_place, Error *why);

#endif
