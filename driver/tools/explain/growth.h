/* The requests that moved the break, and what was free when they did. Free bytes are those in gaps
 * of at least `least_hole` between payloads, so this needs no mm_walk. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_GROWTH_H
#define HEAPLAB_TOOLS_EXPLAIN_GROWTH_H

#include "tools/history.h"

typedef enum {
    GROWTH_NEEDED,    /* fewer bytes were free than the request asked for */
    GROWTH_SCATTERED, /* enough were, but not in one piece */
    GROWTH_MISSED,    /* one gap would have held it with room to spare */
} GrowthKind;

typedef struct {
    uint32_t op;
    GrowthKind kind;
    uint64_t size, bytes;        /* that it asked for, and by which the heap grew */
    uint64_t free, largest, top; /* before: in all gaps, in the largest, and below the break */
} Growth;

/* In order of request. */
Growth *growths_of(const History *history, size_t *count);

#endif
