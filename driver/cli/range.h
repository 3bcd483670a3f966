/* A flag whose value is a range. */
#ifndef HEAPLAB_CLI_RANGE_H
#define HEAPLAB_CLI_RANGE_H

#include "allocator/recording.h"
#include "cli/args.h"

/* A-B, A:B or A..B; for --addresses these are sizes. An end that is left out stays as it is, and a
 * lone request is both ends. A bad value ends the program. */
void args_range(const Args *args, const char *flag, uint64_t *from, uint64_t *to);

/* The range of --requests, within the trace; by default all of it. */
Moments chosen_requests(const Args *args, const Trace *trace);

#endif
