#include "tools/explain/growth.h"

#include <stdlib.h>

#include "sys/order.h"

/* The live payloads in a stretch of addresses, and the gaps between them. {0} has none. */
typedef struct {
    uint64_t start, end;
    uint64_t free, largest;
    uint32_t op; /* that returned the first payload */
} FreeRun;

enum { STEPS = 8, GAP_CLASSES = 64 * STEPS }; /* so many classes from one power of 2 to the next */

/* A segment tree with a leaf for each address that a payload ever had. Node 1 is the whole heap. */
typedef struct {
    uint64_t *addresses;
    size_t address_count;
    FreeRun *nodes;
    size_t leaves;
    uint64_t least_hole;
    uint32_t counts[GAP_CLASSES]; /* of the gaps that have a payload on both sides */
} Gaps;

/* All the payloads below an address, and all above it. Only their nearest ends are filled in. */
typedef struct {
    FreeRun below, above;
} Beside;

static uint64_t hole_between(const Gaps *gaps, uint64_t end, uint64_t start) {
    return start >= end + gaps->least_hole ? start - end : 0;
}

static FreeRun join(const Gaps *gaps, FreeRun low, FreeRun high) {
    if (low.end == 0 || high.end == 0)
        return low.end == 0 ? high : low;
    const uint64_t hole = hole_between(gaps, low.end, high.start);
    return (FreeRun){low.start, high.end, low.free + hole + high.free,
                     most(hole, most(low.largest, high.largest)), low.op};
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

static size_t leaf_of(const Gaps *gaps, uint64_t address) {
    const uint64_t *const found =
        bsearch(&address, gaps->addresses, gaps->address_count, sizeof address, compare_addresses);
    return gaps->leaves + (size_t)(found - gaps->addresses);
}

static size_t gap_class(uint64_t bytes) {
    size_t shift = 0;
    while (bytes >> shift >= (uint64_t)2 * STEPS)
        shift++;
    return shift * STEPS + (size_t)(bytes >> shift);
}

static void count_gap(Gaps *gaps, FreeRun low, FreeRun high, int change) {
    if (low.end > 0 && high.end > 0)
        gaps->counts[gap_class(hole_between(gaps, low.end, high.start))] += (uint32_t)change;
}

/* Adds a payload, or with `is_live` false takes it away. */
static Beside gaps_set(Gaps *gaps, FreeRun payload, bool is_live) {
    Beside near = {0};
    size_t node = leaf_of(gaps, payload.start);
    for (gaps->nodes[node] = is_live ? payload : (FreeRun){0}; node > 1; node /= 2) {
        FreeRun *const side = node % 2 == 1 ? &near.below : &near.above;
        if (side->end == 0)
            *side = gaps->nodes[node ^ 1];
        gaps->nodes[node / 2] = join(gaps, gaps->nodes[node & ~(size_t)1], gaps->nodes[node | 1]);
    }
    const int change = is_live ? 1 : -1;
    count_gap(gaps, near.below, near.above, -change);
    count_gap(gaps, near.below, payload, change);
    count_gap(gaps, payload, near.above, change);
    return near;
}

uint64_t room_for(const History *history, uint64_t size) {
    return size + size / 8 + 2 * history->least_hole;
}

uint64_t growth_excess(const History *history, const Growth *growth) {
    const uint64_t needed = growth->size + 2 * history->least_hole;
    return growth->bytes - least(growth->bytes, needed - least(needed, growth->top));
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
    if (size > 0 && growth.largest >= room_for(history, size))
        growth.kind = GROWTH_MISSED;
    else if (size > 0 && growth.free >= size)
        growth.kind = GROWTH_SCATTERED;
    return growth;
}

/* The counts are those from after the request, so they may have the two rests of its own gap. */
static void judge_fit(Choices *choices, const History *history, const Gaps *gaps, FreeRun taken,
                      Beside near) {
    const uint64_t size = history->trace->ops[taken.op].size, margin = history->least_hole;
    const uint64_t end = near.above.end > 0 ? near.above.start : history_heap(history, taken.op);
    const uint64_t chosen = end - least(end, most(near.below.end, history->floor) + margin);
    const size_t lower = near.below.end > 0 ? gap_class(taken.start - near.below.end) : 0;
    const size_t upper = near.above.end > 0 ? gap_class(near.above.start - taken.end) : 0;
    const size_t past = gap_class(chosen);
    size_t size_class = gap_class(size + 2 * margin) + 1;
    while (size_class < past &&
           gaps->counts[size_class] <= (uint32_t)(size_class == lower) + (size_class == upper))
        size_class++;
    choices->fits += size;
    if (choices->loose_fits == 0)
        choices->first_loose = taken.op;
    choices->loose_fits += size_class < past ? size : 0;
}

static void judge_move(Choices *choices, const History *history, FreeRun old, uint64_t size,
                       FreeRun above) {
    enum { MUCH_SMALLER = 8 };
    const uint64_t bytes = history->trace->ops[old.op].size;
    if (size <= bytes)
        return;
    choices->moved += bytes;
    if (above.end == 0 || above.start - old.start >= size + 2 * history->least_hole)
        choices->could_stay += bytes;
    else if (history->trace->ops[above.op].size <= bytes / MUCH_SMALLER &&
             history->lives.origins[old.op] != NO_REQUEST)
        choices->blocked += bytes;
}

static FreeRun payload_run(const History *history, Extent extent) {
    return (FreeRun){
        .start = extent.start, .end = history_align(history, extent.end), .op = extent.op};
}

Growth *growths_of(const History *history, size_t *count, Choices *choices) {
    Gaps gaps = gaps_open(history);
    Growth *growths = NULL;
    *count = 0;
    *choices = (Choices){0};
    for (uint32_t op = 0; op < history->count; op++) {
        const bool grows = history_heap(history, op + 1) > history_heap(history, op);
        if (grows) {
            growths = xgrow(growths, *count, sizeof *growths);
            growths[(*count)++] = growth_at(history, &gaps, op);
        }
        const Extent old = history_extent(history, history->lives.origins[op]);
        const Extent new = history_extent(history, op);
        if (old.op != NO_REQUEST) {
            const Beside near = gaps_set(&gaps, payload_run(history, old), false);
            if (history_moved(history, op))
                judge_move(choices, history, payload_run(history, old), new.end - new.start,
                           near.above);
        }
        if (new.op == NO_REQUEST)
            continue;
        const Beside near = gaps_set(&gaps, payload_run(history, new), true);
        if (old.op == NO_REQUEST && !grows)
            judge_fit(choices, history, &gaps, payload_run(history, new), near);
        choices->reuses += old.op == NO_REQUEST || old.start != new.start;
    }
    choices->reuses -= gaps.address_count;
    free(gaps.addresses);
    free(gaps.nodes);
    return growths;
}
