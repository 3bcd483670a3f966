/* A bump allocator: the simplest one that is correct.
 *
 * Every request moves the break up and takes the new bytes. Nothing is ever used twice, so it is
 * fast, and it wastes every block that the program frees.
 *
 *     | padding | header | payload ... | header | payload ... |
 *                        ^ aligned              ^ aligned     ^ the break
 *
 * mm.h says what each mm_ function must do. mm_calloc, mm_checkheap and mm_walk are optional:
 * when you change the layout, change the last two with it, or delete them. */
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

/* Who wrote this file. The second member may stay empty. */
team_t team = {
    .teamname = "naive",
    .name1 = "The heaplab project",
    .id1 = "heaplab",
    .name2 = "",
    .id2 = "",
};

typedef struct {
    uint32_t size;  /* of the whole block; mm_realloc needs it to know how much to copy */
    uint32_t freed; /* 0 or 1; only so that a picture of the heap can show the waste */
} header_t;

enum {
    PADDING = ALIGNMENT - sizeof(header_t), /* aligns the first payload */
    MAX_REQUEST = INT_MAX - 2 * ALIGNMENT,  /* in some handouts mem_sbrk takes an int */
};

_Static_assert(ALIGNMENT == 8 || ALIGNMENT == 16, "the layout is made for 8 or 16");

static size_t align_up(size_t size) {
    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static header_t *header_of(void *payload) {
    return (header_t *)payload - 1;
}

static const header_t *header_at(size_t offset) {
    return (const header_t *)((const char *)mem_heap_lo() + offset);
}

/* Starts over on an empty heap. Returns 0, or -1 if there is no memory. */
int mm_init(void) {
    return mem_sbrk(PADDING) == (void *)-1 ? -1 : 0;
}

/* Returns an aligned payload of at least `size` bytes; NULL if that is 0 or cannot be had. */
void *mm_malloc(size_t size) {
    if (size == 0 || size > MAX_REQUEST)
        return NULL;
    const size_t needed = align_up(sizeof(header_t) + size);
    header_t *const header = mem_sbrk((int)needed);
    if (header == (void *)-1)
        return NULL;
    header->size = (uint32_t)needed;
    header->freed = 0;
    return header + 1;
}

/* Ends the life of the block at `ptr`, which may be NULL. */
void mm_free(void *ptr) {
    if (ptr == NULL)
        return;
    header_of(ptr)->freed = 1;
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
    void *const moved = mm_malloc(size);
    if (moved == NULL)
        return NULL;
    const size_t old_size = header_of(ptr)->size - sizeof(header_t);
    memcpy(moved, ptr, old_size < size ? old_size : size);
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

static bool broken(int line, size_t offset, const char *what) {
    fprintf(stderr, "mm_checkheap(%d): at heap offset %zu: %s\n", line, offset, what);
    return false;
}

/* Says whether the blocks fill the heap exactly, and prints the first fault if not. */
bool mm_checkheap(int line) {
    for (size_t offset = PADDING; offset < mem_heapsize(); offset += header_at(offset)->size) {
        const size_t left = mem_heapsize() - offset;
        if (left < sizeof(header_t) || header_at(offset)->size > left)
            return broken(line, offset, "the block runs past the end of the heap");
        if (header_at(offset)->size == 0 || header_at(offset)->size % ALIGNMENT != 0)
            return broken(line, offset, "the block's size is zero or not aligned");
        if (header_at(offset)->freed > 1)
            return broken(line, offset, "the block's header is overwritten");
    }
    return true;
}

/* Describes the heap to `mdriver explain` and `mdriver plot`. */
void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    if (PADDING > 0)
        visit("meta", mem_heap_lo(), PADDING, 0);
    for (size_t offset = PADDING; offset < mem_heapsize(); offset += header_at(offset)->size) {
        const header_t *const header = header_at(offset);
        visit(header->freed ? "free" : "used", header, header->size, 0);
        visit("header", header, sizeof *header, 0);
    }
}
