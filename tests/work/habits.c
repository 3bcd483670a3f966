/* An allocator with one free list, in a student's style. Each macro gives it one slow habit. */
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

#ifndef CHUNK
#define CHUNK 4096
#endif
#ifndef TRIES
#define TRIES 4
#endif
#ifndef SEARCH_ATTRIBUTE
#define SEARCH_ATTRIBUTE
#endif

#define WORD(p) (*(unsigned *)(p))
#define HEADER(bp) WORD((char *)(bp)-4)
#define SIZE(bp) (HEADER(bp) & ~15u)
#define USED(bp) (HEADER(bp) & 1)
#define FOOTER(bp) WORD((char *)(bp) + SIZE(bp) - 8)
#define AFTER(bp) ((char *)(bp) + SIZE(bp))
#define BEFORE(bp) ((char *)(bp) - (WORD((char *)(bp)-8) & ~15u))
#define NEXT(bp) (((char **)(bp))[0])
#define PREV(bp) (((char **)(bp))[1])

static char *first, *head;

static void tag(char *bp, unsigned size, unsigned used) {
    HEADER(bp) = size | used;
    FOOTER(bp) = size | used;
}

static void enlist(char *bp) {
    char *prev = NULL, *next = head;
#if defined(BY_ADDRESS)
    for (; next != NULL && next < bp; next = NEXT(next))
        prev = next;
#elif defined(BY_SIZE)
    for (; next != NULL && SIZE(next) < SIZE(bp); next = NEXT(next))
        prev = next;
#endif
    NEXT(bp) = next;
    PREV(bp) = prev;
    if (next != NULL)
        PREV(next) = bp;
    *(prev != NULL ? &NEXT(prev) : &head) = bp;
}

static void unlist(char *bp) {
    char *prev = PREV(bp);
#ifdef SINGLY_LINKED
    prev = NULL;
    for (char *at = head; at != bp; at = NEXT(at))
        prev = at;
#endif
    if (NEXT(bp) != NULL)
        PREV(NEXT(bp)) = prev;
    *(prev != NULL ? &NEXT(prev) : &head) = NEXT(bp);
}

static char *coalesce(char *bp, unsigned size) {
    if (!USED(bp + size)) {
        unlist(bp + size);
        size += SIZE(bp + size);
    }
    if (!(WORD(bp - 8) & 1)) {
        bp = BEFORE(bp);
        unlist(bp);
        size += SIZE(bp);
    }
    tag(bp, size, 0);
    enlist(bp);
    return bp;
}

static char *grow(unsigned size) {
    char *bp = mem_sbrk(size);
    if (bp == (void *)-1)
        return NULL;
    HEADER(bp + size) = 1;
    return coalesce(bp, size);
}

SEARCH_ATTRIBUTE static char *search(unsigned size) {
    char *best = NULL;
#if defined(IMPLICIT)
    for (char *bp = first; SIZE(bp) > 0; bp = AFTER(bp)) /* over all blocks */
        if (!USED(bp) && SIZE(bp) >= size)
            return bp;
#elif defined(BEST_FIT)
    for (char *bp = head; bp != NULL; bp = NEXT(bp))
        if (SIZE(bp) >= size && (best == NULL || SIZE(bp) < SIZE(best)))
            best = bp;
#else
    int tries = 0;
    for (char *bp = head; bp != NULL && tries++ < TRIES; bp = NEXT(bp))
        if (SIZE(bp) >= size)
            return bp;
#endif
    return best;
}

static void look_around(void) {
#ifdef CHECKS
    for (char *bp = first; SIZE(bp) > 0; bp = AFTER(bp))
        if (HEADER(bp) != FOOTER(bp))
            abort();
#endif
}

int mm_init(void) {
    char *start = mem_sbrk(16);
    if (start == (void *)-1)
        return -1;
    first = start + 16;
    WORD(first - 8) = HEADER(first) = 1;
    head = NULL;
    return 0;
}

void *mm_malloc(size_t bytes) {
    const unsigned size = bytes <= 24 ? 32 : (bytes + 8 + 15) & ~15u;
    look_around();
    char *bp = search(size);
    if (bp == NULL)
        do {
            bp = grow(size > CHUNK && CHUNK > 32 ? size : CHUNK);
        } while (bp != NULL && SIZE(bp) < size);
    if (bp == NULL)
        return NULL;
    unlist(bp);
    const unsigned rest = SIZE(bp) - size;
    tag(bp, rest < 32 ? SIZE(bp) : size, 1);
    if (rest >= 32)
        coalesce(bp + size, rest);
#ifdef CLEARS
    memset(bp, 0, bytes);
#endif
    return bp;
}

void mm_free(void *bp) {
    if (bp != NULL)
        coalesce(bp, SIZE(bp));
    look_around();
}

void *mm_realloc(void *old, size_t bytes) {
#ifdef KEEPS_PLACE
    if (old != NULL && bytes > 0 && bytes <= SIZE(old) - 8) {
        *(volatile unsigned *)&FOOTER(old) = HEADER(old);
        return old;
    }
#endif
    char *bp = bytes > 0 ? mm_malloc(bytes) : NULL;
    if (bp != NULL && old != NULL) {
        const size_t kept = SIZE(old) - 8 < bytes ? SIZE(old) - 8 : bytes;
#ifdef COPIES_BY_HAND
        for (size_t i = 0; i < kept; i++)
            ((volatile char *)bp)[i] = ((char *)old)[i];
#else
        memcpy(bp, old, kept);
#endif
    }
    mm_free(old);
    return bp;
}
