/* Size classes with deferred coalescing: the design of production allocators, which put speed
 * first. mm.c, which puts utilization first, is the other end of the ladder.
 *
 *     the heap   | quick list heads | hole list heads | block | block | ... | epilogue |
 *
 *     used       | header | payload ...................... |
 *     waiting    | header | next | ....................... |    still tagged as used
 *     hole       | header | next | prev | ....... | footer |
 *                         ^ aligned; a block is known by this address
 *
 * Requests are rounded up to one of about eighty *size classes*. mm_free coalesces nothing: the
 * block waits on the singly linked *quick list* of its class, where mm_malloc finds it again.
 * If that list is empty, mm_malloc cuts a block from the *bump region*, a stretch of free space,
 * by moving one pointer. When the region runs out, a *hole* (a coalesced free block) takes its
 * place. Only if the heap would have to grow, while a good share of it is waiting, are all
 * waiting blocks coalesced into holes.
 *
 * That one request is slow. But a block is coalesced at most once for each time that it is freed,
 * so the work for a request is bounded on average. The heap reaches 4 GiB. */
#include <limits.h>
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

/* ---- Size classes ----
 *
 * Up to EXACT_MAX, each block size is a class. Above it, each doubling of the payload has
 * 2^STEP_BITS classes, so rounding adds an eighth at most, and nothing to a power of two. A block
 * above CLASS_MAX has no class: it is rare and valuable, and is coalesced as soon as it is freed.
 */
typedef uint32_t word_t;

enum {
    WORD = sizeof(word_t),
    STEP_BITS = 3,
    EXACT_BITS = STEP_BITS + (ALIGNMENT == 8 ? 4 : 5), /* where a step is twice the alignment */
    CLASS_BITS = 15,                                   /* a size must fit half a header */
    EXACT_MAX = 1 << EXACT_BITS,
    CLASS_MAX = 1 << CLASS_BITS,
    EXACT_CLASSES = EXACT_MAX / ALIGNMENT + 2,
    CLASSES = EXACT_CLASSES + ((CLASS_BITS - EXACT_BITS) << STEP_BITS),
};

#define HEAP_LIMIT ((size_t)(SIZE_MAX > UINT32_MAX ? UINT32_MAX : INT_MAX))
#define MAX_REQUEST (HEAP_LIMIT - 2 * ALIGNMENT)

typedef struct {
    size_t size;  /* of the block, header included */
    size_t class; /* 0 for none */
} shape_t;

INLINE size_t floor_log2(size_t n) {
    return 63 ^ (size_t)__builtin_clzll(n); /* 63 - x, in the form that compiles to one step */
}

INLINE size_t align_up(size_t size) {
    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

INLINE shape_t shape_for(size_t request) {
    const size_t exact = align_up(request + WORD);
    if (LIKELY(request <= EXACT_MAX))
        return (shape_t){exact, exact / ALIGNMENT};
    if (!LIKELY(request <= CLASS_MAX))
        return (shape_t){exact, 0};
    const size_t shift = floor_log2(request - 1) - STEP_BITS; /* a step is 2^shift bytes */
    const size_t steps = (request - 1) >> shift;              /* 8 to 15 whole ones */
    const size_t doublings = shift + STEP_BITS - EXACT_BITS;
    return (shape_t){((steps + 1) << shift) + ALIGNMENT,
                     EXACT_CLASSES + (doublings << STEP_BITS) + steps - (1 << STEP_BITS)};
}

/* ---- Headers and links ----
 *
 * Sizes are aligned, which leaves three bits of a header for flags. A block with a class keeps it
 * in the upper half, so that mm_free computes nothing. A footer is the bare size.
 *
 *     with a class   | class: 16 bits | size: 13 bits | CLASSED | PREV_HOLE |   0  |
 *     without        | size: 29 bits ................ |    0    | PREV_HOLE | HOLE |
 *
 * A link is an offset from the heap's start, and 0 ends a list. */
enum { HOLE = 1, PREV_HOLE = 2, CLASSED = 4, FLAGS = 7, CLASS_SHIFT = 16 };

enum {
    MIN_LISTED = 4 * WORD, /* a smaller hole has no room for links, and is on no list */
    HOLE_LISTS = 56,       /* two for each doubling, from MIN_LISTED to HEAP_LIMIT */
    FIRST_BLOCK = ((CLASSES + HOLE_LISTS + 1) * WORD + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT,
};

typedef struct {
    word_t next, prev;
} links_t;

static struct heap {
    char *base, *end;
    char *bump, *bump_end; /* the bump region, which has no tags; no hole lies next to it */
    size_t waiting;        /* bytes on all quick lists */
    uint64_t nonempty;     /* a bit for each hole list that has a member */
} heap;

INLINE word_t *header(const char *block) {
    return (word_t *)block - 1;
}

INLINE word_t tag_for(shape_t shape) {
    return (word_t)(shape.size | (shape.class != 0 ? shape.class << CLASS_SHIFT | CLASSED : 0));
}

INLINE size_t classed_size(word_t tag) {
    return tag & ((1 << CLASS_SHIFT) - 1 - FLAGS);
}

INLINE size_t size_of(const char *block) {
    const word_t tag = *header(block);
    return LIKELY(tag & CLASSED) ? classed_size(tag) : tag & ~(word_t)FLAGS;
}

/* The size of `block` if it is a hole, or else 0. */
INLINE size_t hole_size(const char *block) {
    return *header(block) & HOLE ? *header(block) - HOLE : 0;
}

/* The size of the hole that ends at `block`, from its footer, or else 0. */
INLINE size_t hole_before(const char *block) {
    return *header(block) & PREV_HOLE ? header(block)[-1] : 0;
}

INLINE word_t link_to(const void *address) {
    return (word_t)((const char *)address - heap.base);
}

INLINE links_t *links_at(word_t link) {
    return (links_t *)(heap.base + link);
}

INLINE word_t *quick_head(size_t class) {
    return (word_t *)heap.base + class;
}

INLINE word_t *hole_head(size_t list) {
    return (word_t *)heap.base + CLASSES + list;
}

/* ---- Holes ---- */

/* The lists start at 16, 24, 32, 48, 64, 96 ... bytes: the size's two highest bits decide. */
INLINE size_t list_for(size_t size) {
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
    word_t *const head = hole_head(list_for(size));
    *(links_t *)hole = (links_t){.next = *head, .prev = link_to(head)};
    if (*head != 0)
        links_at(*head)->prev = link_to(hole);
    *head = link_to(hole);
    heap.nonempty |= (uint64_t)1 << list_for(size);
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
    const size_t list = size < MIN_LISTED ? 0 : list_for(size);
    uint64_t lists = heap.nonempty >> list;
    if (lists & 1 && hole_size(heap.base + *hole_head(list)) < size)
        lists--;
    return lists == 0 ? NULL : heap.base + *hole_head(list + (size_t)__builtin_ctzll(lists));
}

/* Makes one hole of a block and the holes next to it. The bump region must be closed. */
INLINE void coalesce(char *block, size_t size) {
    const size_t before = hole_before(block), after = hole_size(block + size);
    *header(block) = HOLE; /* inside a larger hole, it must not look used to mm_usable_size */
    remove_hole(block - before, before);
    remove_hole(block + size, after);
    add_hole(block - before, before + size + after);
}

/* ---- The bump region ---- */

/* Turns what is left of the region into a hole. */
INLINE void close_bump(void) {
    if (heap.bump != heap.bump_end)
        add_hole(heap.bump, (size_t)(heap.bump_end - heap.bump));
    heap.bump = heap.bump_end = heap.base;
}

INLINE void open_bump(char *hole, size_t size) {
    remove_hole(hole, size);
    *header(hole + size) &= ~(word_t)PREV_HOLE;
    heap.bump = hole;
    heap.bump_end = hole + size;
}

INLINE size_t bump_room(void) {
    return (size_t)(heap.bump_end - heap.bump);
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

/* Empties the quick lists, from the largest class that can have a member. */
NOINLINE void coalesce_waiting(void) {
    size_t left = heap.waiting;
    close_bump();
    for (size_t class = shape_for(left < CLASS_MAX ? left : CLASS_MAX).class; left > 0; class --) {
        while (*quick_head(class) == 0)
            class --;
        for (word_t link = *quick_head(class); link != 0;) {
            char *const block = heap.base + link;
            const size_t size = classed_size(*header(block));
            link = links_at(link)->next;
            left -= size;
            coalesce(block, size);
        }
        *quick_head(class) = 0;
    }
    heap.waiting = 0;
}

/* The trade between speed and space. Coalescing sooner empties lists that are about to be used,
 * and coalescing later leaves more of the heap idle. Growing in smaller steps takes more calls. */
enum { WAITING_SHARE = 8, GROWTH_SHARE = 128, MIN_GROWTH = 256 };

/* Moves the region to the heap's end and makes it hold `size` bytes. */
INLINE bool bump_at_end(size_t size) {
    if (heap.bump_end != heap.end) {
        close_bump();
        const size_t last = hole_before(heap.end);
        open_bump(heap.end - last, last);
    }
    if (size <= bump_room())
        return true;
    const size_t missing = size - bump_room();
    const size_t step = align_up(link_to(heap.end) / GROWTH_SHARE + MIN_GROWTH);
    return (missing < step && extend_heap(step)) || extend_heap(missing);
}

/* Finds a new region, and cuts a block from it. A full heap coalesces whatever is waiting. */
NOINLINE char *refill(size_t size, word_t tag) {
    char *hole;
    while ((hole = find_fit(size)) == NULL) {
        if (heap.waiting <= link_to(heap.end) / WAITING_SHARE && bump_at_end(size))
            return cut(size, tag);
        if (heap.waiting == 0)
            return NULL;
        coalesce_waiting();
    }
    close_bump();
    open_bump(hole, hole_size(hole));
    return cut(size, tag);
}

/* ---- Allocating and freeing ---- */

INLINE char *allocate_classed(shape_t shape) {
    word_t *const head = quick_head(shape.class);
    if (LIKELY(*head != 0)) {
        char *const block = heap.base + *head;
        *head = *(word_t *)block;
        heap.waiting -= shape.size;
        return block;
    }
    const word_t tag = (word_t)(shape.class << CLASS_SHIFT | shape.size | CLASSED);
    return LIKELY(shape.size <= bump_room()) ? cut(shape.size, tag) : refill(shape.size, tag);
}

/* The first two cases read the same, but each compiles to a straight path of its own. */
INLINE char *allocate(size_t request) {
    if (LIKELY(request <= EXACT_MAX))
        return allocate_classed(shape_for(request));
    if (LIKELY(request <= CLASS_MAX))
        return allocate_classed(shape_for(request));
    if (request > MAX_REQUEST)
        return NULL;
    close_bump(); /* as a hole, it is one of the candidates */
    return refill(shape_for(request).size, tag_for(shape_for(request)));
}

NOINLINE void coalesce_now(char *block) {
    close_bump();
    coalesce(block, size_of(block));
}

INLINE void deallocate(char *block) {
    const word_t tag = *header(block);
    if (LIKELY(tag & CLASSED)) {
        word_t *const head = quick_head(tag >> CLASS_SHIFT);
        const word_t next = *head;
        *head = link_to(block);
        *(word_t *)block = next;
        heap.waiting += classed_size(tag);
    } else {
        coalesce_now(block);
    }
}

/* ---- Resizing ---- */

/* A block under CHEAP_COPY bytes just moves. A block without a class gets room for its next steps,
 * as rounding gives to the others. */
enum { CHEAP_COPY = 512, SPARE_SHARE = 32 };

/* Makes the block and the hole after it the bump region, and cuts the block from it again. The
 * rest is closed at once, or the next small block would land in the way of the next step. */
NOINLINE bool resize_in_place(char *block, size_t request) {
    const shape_t shape = shape_for(request);
    close_bump();
    char *const next = block + size_of(block);
    const size_t room = size_of(block) + hole_size(next);
    if (shape.size > room && block + room != heap.end)
        return false;
    open_bump(next, hole_size(next));
    const bool fits = shape.size <= room || extend_heap(shape.size - room);
    if (fits) {
        heap.bump = block;
        cut(shape.size, tag_for(shape) | (*header(block) & PREV_HOLE));
    }
    close_bump();
    return fits;
}

NOINLINE void *resize(char *block, size_t capacity, size_t request) {
    if (capacity >= CHEAP_COPY) {
        if (request > MAX_REQUEST)
            return NULL;
        const size_t spare = request > CLASS_MAX && request > capacity ? request / SPARE_SHARE : 0;
        if (spare != 0 && spare < MAX_REQUEST - request && resize_in_place(block, request + spare))
            return block;
        if (resize_in_place(block, request))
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
    if (__builtin_mul_overflow(count, size, &bytes))
        return NULL;
    void *const block = allocate(bytes);
    return block == NULL ? NULL : memset(block, 0, bytes);
}

/* ---- Looking at the heap ---- */

static bool is_block_link(word_t link) {
    return link % ALIGNMENT == 0 && link >= FIRST_BLOCK && link < link_to(heap.end);
}

/* Of the blocks that wait, it knows only the newest of each class to be freed. */
size_t mm_usable_size(const void *ptr) {
    const char *const block = ptr;
    const size_t offset = (uintptr_t)ptr - (uintptr_t)heap.base;
    if (offset > HEAP_LIMIT || !is_block_link((word_t)offset) || *header(block) & HOLE ||
        (block >= heap.bump && block < heap.bump_end))
        return 0;
    const size_t class = *header(block) & CLASSED ? *header(block) >> CLASS_SHIFT : 0;
    const bool live = class < CLASSES && *quick_head(class) != offset && size_of(block) != 0 &&
                      size_of(block) <= (size_t)(heap.end - block);
    return live ? size_of(block) - WORD : 0;
}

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

/* Also adds up the links to the holes that belong on a list. */
static bool check_blocks(int line, size_t *listed) {
    size_t before = 0;
    for (const char *block = heap.base + FIRST_BLOCK;; block += span_of(block)) {
        if (!is_bump(block) && !(*header(block) & PREV_HOLE) != (before == 0))
            return broken(line, block, "PREV_HOLE is wrong");
        if (block == heap.end)
            return *header(block) <= PREV_HOLE || broken(line, block, "the epilogue is damaged");
        const size_t size = span_of(block);
        const bool hole = !is_bump(block) && *header(block) & HOLE;
        if (size == 0 || size % ALIGNMENT != 0 || size > (size_t)(heap.end - block))
            return broken(line, block, "the header's size is impossible (an overrun?)");
        if (before != 0 && (hole || is_bump(block)))
            return broken(line, block, "it is not coalesced with the hole before it");
        if (hole && header(block + size)[-1] != size)
            return broken(line, block, "the footer is wrong");
        before = hole ? size : 0;
        *listed += before >= MIN_LISTED ? link_to(block) : 0;
    }
}

static bool check_holes(int line, size_t listed) {
    for (size_t list = 0; list < HOLE_LISTS; list++) {
        if ((heap.nonempty >> list & 1) != (*hole_head(list) != 0))
            return broken(line, hole_head(list), "the bitmap is wrong about this list");
        for (word_t prev = link_to(hole_head(list)), link; (link = links_at(prev)->next) != 0;) {
            if (!is_block_link(link) || links_at(link)->prev != prev)
                return broken(line, links_at(prev), "the next hole does not link back");
            const size_t size = hole_size(heap.base + link);
            if (size < MIN_LISTED || list_for(size) != list)
                return broken(line, links_at(link), "it is on the wrong list");
            listed -= link;
            prev = link;
        }
    }
    return listed == 0 || broken(line, heap.base, "a hole is on no list");
}

/* Counting the bytes down also ends a cycle. */
static bool check_waiting(int line) {
    size_t left = heap.waiting;
    for (size_t class = 0; class < CLASSES; class ++)
        for (const word_t *link = quick_head(class); *link != 0; link = &links_at(*link)->next) {
            const word_t tag = is_block_link(*link) ? *header(heap.base + *link) : 0;
            if (!(tag & CLASSED) || tag >> CLASS_SHIFT != class || classed_size(tag) == 0)
                return broken(line, link,
                              "the next block is not of this class (a use after free?)");
            if (classed_size(tag) > left)
                return broken(line, links_at(*link), "too much is waiting (a double free?)");
            left -= classed_size(tag);
        }
    return left == 0 || broken(line, heap.base, "a waiting block is on no list");
}

bool mm_checkheap(int line) {
    size_t listed = 0;
    if (link_to(heap.end) != mem_heapsize())
        return broken(line, heap.end, "the break moved");
    return check_blocks(line, &listed) && check_holes(line, listed) && check_waiting(line);
}

/* A waiting block's header says that it is used, so mm_walk sets HOLE in it while it looks. */
static void flip_waiting(void) {
    for (size_t class = 0; class < CLASSES; class ++)
        for (word_t link = *quick_head(class); link != 0; link = links_at(link)->next)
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
    for (size_t list = 0; list < CLASSES + HOLE_LISTS; list++)
        for (word_t link = ((word_t *)heap.base)[list]; link != 0; link = links_at(link)->next)
            visit(list < CLASSES ? "quick" : "list", header(heap.base + link),
                  size_of(heap.base + link), list < CLASSES ? list : list - CLASSES);
}
