/* An implicit list: the second rung of the ladder. The new idea is to reuse freed blocks.
 *
 * Every block has a tag at each end, its header and its footer, that holds its size and whether
 * it is in use. The header leads to the next block, so the heap is a list without any links. The
 * footer leads back, so a freed block can merge with both neighbours at once.
 *
 *     a block    | header | payload ..................... | footer |
 *                         ^ aligned; a block is known by this address
 *     the heap   | padding | prologue | block | block | ... | epilogue |
 *
 * The prologue is a used block with no payload, and the epilogue is a used header of size 0. With
 * them, the first and the last block need no special case.
 *
 * The price: a search steps over every block, used ones too. explicit.c mends that. */
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

team_t team = {
    .teamname = "implicit",
    .name1 = "The heaplab project",
    .id1 = "heaplab",
    .name2 = "",
    .id2 = "",
};

/* A block's size, tags included. Sizes are aligned, which leaves the lowest bit for USED. */
typedef uint32_t tag_t;
typedef enum { FREE = 0, USED = 1 } state_t;

enum {
    TAG = sizeof(tag_t),
    TAGS = 2 * TAG,
    MIN_BLOCK = 16,                        /* two tags and the smallest aligned payload */
    CHUNK = 4096,                          /* the heap grows by at least this */
    MAX_REQUEST = INT_MAX - 2 * ALIGNMENT, /* in some handouts mem_sbrk takes an int */
    FIRST_BLOCK = TAG + TAGS + TAG,        /* its offset: padding, the prologue, its own header */
};

_Static_assert(ALIGNMENT == 8 || ALIGNMENT == 16, "the layout is made for 8 or 16");
_Static_assert(FIRST_BLOCK % ALIGNMENT == 0, "the first payload must be aligned");

static char *first_block;

/* ---- Blocks ---- */

static tag_t *header_of(char *block) {
    return (tag_t *)(block - TAG);
}

static size_t size_in(tag_t tag) {
    return tag & ~(tag_t)USED;
}

static size_t size_of(char *block) {
    return size_in(*header_of(block));
}

static bool is_free(char *block) {
    return (*header_of(block) & USED) == 0;
}

static tag_t *footer_of(char *block) {
    return (tag_t *)(block + size_of(block) - TAGS);
}

static char *block_after(char *block) {
    return block + size_of(block);
}

static char *block_before(char *block) {
    const tag_t its_footer = *(tag_t *)(block - TAGS);
    return block - size_in(its_footer);
}

static void set_tags(char *block, size_t size, state_t state) {
    const tag_t tag = (tag_t)size | (tag_t)state;
    *header_of(block) = tag;
    *footer_of(block) = tag;
}

/* The epilogue is the header of a block that would start at the break. */
static void set_epilogue(char *end) {
    *header_of(end) = USED;
}

/* The size of the block that holds a payload of `size` bytes. */
static size_t block_size_for(size_t size) {
    return (size + TAGS + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

/* ---- Finding, splitting and coalescing ---- */

static char *find_fit(size_t needed) {
    for (char *block = first_block; size_of(block) != 0; block = block_after(block))
        if (is_free(block) && size_of(block) >= needed)
            return block;
    return NULL;
}

/* Frees `size` bytes at `block`, coalesced with any free neighbour, and returns the result.
 *
 *     | free | block | free |   becomes   | free ................ | */
static char *coalesce(char *block, size_t size) {
    char *const after = block + size;
    char *const before = block_before(block);
    if (is_free(after))
        size += size_of(after);
    if (is_free(before)) {
        size += size_of(before);
        block = before;
    }
    set_tags(block, size, FREE);
    return block;
}

/* Grows the heap by `size` bytes and returns the free block at its end, or NULL. */
static char *extend_heap(size_t size) {
    /* The whole heap may merge into one block, whose size has to fit in a tag. */
    if (size > UINT32_MAX - mem_heapsize())
        return NULL;
    char *const block = mem_sbrk((int)size); /* the old epilogue becomes its header */
    if (block == (void *)-1)
        return NULL;
    set_epilogue(block + size);
    return coalesce(block, size);
}

/* Uses the first `needed` of `size` bytes. The rest is freed if it can make a block. */
static char *split_front(char *block, size_t size, size_t needed) {
    const size_t rest = size - needed;
    if (rest < MIN_BLOCK) {
        set_tags(block, size, USED);
        return block;
    }
    set_tags(block, needed, USED);
    coalesce(block + needed, rest);
    return block;
}

/* ---- The interface ---- */

/* Starts over on an empty heap. Returns 0, or -1 if there is no memory. */
int mm_init(void) {
    char *const start = mem_sbrk(FIRST_BLOCK);
    if (start == (void *)-1)
        return -1;
    first_block = start + FIRST_BLOCK;
    set_tags(first_block - TAGS, TAGS, USED); /* the prologue */
    set_epilogue(first_block);
    return extend_heap(CHUNK) == NULL ? -1 : 0;
}

/* Returns an aligned payload of at least `size` bytes; NULL if that is 0 or cannot be had. */
void *mm_malloc(size_t size) {
    if (size == 0 || size > MAX_REQUEST)
        return NULL;
    const size_t needed = block_size_for(size);
    char *block = find_fit(needed);
    if (block == NULL)
        block = extend_heap(needed > CHUNK ? needed : CHUNK);
    if (block == NULL)
        return NULL;
    return split_front(block, size_of(block), needed);
}

/* Ends the life of the block at `ptr`, which may be NULL. */
void mm_free(void *ptr) {
    if (ptr == NULL)
        return;
    coalesce(ptr, size_of(ptr));
}

/* Resizes a block and keeps its data. A NULL `ptr` allocates, and a `size` of 0 frees. On failure
 * it returns NULL and leaves the old block as it was. */
void *mm_realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return mm_malloc(size);
    if (size == 0) {
        mm_free(ptr);
        return NULL;
    }
    const size_t old_size = size_of(ptr) - TAGS;
    if (size <= old_size)
        return ptr;
    void *const moved = mm_malloc(size);
    if (moved == NULL)
        return NULL;
    memcpy(moved, ptr, old_size);
    mm_free(ptr);
    return moved;
}

/* As mm_malloc, for `count` items of `size` bytes, all zero. */
void *mm_calloc(size_t count, size_t size) {
    if (size != 0 && count > SIZE_MAX / size)
        return NULL;
    void *const payload = mm_malloc(count * size);
    if (payload != NULL)
        memset(payload, 0, count * size);
    return payload;
}

/* ---- The checker: it follows no size before it has checked it ---- */

static char *heap_end(void) {
    return (char *)mem_heap_hi() + 1;
}

static bool broken(int line, const void *where, const char *what) {
    const size_t offset = (uintptr_t)where - (uintptr_t)mem_heap_lo();
    fprintf(stderr, "mm_checkheap(%d): at heap offset %zu: %s\n", line, offset, what);
    return false;
}

static bool check_block(int line, char *block) {
    if (size_of(block) < MIN_BLOCK || size_of(block) % ALIGNMENT != 0)
        return broken(line, block, "the block's size is too small or not aligned");
    if (size_of(block) > (size_t)(heap_end() - block))
        return broken(line, block, "the block runs past the end of the heap");
    if (*header_of(block) != *footer_of(block))
        return broken(line, block, "the block's header and footer differ");
    return true;
}

/* Says whether the heap is sound, and prints the first fault if not. */
bool mm_checkheap(int line) {
    char *const prologue = first_block - TAGS;
    if (*header_of(prologue) != (TAGS | USED) || *footer_of(prologue) != (TAGS | USED))
        return broken(line, prologue, "the prologue is overwritten");
    for (char *block = first_block; block != heap_end(); block = block_after(block)) {
        if (!check_block(line, block))
            return false;
        if (is_free(block) && is_free(block_before(block)))
            return broken(line, block, "two free neighbours are not coalesced");
    }
    if (*header_of(heap_end()) != USED)
        return broken(line, header_of(heap_end()), "the epilogue is overwritten");
    return true;
}

/* Describes the heap to `mdriver explain` and `mdriver plot`. */
void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    visit("meta", mem_heap_lo(), TAG, 0);
    visit("prologue", header_of(first_block - TAGS), TAGS, 0);
    for (char *block = first_block; block != heap_end(); block = block_after(block)) {
        visit(is_free(block) ? "free" : "used", header_of(block), size_of(block), 0);
        visit("header", header_of(block), TAG, 0);
        visit("footer", footer_of(block), TAG, 0);
    }
    visit("epilogue", header_of(heap_end()), TAG, 0);
}
