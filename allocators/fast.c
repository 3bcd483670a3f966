/* Size classes with deferred coalescing: the design of production allocators, which put speed
 * first. mm.c, which puts utilization first, is the other end of the ladder.
 *
 *     the heap   | quick list heads | hole list heads | marks | block | ... | epilogue |
 *
 *     allocated  | header | payload ...................... |
 *     waiting    | header | next | ....................... |    still tagged as allocated
 *     hole       | header | next | prev | ....... | footer |
 *                         ^ aligned; a block is known by this address
 *
 * Sizes are rounded up to one of about eighty *size classes*. mm_free coalesces nothing: the block
 * waits on the singly linked *quick list* of its class, where mm_malloc finds it again. If that
 * list is empty, mm_malloc cuts a block from a *bump region*, a stretch of free space, by moving
 * one pointer. When the region runs out, a *hole* (a coalesced free block) takes its place. The
 * waiting blocks are coalesced only if the heap would have to grow while a good share of it is
 * waiting, or to find a good place for a huge block.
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

/* Sizes are aligned, which leaves three bits of a header for flags. A block with a class keeps that
 * in its header too, so that mm_free computes nothing.
 *
 *     with a class   | size: 16 bits | class: 8 bits | 00000 | CLASSED | PREV_HOLE |   0  |
 *     without        | size: 29 bits ....................... |    0    | PREV_HOLE | HOLE |
 *
 * A footer is the bare size. A link is an offset from the heap's start, and 0 ends a list. */
typedef uint32_t word_t;
enum { WORD = sizeof(word_t), CLASS_SHIFT = 8, SIZE_SHIFT = 16 };
enum { HOLE = 1, PREV_HOLE = 2, CLASSED = 4, FLAGS = 7 };

typedef struct {
    word_t next, prev;
} links_t;

typedef struct {
    char *start, *end;
} region_t;

/* Two counters, where one would do, so that mm_malloc and mm_free do not wait for each other. */
static struct heap {
    char *base, *end;
    region_t small, medium, large;
    word_t freed, reused; /* bytes put on the quick lists, and taken off again; they may wrap */
    uint64_t nonempty;    /* a bit for each hole list that has a member */
} heap;

INLINE size_t waiting_bytes(void) {
    return (word_t)(heap.freed - heap.reused);
}

INLINE word_t *header(const char *block) {
    return (word_t *)block - 1;
}

INLINE size_t size_of(const char *block) {
    const word_t tag = *header(block);
    return LIKELY(tag & CLASSED) ? tag >> SIZE_SHIFT : tag & ~(word_t)FLAGS;
}

INLINE size_t class_of(const char *block) {
    return (uint8_t)(*header(block) >> CLASS_SHIFT);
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

/* ---- A scale of steps ----
 *
 * Classes and hole lists both divide each doubling of size into 2^bits equal *steps*. That is just
 * how floating-point numbers are spaced, so the first bits of a size as a double number its step:
 *
 *     1200 = 1.001011 (binary) * 2^10     | 0 | exponent: 10 | 001 | 011000 ... |
 *                                             |-- its step --------|    with bits = 3
 *
 * That step starts at 1.001 * 2^10 = 1152, and the next one at 1.010 * 2^10 = 1280. */
typedef union {
    double value;
    uint64_t bits;
} double_bits_t;
enum { FRACTION_BITS = 52 };

INLINE size_t step_of(size_t size, int bits) {
    return (size_t)((double_bits_t){.value = (word_t)size}.bits >> (FRACTION_BITS - bits));
}

INLINE size_t start_of_step(size_t step, int bits) {
    return (word_t)(double_bits_t){.bits = (uint64_t)step << (FRACTION_BITS - bits)}.value;
}

/* ---- Size classes ----
 *
 * For requests up to MAX_EXACT, each block size is a class. After that, each doubling has eight, so
 * rounding adds an eighth at most, and nothing to a power of two. A request above MAX_CLASSED has
 * no class: such a block is rare and valuable, and is coalesced as soon as it is freed.
 *
 *     request, at alignment 8   ..4   ..12   ...   ..124   ..128   ..144   ..160   ...   ..32768
 *     class                       1      2            16      17      18      19              81
 *     size of the block           8     16           128     136     152     168           32776 */
enum { MAX_EXACT = 16 * ALIGNMENT, MAX_CLASSED = 1 << 15 };
enum { CLASS_BITS = 3, FIRST_ROUNDED = 18, CLASSES = 82 };

typedef struct {
    size_t size, class; /* of a block; the class is 0 for none */
} shape_t;

INLINE shape_t shape_for(size_t request) {
    const size_t exact = (request + WORD + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (LIKELY(request <= MAX_EXACT))
        return (shape_t){exact, exact / ALIGNMENT};
    if (!LIKELY(request <= MAX_CLASSED))
        return (shape_t){exact, 0};
    const size_t step = step_of(request - 1, CLASS_BITS); /* 144 goes with 143, not with 145 */
    return (shape_t){.size = start_of_step(step + 1, CLASS_BITS) + ALIGNMENT /* for the header */,
                     .class = FIRST_ROUNDED + step - step_of(MAX_EXACT, CLASS_BITS)};
}

INLINE word_t classed_tag(shape_t shape) {
    return (word_t)(shape.size << SIZE_SHIFT | shape.class << CLASS_SHIFT | CLASSED);
}

INLINE word_t tag_for(shape_t shape) {
    return shape.class != 0 ? classed_tag(shape) : (word_t)shape.size;
}

/* ---- Holes ----
 *
 * They are on doubly linked lists, which start at 16, 24, 32, 48, 64, 96 ... bytes. A smaller hole
 * has no room for links, and is on none. */
enum { MIN_LISTED = 4 * WORD, HOLE_LIST_BITS = 1, HOLE_LISTS = 56, LISTS = CLASSES + HOLE_LISTS };

/* Each class has a *mark*, a byte that mm_free sets to 1: its quick list may have a member. */
enum { MARKS = LISTS * WORD, MARK_WORDS = (CLASSES + 7) / 8 };
enum { FIRST_BLOCK = ((MARKS + 8 * MARK_WORDS) / ALIGNMENT + 1) * ALIGNMENT };

INLINE size_t hole_list_for(size_t size) {
    return step_of(size, HOLE_LIST_BITS) - step_of(MIN_LISTED, HOLE_LIST_BITS);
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

/* One of the first holes on the size's own list, else one from the next list up, or NULL. */
INLINE char *find_fit(size_t size) {
    enum { TRIES = 4 };
    const size_t list = size < MIN_LISTED ? 0 : hole_list_for(size);
    word_t link = *head(CLASSES + list);
    for (int tries = 0; link != 0 && tries < TRIES; tries++, link = links_at(link)->next)
        if (size_if_hole(heap.base + link) >= size)
            return heap.base + link;
    const uint64_t higher = heap.nonempty >> list & ~(uint64_t)1;
    return higher == 0 ? NULL : heap.base + *head(CLASSES + list + (size_t)__builtin_ctzll(higher));
}

/* Makes one hole of `size` bytes of blocks and the holes next to them. No bump region may start
 * after them. */
INLINE void coalesce(char *start, size_t size) {
    const size_t before = prev_size_if_hole(start), after = size_if_hole(start + size);
    remove_hole(start - before, before);
    remove_hole(start + size, after);
    add_hole(start - before, before + size + after);
}

/* ---- The bump regions ----
 *
 * A few small blocks that stay among large ones would keep those from coalescing. So small, medium
 * and large blocks each have a region. The large one is a whole hole, or the end of the heap. The
 * other two take a short hole if there is one, and otherwise a *chunk* from the large one's front:
 *
 *     | small | small | small region | medium | medium region | large | large region |
 *
 * A region has no tags, so the block before it must not be coalesced while it is *open*. To *close*
 * it is to turn what is left into a hole. A closed region is empty, and lies at the heap's base. */
enum { MAX_SMALL = 88, MAX_MEDIUM = 512 + ALIGNMENT }; /* sizes of blocks */

INLINE size_t room_in(const region_t *region) {
    return (size_t)(region->end - region->start);
}

INLINE void open_region(region_t *region, char *hole, size_t size) {
    remove_hole(hole, size);
    *header(hole + size) &= ~(word_t)PREV_HOLE;
    *region = (region_t){hole, hole + size};
}

INLINE char *cut(region_t *region, size_t size, word_t tag) {
    char *const block = region->start;
    region->start = block + size;
    *header(block) = tag;
    return block;
}

/* No hole lies next to the large region. */
INLINE void close_large(void) {
    if (room_in(&heap.large) != 0)
        add_hole(heap.large.start, room_in(&heap.large));
    heap.large = (region_t){heap.base, heap.base};
}

/* For the small or the medium region, which the large one or a hole may follow. */
INLINE void close_chunk(region_t *region) {
    if (region->end == heap.large.start) {
        heap.large.start = region->start;
    } else if (room_in(region) != 0) {
        const size_t after = size_if_hole(region->end);
        remove_hole(region->end, after);
        add_hole(region->start, room_in(region) + after);
    }
    *region = (region_t){heap.base, heap.base};
}

/* Blocks are often freed in the order of their addresses, or the reverse. So those that are
 * neighbours both on the list and in the heap are coalesced in one step. */
INLINE void coalesce_class(size_t class) {
    for (word_t link = *head(class); link != 0;) {
        const word_t size = *header(heap.base + link) >> SIZE_SHIFT;
        word_t start = link, end = link + size;
        while ((link = links_at(link)->next) == end || (link + size == start && link != 0)) {
            if (link == end)
                end += size;
            else
                start = link;
        }
        coalesce(heap.base + start, end - start);
    }
    *head(class) = 0;
}

/* It reads eight marks at a time. The lowest bit that is 1, divided by 8, is the first one set. */
NOINLINE void coalesce_waiting(void) {
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the first byte is the lowest");
    close_chunk(&heap.small);
    close_chunk(&heap.medium);
    close_large();
    uint64_t *const marks = (uint64_t *)(heap.base + MARKS);
    for (size_t word = 0; word < MARK_WORDS; word++) {
        for (uint64_t bits = marks[word]; bits != 0; bits &= bits - 1 /* clears the lowest */)
            coalesce_class(8 * word + (size_t)__builtin_ctzll(bits) / 8);
        marks[word] = 0;
    }
    heap.freed = heap.reused = 0;
}

/* Lengthens the large region, which must end where the heap does. */
INLINE bool extend_heap(size_t bytes) {
    if (bytes > HEAP_LIMIT - link_to(heap.end) || mem_sbrk((intptr_t)bytes) == (void *)-1)
        return false;
    heap.large.end = heap.end += bytes;
    *header(heap.end) = 0; /* the epilogue */
    return true;
}

/* Larger chunks take fewer refills and calls to mem_sbrk, but leave more of the heap unused. */
INLINE size_t chunk_size(void) {
    enum { CHUNK_SHARE = 128, MIN_CHUNK = 512 };
    return (link_to(heap.end) / CHUNK_SHARE + MIN_CHUNK) / ALIGNMENT * ALIGNMENT;
}

/* Moves the large region to the heap's end and makes it hold `size` bytes. */
INLINE bool open_at_end(size_t size) {
    if (heap.large.end != heap.end) {
        close_large();
        const size_t last = prev_size_if_hole(heap.end);
        open_region(&heap.large, heap.end - last, last);
    }
    const size_t room = room_in(&heap.large), chunk = chunk_size();
    return size <= room || (size < chunk && extend_heap(chunk)) || extend_heap(size - room);
}

/* How many bytes may be waiting while the heap grows for `size`. This is the trade between speed
 * and space: coalescing empties lists that are about to be used. It pays sooner for a small block,
 * which almost any hole can serve. */
INLINE size_t may_wait(size_t size) {
    enum { SMALL_SHARE = 12, USUAL_SHARE = 7 };
    return size <= MAX_EXACT ? link_to(heap.end) / SMALL_SHARE : link_to(heap.end) / USUAL_SHARE;
}

/* Opens a large region of `size` bytes or more: on `hole`, unless that is NULL. A full heap
 * coalesces, however little is waiting. False if there is no memory even then. */
INLINE bool open_large(size_t size, char *hole) {
    for (; hole == NULL; hole = find_fit(size)) {
        if (waiting_bytes() <= may_wait(size) && open_at_end(size))
            return true;
        if (waiting_bytes() == 0 && room_in(&heap.small) == 0 && room_in(&heap.medium) == 0)
            return false;
        coalesce_waiting();
    }
    close_large();
    open_region(&heap.large, hole, size_of(hole));
    return true;
}

/* Finds a new large region, and cuts a block from it. One above MAX_FRONT goes to the back of a
 * hole, away from the chunks that will be taken from the front.
 *
 * A block is *huge* if it is more than the heap's size / HUGE_SHARE. A few bad fits of that size
 * would leave much of the heap unused. So the waiting blocks are coalesced before the search,
 * unless they are very few, and the rest of the hole does not stay open for whichever block comes
 * next. */
NOINLINE char *refill_large(size_t size, word_t tag) {
    enum { MAX_FRONT = 1024, HUGE_SHARE = 48, WORTH_SHARE = 8 };
    const bool is_huge = size > link_to(heap.end) / HUGE_SHARE;
    if (is_huge && waiting_bytes() > size / WORTH_SHARE)
        coalesce_waiting();
    if (!open_large(size, find_fit(size)))
        return NULL;
    if (size <= MAX_FRONT || heap.large.end == heap.end)
        return cut(&heap.large, size, tag);
    char *const block = heap.large.end -= size;
    *header(block) = tag;
    if (is_huge)
        close_large();
    return block;
}

/* Opens the small or the medium region on a new chunk, which holds a whole number of these blocks,
 * and cuts one. The chunk comes from the long `hole`, or from the large region if that is NULL. */
NOINLINE char *take_chunk(size_t size, word_t tag, region_t *region, char *hole) {
    if ((hole != NULL || size > room_in(&heap.large)) && !open_large(size, hole))
        return NULL;
    const size_t chunk = ((word_t)chunk_size() / (word_t)size + 1) * size;
    region->start = heap.large.start;
    heap.large.start += chunk < room_in(&heap.large) ? chunk : room_in(&heap.large);
    region->end = heap.large.start;
    return cut(region, size, tag);
}

/* Finds a new small or medium region, and cuts a block from it. */
NOINLINE char *refill_chunk(size_t size, word_t tag, region_t *region) {
    close_chunk(region);
    char *const hole = find_fit(size);
    if (hole == NULL || size_if_hole(hole) > chunk_size())
        return take_chunk(size, tag, region, hole);
    open_region(region, hole, size_if_hole(hole));
    return cut(region, size, tag);
}

/* ---- Allocating, freeing and resizing ---- */

INLINE char *cut_classed(region_t *region, shape_t shape) {
    if (LIKELY(shape.size <= room_in(region)))
        return cut(region, shape.size, classed_tag(shape));
    return region == &heap.large ? refill_large(shape.size, classed_tag(shape))
                                 : refill_chunk(shape.size, classed_tag(shape), region);
}

INLINE char *pop(size_t class) {
    char *const block = heap.base + *head(class);
    *head(class) = *(word_t *)block;
    return block;
}

/* A program that is building its data finds most of these lists empty, so that path comes first. */
INLINE char *allocate_exact(shape_t shape) {
    if (LIKELY(*head(shape.class) == 0))
        return shape.size <= MAX_SMALL ? cut_classed(&heap.small, shape)
                                       : cut_classed(&heap.medium, shape);
    char *const block = pop(shape.class);
    heap.reused += (word_t)shape.size;
    return block;
}

/* To read a waiting block's size is quicker than to round the request. */
INLINE char *allocate_rounded(shape_t shape) {
    if (LIKELY(*head(shape.class) != 0)) {
        char *const block = pop(shape.class);
        heap.reused += *header(block) >> SIZE_SHIFT;
        return block;
    }
    return shape.size <= MAX_MEDIUM ? cut_classed(&heap.medium, shape)
                                    : cut_classed(&heap.large, shape);
}

NOINLINE char *allocate_unclassed(size_t request) {
    close_large(); /* as a hole, it is one of the candidates */
    const shape_t shape = shape_for(request);
    return request <= MAX_REQUEST ? refill_large(shape.size, tag_for(shape)) : NULL;
}

INLINE char *allocate(size_t request) {
    if (LIKELY(request <= MAX_EXACT))
        return allocate_exact(shape_for(request));
    if (LIKELY(request <= MAX_CLASSED))
        return allocate_rounded(shape_for(request));
    return allocate_unclassed(request);
}

/* For a block above MAX_MEDIUM, which only the large region can follow. */
NOINLINE void coalesce_now(char *block) {
    close_large();
    coalesce(block, size_of(block));
}

INLINE void deallocate(char *block) {
    const word_t tag = *header(block);
    if (LIKELY(tag & CLASSED)) {
        const size_t class = class_of(block);
        char *const mark = heap.base + MARKS + class;
        const word_t next = *head(class);
        *head(class) = link_to(block);
        *(word_t *)block = next;
        *mark = 1;
        heap.freed += tag >> SIZE_SHIFT;
    } else {
        coalesce_now(block);
    }
}

/* Makes the block and the hole after it the large region, and cuts the block from it again. The
 * rest is closed at once, or the next block would land in the way of the next step. */
NOINLINE bool resize_in_place(char *block, size_t request) {
    const size_t size = shape_for(request).size;
    close_large();
    char *const next = block + size_of(block);
    const size_t room = size_of(block) + size_if_hole(next);
    if (size > room && block + room != heap.end)
        return false;
    open_region(&heap.large, next, size_if_hole(next));
    const bool fits = size <= room || extend_heap(size - room);
    if (fits) {
        heap.large.start = block + size;
        *header(block) = tag_for(shape_for(request)) | (*header(block) & PREV_HOLE);
    }
    close_large();
    return fits;
}

/* A small or medium block is cheap to copy, and just moves. A growing block without a class gets
 * its size / SLACK_SHARE more for its next steps, as rounding gives to the others. */
NOINLINE void *resize(char *block, size_t capacity, size_t request) {
    enum { SLACK_SHARE = 32 };
    const bool is_large = capacity + WORD > MAX_MEDIUM;
    if (is_large && request <= MAX_REQUEST) {
        const bool grows = request > capacity && request > MAX_CLASSED && request < HEAP_LIMIT / 2;
        if ((grows && resize_in_place(block, request + request / SLACK_SHARE)) ||
            resize_in_place(block, request))
            return block;
    }
    char *const moved = allocate(request);
    if (moved == NULL)
        return request <= capacity ? block : NULL;
    memcpy(moved, block, request < capacity ? request : capacity);
    if (is_large)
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
    heap = (struct heap){.base = base, .end = base + FIRST_BLOCK};
    heap.small = heap.medium = heap.large = (region_t){base, base};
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

/* The size of the region that starts here, or 0. */
static size_t room_at(const char *block) {
    return (block == heap.small.start ? room_in(&heap.small) : 0) +
           (block == heap.medium.start ? room_in(&heap.medium) : 0) +
           (block == heap.large.start ? room_in(&heap.large) : 0);
}

static bool is_bump(const char *block) {
    return room_at(block) != 0;
}

static size_t span_of(const char *block) {
    return is_bump(block) ? room_at(block) : size_of(block);
}

/* Reports the problem and returns false. */
static bool broken(int line, const void *address, const char *problem) {
    fprintf(stderr, "mm_checkheap(%d): at heap offset %zu (%p): %s\n", line,
            (size_t)link_to(address), address, problem);
    return false;
}

/* Subtracts the size of each member from `*left`, which also ends a cycle. */
static bool check_list(int line, size_t list, size_t *left) {
    const bool marked = list < CLASSES ? *head(list) != 0 && heap.base[MARKS + list] == 1
                                       : heap.nonempty >> (list - CLASSES) & 1;
    if (marked != (*head(list) != 0))
        return broken(line, head(list), "its mark or the bitmap is wrong about this list");
    for (word_t prev = link_to(head(list)), link; (link = links_at(prev)->next) != 0; prev = link) {
        if (link % ALIGNMENT != 0 || link < FIRST_BLOCK || link >= link_to(heap.end))
            return broken(line, links_at(prev), "the next link is wild (a use after free?)");
        const char *const block = heap.base + link;
        const size_t size = list < CLASSES ? size_of(block) : size_if_hole(block);
        if (list < CLASSES ? !(*header(block) & CLASSED) || class_of(block) != list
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
    size_t unlisted = waiting_bytes(), before = 0;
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
