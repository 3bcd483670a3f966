/* The checked replay: every answer of the allocator is tested before the next request. */
#ifndef HEAPLAB_RUNNER_CHECK_H
#define HEAPLAB_RUNNER_CHECK_H

#include "runner/protocol.h"

Done check_replay(const CheckCommand *command);

/* After a replay: receives the first bytes of the heap anew, and calls the heap checker. */
void check_given_heap(uint64_t size);

#endif
