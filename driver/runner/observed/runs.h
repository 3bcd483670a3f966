/* Streams the basic blocks that each request runs. */
#ifndef HEAPLAB_RUNNER_OBSERVED_RUNS_H
#define HEAPLAB_RUNNER_OBSERVED_RUNS_H

#include <stdint.h>

/* Sends a CodeRun, unless this basic block has run in this moment before. */
void runner_note_run(uintptr_t pc, uint32_t moment);

#endif
