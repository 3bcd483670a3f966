/* The timed replay. Only mm_init and the requests are on the clock. */
#ifndef HEAPLAB_RUNNER_TIMING_H
#define HEAPLAB_RUNNER_TIMING_H

#include "runner/protocol.h"

/* Replays the trace for about `nanos` nanoseconds, and gives the fastest replay. */
Done time_replays(TimeCommand command);

/* Times each request alone, and gives the 99.9th percentile. */
Done time_requests(void);

#endif
