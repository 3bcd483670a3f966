/* An implicit list in the textbook's style, with no mm_walk. The tests of the page change single
 * lines of it. The lines that the first free of tiny-realloc.rep runs are marked. */
#include <string.h>

#include "memlib.h"
#include "mm.h"

#define PUT(at, value) (*(unsigned *)(at) = (unsigned)(value))
#define SIZE(at) (*(unsigned *)(at) & ~7U)
#define USED(at) (*(unsigned *)(at) % 2)
#define HEADER(block) ((char *)(block)-4)
#define FOOTER(block) ((char *)(block) + SIZE(HEADER(block)) - 8)

static char *first;

static char *coalesce(char *block) {
    size_t size = SIZE(HEADER(block)); /* first free */
    if (!USED(HEADER(block + size)))   /* first free */
        size += SIZE(HEADER(block + size));
    if (!USED(block - 8)) { /* first free */
        size += SIZE(block - 8);
        block -= SIZE(block - 8);
    }
    PUT(HEADER(block), size); /* first free */
    PUT(FOOTER(block), size); /* first free */
    return block;             /* first free */
}

static char *extend_heap(size_t size) {
    char *block = mem_sbrk((intptr_t)size);
    if (block == (void *)-1)
        return NULL;
    PUT(HEADER(block), size);
    PUT(HEADER(block + size), 1);
    return coalesce(block);
}

int mm_init(void) {
    first = (char *)mem_sbrk(16) + 16;
    PUT(first - 12, 9);
    PUT(first - 8, 9);
    return extend_heap(1024) != NULL ? 0 : -1;
}

void *mm_malloc(size_t size) {
    size_t needed = (size + 15) / 8 * 8;
    char *block = first;
    while (SIZE(HEADER(block)) > 0 && (USED(HEADER(block)) || SIZE(HEADER(block)) < needed))
        block += SIZE(HEADER(block));
    if (SIZE(HEADER(block)) == 0 && (block = extend_heap(needed)) == NULL)
        return NULL;
    size_t rest = SIZE(HEADER(block)) - needed;
    if (rest < 16)
        needed += rest;
    PUT(HEADER(block), needed + 1);
    PUT(FOOTER(block), needed + 1);
    if (rest >= 16) {
        PUT(HEADER(block + needed), rest);
        PUT(FOOTER(block + needed), rest);
    }
    return block;
}

void mm_free(void *block) {
    if (block == NULL) /* first free */
        return;
    coalesce(block); /* first free */
}

void *mm_realloc(void *old, size_t size) {
    size_t kept = SIZE(HEADER(old)) - 8;
    if (size <= kept)
        return old;
    void *block = mm_malloc(size);
    if (block == NULL)
        return NULL;
    memcpy(block, old, kept);
    mm_free(old);
    return block;
}
