/* A sound allocator as a student might write it: segregated lists whose heads are in the heap, no
 * footers in used blocks, a realloc that works in place, and no heap checker. */
#include <string.h>

#include "memlib.h"
#include "mm.h"

#define WORD 8
#define CLASSES 9
#define CHUNK 4096
#define MIN_BLOCK 32
#define USED 1
#define PREV_USED 2

#define TAG(at) (*(size_t *)(at))
#define HEADER(bp) TAG((char *)(bp) - (WORD))
#define SIZE(bp) (HEADER(bp) & ~(size_t)15)
#define FOOTER(bp) TAG((char *)(bp) + SIZE(bp) - 2 * WORD)
#define AFTER(bp) ((char *)(bp) + SIZE(bp))
#define BEFORE(bp) ((char *)(bp) - (TAG((char *)(bp) - (2 * WORD))))
#define NEXT(bp) (*(char **)(bp))
#define PREV(bp) (*(char **)((char *)(bp) + WORD))
#define SET_LINK(link, bp) ((link) = (bp))

static char **heads;

static int class_of(size_t size) {
    int class = 0;
    while (class < CLASSES - 1 && size > (size_t)MIN_BLOCK << class)
        class += 1;
    return class;
}

static void add_block(char *bp) {
    int class = class_of(SIZE(bp));
    SET_LINK(NEXT(bp), heads[class]);
    SET_LINK(PREV(bp), NULL);
    if (heads[class] != NULL)
        SET_LINK(PREV(heads[class]), bp);
    heads[class] = bp;
}

static void remove_block(char *bp) {
    if (PREV(bp) == NULL)
        heads[class_of(SIZE(bp))] = NEXT(bp);
    else
        SET_LINK(NEXT(PREV(bp)), NEXT(bp));
    if (NEXT(bp) != NULL)
        SET_LINK(PREV(NEXT(bp)), PREV(bp));
}

static char *coalesce(char *bp) {
    size_t size = SIZE(bp);
    char *after = AFTER(bp);
    if (!(HEADER(after) & USED)) {
        remove_block(after);
        size += SIZE(after);
    }
    if (!(HEADER(bp) & PREV_USED)) {
        bp = BEFORE(bp);
        remove_block(bp);
        size += SIZE(bp);
    }
    HEADER(bp) = size | PREV_USED;
    FOOTER(bp) = size;
    HEADER(AFTER(bp)) &= ~(size_t)PREV_USED;
    add_block(bp);
    return bp;
}

static char *extend_heap(size_t size) {
    char *bp = mem_sbrk((int)size);
    if (bp == (char *)-1)
        return NULL;
    HEADER(bp) = size | (HEADER(bp) & PREV_USED);
    HEADER(AFTER(bp)) = USED;
    return coalesce(bp);
}

int mm_init(void) {
    heads = mem_sbrk((CLASSES + 1) * WORD);
    if (heads == (char **)-1)
        return -1;
    for (int class = 0; class < CLASSES; class += 1)
        heads[class] = NULL;
    TAG(heads + CLASSES) = USED | PREV_USED;
    return 0;
}

static char *find_fit(size_t needed) {
    for (int class = class_of(needed); class < CLASSES; class += 1)
        for (char *bp = heads[class]; bp != NULL; bp = NEXT(bp))
            if (SIZE(bp) >= needed)
                return bp;
    return NULL;
}

/* The block has `size` bytes and is on no list. */
static void place(char *bp, size_t size, size_t needed) {
    size_t bits = USED | (HEADER(bp) & PREV_USED);
    if (size - needed >= MIN_BLOCK) {
        HEADER(bp) = needed | bits;
        HEADER(AFTER(bp)) = (size - needed) | PREV_USED;
        coalesce(AFTER(bp));
    } else {
        HEADER(bp) = size | bits;
        HEADER(AFTER(bp)) |= PREV_USED;
    }
}

static size_t block_size_for(size_t size) {
    size_t rounded = (size + WORD + 15) & ~(size_t)15;
    return rounded < MIN_BLOCK ? MIN_BLOCK : rounded;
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
    remove_block(bp);
    place(bp, SIZE(bp), needed);
    return bp;
}

void mm_free(void *bp) {
    if (bp != NULL)
        coalesce(bp);
}

void *mm_realloc(void *old, size_t size) {
    if (old == NULL || size > 1 << 30)
        return mm_malloc(size);
    if (size == 0) {
        mm_free(old);
        return NULL;
    }
    size_t needed = block_size_for(size);
    size_t room = SIZE(old);
    char *next = AFTER(old);
    if (room < needed && !(HEADER(next) & USED) && room + SIZE(next) >= needed) {
        remove_block(next);
        room += SIZE(next);
    }
    if (room >= needed) {
        place(old, room, needed);
        return old;
    }
    char *bp = mm_malloc(size);
    if (bp == NULL)
        return NULL;
    memcpy(bp, old, room - WORD);
    mm_free(old);
    return bp;
}
