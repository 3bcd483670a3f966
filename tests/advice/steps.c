/* An explicit list, with a macro for each piece of advice. As it stands it has followed none of
 * them, but for those without which it would not be a fair allocator. */
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

static const struct {
    uint32_t tag, smallest, first_heap, chunk, table, run;
    bool footers, splits, realloc_splits, lists_rest, merges_left, merges_right;
    bool counts_top, in_place, spares_growing, two_ends, best_fit, classes, quick, scans_heads;
} plan = {
    .tag = 8,
    .smallest = 32,
    .first_heap = 0,
    .chunk = 4096,
    .table = 0,
    .run = 0,
    .footers = true,
    .splits = true,
    .realloc_splits = true,
    .lists_rest = true,
    .merges_left = true,
    .merges_right = true,
    .counts_top = false,
    .in_place = false,
    .spares_growing = false,
    .two_ends = false,
    .best_fit = false,
    .classes = false,
    .quick = false,
    .scans_heads = false,
};

enum { USED = 1, PREV_USED = 2, LISTS = 64, SMALL = 96, SLOT_SIZES = 8, NONE = 0 };
enum { QUICK_LISTS = 20, QUICK_DEPTH = 16 };

/* A block is known by the offset of its payload. */
typedef uint32_t Block;

typedef struct {
    Block next, prev;
    uint16_t slot_size, used, free_slot, fresh_slot;
} Run;

static char *heap;
static Block *heads, *open_runs, *quick_heads, growing;
static uint32_t quick_lists, growing_size;
static uint64_t filled_lists;
static uint32_t heap_end, run_map, run_map_bits;

static uint32_t *word(uint32_t at) {
    return (uint32_t *)(heap + at);
}

static uint32_t size_of(Block block) {
    return *word(block - plan.tag) & ~7u;
}

static bool has(Block block, uint32_t bit) {
    return *word(block - plan.tag) & bit;
}

static Block before(Block block) {
    return block - (*word(block - 2 * plan.tag) & ~7u);
}

static void mark(Block block, uint32_t size, bool used) {
    *word(block - plan.tag) = size | used | (*word(block - plan.tag) & PREV_USED);
    if (!used || plan.footers)
        *word(block + size - 2 * plan.tag) = size | used;
    uint32_t *const next = word(block + size - plan.tag);
    *next = used ? *next | PREV_USED : *next & ~(uint32_t)PREV_USED;
}

static unsigned list_of(uint32_t size) {
    if (!plan.classes || size < 512)
        return plan.classes ? size / 16 : 0;
    const unsigned power = 31 - (unsigned)__builtin_clz(size);
    const unsigned list = 32 + (power - 9) * 4 + (size >> (power - 2) & 3);
    return list < LISTS ? list : LISTS - 1;
}

static void push(Block *head, Block block) {
    *word(block) = *head;
    *word(block + 4) = NONE;
    if (*head != NONE)
        *word(*head + 4) = block;
    *head = block;
}

static void unlink_from(Block *head, Block block) {
    const Block next = *word(block), prev = *word(block + 4);
    *(prev != NONE ? word(prev) : head) = next;
    if (next != NONE)
        *word(next + 4) = prev;
}

static void enlist(Block block) {
    const unsigned list = list_of(size_of(block));
    push(&heads[list], block);
    filled_lists |= (uint64_t)1 << list;
}

static void unlist(Block block) {
    const unsigned list = list_of(size_of(block));
    unlink_from(&heads[list], block);
    if (heads[list] == NONE)
        filled_lists &= ~((uint64_t)1 << list);
}

static Block coalesce(Block block, uint32_t size) {
    if (plan.merges_right && !has(block + size, USED)) {
        unlist(block + size);
        size += size_of(block + size);
    }
    if (plan.merges_left && !has(block, PREV_USED)) {
        block = before(block);
        unlist(block);
        size += size_of(block);
    }
    mark(block, size, false); /* the merged block */
    enlist(block);
    return block;
}

static Block grow(uint32_t size) {
    if (mem_sbrk((int)size) == (void *)-1)
        return NONE;
    heap_end += size;
    *word(heap_end - plan.tag) = USED;
    return coalesce(heap_end - size, size);
}

static Block search_all_but(uint32_t size, Block spare) {
    unsigned first = list_of(size);
    while (plan.scans_heads && first < LISTS - 1 && heads[first] == NONE)
        first++;
    for (uint64_t lists = filled_lists >> first << first; lists != 0; lists &= lists - 1) {
        Block best = NONE;
        for (Block at = heads[__builtin_ctzll(lists)]; at != NONE; at = *word(at)) {
            if (at != spare && size_of(at) >= size && (best == NONE || size_of(at) < size_of(best)))
                best = at;
            if (best != NONE &&
                (!plan.best_fit || list_of(size_of(best)) - 1 < 31 || size_of(best) == size))
                break;
        }
        if (best != NONE)
            return best;
    }
    return NONE;
}

static Block search(uint32_t size) {
    const Block spare = plan.spares_growing && growing != NONE ? growing + growing_size : NONE;
    const Block found = search_all_but(size, spare);
    return found != NONE || spare == NONE ? found : search_all_but(size, NONE);
}

/* A block on a quick list stays marked as used, and holds its link and the list's length. */
static bool keep_quick(Block block, uint32_t size) {
    if (!plan.quick || size >= 16 * QUICK_LISTS)
        return false;
    const Block head = quick_heads[size / 16];
    const uint32_t depth = head != NONE ? *word(head + 4) : 0;
    if (depth == QUICK_DEPTH)
        return false;
    *word(block) = head;
    *word(block + 4) = depth + 1;
    quick_heads[size / 16] = block;
    quick_lists |= 1u << size / 16;
    return true;
}

static Block take_quick(uint32_t list) {
    const Block block = quick_heads[list];
    if ((quick_heads[list] = *word(block)) == NONE)
        quick_lists &= ~(1u << list);
    return block;
}

static Block find(uint32_t size) {
    Block found = search(size);
    if (found == NONE && quick_lists != 0) {
        while (quick_lists != 0) {
            const Block block = take_quick((uint32_t)__builtin_ctz(quick_lists));
            coalesce(block, size_of(block));
        }
        found = search(size);
    }
    if (found != NONE)
        return found;
    const uint32_t top =
        plan.counts_top && !has(heap_end, PREV_USED) ? size_of(before(heap_end)) : 0;
    return grow(size > top + plan.chunk ? size - top : plan.chunk);
}

/* Uses the first `size` of the `whole` bytes of a block that is on no list. */
static void use(Block block, uint32_t whole, uint32_t size, bool splits) {
    if (!splits || whole - size < plan.smallest) {
        mark(block, whole, true);
        return;
    }
    mark(block, size, true);
    if (plan.lists_rest) {
        coalesce(block + size, whole - size);
        return;
    }
    mark(block + size, whole - size, false); /* the rest */
    *word(block + size) = *word(block + size + 4) = block + size;
}

/* Leaves the first `size` bytes of a block that is on no list free, and returns the rest. */
static Block skip(Block block, uint32_t size) {
    mark(block, size, false);
    enlist(block);
    return block + size;
}

static uint32_t size_for(size_t bytes) {
    const size_t size = (bytes + plan.tag * (plan.footers ? 2 : 1) + 15) / 16 * 16;
    return size < plan.smallest ? plan.smallest : (uint32_t)size;
}

static Block allocate(uint32_t size) {
    if (size < 16 * QUICK_LISTS && quick_lists >> size / 16 & 1)
        return take_quick(size / 16);
    Block block = find(size);
    if (block == NONE)
        return NONE;
    unlist(block);
    uint32_t whole = size_of(block);
    if (plan.two_ends && size <= SMALL && whole - size >= plan.smallest) {
        block = skip(block, whole - size);
        whole = size;
    }
    use(block, whole, size, plan.splits);
    return block;
}

/* ---- Runs start at multiples of their size, and a bitmap says at which ---- */

static Run *run_of(uint32_t at) {
    const uint32_t bit = plan.run > 0 ? at / plan.run : 0;
    const bool is_run = bit < run_map_bits && *word(run_map + bit / 32 * 4) >> bit % 32 & 1;
    return is_run ? (Run *)word(bit * plan.run) : NULL;
}

static bool flip_run(Block run) {
    const uint32_t bit = run / (plan.run > 0 ? plan.run : 1);
    if (bit >= run_map_bits) {
        const uint32_t bytes = bit / 32 * 8 + 16;
        const Block map = allocate(size_for(bytes));
        if (map == NONE)
            return false;
        memset(word(map), 0, bytes);
        memcpy(word(map), word(run_map), run_map_bits / 8);
        if (run_map != NONE)
            coalesce(run_map, size_of(run_map));
        run_map = map;
        run_map_bits = 8 * bytes;
    }
    *word(run_map + bit / 32 * 4) ^= 1u << bit % 32;
    return true;
}

static uint32_t bytes_before_run(Block block) {
    const uint32_t bytes = -block & (plan.run - 1);
    return bytes > 0 && bytes < plan.smallest ? bytes + plan.run : bytes;
}

static Block open_run(uint16_t slot_size) {
    Block run = search(plan.run);
    if (run == NONE || size_of(run) < bytes_before_run(run) + plan.run)
        run = find(2 * plan.run + plan.smallest);
    if (run == NONE)
        return NONE;
    unlist(run);
    const uint32_t skipped = bytes_before_run(run), whole = size_of(run) - skipped;
    run = skipped > 0 ? skip(run, skipped) : run;
    use(run, whole, plan.run, true);
    *(Run *)word(run) = (Run){.slot_size = slot_size, .fresh_slot = sizeof(Run)};
    push(&open_runs[slot_size / 16 - 1], run);
    return flip_run(run) ? run : NONE;
}

static bool is_full(const Run *run) {
    return run->free_slot == 0 && run->fresh_slot + run->slot_size + 2 * plan.tag > plan.run;
}

static uint32_t take_slot(uint16_t size) {
    Block *const head = &open_runs[size / 16 - 1];
    const Block block = *head != NONE ? *head : open_run(size);
    if (block == NONE)
        return NONE;
    Run *const run = (Run *)word(block);
    const uint32_t slot = block + (run->free_slot != 0 ? run->free_slot : run->fresh_slot);
    if (run->free_slot != 0)
        run->free_slot = (uint16_t)*word(slot);
    else
        run->fresh_slot += size;
    run->used++;
    if (is_full(run))
        unlink_from(head, block);
    return slot;
}

static void give_slot(Run *run, uint32_t slot) {
    const Block block = (Block)((char *)run - heap);
    Block *const head = &open_runs[run->slot_size / 16 - 1];
    if (is_full(run))
        push(head, block);
    *word(slot) = run->free_slot;
    run->free_slot = (uint16_t)(slot - block);
    if (--run->used > 0 || (*head == block && run->next == NONE))
        return;
    unlink_from(head, block);
    flip_run(block);
    coalesce(block, size_of(block));
}

/* ---- The interface ---- */

static uint32_t first_block(void) {
    return 4 * ((plan.classes ? LISTS : 4) + SLOT_SIZES + QUICK_LISTS) + plan.table + 16;
}

int mm_init(void) {
    heap_end = first_block();
    heap = mem_sbrk((int)heap_end);
    if (heap == (void *)-1)
        return -1;
    memset(heap, 0, heap_end - plan.table);
    open_runs = word(0);
    quick_heads = open_runs + SLOT_SIZES;
    heads = quick_heads + QUICK_LISTS;
    filled_lists = quick_lists = growing = run_map = run_map_bits = 0;
    *word(heap_end - plan.tag) = USED | PREV_USED;
    return plan.first_heap == 0 || grow(plan.first_heap) != NONE ? 0 : -1;
}

void *mm_malloc(size_t bytes) {
    if (bytes == 0 || bytes > INT32_MAX / 2)
        return NULL;
    const uint16_t slot_size = (uint16_t)((bytes + 15) / 16 * 16);
    const bool in_run = plan.run > 0 && bytes <= 16 * SLOT_SIZES && slot_size < size_for(bytes);
    const uint32_t at = in_run ? take_slot(slot_size) : allocate(size_for(bytes));
    return at != NONE ? heap + at : NULL;
}

void mm_free(void *ptr) {
    if (ptr == NULL)
        return;
    const Block block = (Block)((char *)ptr - heap);
    growing = growing == block ? NONE : growing;
    if (run_of(block) != NULL)
        give_slot(run_of(block), block);
    else if (!keep_quick(block, size_of(block)))
        coalesce(block, size_of(block));
}

static bool resize(Block block, uint32_t size) {
    const Block next = block + size_of(block);
    uint32_t whole = size_of(block) + (has(next, USED) ? 0 : size_of(next));
    if (whole < size && block + whole == heap_end &&
        grow(size - whole < plan.smallest ? plan.smallest : size - whole) != NONE)
        whole = size_of(block) + size_of(next);
    if (whole < size)
        return false;
    if (!has(next, USED))
        unlist(next);
    use(block, whole, size, plan.realloc_splits);
    return true;
}

void *mm_realloc(void *old, size_t bytes) {
    if (old == NULL || bytes > INT32_MAX / 2)
        return mm_malloc(bytes);
    const Block block = (Block)((char *)old - heap);
    const Run *const run = run_of(block);
    const size_t had = run != NULL ? run->slot_size : size_of(block) - plan.tag;
    char *ptr = old;
    if (bytes == 0 || !plan.in_place || run != NULL || !resize(block, size_for(bytes))) {
        ptr = mm_malloc(bytes);
        if (ptr == NULL && bytes > 0)
            return NULL;
        if (ptr != NULL)
            memcpy(ptr, old, had < bytes ? had : bytes);
        mm_free(old);
    }
    if (ptr != NULL && (bytes > had || block == growing) && run_of((Block)(ptr - heap)) == NULL) {
        growing = (Block)(ptr - heap);
        growing_size = size_of(growing);
    }
    return ptr;
}

void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    visit("meta", heap, first_block() - plan.tag, 0);
    for (Block block = first_block(); block < heap_end; block += size_of(block)) {
        const Run *const run = run_of(block);
        const char *const start = heap + block - plan.tag;
        const bool used = has(block, USED);
        const bool is_run = (char *)run == heap + block;
        visit(block == run_map ? "meta"
              : is_run         ? "run"
              : used           ? "used"
                               : "free",
              start, size_of(block), 0);
        visit("header", start, plan.tag, 0);
        if (!used || plan.footers)
            visit("footer", start + size_of(block) - plan.tag, plan.tag, 0);
        if (!is_run)
            continue;
        for (uint32_t slot = run->free_slot; slot != 0; slot = *word(block + slot))
            visit("slot", heap + block + slot, run->slot_size, 0);
        for (uint32_t slot = run->fresh_slot; slot + run->slot_size + 2 * plan.tag <= plan.run;
             slot += run->slot_size)
            visit("slot", heap + block + slot, run->slot_size, 0);
    }
    visit("epilogue", heap + heap_end - plan.tag, plan.tag, 0);
}
