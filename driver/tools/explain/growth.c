#include "tools/explain/growth.h"

#include <stdlib.h>

#include "sys/order.h"
#include "tools/explain/gaps.h"

const char cure_in_place[] = "Grow a block into the free block after it, or at the end of the heap "
                             "by asking mem_sbrk for just what is missing.";
const char cure_make_room[] = "Keep the free block after the one that realloc last grew for it, "
                              "and put new blocks there only if no other fits.";

uint64_t room_for(const History *history, uint64_t size) {
    return size + size / 8 + 2 * history->least_hole;
}

uint64_t growth_excess(const History *history, const Growth *growth) {
    const uint64_t needed = growth->size + 2 * history->least_hole;
    return growth->bytes - least(growth->bytes, needed - least(needed, growth->top));
}

MoveReason move_reason(const Choices *choices) {
    static const double least_share = 0.25;
    if (fraction_of(choices->could_stay + choices->blocked, choices->moved) < least_share)
        return MOVES_NEEDED;
    return fraction_of(choices->could_stay, choices->moved) >= least_share ||
                   choices->stayed < choices->moved / 100
               ? MOVES_DESPITE_ROOM
               : MOVES_BLOCKED;
}

static Growth growth_at(const History *history, const Gaps *gaps, uint32_t op) {
    const uint64_t heap = history_heap(history, op), size = history->trace->ops[op].size;
    const Beside ends = gaps_ends(gaps);
    const uint64_t bottom = gap_between(history, history->floor, ends.below.start);
    const uint64_t top = gap_between(history, most(history->floor, ends.above.end), heap);
    Growth growth = {.op = op,
                     .size = size,
                     .bytes = history_heap(history, op + 1) - heap,
                     .free = bottom + gaps->bytes + top,
                     .largest = most(gaps_largest(gaps), most(bottom, top)),
                     .top = top};
    if (size > 0 && growth.largest >= room_for(history, size))
        growth.kind = GROWTH_MISSED;
    else if (size > 0 && growth.free >= size)
        growth.kind = GROWTH_SCATTERED;
    return growth;
}

/* The counts are from after the request, so they may have the two rests of the gap that it took. */
static void judge_fit(Choices *choices, const Gaps *gaps, Extent taken, Beside near) {
    const History *const history = gaps->history;
    const uint64_t size = taken.end - taken.start, margin = history->least_hole;
    const uint64_t end = near.above.end > 0 ? near.above.start : history_heap(history, taken.op);
    const size_t past = gap_class(end - least(end, most(near.below.end, history->floor) + margin));
    size_t tighter = gap_class(size + 2 * margin) + 1;
    if (tighter < past) {
        const uint64_t taken_end = history_align(history, taken.end);
        const size_t lower = near.below.end > 0 ? gap_class(taken.start - near.below.end) : 0;
        const size_t upper = gap_class(gap_between(history, taken_end, near.above.start));
        while (tighter < past &&
               gaps->counts[tighter] <= (uint32_t)(tighter == lower) + (tighter == upper))
            tighter++;
    }
    choices->fits += size;
    if (choices->loose_fits == 0)
        choices->first_loose = taken.op;
    choices->loose_fits += tighter < past ? size : 0;
}

/* How the block that a request returned came to its address. */
typedef struct {
    uint32_t op;
    bool had_room; /* elsewhere */
} Arrival;

/* Was there plenty of free space, apart from the gap that this payload has just taken? */
static bool had_room_elsewhere(const Gaps *gaps, Extent taken, Beside near) {
    enum { PLENTY = 4 };
    const History *const history = gaps->history;
    const uint64_t rests =
        (near.below.end > 0 ? gap_between(history, near.below.end, taken.start) : 0) +
        gap_between(history, history_align(history, taken.end), near.above.start);
    return gaps->bytes - rests >= PLENTY * room_for(history, taken.end - taken.start);
}

static void judge_resize(Choices *choices, const History *history, Extent old, Extent new,
                         Extent above, const Arrival *arrivals) {
    enum { MUCH_SMALLER = 8 };
    const uint64_t bytes = old.end - old.start, size = new.end - new.start;
    if (size <= bytes)
        return;
    if (new.start == old.start) {
        choices->stayed += size >= bytes + history->alignment ? bytes : 0;
        return;
    }
    choices->moved += bytes;
    if (above.end == 0 || above.start - old.start >= size + 2 * history->least_hole)
        choices->could_stay += bytes;
    else if (above.end - above.start <= bytes / MUCH_SMALLER &&
             history->lives.origins[old.op] != NO_REQUEST && arrivals[above.op].had_room &&
             arrivals[above.op].op > arrivals[old.op].op)
        choices->blocked += bytes;
}

static void follow_request(Choices *choices, Gaps *gaps, uint32_t op, bool grows,
                           Arrival *arrivals) {
    const History *const history = gaps->history;
    const Extent old = history_extent(history, history->lives.origins[op]);
    const Extent new = history_extent(history, op);
    if (old.op != NO_REQUEST)
        judge_resize(choices, history, old, new, gaps_set(gaps, old.op, false).above, arrivals);
    if (new.op == NO_REQUEST)
        return;
    const Beside near = gaps_set(gaps, op, true);
    const bool stays = old.op != NO_REQUEST && old.start == new.start;
    arrivals[op] = stays ? arrivals[old.op] : (Arrival){op, had_room_elsewhere(gaps, new, near)};
    if (old.op == NO_REQUEST && !grows)
        judge_fit(choices, gaps, new, near);
    choices->reuses += !stays;
}

Growth *growths_of(const History *history, size_t *count, Choices *choices) {
    Gaps gaps = gaps_open(history);
    Arrival *const arrivals = xcalloc(history->count + 1, sizeof *arrivals);
    Growth *growths = NULL;
    *count = 0;
    *choices = (Choices){0};
    for (uint32_t op = 0; op < history->count; op++) {
        const bool grows = history_heap(history, op + 1) > history_heap(history, op);
        if (grows) {
            growths = xgrow(growths, *count, sizeof *growths);
            growths[(*count)++] = growth_at(history, &gaps, op);
        }
        follow_request(choices, &gaps, op, grows, arrivals);
    }
    choices->reuses -= gaps.address_count;
    gaps_close(&gaps);
    free(arrivals);
    return growths;
}
