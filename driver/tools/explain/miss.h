/* A closer look at a request that passed over a gap. What looks like one between the payloads may
 * be several free blocks, slots of a run, or the unused end of a block. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_MISS_H
#define HEAPLAB_TOOLS_EXPLAIN_MISS_H

#include "tools/explain/growth.h"

typedef struct {
    uint32_t op;
    size_t blocks;       /* free ones side by side that would have held it; 0 if there were none */
    uint64_t name;       /* of the first of those */
    uint64_t start, end; /* of them all */
} Miss;

/* For a request that grew the heap. */
Miss miss_at(History *history, const Growth *growth);

/* Did this malloc cut up a free block, while a smaller one would have held it? */
bool passed_tighter_block(History *history, uint32_t op);

/* Does a large block that is freed coalesce with the free block before it, and the one after it? */
typedef struct {
    bool left, right;
} Merges;

Merges merges_of(const History *history);

/* "coalesce, line 70", the code that last made one of those free blocks; or NULL. It takes the
 * observed build. */
char *miss_place(const Measurement *measurement, const Trace *trace, Miss miss);

#endif
