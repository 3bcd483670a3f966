#include "tools/explain/waste.h"

#include <math.h>

#include "sys/order.h"

const Cause waste_causes[WASTE_KINDS] = {
    [WASTE_FOOTERS] = {"footers", "footers on used blocks",
                       "Give only free blocks a footer, and keep a bit in each header that says "
                       "whether the previous block is in use."},
    [WASTE_WIDE_TAGS] = {"wide-tags", "headers are larger than they need to be",
                         "Make each tag 4 bytes, which holds any size below 4 GiB."},
    [WASTE_HEADERS] = {"tags", "headers on small blocks",
                       "Keep small objects of one size together in runs, which are larger blocks "
                       "cut into equal slots without headers."},
    [WASTE_SMALLEST_BLOCK] = {"smallest-block", "the smallest block is too large",
                              "Allow smaller blocks, for example by storing links as 4-byte "
                              "offsets."},
    [WASTE_UNSPLIT] = {"rounding", "blocks are much larger than their requests",
                       "Round a size up only to the alignment, and split off the rest of a block "
                       "that is too large."},
    [WASTE_REALLOC_REST] = {"realloc-rest", "realloc keeps more than was asked for",
                            "After a block has been resized, split off and free what it does not "
                            "need."},
    [WASTE_OWN_DATA] = {"own-data", "the allocator's own data",
                        "Use fewer or smaller list heads and tables."},
    [WASTE_SLOTS] = {"slots", "unused slots in runs", "Make the runs shorter."},
    [WASTE_FIRST_HEAP] = {"first-heap", "mm_init takes more than is ever used",
                          "Start with a small heap, and grow it when a request needs it."},
    [WASTE_OVERGROWTH] = {"overgrowth", "the heap grows by more than is missing",
                          "Ask mem_sbrk for little more than the request lacks, and count a free "
                          "block at the end of the heap towards it."},
    [WASTE_NO_REUSE] = {"no-reuse", "the heap grows although a free block would fit",
                        "Make sure that the search can reach every free block, the rest of a split "
                        "too, before the heap grows."},
    [WASTE_NO_LEFT_MERGE] = {"no-left-merge", "a freed block never coalesces to the left",
                             "When the previous block is free, merge the freed block with it."},
    [WASTE_NO_RIGHT_MERGE] = {"no-right-merge", "a freed block never coalesces to the right",
                              "When the next block is free, merge the freed block with it."},
    [WASTE_UNMERGED] = {"unmerged", "free blocks lie side by side",
                        "Coalesce each new free block with its free neighbours, at the latest "
                        "before the heap grows."},
    [WASTE_REALLOC_MOVES] = {"realloc", "realloc moves blocks that could grow in place",
                             cure_in_place},
    [WASTE_REALLOC_BLOCKED] = {"realloc-blocked", "small blocks get in the way of a growing one",
                               cure_make_room},
    [WASTE_MIXED_SIZES] = {"mixed-sizes", "small blocks lie between the large free ones",
                           "With a search that takes close fits, cut small blocks from one end of "
                           "a free block and large ones from the other."},
    [WASTE_LOOSE_FIT] = {"loose-fit", "large free blocks are cut up while smaller ones would fit",
                         "Take the smallest free block that fits (best fit); a list for each of "
                         "many size classes finds it quickly."},
    [WASTE_FRAGMENTATION] = {"fragmentation", "free space between the blocks", NULL},
    [WASTE_PADDING] = {"padding", "padding and tags that blocks need", NULL},
};

/* A habit counts once it shows in this share of the cases where it could. */
static const double least_loose = 0.1, least_mixed = 0.5;

/* Where the blocks are unknown, the gaps alone have to show loose fits, and so more plainly. */
static const double plainly_loose = 0.4;

/* Best fit leaves holes too, and a short run has unused slots too. Each saves this share at most.
 */
static const double usual_cure = 0.75;

/* Any allocator keeps this many bytes for itself, and may leave a run of this size half empty. */
enum { USUAL_OWN_DATA = 256, USUAL_SLOTS = 8192 };

/* Moves up to `bytes` from one kind to another. */
static void blame(Waste *waste, WasteKind from, WasteKind to, double bytes) {
    const uint64_t moved = (uint64_t)fmax(0, fmin(bytes, (double)waste->bytes[from]));
    waste->bytes[from] -= moved;
    waste->bytes[to] += moved;
}

static void blame_blocks(Waste *waste, const Breakdown *at) {
    const LayoutSavings *const savings = &at->savings;
    blame(waste, WASTE_PADDING, WASTE_UNSPLIT, (double)savings->unsplit);
    blame(waste, WASTE_PADDING, WASTE_REALLOC_REST, (double)savings->realloc_rest);
    blame(waste, WASTE_PADDING, WASTE_FOOTERS, (double)savings->footers);
    blame(waste, WASTE_PADDING, WASTE_SMALLEST_BLOCK, (double)savings->smallest_block);
    blame(waste, WASTE_PADDING, WASTE_WIDE_TAGS, (double)savings->wide_tags);
    blame(waste, WASTE_PADDING, WASTE_HEADERS, (double)savings->headers);
    blame(waste, WASTE_PADDING, WASTE_OWN_DATA,
          (double)at->details[DETAIL_METADATA] - USUAL_OWN_DATA);
    blame(waste, WASTE_FRAGMENTATION, WASTE_SLOTS,
          usual_cure * ((double)at->details[DETAIL_SLOTS] - USUAL_SLOTS));
}

/* Gives a cause its part of the free space at the moment of the loss. That is more than was lost,
 * if less payload was live then than at the peak. */
static void blame_free(Waste *waste, const Account *account, WasteKind kind, double bytes) {
    const Breakdown *const peak = &account->peak, *const at = &account->at_loss;
    const uint64_t lost = free_bytes(peak) + peak->shares[SHARE_LATER];
    blame(waste, WASTE_FRAGMENTATION, kind, bytes * fmin(1, fraction_of(lost, free_bytes(at))));
}

static WasteKind kind_of_miss(const History *history, Miss miss) {
    if (miss.blocks == 1)
        return WASTE_NO_REUSE;
    const Merges merges = merges_of(history);
    return merges.left == merges.right ? WASTE_UNMERGED
           : merges.left               ? WASTE_NO_RIGHT_MERGE
                                       : WASTE_NO_LEFT_MERGE;
}

static void blame_misses(Waste *waste, const Account *account) {
    History *const history = account->history;
    const Breakdown *const at = &account->at_loss;
    const uint64_t missed = account->growths[GROWTH_MISSED].bytes;
    if (account->first_miss.bytes == 0 || 100 * missed < account->heap_bytes)
        return;
    waste->miss = miss_at(history, &account->first_miss);
    /* Without the tags, a gap may well be slots that are kept for another size. */
    if (waste->miss.blocks == 0 || (!at->is_exact && 3 * missed < account->heap_bytes))
        return;
    const bool never_reuses = account->choices.reuses == 0;
    const WasteKind kind = never_reuses ? WASTE_NO_REUSE : kind_of_miss(history, waste->miss);
    if (never_reuses || 2 * missed > account->heap_bytes)
        blame(waste, WASTE_FRAGMENTATION, kind, INFINITY);
    else
        blame_free(waste, account, kind, (double)least(missed, at->reusable_bytes));
}

static void blame_growth(Waste *waste, const Account *account) {
    const Breakdown *const at = &account->at_loss;
    const uint64_t never_used = at->last_uses[LAST_USE_NONE];
    const uint64_t excess = growth_excess(account->history, &account->last_growth);
    if (account->last_growth.bytes == 0)
        blame_free(waste, account, WASTE_FIRST_HEAP,
                   (double)least(at->shares[SHARE_TOP], never_used));
    else
        blame(waste, WASTE_FRAGMENTATION, WASTE_OVERGROWTH,
              (double)most(least(excess, at->near_top), least(account->stranded, never_used)));
}

static void blame_placement(Waste *waste, const Account *account) {
    const Breakdown *const at = &account->at_loss;
    const Choices *const choices = &account->choices;
    const double moved = (double)at->last_uses[LAST_USE_MOVED];
    const MoveReason reason = move_reason(choices);
    if (reason != MOVES_NEEDED)
        blame_free(waste, account,
                   reason == MOVES_BLOCKED ? WASTE_REALLOC_BLOCKED : WASTE_REALLOC_MOVES, moved);
    if (fraction_of(at->parted_bytes, free_bytes(at)) >= least_mixed)
        blame_free(waste, account, WASTE_MIXED_SIZES, (double)at->parted_bytes);
    const double loose = fraction_of(choices->loose_fits, choices->fits);
    if (at->is_exact
            ? loose >= least_loose && passed_tighter_block(account->history, choices->first_loose)
            : loose >= plainly_loose)
        blame(waste, WASTE_FRAGMENTATION, WASTE_LOOSE_FIT,
              usual_cure * sqrt(loose) * (double)waste->bytes[WASTE_FRAGMENTATION]);
}

/* A cause that takes most of the heap has also blown up the gaps, which would shrink with it. */
static void blame_largest(Waste *waste, uint64_t payload) {
    static const double usual_gaps = 0.25;
    const WasteKind chief = waste_largest(waste, 0, WASTE_CURABLE);
    if (waste->bytes[chief] > waste->heap_bytes / 2)
        blame(waste, WASTE_FRAGMENTATION, chief,
              (double)waste->bytes[WASTE_FRAGMENTATION] - usual_gaps * (double)payload);
}

static uint64_t bytes_in_blocks(const Breakdown *breakdown) {
    return breakdown->shares[SHARE_PADDING] + breakdown->shares[SHARE_SMALL_GAPS];
}

/* Blocks that waste more at the last growth than at the peak are what has made the heap grow. */
Waste waste_of(const Account *account) {
    const Breakdown *const peak = &account->peak, *const at = &account->at_loss;
    const Breakdown *const blocks = bytes_in_blocks(at) > bytes_in_blocks(peak) ? at : peak;
    Waste waste = {.heap_bytes = account->heap_bytes,
                   .bytes[WASTE_FRAGMENTATION] = account->heap_bytes - peak->shares[SHARE_PAYLOAD]};
    blame(&waste, WASTE_FRAGMENTATION, WASTE_PADDING, (double)bytes_in_blocks(blocks));
    blame_blocks(&waste, blocks);
    blame_misses(&waste, account);
    blame_growth(&waste, account);
    blame_placement(&waste, account);
    blame_largest(&waste, peak->shares[SHARE_PAYLOAD]);
    return waste;
}

WasteKind waste_largest(const Waste *waste, WasteKind first, WasteKind end) {
    WasteKind largest = first;
    for (WasteKind kind = first; kind < end; kind++)
        largest = waste->bytes[kind] > waste->bytes[largest] ? kind : largest;
    return largest;
}
