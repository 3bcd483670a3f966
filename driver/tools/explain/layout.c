#include "tools/explain/layout.h"

#include "sys/order.h"

enum { NARROW_TAG = 4, LEAST_LINKED_BLOCK = 16 /* two tags and two links of that width */ };

/* Runs pay for this many objects, of up to this size. */
enum { FEWEST_IN_RUNS = 256, LARGEST_IN_RUN = 128 };

/* A run's own header and its unused slots take about this share of what its objects do. */
static const double run_overhead = 0.05;

typedef struct {
    uint64_t bytes, payload, header, footer;
    uint32_t op;
} UsedBlock;

/* It has no bytes, unless it holds just one payload. */
static UsedBlock used_block(const Heap *heap, const HeapBlock *block) {
    UsedBlock used = {0};
    size_t payloads = 0;
    for (size_t i = block->first_piece; block->kind == PART_USED && i < block->end_piece; i++) {
        const Piece *const piece = &heap->pieces[i];
        const uint64_t bytes = piece->end - piece->start;
        /* Where the tags are unknown, the gap after a payload stands for them. */
        used.header += piece->kind == PIECE_HEADER || piece->kind == PIECE_GAP ? bytes : 0;
        used.footer += piece->kind == PIECE_FOOTER ? bytes : 0;
        if (piece->kind == PIECE_PAYLOAD) {
            used.payload = bytes;
            used.op = piece->op;
            payloads++;
        }
    }
    used.bytes = payloads == 1 ? block->end - block->start : 0;
    return used;
}

/* The smallest used block, unless it is too large to be the allocator's least size. */
static uint64_t smallest_block(const Heap *heap) {
    enum { LARGEST_LEAST_SIZE = 128 };
    uint64_t smallest = UINT64_MAX;
    for (size_t i = 0; i < heap->block_count; i++) {
        const uint64_t bytes = used_block(heap, &heap->blocks[i]).bytes;
        smallest = bytes > 0 ? least(smallest, bytes) : smallest;
    }
    return smallest <= LARGEST_LEAST_SIZE ? smallest : 0;
}

/* Takes the block down to `bytes`, if that is less. Returns what that saves. */
static uint64_t shrink_to(UsedBlock *used, uint64_t bytes) {
    const uint64_t saved = used->bytes - least(used->bytes, bytes);
    used->bytes -= saved;
    return saved;
}

static void add_savings(LayoutSavings *savings, const History *history, UsedBlock *used,
                        uint64_t smallest) {
    const uint64_t tagged = history_align(history, used->payload + used->header + used->footer);
    const uint64_t rest = shrink_to(used, most(tagged, smallest));
    if (rest >= most(smallest, history->least_hole))
        *(history->lives.origins[used->op] != NO_REQUEST ? &savings->realloc_rest
                                                         : &savings->unsplit) += rest;
    const uint64_t to_smallest = shrink_to(used, most(tagged, LEAST_LINKED_BLOCK));
    savings->smallest_block += to_smallest;
    const uint64_t floor = to_smallest > 0 ? used->bytes : smallest;
    savings->footers +=
        shrink_to(used, most(floor, history_align(history, used->payload + used->header)));
    if (used->header > NARROW_TAG)
        savings->wide_tags +=
            shrink_to(used, most(floor, history_align(history, used->payload + NARROW_TAG)));
}

LayoutSavings layout_savings(const History *history, const Heap *heap) {
    const uint64_t smallest = smallest_block(heap);
    LayoutSavings savings = {0};
    uint64_t small_objects = 0, saved_by_runs = 0;
    for (size_t i = 0; i < heap->block_count; i++) {
        UsedBlock used = used_block(heap, &heap->blocks[i]);
        if (used.bytes > 0 && heap->is_exact)
            add_savings(&savings, history, &used, smallest);
        if (used.bytes == 0 || used.header == 0 || used.payload > LARGEST_IN_RUN)
            continue;
        const double slot = (double)history_align(history, used.payload);
        small_objects++;
        saved_by_runs += shrink_to(&used, (uint64_t)(slot * (1 + run_overhead)));
    }
    savings.headers = small_objects >= FEWEST_IN_RUNS ? saved_by_runs : 0;
    return savings;
}
