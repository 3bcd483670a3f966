/* What goes into a replay, and what comes out of it. */
#ifndef HEAPLAB_ALLOCATOR_OUTCOME_H
#define HEAPLAB_ALLOCATOR_OUTCOME_H

#include <math.h>

#include "allocator/allocator.h"
#include "allocator/recording.h"
#include "sys/meter.h"
#include "trace/trace.h"

/* The conditions of a replay. */
typedef struct {
    uint64_t heap_limit;
    bool low_heap;
    CheckDepth depth;
    Variation variation;
    double timeout;         /* seconds for one pass over a trace; 0 for no limit */
    double request_timeout; /* and for one request */
    uint64_t block_limit;   /* the same in basic blocks, for an observed build */
    uint64_t work_budget;   /* a counted replay stops after this much work; 0 for the usual limit */
    bool runner_may_hang; /* after a wild store, so a request's limit holds between requests too */
    bool echo;            /* pass what the allocator prints on to standard error */
    bool confined;        /* limit its memory and output, and filter its system calls */
    bool is_trace_public; /* whoever reads the report has the trace, or is shown all of it */
    bool is_optional;     /* no verdict rests on it: see `machine_failed` */
    double deadline;      /* by meter_seconds, for all replays together; 0 for none */
} Setup;

/* Prints can spell out a trace, and a graded student may not have it. */
static inline bool setup_hides_prints(const Setup *setup) {
    return setup->confined && !setup->is_trace_public;
}

static inline double setup_time_left(const Setup *setup) {
    return fmin(meter_time_left(),
                setup->deadline == 0 ? INFINITY : setup->deadline - meter_seconds());
}

enum { PRINTS_KEPT = 2048 };
enum { OUTPUT_LIMIT = 32 << 20 }; /* what a confined allocator may print on one trace */

/* How a replay went. `fault.kind` is FAILURE_NONE if it passed. */
typedef struct {
    Fault fault;
    Done done;
    Done second;   /* of the replay after a second mm_init, if both passed */
    unsigned pass; /* 1, or 2 for the replay after a second mm_init */
    bool stalled;  /* a timeout of one request, not of the whole trace */
    bool flooded;  /* a timeout by OUTPUT_LIMIT */
    /* It was killed from outside, or given too small a heap. That must not become a grade, so a
     * confined replay ends the program instead, unless it is optional. */
    bool machine_failed;
    double waited; /* the limit that a timeout ran into */
    uint64_t printed;
    char prints[PRINTS_KEPT]; /* the end of what the allocator printed, unless the setup hides it */
} Outcome;

static inline bool outcome_failed(const Outcome *outcome) {
    return outcome->fault.kind != FAILURE_NONE;
}

#endif
