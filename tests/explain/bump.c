/* A bump allocator for the tests of explain and plot. They choose its quirk with sed. Each block
 * has an 8-byte header, and its first 8 bytes of heap belong to no block. */
#include <string.h>
#include <unistd.h>

#include "memlib.h"
#include "mm.h"

enum Quirk {
    NONE,
    DOUBLES,      /* every block is twice as large as it has to be */
    OVERLAPS,     /* the fourth block lies on the second */
    SCRIBBLES,    /* the fourth request writes into the second block */
    STRAYS,       /* the fourth block lies far outside the heap */
    CRASHES,      /* in the first free */
    VANISHES,     /* in the first free, without a word to the driver */
    REMEMBERS,    /* the first block's address survives mm_init, and is used */
    REFUSES,      /* mm_init fails */
    WALK_SHORT,   /* mm_walk leaves the headers out of the blocks' sizes */
    WALK_CRASHES, /* after its first block */
};

static const enum Quirk quirk = NONE;

enum { HEADER = 8, FREED = 1 };

static unsigned blocks;
static char *second;

static uint64_t *header_of(void *payload) {
    return (uint64_t *)payload - 1;
}

int mm_init(void) {
    if (quirk != REMEMBERS)
        blocks = 0;
    return quirk == REFUSES || mem_sbrk(HEADER) == (void *)-1 ? -1 : 0;
}

void *mm_malloc(size_t size) {
    const size_t needed = (HEADER + (size + 7) / 8 * 8) * (quirk == DOUBLES ? 2 : 1);
    if (++blocks == 4 && quirk == SCRIBBLES)
        memset(second, 0, 8);
    if (blocks == 4 && (quirk == OVERLAPS || quirk == STRAYS))
        return quirk == OVERLAPS ? second : second + (1 << 28);
    if (quirk == REMEMBERS && blocks > 2 && mem_heapsize() == HEADER)
        return second;
    char *const block = mem_sbrk((int)needed);
    if (block == (void *)-1)
        return NULL;
    *header_of(block + HEADER) = needed;
    second = blocks == 2 ? block + HEADER : second;
    return block + HEADER;
}

void mm_free(void *ptr) {
    if (quirk == CRASHES)
        __builtin_trap();
    if (quirk == VANISHES)
        _exit(3);
    if (ptr != NULL)
        *header_of(ptr) |= FREED;
}

void *mm_realloc(void *ptr, size_t size) {
    void *const moved = mm_malloc(size);
    if (ptr != NULL && moved != NULL) {
        const size_t old_size = (size_t)*header_of(ptr) - HEADER;
        memcpy(moved, ptr, old_size < size ? old_size : size);
        mm_free(ptr);
    }
    return moved;
}

void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    char *const start = mem_heap_lo();
    for (size_t at = HEADER, size; at < mem_heapsize(); at += size) {
        const uint64_t header = *header_of(start + at + HEADER);
        size = (size_t)(header & ~(uint64_t)FREED);
        visit(header & FREED ? "free" : "used", start + at,
              size - (quirk == WALK_SHORT ? HEADER : 0), 0);
        visit("header", start + at, HEADER, 0);
        if (quirk == WALK_CRASHES)
            __builtin_trap();
    }
}
