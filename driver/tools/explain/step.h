/* Walks a trace frame by frame, at the user's keys. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_STEP_H
#define HEAPLAB_TOOLS_EXPLAIN_STEP_H

#include "tools/explain/frame.h"

/* Reads keys from standard input until `q` or its end. On a terminal each frame replaces the last;
 * elsewhere they follow one another. */
void step_through(History *history, size_t moment, FrameStyle style);

#endif
