#include "tools/explain/gaps.h"

#include <stdlib.h>

#include "sys/order.h"
#include "trace/idmap.h"

static int compare_addresses(const void *a, const void *b) {
    return compare_counts(*(const uint64_t *)a, *(const uint64_t *)b);
}

Gaps gaps_open(const History *history) {
    const Placement *const placements = history->recording.placements;
    Gaps gaps = {.history = history, .leaves = 1};
    uint64_t *const addresses = xcalloc(history->count + 1, sizeof *addresses);
    IdMap ranks = {0};
    for (size_t op = 0; op < history->count; op++)
        if (history->trace->ops[op].size > 0 && idmap_find(&ranks, placements[op].offset) == NULL) {
            idmap_set(&ranks, (IdEntry){.id = placements[op].offset, .line = 1});
            addresses[gaps.address_count++] = placements[op].offset;
        }
    qsort(addresses, gaps.address_count, sizeof *addresses, compare_addresses);
    for (uint32_t i = 0; i < gaps.address_count; i++)
        idmap_find(&ranks, addresses[i])->value = i;
    gaps.leaf_of = xcalloc(history->count + 1, sizeof *gaps.leaf_of);
    for (size_t op = 0; op < history->count; op++)
        if (history->trace->ops[op].size > 0)
            gaps.leaf_of[op] = idmap_find(&ranks, placements[op].offset)->value;
    while (gaps.leaves < gaps.address_count)
        gaps.leaves *= 2;
    gaps.payloads = xcalloc(gaps.leaves, sizeof *gaps.payloads);
    gaps.nodes = xcalloc(2 * gaps.leaves, sizeof *gaps.nodes);
    idmap_free(&ranks);
    free(addresses);
    return gaps;
}

void gaps_close(Gaps *gaps) {
    free(gaps->leaf_of);
    free(gaps->payloads);
    free(gaps->nodes);
}

uint64_t gap_between(const History *history, uint64_t end, uint64_t start) {
    return start >= end + history->least_hole ? start - end : 0;
}

size_t gap_class(uint64_t bytes) {
    size_t shift = 0;
    while (bytes >> shift >= (uint64_t)2 * GAP_STEPS)
        shift++;
    return shift * GAP_STEPS + (size_t)(bytes >> shift);
}

typedef enum { SIDE_BELOW, SIDE_ABOVE } Side;

/* The outermost live payload under a node, on that side. */
static Extent outermost(const Gaps *gaps, size_t node, Side side) {
    if (gaps->nodes[node] == 0)
        return (Extent){0};
    while (node < gaps->leaves)
        node = gaps->nodes[2 * node + side] > 0 ? 2 * node + side : 2 * node + 1 - side;
    return gaps->payloads[node - gaps->leaves];
}

static Extent nearest(const Gaps *gaps, size_t leaf, Side side) {
    for (size_t node = gaps->leaves + leaf; node > 1; node /= 2)
        if (node % 2 != side && gaps->nodes[node ^ 1] > 0)
            return outermost(gaps, node ^ 1, side == SIDE_BELOW ? SIDE_ABOVE : SIDE_BELOW);
    return (Extent){0};
}

static void set_leaf(Gaps *gaps, size_t leaf, uint64_t value) {
    uint64_t *const nodes = gaps->nodes;
    for (size_t node = gaps->leaves + leaf; node > 0 && nodes[node] != value; node /= 2) {
        nodes[node] = value;
        value = most(value, nodes[node ^ 1]);
    }
}

/* Puts a new gap after a live payload, in place of the one that it had. */
static void set_gap(Gaps *gaps, size_t leaf, uint64_t value) {
    const uint64_t old = gaps->nodes[gaps->leaves + leaf];
    if (old > 1) {
        gaps->bytes -= old - 1;
        gaps->counts[gap_class(old - 1)]--;
    }
    if (value > 1) {
        gaps->bytes += value - 1;
        gaps->counts[gap_class(value - 1)]++;
    }
    set_leaf(gaps, leaf, value);
}

Beside gaps_set(Gaps *gaps, uint32_t op, bool is_live) {
    const History *const history = gaps->history;
    const size_t leaf = gaps->leaf_of[op];
    Extent *const payload = &gaps->payloads[leaf];
    *payload = history_extent(history, op);
    payload->end = history_align(history, payload->end);
    const Beside near = {nearest(gaps, leaf, SIDE_BELOW), nearest(gaps, leaf, SIDE_ABOVE)};
    set_gap(gaps, leaf, is_live ? 1 + gap_between(history, payload->end, near.above.start) : 0);
    if (near.below.end > 0)
        set_gap(
            gaps, gaps->leaf_of[near.below.op],
            1 + gap_between(history, near.below.end, is_live ? payload->start : near.above.start));
    return near;
}

Beside gaps_ends(const Gaps *gaps) {
    return (Beside){outermost(gaps, 1, SIDE_BELOW), outermost(gaps, 1, SIDE_ABOVE)};
}

uint64_t gaps_largest(const Gaps *gaps) {
    return gaps->nodes[1] > 0 ? gaps->nodes[1] - 1 : 0;
}
