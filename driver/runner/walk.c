#include "runner/walk.h"

#include <stdlib.h>

#include "sys/order.h"
#define MEMLIB_CONTROLS
#include "memlib.h"
#include "runner/blocks.h"
#include "runner/calls.h"

enum { LISTED_LIMIT = 1 << 21, HEAD_LIMIT = 256 };

typedef struct {
    uint64_t block, size;
    bool is_linked_to, is_visited;
} FreeBlock;

typedef struct {
    const BlockFormat *format;
    Image heap;
    Visit visit;
    FreeBlock *free; /* by address */
    size_t free_count;
} Walk;

/* An allocator that owns a whole segment has blocks beyond the break. They are cut off there. */
static void visit_range(const Walk *walk, const char *what, uint64_t start, uint64_t size,
                        size_t list) {
    const uint64_t end = least(start + size, mem_heapsize());
    if (start < end)
        walk->visit(what, walk->heap.bytes + start, (size_t)(end - start), list);
}

static void visit_blocks(Walk *walk) {
    const BlockFormat *const format = walk->format;
    const Image heap = walk->heap;
    TaggedBlock block = block_first(format, heap);
    if (block.start > heap.size)
        return;
    visit_range(walk, "meta", 0, block.start - format->prologue, 0);
    visit_range(walk, "prologue", block.start - format->prologue, format->prologue, 0);
    for (; block_leads_on(heap, block); block = block_next(format, heap, block)) {
        if (block.size > heap.size - block.start ||
            block.size < format->header_at + format->footer_at)
            return;
        visit_range(walk, block.is_used ? "used" : "free", block.start, block.size, 0);
        visit_range(walk, "header", block.start, format->header_at, 0);
        /* The smallest free blocks may go without. */
        if (block_has_footer(format, block.is_used) &&
            tag_size(format, heap, block.footer) == block.size)
            visit_range(walk, "footer", block.footer, format->footer_at, 0);
        if (!block.is_used && walk->free != NULL && walk->free_count < LISTED_LIMIT)
            walk->free[walk->free_count++] = (FreeBlock){.block = block.name, .size = block.size};
    }
    if (block.size == 0 && heap.size - block.start <= EPILOGUE_LIMIT)
        visit_range(walk, "epilogue", block.start, heap.size - block.start, 0);
}

static int by_block(const void *key, const void *item) {
    const uint64_t wanted = *(const uint64_t *)key, block = ((const FreeBlock *)item)->block;
    return (wanted > block) - (wanted < block);
}

static FreeBlock *next_in_list(const Walk *walk, const FreeBlock *from) {
    const uint64_t target = link_target(walk->format->next, walk->heap, from->block);
    return bsearch(&target, walk->free, walk->free_count, sizeof *walk->free, by_block);
}

static void visit_list(const Walk *walk, FreeBlock *head, size_t list) {
    for (FreeBlock *at = head; at != NULL && !at->is_visited; at = next_in_list(walk, at)) {
        at->is_visited = true;
        visit_range(walk, "list", at->block - walk->format->header_at, at->size, list);
    }
}

/* A list starts at a block that no other leads to. Lists are numbered by their first block's size,
 * and rings come last. */
static void visit_lists(const Walk *walk) {
    FreeBlock *heads[HEAD_LIMIT];
    size_t count = 0;
    for (size_t i = 0; i < walk->free_count; i++) {
        FreeBlock *const next = next_in_list(walk, &walk->free[i]);
        if (next != NULL)
            next->is_linked_to = true;
    }
    for (size_t i = 0; i < walk->free_count && count < HEAD_LIMIT; i++) {
        if (walk->free[i].is_linked_to)
            continue;
        size_t place = count++;
        for (; place > 0 && heads[place - 1]->size > walk->free[i].size; place--)
            heads[place] = heads[place - 1];
        heads[place] = &walk->free[i];
    }
    for (size_t i = 0; i < count; i++)
        visit_list(walk, heads[i], i);
    for (size_t i = 0; i < walk->free_count && count < HEAD_LIMIT; i++)
        if (!walk->free[i].is_visited)
            visit_list(walk, &walk->free[i], count++);
}

void runner_walk(const BlockFormat *format, Visit visit) {
    static FreeBlock *table;
    if (format->width == 0) {
        call_walk(visit);
        return;
    }
    if (table == NULL && format->next.width > 0)
        table = runner_map(LISTED_LIMIT * sizeof *table);
    Walk walk = {format, {mem_heap_lo(), memlib_usable_bytes()}, visit, .free = table};
    visit_blocks(&walk);
    if (format->next.width > 0)
        visit_lists(&walk);
}
