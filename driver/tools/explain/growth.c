#include "tools/explain/growth.h"

#include <stdlib.h>

#include "sys/order.h"

/* The live payloads in a stretch of addresses, and the gaps between them. {0} has none. */
typedef struct {
    uint64_t start, end;
    uint64_t free, largest;
} FreeRun;

/* A segment tree with a leaf for each address that a payload ever had. Node 1 is the whole heap. */
typedef struct {
    uint64_t *addresses;
    size_t address_count;
    FreeRun *nodes;
    size_t leaves;
    uint64_t least_hole;
} Gaps;

static uint64_t hole_between(const Gaps *gaps, uint64_t end, uint64_t start) {
    return start >= end + gaps->least_hole ? start - end : 0;
}

static FreeRun join(const Gaps *gaps, FreeRun low, FreeRun high) {
    if (low.end == 0 || high.end == 0)
        return low.end == 0 ? high : low;
    const uint64_t hole = hole_between(gaps, low.end, high.start);
    return (FreeRun){low.start, high.end, low.free + hole + high.free,
                     most(hole, most(low.largest, high.largest))};
}

static int compare_addresses(const void *a, const void *b) {
    const uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

static Gaps gaps_open(const History *history) {
    Gaps gaps = {.addresses = xcalloc(history->count + 1, sizeof *gaps.addresses),
                 .leaves = 1,
                 .least_hole = history->least_hole};
    size_t count = 0;
    for (size_t op = 0; op < history->count; op++)
        if (history->trace->ops[op].size > 0)
            gaps.addresses[count++] = history_extent(history, op).start;
    qsort(gaps.addresses, count, sizeof *gaps.addresses, compare_addresses);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || gaps.addresses[i] != gaps.addresses[gaps.address_count - 1])
            gaps.addresses[gaps.address_count++] = gaps.addresses[i];
    while (gaps.leaves < gaps.address_count)
        gaps.leaves *= 2;
    gaps.nodes = xcalloc(2 * gaps.leaves, sizeof *gaps.nodes);
    return gaps;
}

static void gaps_set(Gaps *gaps, uint64_t address, FreeRun leaf) {
    const uint64_t *const found =
        bsearch(&address, gaps->addresses, gaps->address_count, sizeof address, compare_addresses);
    size_t node = gaps->leaves + (size_t)(found - gaps->addresses);
    for (gaps->nodes[node] = leaf; (node /= 2) > 0;)
        gaps->nodes[node] = join(gaps, gaps->nodes[2 * node], gaps->nodes[2 * node + 1]);
}

static Growth growth_at(const History *history, const Gaps *gaps, uint32_t op) {
    const uint64_t heap = history_heap(history, op), size = history->trace->ops[op].size;
    const FreeRun all = gaps->nodes[1];
    const uint64_t bottom = all.end > 0 ? hole_between(gaps, history->floor, all.start) : 0;
    const uint64_t top = hole_between(gaps, most(history->floor, all.end), heap);
    Growth growth = {.op = op,
                     .size = size,
                     .bytes = history_heap(history, op + 1) - heap,
                     .free = bottom + all.free + top,
                     .largest = most(all.largest, most(bottom, top)),
                     .top = top};
    if (size > 0 && growth.largest >= size + size / 8 + 2 * history->least_hole)
        growth.kind = GROWTH_MISSED;
    else if (size > 0 && growth.free >= size)
        growth.kind = GROWTH_SCATTERED;
    return growth;
}

Growth *growths_of(const History *history, size_t *count) {
    Gaps gaps = gaps_open(history);
    Growth *growths = NULL;
    *count = 0;
    for (uint32_t op = 0; op < history->count; op++) {
        if (history_heap(history, op + 1) > history_heap(history, op)) {
            growths = xgrow(growths, *count, sizeof *growths);
            growths[(*count)++] = growth_at(history, &gaps, op);
        }
        const Extent old = history_extent(history, history->lives.origins[op]);
        const Extent new = history_extent(history, op);
        if (old.op != NO_REQUEST)
            gaps_set(&gaps, old.start, (FreeRun){0});
        if (new.op != NO_REQUEST)
            gaps_set(&gaps, new.start,
                     (FreeRun){.start = new.start, .end = history_align(history, new.end)});
    }
    free(gaps.addresses);
    free(gaps.nodes);
    return growths;
}
