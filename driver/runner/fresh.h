/* Takes an allocator back to its first state, so that it can remember nothing of an earlier replay:
 * its variables get their first values, and the heap, above the break too, holds zeros. */
#ifndef HEAPLAB_RUNNER_FRESH_H
#define HEAPLAB_RUNNER_FRESH_H

#include <stdbool.h>

/* Call it before each replay, the runner's first too. To leave the processor's caches alone, it
 * clears only those lines of the heap in which the first replay left something. */
void fresh_start(void);

/* Has a replay left something in another line? Then fresh_start looks at all of them from now on.
 */
bool fresh_start_missed_some(void);

#endif
