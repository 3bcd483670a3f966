/* A sound allocator as a student might write it: an implicit list with next fit, in macros, and
 * with no heap checker. The tests and docs/students.md plant bugs in it. */
#include <string.h>

#include "memlib.h"
#include "mm.h"

#define WORD 4
#define TAGS 8
#define CHUNK 2048
#define MIN_BLOCK 16

#define ROUND_UP(size) (((size) + 7) / 8 * 8)
#define TAG(at) (*(unsigned *)(at))
#define SET(at, size, used) (TAG(at) = (unsigned)(size) | (used))
#define SIZE(at) (TAG(at) & ~7U)
#define USED(at) (TAG(at) & 1)
#define HEADER(bp) ((char *)(bp) - (WORD))
#define FOOTER(bp) ((char *)(bp) + SIZE(HEADER(bp)) - TAGS)
#define NEXT(bp) ((char *)(bp) + SIZE(HEADER(bp)))
#define PREV(bp) ((char *)(bp) - (SIZE(HEADER(bp) - WORD)))

static char *start;
static char *rover;

static char *coalesce(char *bp) {
    size_t size = SIZE(HEADER(bp));
    if (!USED(HEADER(NEXT(bp))))
        size += SIZE(HEADER(NEXT(bp)));
    if (!USED(HEADER(bp) - WORD)) {
        size += SIZE(HEADER(PREV(bp)));
        bp = PREV(bp);
    }
    SET(HEADER(bp), size, 0);
    SET(FOOTER(bp), size, 0);
    if (bp < rover && rover < bp + size)
        rover = bp;
    return bp;
}

static char *extend_heap(size_t size) {
    char *bp = mem_sbrk((int)size);
    if (bp == (char *)-1)
        return NULL;
    SET(HEADER(bp), size, 0);
    SET(HEADER(NEXT(bp)), 0, 1);
    return coalesce(bp);
}

int mm_init(void) {
    char *base = mem_sbrk(4 * WORD);
    if (base == (char *)-1)
        return -1;
    SET(base + WORD, TAGS, 1);
    SET(base + 2 * WORD, TAGS, 1);
    SET(base + 3 * WORD, 0, 1);
    start = base + 4 * WORD;
    rover = start;
    return extend_heap(CHUNK) != NULL ? 0 : -1;
}

static char *find_fit(size_t needed) {
    char *bp = rover;
    do {
        if (!USED(HEADER(bp)) && SIZE(HEADER(bp)) >= needed)
            return bp;
        bp = SIZE(HEADER(bp)) > 0 ? NEXT(bp) : start;
    } while (bp != rover);
    return NULL;
}

static void place(char *bp, size_t needed) {
    size_t size = SIZE(HEADER(bp));
    if (size - needed < MIN_BLOCK) {
        SET(HEADER(bp), size, 1);
        SET(FOOTER(bp), size, 1);
        return;
    }
    SET(HEADER(bp), needed, 1);
    SET(FOOTER(bp), needed, 1);
    SET(HEADER(NEXT(bp)), size - needed, 0);
    SET(FOOTER(NEXT(bp)), size - needed, 0);
}

static size_t block_size_for(size_t size) {
    return ROUND_UP(size + TAGS);
}

void *mm_malloc(size_t size) {
    if (size == 0 || size > 1 << 30)
        return NULL;
    size_t needed = block_size_for(size);
    char *bp = find_fit(needed);
    if (bp == NULL)
        bp = extend_heap(needed > CHUNK ? needed : CHUNK);
    if (bp == NULL)
        return NULL;
    place(bp, needed);
    rover = bp;
    return bp;
}

void mm_free(void *bp) {
    if (bp == NULL)
        return;
    coalesce(bp);
}

void *mm_realloc(void *old, size_t size) {
    if (old == NULL)
        return mm_malloc(size);
    char *bp = mm_malloc(size);
    if (bp == NULL && size > 0)
        return NULL;
    size_t kept = SIZE(HEADER(old)) - TAGS;
    if (kept > size)
        kept = size;
    if (bp != NULL)
        memcpy(bp, old, kept);
    mm_free(old);
    return bp;
}
