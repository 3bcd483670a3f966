/* An allocator with sixteen segregated free lists and boundary tags.
 *
 *     heap:  | list heads | prologue | block | block | ... | epilogue |
 *     used:  | header | payload ........................ |
 *     free:  | header | next | previous | ....... | footer |
 *
 * Each field is 32 bits. A block is known by the address of its payload. */
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

team_t team = {"heaplab", "the heaplab authors", "heaplab", "", ""};

enum { TAG = 4, MIN_BLOCK = 16, LISTS = 16, FIT_TRIES = 8, LARGE = 96 };
enum { USED = 1, PREV_USED = 2, FLAG_BITS = 2 };
enum { PROLOGUE = LISTS * TAG + ALIGNMENT, FIRST_BLOCK = PROLOGUE + ALIGNMENT };

#define HEAP_LIMIT (sizeof(size_t) > 4 ? (size_t)((uint64_t)ALIGNMENT << 30) : (size_t)INT_MAX)

static struct {
    char *base;
    char *end;
    uint32_t filled; /* a bit for each list that is not empty */
} heap;

static uint32_t load(const char *at) {
    uint32_t word;
    memcpy(&word, at, sizeof word);
    return word;
}

static void store(char *at, uint32_t word) {
    memcpy(at, &word, sizeof word);
}

static size_t size_in(const char *tag) {
    return (size_t)(load(tag) >> FLAG_BITS) * ALIGNMENT;
}

static size_t size_of(const char *block) {
    return size_in(block - TAG);
}

static uint32_t flag(const char *block, uint32_t which) {
    return load(block - TAG) & which;
}

static void set_header(char *block, size_t size, uint32_t flags) {
    store(block - TAG, (uint32_t)(size / ALIGNMENT) << FLAG_BITS | flags);
}

static char *follow(const char *link) {
    return load(link) == 0 ? NULL : heap.base + (size_t)load(link) * ALIGNMENT;
}

static void point(char *link, const char *block) {
    store(link, block == NULL ? 0 : (uint32_t)((size_t)(block - heap.base) / ALIGNMENT));
}

static unsigned list_for(size_t size) {
    const unsigned list = 63 - (unsigned)__builtin_clzll(size / MIN_BLOCK);
    return list < LISTS ? list : LISTS - 1;
}

static char *head(size_t list) {
    return heap.base + list * TAG;
}

static void add_free(char *block, size_t size) {
    const unsigned list = list_for(size);
    char *const next = follow(head(list));
    set_header(block, size, PREV_USED);
    set_header(block + size - TAG, size, 0);
    set_header(block + size, size_of(block + size), USED);
    point(block, next);
    point(block + TAG, NULL);
    if (next != NULL)
        point(next + TAG, block);
    point(head(list), block);
    heap.filled |= 1U << list;
}

static size_t remove_free(char *block) {
    const unsigned list = list_for(size_of(block));
    char *const next = follow(block);
    char *const previous = follow(block + TAG);
    point(previous != NULL ? previous : head(list), next);
    if (next != NULL)
        point(next + TAG, previous);
    else if (previous == NULL)
        heap.filled &= ~(1U << list);
    return size_of(block);
}

static size_t free_before(const char *block) {
    return flag(block, PREV_USED) ? 0 : size_in(block - 2 * TAG);
}

static size_t free_at(const char *block) {
    return flag(block, USED) ? 0 : size_of(block);
}

static char *find_fit(size_t need) {
    for (uint32_t lists = heap.filled & ~0U << list_for(need); lists != 0; lists &= lists - 1) {
        char *best = NULL;
        char *block = follow(head((size_t)__builtin_ctz(lists)));
        for (int tries = FIT_TRIES; block != NULL && tries > 0; tries--, block = follow(block))
            if (size_of(block) >= need && (best == NULL || size_of(block) < size_of(best)))
                best = block;
        if (best != NULL)
            return best;
    }
    return NULL;
}

/* Makes the free space at the top of the heap at least `need` bytes. */
static bool grow_top(size_t need) {
    for (size_t have = free_before(heap.end); have < need;) {
        size_t step = need - have < (1U << 30) ? need - have : 1U << 30;
        if (have + step < MIN_BLOCK)
            step = MIN_BLOCK;
        if (need - have > HEAP_LIMIT - (size_t)(heap.end - heap.base) ||
            mem_sbrk((int)step) == (void *)-1)
            return false;
        if (have != 0)
            remove_free(heap.end - have);
        heap.end += step;
        have += step;
        set_header(heap.end, 0, USED);
        add_free(heap.end - have, have);
    }
    return true;
}

static char *take_front(char *block, size_t size, size_t need) {
    if (size - need < MIN_BLOCK)
        need = size;
    set_header(block, need, USED | flag(block, PREV_USED));
    store(block + size - TAG, load(block + size - TAG) | PREV_USED);
    if (need < size)
        add_free(block + need, size - need);
    return block;
}

static size_t block_size(size_t size) {
    return size < MIN_BLOCK - TAG ? MIN_BLOCK
                                  : (size + TAG + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

int mm_init(void) {
    heap.base = mem_sbrk(FIRST_BLOCK);
    if (heap.base == (void *)-1)
        return -1;
    memset(heap.base, 0, FIRST_BLOCK);
    heap.end = heap.base + FIRST_BLOCK;
    heap.filled = 0;
    set_header(heap.base + PROLOGUE, ALIGNMENT, USED | PREV_USED);
    set_header(heap.end, 0, USED | PREV_USED);
    return 0;
}

void *mm_malloc(size_t size) {
    if (size > HEAP_LIMIT - FIRST_BLOCK)
        return NULL;
    const size_t need = block_size(size);
    char *block = find_fit(need);
    if (block == NULL) {
        if (!grow_top(need))
            return NULL;
        block = heap.end - free_before(heap.end);
    }
    const size_t spare = remove_free(block) - need;
    if (need < LARGE || spare < MIN_BLOCK)
        return take_front(block, need + spare, need);
    add_free(block, spare);
    set_header(block + spare, need, USED);
    return take_front(block + spare, need, need);
}

void mm_free(void *ptr) {
    if (ptr == NULL)
        return;
    char *const block = ptr;
    const size_t size = size_of(block);
    const size_t before = flag(block, PREV_USED) ? 0 : remove_free(block - free_before(block));
    const size_t after = flag(block + size, USED) ? 0 : remove_free(block + size);
    set_header(block, size, 0);
    add_free(block - before, before + size + after);
}

void *mm_realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return mm_malloc(size);
    if (size == 0) {
        mm_free(ptr);
        return NULL;
    }
    if (size > HEAP_LIMIT - FIRST_BLOCK)
        return NULL;
    char *const block = ptr;
    const size_t need = block_size(size);
    const size_t have = size_of(block);
    char *const next = block + have;
    if (need > have && next + free_at(next) == heap.end)
        grow_top(need - have);
    if (need <= have + free_at(next))
        return take_front(block, have + (flag(next, USED) ? 0 : remove_free(next)), need);
    char *const moved = mm_malloc(size);
    if (moved != NULL) {
        memcpy(moved, block, have - TAG);
        mm_free(block);
    }
    return moved;
}

void *mm_calloc(size_t count, size_t size) {
    if (size != 0 && count > SIZE_MAX / size)
        return NULL;
    void *const block = mm_malloc(count * size);
    return block == NULL ? NULL : memset(block, 0, count * size);
}

size_t mm_usable_size(const void *ptr) {
    const char *const block = ptr;
    if (block < heap.base + FIRST_BLOCK || block >= heap.end || (uintptr_t)ptr % ALIGNMENT != 0)
        return 0;
    const size_t size = size_of(block);
    if (!flag(block, USED) || size < MIN_BLOCK || size > (size_t)(heap.end - block))
        return 0;
    return flag(block + size, PREV_USED) ? size - TAG : 0;
}

static bool broken(int line, const char *block, const char *what) {
    fprintf(stderr, "mm_checkheap(%d): at offset %td: %s\n", line, block - heap.base, what);
    return false;
}

bool mm_checkheap(int line) {
    for (const char *block = heap.base + PROLOGUE; block < heap.end; block += size_of(block)) {
        const size_t size = size_of(block);
        if (size == 0 || size > (size_t)(heap.end - block))
            return broken(line, block, "the block's size is impossible");
        if (!flag(block, USED) != !flag(block + size, PREV_USED))
            return broken(line, block, "the next header disagrees on whether the block is used");
        if (!flag(block, USED) && size_in(block + size - 2 * TAG) != size)
            return broken(line, block, "the footer differs from the header");
    }
    return true;
}

void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    visit("meta", heap.base, PROLOGUE - TAG, 0);
    visit("prologue", heap.base + PROLOGUE - TAG, ALIGNMENT, 0);
    for (const char *block = heap.base + FIRST_BLOCK; block < heap.end; block += size_of(block)) {
        visit(flag(block, USED) ? "used" : "free", block - TAG, size_of(block), 0);
        visit("header", block - TAG, TAG, 0);
        if (!flag(block, USED))
            visit("footer", block + size_of(block) - 2 * TAG, TAG, 0);
    }
    visit("epilogue", heap.end - TAG, TAG, 0);
    for (size_t list = 0; list < LISTS; list++)
        for (const char *block = follow(head(list)); block != NULL; block = follow(block))
            visit("list", block - TAG, size_of(block), list);
}
