/* The figures behind `mdriver run --stats`. The caller holds the lock. */
#ifndef HEAPLAB_PRELOAD_STATS_H
#define HEAPLAB_PRELOAD_STATS_H

#include <stdbool.h>
#include <stddef.h>

/* Returns whether mdriver has asked for figures. If not, call nothing else here. */
bool hl_stats_start(void);

/* Gives a forked child figures of its own, which start from the blocks that it inherits. */
void hl_stats_fork(void);

/* Counts a request that gave up the block `old` and made `block`, of `size` bytes. Either may be
 * NULL. */
void hl_stats_count(const void *old, const void *block, size_t size);

#endif
