/* What a replay can vary before mm_init, to bring out bugs that a plain one hides. */
#ifndef HEAPLAB_RUNNER_VARIATIONS_H
#define HEAPLAB_RUNNER_VARIATIONS_H

#include "runner/protocol.h"

/* Puts junk into the heap, and gives globals back the values that they had at the first call. */
void runner_vary(const Variation *variation);

#endif
