/* Replays a trace on an allocator, in a child process. */
#ifndef HEAPLAB_REPLAY_H
#define HEAPLAB_REPLAY_H

#include <math.h>

#include "allocator/allocator.h"
#include "runner/protocol.h"
#include "trace/trace.h"

/* The conditions of a replay. */
typedef struct {
    uint64_t heap_limit;
    bool low_heap;
    CheckDepth depth;
    double timeout;         /* seconds for one pass over a trace; 0 for no limit */
    double request_timeout; /* and for one request */
    bool echo;              /* pass what the allocator prints on to standard error */
    bool confined;          /* limit its memory and output, and filter its system calls */
    double deadline;        /* by clock_seconds, for all replays together; 0 for none */
} Setup;

static inline double setup_time_left(const Setup *setup) {
    return setup->deadline == 0 ? INFINITY : setup->deadline - clock_seconds();
}

enum { OUTPUT_LIMIT = 32 << 20 }; /* what a confined allocator may print on one trace */

/* How a replay went. `fault.kind` is ERROR_NONE if it passed. */
typedef struct {
    Fault fault;
    Done done;
    unsigned pass; /* 1, or 2 for the replay after a second mm_init */
    bool stalled;  /* a timeout of one request, not of the whole trace */
    bool flooded;  /* a timeout by OUTPUT_LIMIT */
    double waited; /* the limit that a timeout ran into */
    uint64_t printed;
    char prints[2048]; /* the end of what the allocator printed */
} Outcome;

static inline bool outcome_failed(const Outcome *outcome) {
    return outcome->fault.kind != ERROR_NONE;
}

/* Checks the trace twice in one process, so that state which survives mm_init shows. */
Outcome replay_check(const Allocator *allocator, const Setup *setup, const Trace *trace);

/* What the observers of one replay saw. */
typedef struct {
    Placement *placements; /* one for each request that passed its checks */
    size_t placement_count;
    Part *parts; /* in order of moment; none if the allocator has no mm_walk */
    size_t part_count;
} Timeline;

/* One checked replay with observers; `watch.depth` is ignored. `pass` 2 has a plain replay go
 * first. `timeline` may be NULL. */
Outcome replay_observe(const Allocator *allocator, const Setup *setup, const Trace *trace,
                       CheckCommand watch, unsigned pass, Timeline *timeline);
void timeline_free(Timeline *timeline);

/* The strings of the allocator's `team`, up to the first empty one. */
Strings replay_team(const Allocator *allocator, const Setup *setup);

/* Is a peer's library really what supplies malloc? */
bool replay_finds_library(const Allocator *allocator, const Setup *setup);

/* Has an emulator had to run this kind of allocator? */
bool replay_is_emulated(const Allocator *allocator);

/* Can this machine run the allocator's runner, if need be with an emulator? */
bool replay_is_possible(const Allocator *allocator);

/* Turns this process into the allocator's runner, so that an attached debugger stops in it. It
 * checks the traces, and exits with `status` if it gets through them. */
_Noreturn void replay_in_debugger(const Allocator *allocator, const Setup *setup,
                                  const Trace *traces, size_t count, int status);

#endif
