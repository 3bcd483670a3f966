#include "tools/explain/account.h"

#include <stdlib.h>

#include "sys/order.h"

enum { SAMPLES = 1000 };

static void add_to(Tally *tally, uint64_t bytes) {
    tally->count++;
    tally->bytes += bytes;
}

static void add_hole(Breakdown *breakdown, Detail detail, uint64_t bytes) {
    size_t power = 0;
    while (bytes >> power > 1)
        power++;
    add_to(&breakdown->holes[power], bytes);
    add_to(&breakdown->all_holes, bytes);
    breakdown->shares[SHARE_HOLES] += bytes;
    breakdown->details[detail] += bytes;
}

static void add_piece(Breakdown *breakdown, const HeapBlock *block, const Piece *piece) {
    const uint64_t bytes = piece->end - piece->start;
    const bool is_own = block->kind != PART_USED && block->kind != PART_RUN;
    if (piece->kind == PIECE_PAYLOAD) {
        breakdown->shares[SHARE_PAYLOAD] += bytes;
        breakdown->blocks++;
    } else if (piece->kind == PIECE_PADDING) {
        breakdown->shares[SHARE_PADDING] += bytes;
    } else if (piece->kind == PIECE_SLOT) {
        add_hole(breakdown, DETAIL_SLOTS, bytes);
    } else {
        breakdown->shares[SHARE_SMALL_GAPS] += bytes;
        breakdown->details[is_own                        ? DETAIL_METADATA
                           : piece->kind == PIECE_HEADER ? DETAIL_HEADERS
                           : piece->kind == PIECE_FOOTER ? DETAIL_FOOTERS
                                                         : DETAIL_ROUNDING] += bytes;
    }
}

/* Spreads the samples evenly over the `bytes` of all free blocks. */
static void place_samples(const Heap *heap, uint64_t bytes, uint64_t samples[SAMPLES]) {
    size_t placed = 0;
    uint64_t passed = 0;
    for (size_t i = 0; i < heap->block_count; i++) {
        const HeapBlock *const block = &heap->blocks[i];
        if (block->kind != PART_FREE)
            continue;
        for (; placed < SAMPLES; placed++) {
            const uint64_t depth = bytes * (2 * placed + 1) / (2 * SAMPLES) - passed;
            if (depth >= block->end - block->start)
                break;
            samples[placed] = block->start + depth;
        }
        passed += block->end - block->start;
    }
}

static size_t first_sample_from(const uint64_t samples[SAMPLES], uint64_t offset) {
    size_t first = 0;
    for (size_t step = 512; step > 0; step /= 2)
        if (first + step <= SAMPLES && samples[first + step - 1] < offset)
            first += step;
    return first;
}

/* Records, for each sample, how the last block that covered it ended: by free or by realloc. */
static void find_last_uses(Breakdown *breakdown, const History *history, const Heap *heap) {
    const uint64_t bytes = free_bytes(breakdown);
    uint64_t samples[SAMPLES] = {0}, counts[LAST_USES] = {0};
    LastUse last_uses[SAMPLES] = {LAST_USE_NONE};
    place_samples(heap, bytes, samples);
    for (size_t op = 0; op < heap->moment; op++) {
        const Extent old = history_extent(history, history->lives.origins[op]);
        if (old.op == NO_REQUEST)
            continue;
        const LastUse use = history_moved(history, op) ? LAST_USE_MOVED : LAST_USE_FREED;
        const uint64_t tag = old.start < history->alignment ? old.start : history->alignment;
        for (size_t i = first_sample_from(samples, old.start - tag);
             i < SAMPLES && samples[i] < old.end + history->least_hole; i++)
            last_uses[i] = use;
    }
    for (size_t i = 0; i < SAMPLES; i++)
        counts[last_uses[i]]++;
    breakdown->last_uses[LAST_USE_FREED] = bytes * counts[LAST_USE_FREED] / SAMPLES;
    breakdown->last_uses[LAST_USE_MOVED] = bytes * counts[LAST_USE_MOVED] / SAMPLES;
    breakdown->last_uses[LAST_USE_NONE] =
        bytes - breakdown->last_uses[LAST_USE_FREED] - breakdown->last_uses[LAST_USE_MOVED];
}

/* Blocks side by side that are all free, or all not. */
typedef struct {
    uint64_t start, bytes;
    size_t blocks;
} Stretch;

static Stretch take_stretch(const Heap *heap, size_t *next, bool is_free) {
    Stretch stretch = {0};
    for (; *next < heap->block_count && (heap->blocks[*next].kind == PART_FREE) == is_free;
         ++*next) {
        const HeapBlock *const block = &heap->blocks[*next];
        stretch.start = stretch.blocks++ == 0 ? block->start : stretch.start;
        stretch.bytes = block->end - stretch.start;
    }
    return stretch;
}

/* Free neighbours count as one gap, since they could have been coalesced. */
static void weigh_gaps(Breakdown *breakdown, const Account *account, const Heap *heap) {
    enum { FEW_BLOCKS = 2, MUCH_SMALLER = 3, FEWEST_PARTED = 32 };
    const History *const history = account->history;
    const Growth *const last = &account->last_growth;
    const uint64_t old_top = history_heap(history, last->op) - last->top;
    size_t next = 0, parted = 0;
    for (take_stretch(heap, &next, false); next < heap->block_count;) {
        const Stretch gap = take_stretch(heap, &next, true);
        const Stretch used = take_stretch(heap, &next, false);
        const uint64_t end = gap.start + gap.bytes;
        breakdown->near_top += end - least(end, most(gap.start, old_top));
        if (gap.bytes >= account->usual_request + history->least_hole) {
            breakdown->reusable_bytes += gap.bytes;
        } else if (used.blocks <= FEW_BLOCKS && MUCH_SMALLER * used.bytes <= gap.bytes) {
            breakdown->parted_bytes += gap.bytes;
            parted++;
        }
    }
    if (parted < FEWEST_PARTED)
        breakdown->parted_bytes = 0;
}

static Breakdown break_down(History *history, const Account *account, size_t moment) {
    Heap heap = history_at(history, moment);
    Breakdown breakdown = {
        .moment = moment, .is_exact = heap.is_exact, .is_from_tags = heap.is_from_tags};
    for (size_t i = 0; i < heap.block_count; i++) {
        const HeapBlock *const block = &heap.blocks[i];
        if (i == heap.top)
            breakdown.shares[SHARE_TOP] = block->end - block->start;
        else if (block->kind == PART_FREE)
            add_hole(&breakdown, DETAIL_FREE_BLOCKS, block->end - block->start);
        else
            for (size_t piece = block->first_piece; piece < block->end_piece; piece++)
                add_piece(&breakdown, block, &heap.pieces[piece]);
    }
    breakdown.shares[SHARE_LATER] = history_heap(history, history->count) - heap.heap_bytes;
    find_last_uses(&breakdown, history, &heap);
    weigh_gaps(&breakdown, account, &heap);
    breakdown.savings = layout_savings(history, &heap);
    heap_free(&heap);
    return breakdown;
}

/* Larger first. Of two equal ones the later comes first, as it is nearer to the final heap size. */
static int rank(uint64_t left, uint32_t left_op, uint64_t right, uint32_t right_op) {
    if (left != right)
        return left > right ? -1 : 1;
    return (left_op < right_op) - (left_op > right_op);
}

static int compare_growths(const void *a, const void *b) {
    const Growth *const left = a, *const right = b;
    return rank(left->bytes, left->op, right->bytes, right->op);
}

static int compare_requests(const void *a, const void *b) {
    const Growth *const left = a, *const right = b;
    return rank(left->size, left->op, right->size, right->op);
}

static int compare_moves(const void *a, const void *b) {
    const Move *const left = a, *const right = b;
    return rank(left->copied, left->op, right->copied, right->op);
}

/* Returns the moment at which the heap reached its last size. */
static size_t count_growths(Account *account) {
    const History *const history = account->history;
    size_t count = 0, last = 0;
    Growth *const growths = account->needless = growths_of(history, &count, &account->choices);
    for (size_t i = 0; i < count; i++) {
        const Growth growth = growths[i];
        last = (size_t)growth.op + 1;
        add_to(&account->growths[growth.kind], growth.bytes);
        if (growth.kind != GROWTH_NEEDED)
            account->needless[account->needless_count++] = growth;
        if (growth.kind == GROWTH_MISSED && account->first_miss.bytes == 0 &&
            history->lives.origins[growth.op] == NO_REQUEST)
            account->first_miss = growth;
        if (history_extent(history, growth.op).start >= history_heap(history, growth.op))
            account->stranded += growth.top;
        account->last_growth = growth;
    }
    if (account->needless_count == 0)
        return last;
    qsort(growths, account->needless_count, sizeof *growths, compare_requests);
    account->usual_request = growths[account->needless_count / 2].size;
    qsort(growths, account->needless_count, sizeof *growths, compare_growths);
    return last;
}

static void count_moves(Account *account) {
    const History *const history = account->history;
    for (uint32_t op = 0; op < history->count; op++) {
        const Extent old = history_extent(history, history->lives.origins[op]);
        const Extent new = history_extent(history, op);
        account->reallocs += old.op != NO_REQUEST && new.op != NO_REQUEST;
        if (!history_moved(history, op))
            continue;
        const uint64_t old_size = old.end - old.start, size = new.end - new.start;
        const Move move = {op, old.start, new.start, old_size < size ? old_size : size};
        account->moves = xgrow(account->moves, account->move_count, sizeof move);
        account->moves[account->move_count++] = move;
        account->copied += move.copied;
    }
    if (account->move_count > 0)
        qsort(account->moves, account->move_count, sizeof *account->moves, compare_moves);
}

Account account_of(History *history) {
    Account account = {.history = history, .heap_bytes = history_heap(history, history->count)};
    const size_t last_growth = count_growths(&account);
    count_moves(&account);
    account.peak = account.at_loss = break_down(history, &account, history->peak);
    const uint64_t lost = account.heap_bytes - account.peak.shares[SHARE_PAYLOAD];
    if (account.peak.shares[SHARE_LATER] > lost / 3)
        account.at_loss = break_down(history, &account, last_growth);
    return account;
}

void account_free(Account *account) {
    free(account->needless);
    free(account->moves);
}
