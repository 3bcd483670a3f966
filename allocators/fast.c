/* Size classes with deferred coalescing: the design of production allocators, which put speed
 * first. mm.c, which puts utilization first, is the other end of the ladder.
 *
 *     the heap   | quick list heads | hole list heads | block | block | ... | epilogue |
 *
 *     allocated  | header | payload ...................... |
 *     waiting    | header | next | ....................... |    still tagged as allocated
 *     hole       | header | next | prev | ....... | footer |
 *                         ^ aligned; a block is known by this address
 *
 * Sizes are rounded up to one of about eighty *size classes*. mm_free coalesces nothing: the block
 * waits on the singly linked *quick list* of its class, where mm_malloc finds it again. If that
 * list is empty, mm_malloc cuts a block from the *bump region*, a stretch of free space, by moving
 * one pointer. When the region runs out, a *hole* (a coalesced free block) takes its place. Only if
 * the heap would have to grow, while a good share of it is waiting, are the waiting ones coalesced.
 *
 * That one request is slow. But a block is coalesced at most once for each time that it is freed,
 * so the work for a request is bounded on average. The heap reaches 4 GiB. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

team_t team = {"fast", "The heaplab project", "heaplab", "", ""};

/* Slow paths stay out of line, so that the fast path beside them need not save registers. A fast
 * path starts a cache line and runs straight through, so that the processor fetches it at once. */
#define INLINE static inline __attribute__((always_inline))
#define NOINLINE static __attribute__((noinline))
#define LINE_ALIGNED __attribute__((aligned(64)))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)

#define HEAP_LIMIT ((size_t)(SIZE_MAX > UINT32_MAX ? UINT32_MAX : INT32_MAX))
#define MAX_REQUEST (HEAP_LIMIT - 2 * ALIGNMENT)

/* Sizes are aligned, which leaves three bits of a header for flags. A block with a class keeps it
 * in the upper half, so that mm_free computes nothing.
 *
 *     with a class   | class: 16 bits | size: 13 bits | CLASSED | PREV_HOLE |   0  |
 *     without        | size: 29 bits ................ |    0    | PREV_HOLE | HOLE |
 *
 * A footer is the bare size. A link is an offset from the heap's start, and 0 ends a list. */
typedef uint32_t word_t;
enum { WORD = sizeof(word_t), HOLE = 1, PREV_HOLE = 2, CLASSED = 4, FLAGS = 7, CLASS_SHIFT = 16 };

typedef struct {
    word_t next, prev;
} links_t;

/* Two counters, where one would do, so that mm_malloc and mm_free do not wait for each other. */
static struct heap {
    char *base, *end;
    char *bump, *bump_end; /* the bump region, which has no tags; no hole lies next to it */
    size_t freed, reused;  /* bytes put on the quick lists, and bytes taken off them again */
    uint64_t pushed;       /* a bit for each pair of quick lists that may have a member */
    uint64_t nonempty;     /* a bit for each hole list that has a member */
} heap;

INLINE word_t *header(const char *block) {
    return (word_t *)block - 1;
}

INLINE size_t size_of(const char *block) {
    const word_t tag = *header(block);
    return (LIKELY(tag & CLASSED) ? (uint16_t)tag : tag) & ~(word_t)FLAGS;
}

INLINE size_t size_if_hole(const char *block) {
    return *header(block) & HOLE ? *header(block) - HOLE : 0;
}

INLINE size_t prev_size_if_hole(const char *block) {
    return *header(block) & PREV_HOLE ? header(block)[-1] : 0;
}

INLINE word_t link_to(const void *address) {
    return (word_t)((const char *)address - heap.base);
}

INLINE links_t *links_at(word_t link) {
    return (links_t *)(heap.base + link);
}

/* Each class has a quick list of the same number. The hole lists come after them. */
INLINE word_t *head(size_t list) {
    return (word_t *)heap.base + list;
}

INLINE size_t floor_log2(size_t n) {
    return 63 ^ (size_t)__builtin_clzll(n); /* 63 - x, in the form that compiles to one step */
}

/* ---- Size classes ----
 *
 * For requests up to MAX_EXACT, each block size is a class. After that, each doubling has eight, so
 * rounding adds an eighth at most, and nothing to a power of two. A request above MAX_CLASSED has
 * no class: such a block is rare and valuable, and is coalesced as soon as it is freed. */
enum { STEP_BITS = 3, MAX_EXACT = 16 * ALIGNMENT, MAX_CLASSED = 1 << 15, CLASSES = 82 };

typedef struct {
    size_t size, class; /* of a block; the class is 0 for none */
} shape_t;

INLINE shape_t shape_for(size_t request) {
    const size_t exact = (request + WORD + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (LIKELY(request <= MAX_EXACT))
        return (shape_t){exact, exact / ALIGNMENT};
    if (!LIKELY(request <= MAX_CLASSED))
        return (shape_t){exact, 0};
    const size_t shift = floor_log2(request - 1) - STEP_BITS; /* a step is 2^shift bytes */
    const size_t steps = (request - 1) >> shift;              /* 8 to 15 whole ones */
    const size_t class = ((shift - floor_log2(ALIGNMENT)) << STEP_BITS) + steps + 2; /* 18 on */
    return (shape_t){((steps + 1) << shift) + ALIGNMENT, class};
}

INLINE word_t tag_for(shape_t shape) {
    return (word_t)(shape.size | (shape.class != 0 ? shape.class << CLASS_SHIFT | CLASSED : 0));
}

/* ---- Holes ----
 *
 * They are on doubly linked lists, which start at 16, 24, 32, 48, 64, 96 ... bytes. A smaller hole
 * has no room for links, and is on none. */
enum { MIN_LISTED = 4 * WORD, HOLE_LISTS = 56, LISTS = CLASSES + HOLE_LISTS };
enum { FIRST_BLOCK = (LISTS * WORD / ALIGNMENT + 1) * ALIGNMENT };

INLINE size_t hole_list_for(size_t size) {
    const size_t shift = floor_log2(size / MIN_LISTED);
    return 2 * shift + (size / (MIN_LISTED / 2) >> shift) - 2;
}

/* The first hole's `prev` leads to the list's head, which stands in for a hole's `next`. */
INLINE void add_hole(char *hole, size_t size) {
    *header(hole) = (word_t)size | HOLE;
    header(hole + size)[-1] = (word_t)size;
    *header(hole + size) |= PREV_HOLE;
    if (size < MIN_LISTED)
        return;
    word_t *const first = head(CLASSES + hole_list_for(size));
    *(links_t *)hole = (links_t){.next = *first, .prev = link_to(first)};
    if (*first != 0)
        links_at(*first)->prev = link_to(hole);
    *first = link_to(hole);
    heap.nonempty |= (uint64_t)1 << hole_list_for(size);
}

INLINE void remove_hole(const char *hole, size_t size) {
    if (size < MIN_LISTED)
        return;
    const links_t links = *(const links_t *)hole;
    links_at(links.prev)->next = links.next;
    if (links.next != 0)
        links_at(links.next)->prev = links.prev;
    else if (links.prev < FIRST_BLOCK)
        heap.nonempty &= ~((uint64_t)1 << (links.prev / WORD - CLASSES));
}

/* The first hole of the size's own list if it fits, else one from the next list up, or NULL. */
INLINE char *find_fit(size_t size) {
    const size_t list = size < MIN_LISTED ? 0 : hole_list_for(size);
    uint64_t lists = heap.nonempty >> list;
    if (lists & 1 && size_of(heap.base + *head(CLASSES + list)) < size)
        lists--;
    return lists == 0 ? NULL : heap.base + *head(CLASSES + list + (size_t)__builtin_ctzll(lists));
}

/* Makes one hole of a block and the holes next to it. The bump region must be closed. */
INLINE void coalesce(char *block) {
    const size_t size = size_of(block);
    const size_t before = prev_size_if_hole(block), after = size_if_hole(block + size);
    remove_hole(block - before, before);
    remove_hole(block + size, after);
    add_hole(block - before, before + size + after);
}

/* ---- The bump region ---- */

INLINE size_t bump_room(void) {
    return (size_t)(heap.bump_end - heap.bump);
}

/* Turns what is left of the region into a hole. */
INLINE void close_bump(void) {
    if (bump_room() != 0)
        add_hole(heap.bump, bump_room());
    heap.bump = heap.bump_end = heap.base;
}

INLINE void open_bump(char *hole, size_t size) {
    remove_hole(hole, size);
    *header(hole + size) &= ~(word_t)PREV_HOLE;
    heap.bump = hole;
    heap.bump_end = hole + size;
}

INLINE char *cut(size_t size, word_t tag) {
    char *const block = heap.bump;
    heap.bump = block + size;
    *header(block) = tag;
    return block;
}

/* Lengthens the region, which must end where the heap does. */
INLINE bool extend_heap(size_t bytes) {
    if (bytes > HEAP_LIMIT - link_to(heap.end) || mem_sbrk((intptr_t)bytes) == (void *)-1)
        return false;
    heap.bump_end = heap.end += bytes;
    *header(heap.end) = 0; /* the epilogue */
    return true;
}

NOINLINE void coalesce_waiting(void) {
    close_bump();
    for (uint64_t pairs = heap.pushed; pairs != 0; pairs &= pairs - 1) {
        word_t *const pair = head(2 * (size_t)__builtin_ctzll(pairs));
        for (size_t n = 0; n < 2; pair[n++] = 0)
            for (word_t link = pair[n]; link != 0;) {
                char *const block = heap.base + link;
                link = links_at(link)->next;
                coalesce(block);
            }
    }
    heap.pushed = heap.freed = heap.reused = 0;
}

/* Moves the region to the heap's end and makes it hold `size` bytes. Larger steps take fewer calls
 * to mem_sbrk, but leave more of the heap unused. */
INLINE bool bump_at_end(size_t size) {
    enum { GROWTH_SHARE = 128, MIN_GROWTH = 256 };
    if (heap.bump_end != heap.end) {
        close_bump();
        open_bump(heap.end - prev_size_if_hole(heap.end), prev_size_if_hole(heap.end));
    }
    const size_t step = (link_to(heap.end) / GROWTH_SHARE + MIN_GROWTH) / ALIGNMENT * ALIGNMENT;
    return size <= bump_room() || (size - bump_room() < step && extend_heap(step)) ||
           extend_heap(size - bump_room());
}

/* Finds a new region, and cuts a block from it. The share of the heap that may wait is the trade
 * between speed and space: coalescing sooner empties lists that are about to be used. It pays
 * sooner for a small block, which almost any hole can serve. A full heap coalesces in any case. */
NOINLINE char *refill(size_t size, word_t tag) {
    enum { SMALL_SHARE = 10, LARGE_SHARE = 4 };
    char *hole;
    while ((hole = find_fit(size)) == NULL) {
        const size_t may_wait = link_to(heap.end) / (size <= MAX_EXACT ? SMALL_SHARE : LARGE_SHARE);
        if (heap.freed - heap.reused <= may_wait && bump_at_end(size))
            return cut(size, tag);
        if (heap.freed == heap.reused)
            return NULL;
        coalesce_waiting();
    }
    close_bump();
    open_bump(hole, size_of(hole));
    return cut(size, tag);
}

/* ---- Allocating, freeing and resizing ---- */

INLINE char *allocate_classed(shape_t shape) {
    word_t *const first = head(shape.class);
    if (LIKELY(*first != 0)) {
        char *const block = heap.base + *first;
        *first = *(word_t *)block;
        heap.reused += shape.size;
        return block;
    }
    const word_t tag = (word_t)(shape.class << CLASS_SHIFT | shape.size | CLASSED);
    return LIKELY(shape.size <= bump_room()) ? cut(shape.size, tag) : refill(shape.size, tag);
}

/* The first two cases read the same, but each compiles to a straight path of its own. */
INLINE char *allocate(size_t size) {
    if (LIKELY(size <= MAX_EXACT))
        return allocate_classed(shape_for(size));
    if (LIKELY(size <= MAX_CLASSED))
        return allocate_classed(shape_for(size));
    close_bump(); /* as a hole, it is one of the candidates */
    return size <= MAX_REQUEST ? refill(shape_for(size).size, tag_for(shape_for(size))) : NULL;
}

NOINLINE void coalesce_now(char *block) {
    close_bump();
    coalesce(block);
}

INLINE void deallocate(char *block) {
    const word_t tag = *header(block), class = tag >> CLASS_SHIFT;
    if (LIKELY(tag & CLASSED)) {
        const word_t next = *head(class);
        *head(class) = link_to(block);
        *(word_t *)block = next;
        heap.pushed |= (uint64_t)1 << class / 2;
        heap.freed += (uint16_t)tag & ~(word_t)FLAGS;
    } else {
        coalesce_now(block);
    }
}

/* Makes the block and the hole after it the bump region, and cuts the block from it again. The
 * rest is closed at once, or the next small block would land in the way of the next step. */
NOINLINE bool resize_in_place(char *block, size_t request) {
    const size_t size = shape_for(request).size;
    close_bump();
    char *const next = block + size_of(block);
    const size_t room = size_of(block) + size_if_hole(next);
    if (size > room && block + room != heap.end)
        return false;
    open_bump(next, size_if_hole(next));
    const bool fits = size <= room || extend_heap(size - room);
    if (fits) {
        heap.bump = block + size;
        *header(block) = tag_for(shape_for(request)) | (*header(block) & PREV_HOLE);
    }
    close_bump();
    return fits;
}

/* A block under CHEAP_COPY bytes just moves. A growing block without a class gets its size /
 * SLACK_SHARE more for its next steps, as rounding gives to the others. */
NOINLINE void *resize(char *block, size_t capacity, size_t request) {
    enum { CHEAP_COPY = 512, SLACK_SHARE = 32 };
    if (capacity >= CHEAP_COPY && request <= MAX_REQUEST) {
        const bool grows = request > capacity && request > MAX_CLASSED && request < HEAP_LIMIT / 2;
        if ((grows && resize_in_place(block, request + request / SLACK_SHARE)) ||
            resize_in_place(block, request))
            return block;
    }
    char *const moved = allocate(request);
    if (moved == NULL)
        return request <= capacity ? block : NULL;
    memcpy(moved, block, request < capacity ? request : capacity);
    if (capacity >= CHEAP_COPY)
        coalesce_now(block); /* a block that is growing will not ask for this size again */
    else
        deallocate(block);
    return moved;
}

/* ---- The interface; mm.h has the contracts ---- */

int mm_init(void) {
    char *const base = mem_sbrk(FIRST_BLOCK);
    if (base == (void *)-1)
        return -1;
    memset(base, 0, FIRST_BLOCK);
    heap = (struct heap){.base = base, .end = base + FIRST_BLOCK, .bump = base, .bump_end = base};
    return 0;
}

LINE_ALIGNED void *mm_malloc(size_t size) {
    return allocate(size);
}

LINE_ALIGNED void mm_free(void *ptr) {
    if (LIKELY(ptr != NULL))
        deallocate(ptr);
}

/* A size of 0 frees. A block stays as it is while the request fills about half of it. */
LINE_ALIGNED void *mm_realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return mm_malloc(size);
    if (size == 0) {
        mm_free(ptr);
        return NULL;
    }
    const size_t capacity = size_of(ptr) - WORD;
    const bool stays = size <= capacity && size + 2 * ALIGNMENT >= capacity / 2;
    return stays ? ptr : resize(ptr, capacity, size);
}

LINE_ALIGNED void *mm_calloc(size_t count, size_t size) {
    size_t bytes;
    void *const block = __builtin_mul_overflow(count, size, &bytes) ? NULL : allocate(bytes);
    return block == NULL ? NULL : memset(block, 0, bytes);
}

/* ---- Looking at the heap ---- */

static bool is_bump(const char *block) {
    return block == heap.bump && bump_room() != 0;
}

static size_t span_of(const char *block) {
    return is_bump(block) ? bump_room() : size_of(block);
}

/* Reports the problem and returns false. */
static bool broken(int line, const void *address, const char *problem) {
    fprintf(stderr, "mm_checkheap(%d): at heap offset %zu (%p): %s\n", line,
            (size_t)link_to(address), address, problem);
    return false;
}

/* Subtracts the size of each member from `*left`, which also ends a cycle. */
static bool check_list(int line, size_t list, size_t *left) {
    const bool marked = list < CLASSES ? *head(list) != 0 && heap.pushed >> list / 2 & 1
                                       : heap.nonempty >> (list - CLASSES) & 1;
    if (marked != (*head(list) != 0))
        return broken(line, head(list), "the bitmap is wrong about this list");
    for (word_t prev = link_to(head(list)), link; (link = links_at(prev)->next) != 0; prev = link) {
        if (link % ALIGNMENT != 0 || link < FIRST_BLOCK || link >= link_to(heap.end))
            return broken(line, links_at(prev), "the next link is wild (a use after free?)");
        const char *const block = heap.base + link;
        const size_t size = list < CLASSES ? size_of(block) : size_if_hole(block);
        if (list < CLASSES ? !(*header(block) & CLASSED) || *header(block) >> CLASS_SHIFT != list
                           : size < MIN_LISTED || CLASSES + hole_list_for(size) != list)
            return broken(line, block, "it is on the wrong list");
        if (list >= CLASSES && links_at(link)->prev != prev)
            return broken(line, block, "the prev link does not point back");
        if (size == 0 || size > *left)
            return broken(line, block, "the lists hold too much (a double free?)");
        *left -= size;
    }
    return true;
}

bool mm_checkheap(int line) {
    if (link_to(heap.end) != mem_heapsize() || (*header(heap.end) & ~(word_t)PREV_HOLE) != 0)
        return broken(line, heap.end, "the break moved, or the epilogue is damaged");
    size_t unlisted = heap.freed - heap.reused, before = 0;
    for (const char *block = heap.base + FIRST_BLOCK; block != heap.end; block += span_of(block)) {
        const size_t size = span_of(block), hole = is_bump(block) ? 0 : size_if_hole(block);
        if (size == 0 || size % ALIGNMENT != 0 || size > (size_t)(heap.end - block))
            return broken(line, block, "the header's size is impossible (an overrun?)");
        if (before != 0 && (hole != 0 || is_bump(block)))
            return broken(line, block, "it is not coalesced with the hole before it");
        if (!is_bump(block + size) && prev_size_if_hole(block + size) != hole)
            return broken(line, block, "its footer, or PREV_HOLE in the next header, is wrong");
        unlisted += hole >= MIN_LISTED ? hole : 0;
        before = hole;
    }
    for (size_t list = 0; list < LISTS; list++)
        if (!check_list(line, list, &unlisted))
            return false;
    return unlisted == 0 || broken(line, heap.base, "a free block is on no list");
}

/* A waiting block's header says that it is allocated, so mm_walk sets HOLE in it while it looks. */
static void flip_waiting(void) {
    for (size_t list = 0; list < CLASSES; list++)
        for (word_t link = *head(list); link != 0; link = links_at(link)->next)
            *header(heap.base + link) ^= HOLE;
}

void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    visit("meta", heap.base, FIRST_BLOCK - WORD, 0);
    flip_waiting();
    for (const char *block = heap.base + FIRST_BLOCK; block != heap.end; block += span_of(block)) {
        const bool is_free = is_bump(block) || *header(block) & HOLE;
        visit(is_free ? "free" : "used", header(block), span_of(block), 0);
        if (!is_bump(block))
            visit("header", header(block), WORD, 0);
        if (!is_bump(block) && is_free && !(*header(block) & CLASSED))
            visit("footer", header(block + size_of(block)) - 1, WORD, 0);
    }
    flip_waiting();
    visit("epilogue", header(heap.end), WORD, 0);
    for (size_t list = 0; list < LISTS; list++)
        for (word_t link = *head(list); link != 0; link = links_at(link)->next)
            visit(list < CLASSES ? "quick" : "list", header(heap.base + link),
                  size_of(heap.base + link), list < CLASSES ? list : list - CLASSES);
}
