/* The gaps between the live payloads, request by request. One below `least_hole` counts as none. */
#ifndef HEAPLAB_TOOLS_EXPLAIN_GAPS_H
#define HEAPLAB_TOOLS_EXPLAIN_GAPS_H

#include "tools/history.h"

enum { GAP_STEPS = 8, GAP_CLASSES = 64 * GAP_STEPS }; /* so many from one power of 2 to the next */

/* A tree with a leaf for each address that a payload ever had. Node 1 is the whole heap. */
typedef struct {
    const History *history;
    size_t address_count, leaves;
    uint32_t *leaf_of; /* for each request that returned a payload */
    Extent *payloads;  /* for each leaf, the last one there; it ends at an aligned address */
    uint64_t *nodes;   /* 0 without a live payload; else 1 more than the largest gap after one */
    uint64_t bytes;    /* these two are of the gaps that have a payload on both sides */
    uint32_t counts[GAP_CLASSES];
} Gaps;

/* The nearest live payloads on each side of something; one that is not there has an `end` of 0. */
typedef struct {
    Extent below, above;
} Beside;

Gaps gaps_open(const History *history);
void gaps_close(Gaps *gaps);

/* Adds the payload that a request returned, or with `is_live` false takes it away. */
Beside gaps_set(Gaps *gaps, uint32_t op, bool is_live);

/* The lowest live payload as `below`, and the highest as `above`. */
Beside gaps_ends(const Gaps *gaps);

uint64_t gaps_largest(const Gaps *gaps);
uint64_t gap_between(const History *history, uint64_t end, uint64_t start);
size_t gap_class(uint64_t bytes);

#endif
