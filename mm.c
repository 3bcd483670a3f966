/* An allocator with segregated free lists and boundary tags, which puts utilization first.
 *
 * Part 1 is the allocator of the CS:APP chapter on dynamic memory, and can be read alone.
 * Part 2 chooses where blocks go, and resizes them in place.
 * Part 3 stores small objects without headers, in runs.
 * Part 4 is mm_malloc, mm_free and mm_realloc, which choose between blocks and runs.
 * Part 5 only looks at the heap: the checker, and the walk that pictures are drawn from.
 *
 * Throughout, a `request` is the bytes that the program asks for, and a `size` is the bytes of a
 * whole block, tags included. `need` is the size that a request calls for (the chapter's asize).
 * docs/allocators.md has an overview. Compile with -DDEBUG to turn the asserts on. */
#if !defined(DEBUG) && !defined(NDEBUG)
#define NDEBUG
#endif
#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

team_t team = {"heaplab", "the heaplab authors", "heaplab", "", ""};

/* Read both as `static`. They are for speed alone: small steps are compiled into their callers,
 * and long ones are kept out, so that a short path beside them need not save registers. */
#define INLINE static inline __attribute__((always_inline))
#define NOINLINE static __attribute__((noinline))

/* The heap stays below HEAP_LIMIT: 8 GiB, or 2 GiB if mem_sbrk takes an int, as it does in the 2002
 * handout. _Generic is C's way to ask for a type; nothing else in this file depends on it. */
#define SBRK_TAKES_INT _Generic(&mem_sbrk, void *(*)(int) : true, default : SIZE_MAX <= UINT32_MAX)
#define HEAP_LIMIT ((size_t)(SBRK_TAKES_INT ? INT32_MAX : UINT64_C(8) << 30))

/* =================================== Part 1: blocks ===================================
 *
 *     the heap    | padding | prologue | block | block | ... | block | epilogue |
 *
 *     allocated   | header | payload .............................. |
 *     free        | header | prev | next | ............... | footer |
 *                          ^ aligned. A `char *block` points here, like the chapter's bp.
 *
 * The prologue is an allocated block that is never freed; its payload holds the heads of the free
 * lists. The epilogue is a lone header that says "allocated". They are sentinels: `coalesce` looks
 * at both neighbours of a block, and at either end of the heap it finds one that is allocated.
 *
 * No two free blocks are neighbours. If the last block is free, it is called the *top*. The top is
 * on no free list and is used last, since it is the one free block that can grow to any size. */

static struct heap {
    char *prologue, *epilogue; /* as blocks, so `epilogue` is the first address past the heap */
    uint32_t nonempty;         /* bit n is set if free list n has a block */
    bool used_list;            /* for part 2: the newest block came from a list, not the top */
    uint64_t recent_sum;       /* for part 2: see mean_size */
} heap;

INLINE size_t min(size_t a, size_t b) {
    return a < b ? a : b;
}

INLINE size_t align_up(size_t bytes) {
    return (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

/* How far into the heap an address lies. For the epilogue, that is about the heap's size. */
INLINE size_t offset_of(const void *address) {
    return (uintptr_t)address - (uintptr_t)heap.prologue;
}

/* ---- Boundary tags ----
 *
 * A header or a footer is a tag of 32 bits:
 *
 *      31                          2        1              0
 *     | half the size               | PREV_ALLOCATED | ALLOCATED |
 *
 * The chapter stores the size, a multiple of 8, whose three low bits are 0 and can hold flags. Half
 * the size still has two such bits, which is enough, and lets a block reach 8 GiB. So a debugger
 * shows an allocated block of 1024 bytes as 512 + 2 + 1 = 515.
 *
 * A footer is read only to coalesce with a free block. Since each header says whether the previous
 * block is allocated, an allocated block needs no footer. */
typedef uint32_t tag_t;
enum { ALLOCATED = 1, PREV_ALLOCATED = 2, FLAGS = ALLOCATED | PREV_ALLOCATED };
enum { TAG = sizeof(tag_t), MIN_BLOCK = 16 /* a free block holds two tags and two links */ };
#define MAX_REQUEST (HEAP_LIMIT - 2 * MIN_BLOCK)
_Static_assert(ALIGNMENT == 8 || ALIGNMENT == 16, "sizes are multiples of 8");

INLINE tag_t pack(size_t size, tag_t flags) {
    assert(size % ALIGNMENT == 0 && size < HEAP_LIMIT);
    return (tag_t)(size / 2) | flags;
}

INLINE size_t unpack_size(tag_t tag) {
    return (size_t)(tag & ~(tag_t)FLAGS) * 2;
}

INLINE tag_t *header(const char *block) {
    return (tag_t *)block - 1;
}

INLINE tag_t *prev_footer(const char *block) {
    return header(block) - 1; /* the previous block's footer lies just before this header */
}

INLINE size_t size_of(const char *block) {
    return unpack_size(*header(block));
}

INLINE size_t size_if_free(const char *block) {
    return *header(block) & ALLOCATED ? 0 : size_of(block);
}

INLINE size_t prev_size_if_free(const char *block) {
    return *header(block) & PREV_ALLOCATED ? 0 : unpack_size(*prev_footer(block));
}

INLINE size_t need_for(size_t request) {
    assert(request <= MAX_REQUEST && "or the sum would overflow");
    return request < MIN_BLOCK - TAG ? MIN_BLOCK : align_up(request + TAG);
}

/* The block before a free one is always allocated, or the two would have been coalesced. */
INLINE void write_free_tags(char *block, size_t size) {
    *header(block) = *prev_footer(block + size) = pack(size, PREV_ALLOCATED);
}

/* ---- Circular, doubly linked lists ----
 *
 *     head <-> node <-> node <-> ... <-> back to the head
 *
 * The head is a node that belongs to no block, so the first and last nodes are no special cases.
 * A link is half the size of a pointer: it is an index into the heap, seen as an array of nodes. */
typedef uint32_t link_t;
typedef struct {
    link_t prev, next;
} node_t;

INLINE node_t *node_at(size_t link) {
    return (node_t *)heap.prologue + link;
}

INLINE link_t link_to(const void *node) {
    return (link_t)(offset_of(node) / sizeof(node_t));
}

INLINE void join(link_t first, link_t second) {
    node_at(first)->next = second;
    node_at(second)->prev = first;
}

INLINE void insert_after(link_t prev, node_t *node) {
    const link_t next = node_at(prev)->next;
    join(prev, link_to(node));
    join(link_to(node), next);
}

INLINE void unlink_node(const node_t *node) {
    assert(node_at(node_at(node->prev)->next) == node && "it is on a list");
    join(node->prev, node->next);
}

/* ---- Segregated free lists ----
 *
 * List 0 holds the free blocks of 16 to 31 bytes, list 1 those of 32 to 63, and so on; the last
 * takes all from 512 KiB up. The heads are the heap's first nodes, so list n's head has link n. */
enum { LISTS = 16, PROLOGUE_SIZE = LISTS * sizeof(node_t) + ALIGNMENT /* for its header */ };

/* The position of the highest bit that is 1. The builtin counts the zeros above it. */
INLINE unsigned floor_log2(uint32_t n) {
    return 31 ^ (unsigned)__builtin_clz(n); /* equals 31 - zeros, and compiles to one instruction */
}

INLINE link_t list_for(size_t size) {
    return floor_log2((uint32_t)min(size / MIN_BLOCK, 1 << (LISTS - 1)));
}

/* Makes a free block and, unless it is the top, puts it first on its list. */
INLINE void add_free(char *block, size_t size) {
    assert(size >= MIN_BLOCK);
    write_free_tags(block, size);
    if (block + size != heap.epilogue) {
        insert_after(list_for(size), (node_t *)block);
        heap.nonempty |= 1U << list_for(size);
    }
}

/* Takes a free block off its list. If both its links led to one node, only that head is left. */
INLINE void remove_free(const char *block) {
    assert(size_if_free(block) != 0 && block + size_of(block) != heap.epilogue);
    const node_t links = *(const node_t *)block;
    join(links.prev, links.next);
    if (links.prev == links.next)
        heap.nonempty &= ~(1U << links.prev);
}

/* ---- Finding a fit ---- */

/* Makes the next search of a list begin after the node `last`, as next fit does with its rover.
 * The list is a circle, so it is enough to move the head. With `last` at b:
 *
 *     head, a, b, c, d   ->   a, b, head, c, d   which is the circle   head, c, d, a, b */
INLINE void resume_after(link_t list, link_t last) {
    unlink_node(node_at(list));
    insert_after(last, node_at(list));
}

/* The smallest block that holds `need` bytes among the first `tries` blocks of a list, or NULL. One
 * that is too large by `need` / SNUG_SHARE or less ends the search, since little is left to gain.
 */
INLINE char *best_fit(link_t list, size_t need, int tries) {
    enum { SNUG_SHARE = 32 };
    char *best = NULL;
    size_t least_excess = HEAP_LIMIT - need; /* more than that of any block that fits */
    link_t link = node_at(list)->next;
    for (; link != list; link = node_at(link)->next) {
        char *const block = (char *)node_at(link);
        const size_t excess = size_of(block) - need; /* unsigned: huge if the block is too small */
        if (excess <= need / SNUG_SHARE)
            return block;
        best = excess < least_excess ? block : best;
        least_excess = min(excess, least_excess);
        if (--tries == 0)
            break;
    }
    if (best == NULL && tries == 0) /* or these small blocks would hide the others for ever */
        resume_after(list, link);
    return best;
}

/* A listed block of `need` bytes or more, or NULL. The search is cut short, so that its time does
 * not grow with the heap. It looks longest at the size's own list, where the close fits are. */
INLINE char *find_fit(size_t need) {
    enum { OWN_LIST_TRIES = 16, HIGHER_LIST_TRIES = 4 };
    const link_t list = list_for(need);
    const uint32_t lists = heap.nonempty >> list; /* bit 0 is its own list, bit 1 the next, ... */
    char *const fit = lists & 1 ? best_fit(list, need, OWN_LIST_TRIES) : NULL;
    if (fit != NULL || lists <= 1)
        return fit;
    const link_t higher = list + (link_t)__builtin_ctz(lists & ~1U); /* the lowest bit that is 1 */
    if (node_at(higher)->next == node_at(higher)->prev) /* one block, and there every block fits */
        return (char *)node_at(node_at(higher)->next);
    return best_fit(higher, need, HIGHER_LIST_TRIES);
}

/* ---- Placing, coalescing and extending ---- */

/* Cuts the free space from `start` to `end`, which is on no list, into three blocks, and returns
 * the middle one. The gap may be 0, and a rest that is too small to be a block is not split off.
 *
 *     | free: gap | allocated: need | free: rest |
 *     ^ start                                    ^ end */
INLINE char *split(char *start, const char *end, size_t gap, size_t need) {
    assert(start + gap + need <= end && !(*header(end) & PREV_ALLOCATED));
    char *const block = start + gap;
    const size_t rest = (size_t)(end - block) - need;
    const tag_t flags = gap != 0 ? ALLOCATED : ALLOCATED | PREV_ALLOCATED;
    *header(block) = pack(rest < MIN_BLOCK ? need + rest : need, flags);
    if (gap != 0)
        add_free(start, gap);
    if (rest < MIN_BLOCK)
        *header(end) |= PREV_ALLOCATED;
    else
        add_free(block + need, rest);
    return block;
}

/* Allocates `need` bytes at the front of a listed block. The rest stays free. */
INLINE char *place(char *block, size_t need) {
    remove_free(block);
    return split(block, block + size_of(block), 0, need);
}

/* This part's free: merges an allocated block with its free neighbours. The chapter's four cases:
 *
 *     1   | allocated | block | allocated |   ->   | allocated | free  | allocated |
 *     2   | allocated | block | free      |   ->   | allocated | free              |
 *     3   | free      | block | allocated |   ->   | free              | allocated |
 *     4   | free      | block | free      |   ->   | free                          | */
NOINLINE void coalesce(char *block) {
    assert(*header(block) & ALLOCATED && "no block is freed twice");
    const size_t before = prev_size_if_free(block);
    size_t size = size_of(block);
    char *const next = block + size;
    *header(block) = 0; /* if it is merged away, mm_usable_size must not find a header here */
    if (*header(next) & ALLOCATED) { /* cases 1 and 3 */
        *header(next) &= ~(tag_t)PREV_ALLOCATED;
    } else { /* cases 2 and 4 */
        size += size_of(next);
        if (block + size != heap.epilogue) /* the top is on no list */
            remove_free(next);
    }
    if (before != 0) /* cases 3 and 4 */
        remove_free(block - before);
    add_free(block - before, before + size);
}

/* Moves the epilogue up until `size` bytes lie between `start` and it; false if memory is out. The
 * caller writes their tags. Growing by more than is missing would count against utilization. */
INLINE bool extend_heap(const char *start, size_t size) {
    const size_t have = (size_t)(heap.epilogue - start);
    if (size <= have)
        return true;
    if (size >= HEAP_LIMIT - offset_of(start) || mem_sbrk((intptr_t)(size - have)) == (void *)-1)
        return false;
    heap.epilogue += size - have;
    *header(heap.epilogue) = pack(0, ALLOCATED);
    return true;
}

/* Allocates `need` bytes from the top, after a free gap that may be 0. NULL if memory is out. So
 * the chapter's malloc is: `place` the block that find_fit finds, or else `place_in_top`. */
INLINE char *place_in_top(size_t gap, size_t need) {
    char *const top = heap.epilogue - prev_size_if_free(heap.epilogue);
    return extend_heap(top, gap + need) ? split(top, heap.epilogue, gap, need) : NULL;
}

/* Lays out an empty heap: the two sentinels, and the list heads inside the prologue. */
static bool init_heap(void) {
    char *const padding = mem_sbrk(ALIGNMENT + PROLOGUE_SIZE);
    if (padding == (void *)-1)
        return false;
    char *const prologue = padding + ALIGNMENT;
    heap = (struct heap){.prologue = prologue, .epilogue = prologue + PROLOGUE_SIZE};
    *header(heap.prologue) = pack(PROLOGUE_SIZE, ALLOCATED | PREV_ALLOCATED);
    *header(heap.epilogue) = pack(0, ALLOCATED | PREV_ALLOCATED);
    for (link_t list = 0; list < LISTS; list++)
        join(list, list);
    return true;
}

/* ======================= Part 2: choosing places, and resizing =======================
 *
 * If small and large blocks alternate in the heap, the large ones cannot be coalesced once they
 * are freed. So the two kinds are kept apart. "Large" means above the mean of recent sizes,
 * which suits every program, where a fixed limit would suit only some. The mean comes from a
 * running sum of MEAN_WINDOW sizes, in which each new size takes the place of an average one.
 *
 * Small blocks gather at the front of a free block, and large ones at its back (*split-back*). The
 * top has no back, so there a block that is far below the mean leaves a gap for a *batch* of more:
 * BATCH of its size, but no more than the heap's size / BATCH_SHARE, which might go unused.
 *
 *     a listed block   | small | small | free .................. | large | large |
 *     the top          | free: a gap for more small ones | small | large | large | ... */
enum { MEAN_WINDOW = 16, BATCH = 64, BATCH_SHARE = 128 };

INLINE size_t mean_size(void) {
    return (size_t)(heap.recent_sum / MEAN_WINDOW);
}

INLINE char *place_at_back(char *block, size_t need) {
    const size_t size = size_of(block), rest = size - need;
    if (rest < MIN_BLOCK)
        return place(block, need);
    remove_free(block);
    add_free(block, rest);
    *header(block + rest) = pack(need, ALLOCATED);
    *header(block + size) |= PREV_ALLOCATED;
    return block + rest;
}

/* Allocates `need` bytes in the listed block `fit`, or in the top if that is NULL. */
INLINE char *allocate_in(char *fit, size_t need, bool may_batch) {
    const size_t mean = mean_size();
    heap.recent_sum = heap.recent_sum - mean + need;
    heap.used_list = fit != NULL;
    if (fit != NULL)
        return need > mean ? place_at_back(fit, need) : place(fit, need);
    const size_t largest_gap = offset_of(heap.epilogue) / BATCH_SHARE;
    char *block = NULL;
    if (may_batch && need < mean / 2)
        block = place_in_top(min(BATCH, largest_gap / need) * need, need);
    return block != NULL ? block : place_in_top(0, need);
}

/* A block for the allocator's own data, filled with zeros, or NULL. */
NOINLINE void *allocate_own(size_t bytes) {
    char *const block = allocate_in(find_fit(need_for(bytes)), need_for(bytes), false);
    return block == NULL ? NULL : memset(block, 0, bytes);
}

/* ---- Resizing in place ---- */

/* Joins an allocated block with its free neighbours, and cuts it out again with a new gap and size.
 * Its bytes move if the gap changes. NULL if the heap had to grow for that, and could not.
 *
 *     | free: before | block       | free: after |
 *     | gap | block: need                 | free | */
static char *recut(char *block, size_t gap, size_t need) {
    const size_t before = prev_size_if_free(block), size = size_of(block);
    const size_t after = size_if_free(block + size);
    char *const start = block - before;
    const bool is_last = block + size + after == heap.epilogue;
    assert(is_last || gap + need <= before + size + after);
    if (is_last && !extend_heap(start, gap + need))
        return NULL;
    if (before != 0)
        remove_free(start);
    if (after != 0 && !is_last)
        remove_free(block + size);
    if (gap != before) {
        *header(block) = 0; /* as in coalesce */
        memmove(start + gap, block, min(size, need) - TAG);
    }
    const char *const end = is_last ? heap.epilogue : block + size + after;
    *header(end) &= ~(tag_t)PREV_ALLOCATED;
    return split(start, end, gap, need);
}

/* The last block can grow with the heap, until another block lands behind it. Then it has to move,
 * and the heap doubles. So it keeps a free gap before itself, in which other blocks land:
 *
 *     the gap is nearly used up    | a | b | c |   | last ....... |
 *     so the block slides up       | a | b | c | gap       | last ......... |
 *     b and c are freed            | a | gap               | last ......... |
 *     so it slides down to grow    | a | gap       | last ............. |   |
 *
 * A slide copies the block, so a larger block gets a wider gap and slides less often. The gap has
 * room for GAP_BLOCKS average blocks too. That average is capped: the block may have raised it. */
static size_t ideal_gap(size_t size) {
    enum { GAP_SHARE = 256, GAP_BLOCKS = 6, MEAN_CAP_SHARE = 64 };
    const size_t average = min(mean_size(), size / MEAN_CAP_SHARE);
    return align_up(MIN_BLOCK + size / GAP_SHARE + GAP_BLOCKS * average);
}

INLINE bool lists_have_about(size_t size) {
    return heap.nonempty >> list_for(size) != 0; /* the size's own list, or a higher one */
}

/* The gap that the last block gets when it grows to `need` bytes: the old one, unless it slides. */
static size_t gap_for(const char *block, size_t need) {
    const size_t gap = prev_size_if_free(block), ideal = ideal_gap(size_of(block));
    const bool heap_would_grow = need > (size_t)(heap.epilogue - block);
    const bool others_need_room = heap.used_list && !lists_have_about(MIN_BLOCK + ideal / 2);
    const bool slides_down = gap > ideal + ideal / 2 && heap_would_grow;
    const bool slides_up = gap < ideal && others_need_room;
    return slides_down || slides_up ? ideal : gap;
}

/* A block that has grown will likely grow again, so it gets *slack*: more bytes than it needs. The
 * last block takes its size / SLACK_SHARE, and its next few steps cost nothing. One that has to
 * move for a small step takes its size / MOVE_SHARE, since each move leaves a large free block
 * behind. */
enum { SLACK_SHARE = 256, MOVE_SHARE = 8 };

/* Resizes a block with only the space next to it, and returns NULL if that is too little.
 * Otherwise it returns the block, which may have slid to another address. */
NOINLINE char *resize(char *block, size_t need) {
    const size_t before = prev_size_if_free(block), size = size_of(block);
    const size_t room = size + size_if_free(block + size);
    if (need > size && block + room == heap.epilogue) {
        const size_t slack = need / SLACK_SHARE / ALIGNMENT * ALIGNMENT;
        char *const grown = recut(block, gap_for(block, need), need + slack);
        return grown != NULL ? grown : recut(block, 0, need); /* memory is short */
    }
    if (need <= room)
        return recut(block, before, need);
    return need <= before + room ? recut(block, 0, need) : NULL;
}

/* ============================ Part 3: runs of small objects ============================
 *
 * With its header, a request for 16 bytes takes a block of 24 or 32. So once a small size is
 * common, its objects go into *runs*. A run is one allocated block of part 1, cut into equal
 * *slots* that have no tags. This part measures in *units* of ALIGNMENT bytes.
 *
 *     a run       | header | slot | slot | slot | ... | slot | run_t |
 *
 * A slot's *width* is its size in units. The unused slots of one width, from all its runs, are on
 * one list. An unused slot holds a node, as a free block does. */
enum { UNIT = ALIGNMENT, MAX_WIDTH = 16 /* on a wider object, a header wastes little */ };

/* It shares a unit with the next block's header, so a run costs one unit more than its slots. */
typedef struct {
    uint8_t used, width, length; /* slots in use, units in one slot, and units in all slots */
    uint8_t next;                /* see the run map */
} run_t;

static struct runs {
    uint8_t *map;                  /* an allocated block; see the run map */
    char *quick;                   /* see replace_quick */
    uint32_t zones;                /* how many the map covers */
    link_t heads;                  /* to a block with each width's list head; 0 until it is made */
    link_t spare;                  /* to a run_t, or 0; see replace_spare */
    uint32_t unused;               /* the units in all unused slots */
    uint32_t kept;                 /* those of them that call for no sweep; see find_by_sweeping */
    uint8_t demand[MAX_WIDTH + 2]; /* by width; see COMMON */
} runs;

INLINE size_t width_for(size_t request) {
    return (request + UNIT - 1) / UNIT;
}

INLINE link_t head_for(size_t width) {
    assert(width >= 1 && width <= MAX_WIDTH && runs.heads != 0);
    return runs.heads + (link_t)width - 1;
}

INLINE size_t slot_size(const run_t *run) {
    return run->width * (size_t)UNIT;
}

INLINE char *first_slot(const run_t *run) {
    return (char *)run - run->length * (size_t)UNIT;
}

/* An unused slot also notes its run, which saves a look at the map, unless the node fills it. */
typedef struct {
    node_t node;
    run_t *run;
} slot_t;

INLINE bool notes_run(size_t width) {
    return UNIT >= sizeof(slot_t) || width > 1;
}

/* ---- The run map ----
 *
 * A slot has no header, so mm_free must tell from the address alone whether it lies in a run. The
 * heap is divided into *zones* of 64 units. Each zone has a list, in address order, of the runs
 * that have slots in it. An *entry* of that list is one byte: the units from the zone's start to a
 * run_t, or 0 at the list's end. The first entry is in the map, and each further one is a run's
 * `next`.
 *
 *     unit     0               64              128             192
 *     zone     |       0       |       1       |       2       |       3       |
 *     heap     | block | slots . . . . A| block | slots B| slots . . . C|      |
 *     map      |      96       |      32       |      32       |      32       |
 *
 *     the run_t A is at unit 96, B at 160, and C at 224
 *
 * Zone 2 has two runs: its entry in the map leads to B at 128 + 32, and B's `next` to C at 128
 * + 96. A run needs only one `next`, since in each of its earlier zones it is the last of the list.
 */
enum { ZONE = 64, MAX_RUN = UINT8_MAX - (ZONE - 1) /* so that an entry fits a byte */ };

INLINE size_t unit_of(const void *address) {
    return offset_of(address) / UNIT;
}

INLINE run_t *run_at(size_t zone, size_t entry) {
    return (run_t *)(heap.prologue + (zone * ZONE + entry) * UNIT);
}

/* The first entry in the list of the unit's zone that leads past the unit, or else the final 0. */
INLINE uint8_t *entry_past(size_t unit) {
    uint8_t *entry = &runs.map[unit / ZONE];
    while (*entry != 0 && *entry <= unit % ZONE)
        entry = &run_at(unit / ZONE, *entry)->next;
    return entry;
}

INLINE run_t *run_of(const void *slot) {
    return run_at(unit_of(slot) / ZONE, *entry_past(unit_of(slot)));
}

/* The run that has a slot at `address`, or NULL. */
INLINE run_t *find_run(const char *address) {
    const size_t zone = unit_of(address) / ZONE;
    const size_t entry = zone < runs.zones ? *entry_past(unit_of(address)) : 0;
    return entry != 0 && address >= first_slot(run_at(zone, entry)) ? run_at(zone, entry) : NULL;
}

INLINE size_t next_zone_start(size_t unit) {
    return (unit / ZONE + 1) * ZONE;
}

INLINE void map_run(run_t *run) {
    const size_t end = unit_of(run);
    for (size_t unit = end - run->length; unit < end; unit = next_zone_start(unit)) {
        uint8_t *const entry = entry_past(unit);
        run->next = *entry;
        *entry = (uint8_t)(end - unit / ZONE * ZONE);
    }
}

INLINE void unmap_run(const run_t *run) {
    const size_t end = unit_of(run);
    for (size_t unit = end - run->length; unit < end; unit = next_zone_start(unit))
        *entry_past(unit) = unit / ZONE == end / ZONE ? run->next : 0;
}

/* Each old map leaves a free block between runs. So that this is rare, a new map reaches twice as
 * far as `zone`, and MORE_ZONES beyond. */
NOINLINE bool extend_map(size_t zone) {
    enum { MORE_ZONES = 16 };
    const size_t zones = 2 * zone + MORE_ZONES;
    uint8_t *const map = allocate_own(zones);
    if (map == NULL)
        return false;
    if (runs.map != NULL) {
        memcpy(map, runs.map, runs.zones);
        coalesce((char *)runs.map);
    }
    runs.map = map;
    runs.zones = (uint32_t)zones;
    return true;
}

/* ---- Making and freeing runs ---- */

NOINLINE bool make_heads(void) {
    const char *const block = allocate_own(MAX_WIDTH * sizeof(node_t));
    runs.heads = block != NULL ? link_to(block) : 0;
    for (size_t width = 1; block != NULL && width <= MAX_WIDTH; width++)
        join(head_for(width), head_for(width));
    return block != NULL;
}

/* A run for a rare size would stay mostly unused. So each width has a *demand*. Below COMMON it
 * counts live objects. From COMMON on the width gets runs, and its demand counts those. The first
 * has FIRST_RUN bytes and each is RUN_STEP longer than the last: a long run spends less on its
 * header, and a short one less on slots that stay unused. A freed run takes DEMAND_DROP away, so a
 * width whose runs only come and go returns to ordinary blocks. */
enum { COMMON = 12, MAX_DEMAND = 64, FIRST_RUN = 192, RUN_STEP = 24, DEMAND_DROP = 2 };

/* Puts all slots of a new run first on their list. Each is linked to the slots on either side. */
INLINE void list_slots(run_t *run) {
    const size_t width = run->width;
    const link_t head = head_for(width), step = (link_t)(slot_size(run) / sizeof(node_t));
    const link_t first = link_to(first_slot(run)), last = link_to(run) - step;
    for (link_t link = first; link <= last; link += step) {
        slot_t *const slot = (slot_t *)node_at(link);
        slot->node = (node_t){.prev = link - step, .next = link + step};
        if (notes_run(width))
            slot->run = run;
    }
    join(last, node_at(head)->next);
    join(head, first);
    runs.unused += run->length;
}

/* Makes a run at the front of the free block `fit`, or in the top if that is NULL. */
NOINLINE bool add_run(size_t width, char *fit) {
    const size_t steps = runs.demand[width] - (size_t)COMMON;
    const size_t wanted = width + (FIRST_RUN + steps * RUN_STEP) / UNIT;
    const size_t room = fit == NULL ? MAX_RUN : min(size_of(fit) / UNIT - 1, MAX_RUN);
    const size_t length = (uint32_t)min(wanted, room) / (uint32_t)width * width; /* whole slots */
    const size_t need = (length + 1) * UNIT;
    char *const block = fit == NULL ? place_in_top(0, need) : place(fit, need);
    if (block == NULL)
        return false;
    run_t *const run = (run_t *)(block + length * UNIT);
    const size_t zone = unit_of(run) / ZONE;
    if (zone >= runs.zones && !extend_map(zone)) {
        coalesce(block);
        return false;
    }
    *run = (run_t){.width = (uint8_t)width, .length = (uint8_t)length};
    map_run(run);
    list_slots(run);
    if (runs.demand[width] < MAX_DEMAND)
        runs.demand[width]++;
    return true;
}

/* The map lies among the runs, and would divide the free space that they leave. So it slides down
 * whenever a free block of at least its own size has formed before it. */
NOINLINE void free_run(run_t *run) {
    assert(run->used == 0);
    for (const char *slot = first_slot(run); slot != (char *)run; slot += slot_size(run))
        unlink_node((const node_t *)slot);
    runs.unused -= run->length;
    unmap_run(run);
    runs.demand[run->width] -= (uint8_t)min(runs.demand[run->width], DEMAND_DROP);
    coalesce(first_slot(run));
    char *const map = (char *)runs.map;
    if (prev_size_if_free(map) >= size_of(map))
        runs.map = (uint8_t *)recut(map, 0, size_of(map));
}

/* If a run were freed as soon as it is empty, one object that comes and goes could make and free a
 * run each time. So the run that became empty last stays, as the *spare*. This makes `run`, or
 * none, the spare, and frees the one before it unless that is in use again. */
NOINLINE void replace_spare(link_t run) {
    run_t *const old = (run_t *)node_at(runs.spare);
    if (runs.spare != 0 && old->used == 0)
        free_run(old);
    runs.spare = run;
}

/* ---- Taking and freeing slots ---- */

INLINE bool has_unused_slot(size_t width) {
    return node_at(head_for(width))->next != head_for(width);
}

INLINE void *take_slot(size_t width) {
    slot_t *const slot = (slot_t *)node_at(node_at(head_for(width))->next);
    run_t *const run = notes_run(width) ? slot->run : run_of(slot);
    join(head_for(width), slot->node.next);
    run->used++;
    runs.unused -= (uint32_t)width;
    return slot;
}

INLINE void free_slot(run_t *run, void *slot) {
    assert(run->used > 0 && "no slot is freed twice");
    const size_t width = run->width;
    insert_after(head_for(width), slot);
    if (notes_run(width))
        ((slot_t *)slot)->run = run;
    runs.unused += (uint32_t)width;
    if (--run->used == 0 && link_to(run) != runs.spare)
        replace_spare(link_to(run));
}

/* ---- Sweeping ----
 *
 * An unused slot serves only its own width. So if a few objects outlive their neighbours, each
 * holds a whole run that no other size can use. A *sweep* finds the *stretches* of unused slots,
 * and gives them back to part 1 as free blocks. No object moves: the new tags are written into the
 * stretch.
 *
 *     before   | header | a | b |   |   |   |   |   |   |   | c | d | e | run_t |
 *     after    | header | a | b | run_t | free block | header | c | d | e | run_t | */

/* Makes a full run of the slots from `start` to `end`. One object alone is an ordinary block. */
static void remake_run(const char *start, char *end, uint8_t width) {
    const uint8_t length = (uint8_t)((end - start) / UNIT);
    if (length > width) {
        *(run_t *)end = (run_t){.used = length / width, .width = width, .length = length};
        map_run((run_t *)end);
    }
}

/* Cuts an allocated block into two allocated blocks, `first` and `second`. */
static void divide(char *first, char *second) {
    const size_t size = size_of(first), first_size = (size_t)(second - first);
    *header(first) = pack(first_size, *header(first) & FLAGS);
    *header(second) = pack(size - first_size, ALLOCATED | PREV_ALLOCATED);
}

/* Frees the slots from `start` to `end` of a full run. */
static void cut_out(run_t *run, char *start, char *end) {
    const uint8_t width = run->width;
    char *const block = first_slot(run);
    char *const freed = start == block ? start : start + UNIT; /* past the new run_t */
    unmap_run(run);
    remake_run(block, start, width);
    remake_run(end, (char *)run, width);
    if (end != (char *)run)
        divide(block, end);
    if (start != block)
        divide(block, freed);
    coalesce(freed);
}

/* A slot cannot say whether it is unused, so a sweep first *marks* those on the lists, as a garbage
 * collector would. It borrows a block for that, with a word for each zone and a bit for each unit.
 */
typedef struct {
    uint64_t *words;
    size_t zones;
} marks_t;

INLINE uint64_t bit_for(const void *slot) {
    return (uint64_t)1 << unit_of(slot) % ZONE;
}

INLINE uint64_t *word_for(marks_t marks, const void *slot) {
    return &marks.words[unit_of(slot) / ZONE];
}

/* The first marked slot from `start` on, or NULL. */
INLINE char *next_marked(marks_t marks, const char *start) {
    size_t zone = unit_of(start) / ZONE;
    uint64_t word = marks.words[zone] & ~(bit_for(start) - 1); /* without the bits below its own */
    while (word == 0 && ++zone < marks.zones)
        word = marks.words[zone];
    return word == 0 ? NULL : heap.prologue + (zone * ZONE + (size_t)__builtin_ctzll(word)) * UNIT;
}

/* Frees each stretch that has room for a run_t and a free block. Returns whether they came to
 * `enough` bytes, where it stops. */
static bool free_stretches(marks_t marks, size_t enough) {
    size_t freed = 0;
    for (char *start, *end = heap.prologue; freed < enough && (start = next_marked(marks, end));) {
        run_t *const run = run_of(start);
        for (end = start; *word_for(marks, end) & bit_for(end);)
            end += slot_size(run);
        if (end - start >= UNIT + MIN_BLOCK) {
            cut_out(run, start, end);
            freed += (size_t)(end - start);
        }
    }
    return freed >= enough;
}

/* Takes and marks every unused slot, so that all runs are full; frees stretches; and puts back the
 * slots that are still in a run. A width may come into use again, and would then find less room in
 * the free blocks than it had in the slots. So one sweep frees half of them at most. */
static void sweep(void) {
    replace_spare(0);
    const size_t zones = min(runs.zones, unit_of(heap.epilogue) / ZONE + 1);
    const marks_t marks = {allocate_own(zones * sizeof *marks.words), zones};
    if (marks.words == NULL)
        return;
    const size_t half = runs.unused * (size_t)UNIT / 2;
    for (size_t width = 1; width <= MAX_WIDTH; width++)
        while (has_unused_slot(width)) {
            const void *const slot = take_slot(width);
            *word_for(marks, slot) |= bit_for(slot);
        }
    const bool could_free_more = free_stretches(marks, half);
    for (char *slot = heap.prologue; (slot = next_marked(marks, slot + UNIT)) != NULL;)
        if (find_run(slot) != NULL)
            free_slot(run_of(slot), slot);
    coalesce((char *)marks.words);
    runs.kept = could_free_more ? 0 : runs.unused;
}

/* Whether that many units of unused slots are worth a sweep: a twelfth of the heap. */
INLINE bool is_worth_a_sweep(size_t units) {
    enum { SWEEP_SHARE = 12 };
    return units * SWEEP_SHARE > unit_of(heap.epilogue);
}

/* The slots that the last sweep had to keep count again only as the heap grows. So a sweep is paid
 * for by new requests or frees, and work is bounded on average. */
NOINLINE char *find_by_sweeping(size_t need) {
    if (need <= prev_size_if_free(heap.epilogue))
        return NULL;
    runs.kept = (uint32_t)min(runs.kept - min(runs.kept, need / UNIT), runs.unused);
    if (!is_worth_a_sweep(runs.unused - runs.kept))
        return NULL;
    sweep();
    return find_fit(need);
}

/* As find_fit, but it may sweep before the heap would grow. */
INLINE char *find_room(size_t need) {
    char *const fit = find_fit(need);
    return fit == NULL && is_worth_a_sweep(runs.unused) ? find_by_sweeping(need) : fit;
}

/* ---- Small objects that have no slot ---- */

/* A block of n units held a request of width n, or of width n - 1 if the header took a unit of its
 * own. Nothing says which, so both are counted down: too few runs cost less than too many. */
INLINE void free_block(char *block) {
    const size_t units = size_of(block) / UNIT;
    for (size_t n = 0; n < 2 && units <= MAX_WIDTH + 1; n++) {
        const uint8_t demand = runs.demand[units - n];
        runs.demand[units - n] = (uint8_t)(demand > 0 && demand < COMMON ? demand - 1 : demand);
    }
    coalesce(block);
}

/* Programs often free a block and at once ask for the same size. So the one freed last waits as the
 * *quick block*, still tagged as allocated. This lets `block`, or none, replace the old one. */
INLINE void replace_quick(char *block) {
    char *const old = runs.quick;
    runs.quick = block;
    if (old != NULL)
        free_block(old);
}

/* For a small request that neither a slot nor the quick block can serve. A free block that is too
 * short for MIN_SLOTS slots is not worth a run, so the object goes there as an ordinary block. */
NOINLINE void *malloc_small(size_t request) {
    enum { MIN_SLOTS = 3 };
    const size_t width = width_for(request), need = need_for(request);
    replace_quick(NULL);
    if (runs.demand[width] < COMMON)
        runs.demand[width]++;
    if (runs.demand[width] >= COMMON && (runs.heads != 0 || make_heads())) {
        char *const fit = find_room(need);
        if (fit != NULL && size_of(fit) < (MIN_SLOTS * width + 1) * UNIT)
            return place(fit, need);
        if (add_run(width, fit))
            return take_slot(width);
    }
    return allocate_in(find_room(need), need, false); /* no batch: runs gather the common sizes */
}

/* ====================== Part 4: the interface; mm.h has the contracts ====================== */

int mm_init(void) {
    runs = (struct runs){0};
    return init_heap() ? 0 : -1;
}

/* The spare may be all that divides a large free space. So it is freed before a request for the
 * heap's size / LARGE_SHARE or more. */
NOINLINE void *malloc_large(size_t need) {
    enum { LARGE_SHARE = 256 };
    replace_quick(NULL);
    if (runs.spare != 0 && need >= offset_of(heap.epilogue) / LARGE_SHARE)
        replace_spare(0);
    return allocate_in(find_room(need), need, true);
}

void *mm_malloc(size_t request) {
    const size_t width = width_for(request);
    const bool is_small = request >= 1 && request <= MAX_WIDTH * UNIT; /* no slot has width 0 */
    if (is_small && runs.heads != 0 && has_unused_slot(width))
        return take_slot(width);
    if (request > MAX_REQUEST)
        return NULL;
    char *const block = runs.quick;
    if (block == NULL || size_of(block) != need_for(request))
        return is_small ? malloc_small(request) : malloc_large(need_for(request));
    runs.quick = NULL;
    return block;
}

/* A block above MAX_QUICK does not wait, since filling it takes far longer than finding it. Nor
 * does one behind that much free space, since it could cut a growing block off from the space. */
void mm_free(void *ptr) {
    enum { MAX_QUICK = 1024 };
    run_t *const run = find_run(ptr); /* NULL lies in no run */
    if (run != NULL)
        free_slot(run, ptr);
    else if (ptr != NULL && size_of(ptr) <= MAX_QUICK && prev_size_if_free(ptr) <= MAX_QUICK)
        replace_quick(ptr);
    else if (ptr != NULL)
        free_block(ptr);
}

/* Moves an object that has room for `capacity` bytes. If memory is out, one that shrinks stays. */
NOINLINE void *move(void *old, size_t capacity, size_t request) {
    void *const moved = mm_malloc(request);
    if (moved == NULL)
        return request <= capacity ? old : NULL;
    memcpy(moved, old, min(capacity, request));
    mm_free(old);
    return moved;
}

/* A request for 0 bytes frees the object and returns NULL. */
void *mm_realloc(void *ptr, size_t request) {
    if (ptr == NULL || request > MAX_REQUEST)
        return mm_malloc(request);
    if (request == 0) {
        mm_free(ptr);
        return NULL;
    }
    const run_t *const run = find_run(ptr);
    if (run != NULL)
        return width_for(request) == run->width ? ptr : move(ptr, slot_size(run), request);
    const size_t need = need_for(request), size = size_of(ptr);
    if (need <= size && size - need <= size / MOVE_SHARE) /* it keeps its slack */
        return ptr;
    replace_quick(NULL);
    char *const resized = resize(ptr, need);
    if (resized != NULL)
        return resized;
    const size_t slack = need - size < size / MOVE_SHARE ? size / MOVE_SHARE : 0;
    void *const moved = slack != 0 ? move(ptr, size - TAG, request + slack) : NULL;
    return moved != NULL ? moved : move(ptr, size - TAG, request);
}

void *mm_calloc(size_t count, size_t each) {
    void *const object = each == 0 || count <= SIZE_MAX / each ? mm_malloc(count * each) : NULL;
    return object == NULL ? NULL : memset(object, 0, count * each);
}

/* ============================= Part 5: looking at the heap =============================
 *
 * The checker goes through the map, the blocks and the lists, and stops at the first fault. To see
 * that they describe the same heap without any memory of its own, it adds up what the blocks call
 * for and subtracts what it finds elsewhere. Each sum must end at 0. */
typedef struct {
    int line;
    size_t unlisted;  /* links: each free block's own, and its run's for each unused slot */
    size_t unmapped;  /* the entries of the zones' lists */
    size_t uncounted; /* the units in unused slots */
    bool quick_seen;
} audit_t;

static bool could_be_block(const void *address) {
    const size_t offset = offset_of(address);
    return offset % ALIGNMENT == 0 && offset >= PROLOGUE_SIZE && offset < offset_of(heap.epilogue);
}

static bool has_sane_size(const char *block) {
    const size_t size = size_of(block);
    return size % ALIGNMENT == 0 && size >= MIN_BLOCK && size <= (size_t)(heap.epilogue - block);
}

static bool is_slot_of(const run_t *run, const char *address) {
    return (uint32_t)((const char *)run - address) % (uint32_t)slot_size(run) == 0;
}

static bool holds(const audit_t *audit, bool sound, const void *address, const char *problem) {
    if (!sound)
        fprintf(stderr, "mm_checkheap(%d): at heap offset %zu (%p): %s\n", audit->line,
                (size_t)((uintptr_t)address - (uintptr_t)mem_heap_lo()), address, problem);
    return sound;
}

/* It comes first, since find_run trusts each list to rise and to stay inside the heap. */
static bool check_map(audit_t *audit) {
    for (size_t zone = 0; zone < runs.zones; zone++)
        for (size_t last = 0, entry = runs.map[zone]; entry != 0;) {
            const bool in_heap = zone * ZONE + entry < unit_of(heap.epilogue);
            if (!holds(audit, entry > last && in_heap, runs.map, "the map is wrong"))
                return false;
            audit->unmapped -= entry;
            last = entry;
            entry = entry < ZONE ? run_at(zone, entry)->next : 0;
        }
    return true;
}

static bool check_run(audit_t *audit, const char *block, const run_t *run) {
    const bool fits = run->width >= 1 && run->width <= MAX_WIDTH && first_slot(run) == block &&
                      is_slot_of(run, block);
    if (!holds(audit, fits, block, "the run's width or length is wrong"))
        return false;
    for (size_t zone = unit_of(block) / ZONE; zone * ZONE < unit_of(run); zone++)
        audit->unmapped += unit_of(run) - zone * ZONE;
    audit->uncounted += (size_t)(run->length - run->used * run->width);
    audit->unlisted += (size_t)(run->length / run->width - run->used) * link_to(run);
    return holds(audit, run->used != 0 || link_to(run) == runs.spare, block, "the run is empty");
}

static bool check_block(audit_t *audit, const char *block) {
    if (!holds(audit, has_sane_size(block), block, "the header's size is impossible (an overrun?)"))
        return false;
    const char *const next = block + size_of(block);
    const bool is_free = !(*header(block) & ALLOCATED);
    audit->unlisted += is_free && next != heap.epilogue ? link_to(block) : 0;
    audit->quick_seen |= !is_free && block == runs.quick;
    if (!holds(audit, is_free == !(*header(next) & PREV_ALLOCATED), next,
               "PREV_ALLOCATED is wrong"))
        return false;
    if (!is_free)
        return find_run(block) == NULL || check_run(audit, block, find_run(block));
    return holds(audit, *header(next) & ALLOCATED, block, "two free blocks are not coalesced") &&
           holds(audit, *prev_footer(next) == *header(block), block, "the footer is wrong");
}

static bool belongs_on(link_t head, const char *member) {
    const run_t *const run = find_run(member);
    if (run != NULL)
        return head_for(run->width) == head && is_slot_of(run, member);
    return size_if_free(member) != 0 && has_sane_size(member) && list_for(size_of(member)) == head;
}

/* A cycle that misses the head cannot pass: one of its nodes would need two `prev` links. */
static bool check_list(audit_t *audit, link_t head) {
    for (link_t prev = head;; prev = node_at(prev)->next) {
        const link_t link = node_at(prev)->next;
        const bool in_heap = link < link_to(heap.epilogue) && could_be_block(node_at(link));
        if (!holds(audit, in_heap || link == head, node_at(prev), "the next link is wild"))
            return false;
        const char *const member = (char *)node_at(link);
        if (!holds(audit, node_at(link)->prev == prev, member, "the prev link does not point back"))
            return false;
        if (link == head)
            return true;
        if (!holds(audit, belongs_on(head, member), member, "it is on the wrong list"))
            return false;
        const run_t *const run = find_run(member);
        const bool noted =
            run == NULL || !notes_run(run->width) || ((const slot_t *)member)->run == run;
        if (!holds(audit, noted, member, "the slot notes the wrong run (a use after free?)"))
            return false;
        audit->unlisted -= run == NULL ? link : link_to(run);
    }
}

static bool check_lists(audit_t *audit) {
    bool sound = true;
    for (link_t list = 0; sound && list < LISTS; list++) {
        const bool marked = (heap.nonempty >> list & 1) == (node_at(list)->next != list);
        sound = check_list(audit, list) &&
                holds(audit, marked, node_at(list), "the bitmap is wrong about this list");
    }
    for (size_t width = 1; sound && runs.heads != 0 && width <= MAX_WIDTH; width++)
        sound = check_list(audit, head_for(width));
    return sound && holds(audit, audit->unlisted == 0, heap.prologue, "free space is on no list");
}

bool mm_checkheap(int line) {
    audit_t *const audit = &(audit_t){.line = line, .quick_seen = runs.quick == NULL};
    const char *const first = heap.prologue, *const end = heap.epilogue;
    if (!holds(audit, end == (char *)mem_heap_hi() + 1, end, "the break moved") ||
        !holds(audit, *header(first) == pack(PROLOGUE_SIZE, FLAGS), first,
               "the prologue is wrong") ||
        !holds(audit, (*header(end) | PREV_ALLOCATED) == FLAGS, end, "the epilogue is wrong") ||
        !check_map(audit))
        return false;
    for (const char *block = first; block != end; block += size_of(block))
        if (!check_block(audit, block))
            return false;
    return check_lists(audit) && holds(audit, audit->unmapped == 0, runs.map, "the map is wrong") &&
           holds(audit, audit->uncounted == runs.unused, first, "unused slots are miscounted") &&
           holds(audit, audit->quick_seen, runs.quick, "it was not allocated (a double free?)");
}

/* ---- Live objects, and the walk ---- */

/* Is the slot on its width's list? A live object's bytes may pass for a link by chance, but not for
 * a chain of links that reaches the head, or is CHAIN_PROOF long. */
__attribute__((no_sanitize_address)) static bool is_unused(const run_t *run, const void *slot) {
    enum { CHAIN_PROOF = 8 };
    link_t link = link_to(slot);
    for (int n = 0; n < CHAIN_PROOF && link != head_for(run->width); n++) {
        const link_t prev = node_at(link)->prev;
        if (prev >= link_to(heap.epilogue) || prev == link_to(slot) || node_at(prev)->next != link)
            return false;
        link = prev;
    }
    return true;
}

static bool is_our_own(const void *block) {
    return block == runs.map || (runs.heads != 0 && block == node_at(runs.heads));
}

size_t mm_usable_size(const void *ptr) {
    if (!could_be_block(ptr))
        return 0;
    const run_t *const run = find_run(ptr);
    if (run != NULL)
        return is_slot_of(run, ptr) && !is_unused(run, ptr) ? slot_size(run) : 0;
    const bool is_allocated = *header(ptr) & ALLOCATED && has_sane_size(ptr) &&
                              *header((const char *)ptr + size_of(ptr)) & PREV_ALLOCATED;
    return is_allocated && ptr != runs.quick && !is_our_own(ptr) ? size_of(ptr) - TAG : 0;
}

void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    visit("meta", mem_heap_lo(), ALIGNMENT - TAG, 0);
    visit("prologue", header(heap.prologue), PROLOGUE_SIZE, 0);
    const char *const first = heap.prologue + PROLOGUE_SIZE;
    for (const char *block = first; block != heap.epilogue; block += size_of(block)) {
        const run_t *const run = find_run(block);
        const char *const kind = run != NULL ? "run" : is_our_own(block) ? "meta" : "used";
        const bool is_free = size_if_free(block) != 0 || block == runs.quick;
        visit(is_free ? "free" : kind, header(block), size_of(block), 0);
        visit("header", header(block), TAG, 0);
        if (size_if_free(block) != 0)
            visit("footer", prev_footer(block + size_of(block)), TAG, 0);
        for (const char *slot = block; run != NULL && slot != (char *)run; slot += slot_size(run))
            if (is_unused(run, slot))
                visit("slot", slot, slot_size(run), 0);
        if (run != NULL)
            visit("footer", run, UNIT - TAG, 0);
    }
    visit("epilogue", header(heap.epilogue), TAG, 0);
    for (link_t list = 0; list < LISTS; list++)
        for (link_t link = node_at(list)->next; link != list; link = node_at(link)->next)
            visit("list", header((char *)node_at(link)), size_of((char *)node_at(link)), list);
    if (runs.quick != NULL)
        visit("quick", header(runs.quick), size_of(runs.quick), 0);
}
