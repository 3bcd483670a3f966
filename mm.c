/* An allocator with segregated free lists and boundary tags, which puts utilization first.
 *
 * Part 1 is the allocator of the CS:APP chapter on dynamic memory, and can be read alone.
 * Part 2 is a layer on top of it, which stores small objects without headers.
 * Part 3 is mm_malloc, mm_free and mm_realloc, which choose between the two.
 * Part 4 only looks at the heap: the checker, and the walk that pictures are drawn from.
 *
 * Throughout, a `request` is the bytes that the program asks for, and a `size` is the bytes of a
 * whole block, tags included. `need` is the size that a request calls for.
 *
 * docs/allocator.md says what each idea is worth. Compile with -DDEBUG to turn the asserts on. */
#if !defined(DEBUG) && !defined(NDEBUG)
#define NDEBUG
#endif
#include <assert.h>
#include <limits.h>
#include <stdbool.h>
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
    uint64_t recent_sum;       /* see mean_size */
    uint32_t nonempty;         /* bit n is set if free list n has a block */
    bool lists_in_use;         /* since the last block came to be where it is; see gap_for */
} heap;

INLINE size_t min(size_t a, size_t b) {
    return a < b ? a : b;
}

INLINE size_t align_up(size_t bytes) {
    return (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

INLINE size_t offset_of(const void *address) {
    return (uintptr_t)address - (uintptr_t)heap.prologue;
}

/* ---- Boundary tags ----
 *
 * A header or a footer is a tag of 32 bits:
 *
 *      31                          2        1              0
 *     | size / 8                    | PREV_ALLOCATED | ALLOCATED |
 *
 * The chapter stores the size itself. Storing size / 8 lets a block reach 8 GiB, at the price that
 * a debugger shows an allocated block of 1024 bytes as 128 * 4 + 2 + 1 = 515.
 *
 * A footer is read only to coalesce with a free block. Since each header says whether the previous
 * block is allocated, an allocated block needs no footer. */
typedef uint32_t tag_t;

enum { ALLOCATED = 1, PREV_ALLOCATED = 2, FLAGS = ALLOCATED | PREV_ALLOCATED };
enum { TAG = sizeof(tag_t), MIN_BLOCK = 16 /* a free block holds two tags and two links */ };

/* The heap stays below 8 GiB, or 2 GiB where mem_sbrk takes an int, as the 2002 handout's does. */
#define SBRK_TAKES_INT _Generic(&mem_sbrk, void *(*)(int) : true, default : SIZE_MAX <= UINT32_MAX)
#define HEAP_LIMIT ((size_t)(SBRK_TAKES_INT ? INT_MAX : UINT64_C(8) << 30))
#define MAX_REQUEST (HEAP_LIMIT - 2 * MIN_BLOCK)

_Static_assert(ALIGNMENT == 8 || ALIGNMENT == 16, "sizes are multiples of 8");

INLINE tag_t pack(size_t size, tag_t flags) {
    assert(size % ALIGNMENT == 0 && size < HEAP_LIMIT);
    return (tag_t)(size / 2) | flags; /* size / 8, moved up past the two flags */
}

INLINE size_t unpack_size(tag_t tag) {
    return (size_t)(tag & ~(tag_t)FLAGS) * 2;
}

INLINE tag_t *header(const char *block) {
    return (tag_t *)block - 1;
}

/* The footer of the previous block, which lies just before this block's header. */
INLINE tag_t *prev_footer(const char *block) {
    return header(block) - 1;
}

INLINE size_t size_of(const char *block) {
    return unpack_size(*header(block));
}

/* The size of `block` if it is free, or else 0. */
INLINE size_t size_if_free(const char *block) {
    return *header(block) & ALLOCATED ? 0 : size_of(block);
}

/* The size of the block before `block` if that one is free, or else 0. */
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

INLINE void insert_after(link_t prev, node_t *node) {
    const link_t next = node_at(prev)->next;
    node->prev = prev;
    node_at(next)->prev = link_to(node);
    node->next = next;
    node_at(prev)->next = link_to(node);
}

INLINE void join(link_t first, link_t second) {
    node_at(first)->next = second;
    node_at(second)->prev = first;
}

INLINE void unlink_node(const node_t *node) {
    assert(node_at(node_at(node->prev)->next) == node && "it is on a list");
    join(node->prev, node->next);
}

/* ---- Segregated free lists ----
 *
 * List 0 holds the free blocks of 16 to 31 bytes, list 1 those of 32 to 63, and so on; the last
 * takes all from 512 KiB up. The heads are the heap's first nodes, so list n's head has link n. */
enum { LISTS = 16, PROLOGUE_SIZE = LISTS * sizeof(node_t) + ALIGNMENT };

INLINE link_t list_for(size_t size) {
    const unsigned blocks = (unsigned)min(size / MIN_BLOCK, 1 << (LISTS - 1));
    return (link_t)(31 ^ __builtin_clz(blocks)); /* 31 - leading zeros: log2, rounded down */
}

/* Makes a free block, and puts it first on its list. */
INLINE void add_free(char *block, size_t size) {
    assert(size >= MIN_BLOCK && block + size != heap.epilogue && "the top is on no list");
    write_free_tags(block, size);
    insert_after(list_for(size), (node_t *)block);
    heap.nonempty |= 1U << list_for(size);
}

/* Takes a free block off its list. If both its links led to one node, only that head is left. */
INLINE void remove_free(const char *block) {
    assert(size_if_free(block) != 0 && block + size_of(block) != heap.epilogue);
    const node_t links = *(const node_t *)block;
    join(links.prev, links.next);
    if (links.prev == links.next)
        heap.nonempty &= ~(1U << links.prev);
}

/* Changes the size of a listed block, which need not move if it still belongs on its list. */
INLINE void resize_free(char *block, size_t old_size, size_t size) {
    if (list_for(size) == list_for(old_size)) {
        write_free_tags(block, size);
    } else {
        remove_free(block);
        add_free(block, size);
    }
}

/* ---- Finding a fit ---- */

/* A block that is too large by no more than `need` / SNUG_SHARE ends a search. */
enum { SNUG_SHARE = 32 };

/* The smallest block that holds `need` bytes among the first `tries` blocks of a list, or NULL.
 * If none of them fits, the head moves past them: as in next fit, the next search sees others. */
INLINE char *best_fit(link_t list, size_t need, int tries) {
    char *best = NULL;
    size_t least_excess = HEAP_LIMIT - need;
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
    if (best == NULL && tries == 0) {
        unlink_node(node_at(list));
        insert_after(link, node_at(list));
    }
    return best;
}

/* A search is cut short, so that its time does not grow with the heap. It looks longest at the
 * size's own list, where the close fits are. On a higher list, every block is large enough. */
enum { OWN_LIST_TRIES = 16, HIGHER_LIST_TRIES = 4 };

/* A listed block of `need` bytes or more, or NULL. */
INLINE char *find_fit(size_t need) {
    const link_t list = list_for(need);
    const uint32_t lists = heap.nonempty >> list; /* bit 0 is its own list, bit 1 the next, ... */
    char *const fit = lists & 1 ? best_fit(list, need, OWN_LIST_TRIES) : NULL;
    if (fit != NULL || lists <= 1)
        return fit;
    const link_t higher =
        list + (link_t)__builtin_ctz(lists & ~1U); /* the lowest bit that is set */
    return best_fit(higher, need, HIGHER_LIST_TRIES);
}

/* ---- Placing, coalescing and extending ---- */

typedef enum { FRONT, BACK } side_t;

/* Allocates `need` bytes at one side of a listed block, and splits off the rest as a free block,
 * unless it is too small to be one. */
INLINE char *place(char *block, size_t need, side_t side) {
    assert(size_if_free(block) >= need);
    const size_t size = size_of(block), rest = size - need;
    heap.lists_in_use = true;
    if (rest < MIN_BLOCK) { /* | allocated               | */
        remove_free(block);
        *header(block) |= ALLOCATED;
        *header(block + size) |= PREV_ALLOCATED;
        return block;
    }
    if (side == FRONT) { /* | allocated | free: rest | */
        remove_free(block);
        *header(block) = pack(need, ALLOCATED | PREV_ALLOCATED);
        add_free(block + need, rest);
        return block;
    }
    resize_free(block, size, rest); /* | free: rest | allocated | */
    *header(block + rest) = pack(need, ALLOCATED);
    *header(block + size) |= PREV_ALLOCATED;
    return block + rest;
}

/* Frees an allocated block, and merges it with its free neighbours. The chapter's four cases:
 *
 *     1   | allocated | block | allocated |   ->   | allocated | free  | allocated |
 *     2   | allocated | block | free      |   ->   | allocated | free              |
 *     3   | free      | block | allocated |   ->   | free              | allocated |
 *     4   | free      | block | free      |   ->   | free                          | */
NOINLINE void coalesce(char *block) {
    assert(*header(block) & ALLOCATED && "no block is freed twice");
    const size_t before = prev_size_if_free(block);
    char *const start = block - before, *const next = block + size_of(block);
    char *end = next;
    *header(block) = 0; /* if it is merged away, mm_usable_size must not find a header here */
    if (*header(next) & ALLOCATED) { /* cases 1 and 3 */
        *header(next) &= ~(tag_t)PREV_ALLOCATED;
    } else { /* cases 2 and 4 */
        end += size_of(next);
        if (end != heap.epilogue)
            remove_free(next);
    }
    if (end == heap.epilogue) { /* any case, where the result is the top */
        if (before != 0)
            remove_free(start);
        write_free_tags(start, (size_t)(end - start));
    } else if (before == 0) { /* cases 1 and 2 */
        add_free(start, (size_t)(end - start));
    } else { /* cases 3 and 4 */
        resize_free(start, before, (size_t)(end - start));
    }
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

/* Cuts the space from `start` to `end`, which is on no list, into three blocks, and returns the
 * middle one. The gap may be 0, and a rest that is too small to be a block is not split off.
 *
 *     | free: gap | allocated: need | free: rest |
 *     ^ start                                    ^ end */
INLINE char *split(char *start, const char *end, size_t gap, size_t need) {
    char *const block = start + gap;
    assert(block + need <= end);
    const size_t rest = (size_t)(end - block) - need;
    if (gap != 0)
        add_free(start, gap);
    const tag_t flags = gap != 0 ? ALLOCATED : ALLOCATED | PREV_ALLOCATED;
    if (rest < MIN_BLOCK) {
        *header(end) |= PREV_ALLOCATED;
        *header(block) = pack(need + rest, flags);
        return block;
    }
    *header(end) &= ~(tag_t)PREV_ALLOCATED;
    *header(block) = pack(need, flags);
    if (end == heap.epilogue)
        write_free_tags(block + need, rest);
    else
        add_free(block + need, rest);
    return block;
}

/* Allocates `need` bytes from the top, after a free gap. NULL if there is no memory. */
INLINE char *place_in_top(size_t gap, size_t need) {
    char *const top = heap.epilogue - prev_size_if_free(heap.epilogue);
    heap.lists_in_use = false;
    return extend_heap(top, gap + need) ? split(top, heap.epilogue, gap, need) : NULL;
}

/* ---- Allocating ----
 *
 * If small and large blocks alternate in the heap, freeing the large ones leaves gaps that cannot
 * be coalesced. So the two kinds are kept apart. "Large" means above the mean of recent sizes,
 * which suits every program, where a fixed limit would suit only some. */

/* Each new size takes the place of one average size in a sum of this many: a running mean. */
enum { MEAN_WINDOW = 16 };

INLINE size_t mean_size(void) {
    return (size_t)(heap.recent_sum / MEAN_WINDOW);
}

/* Small blocks gather at the front of a free block, and large ones at its back (*split-back*). The
 * top has no back, so there a block that is far below the mean leaves a gap for a *batch* of more:
 * BATCH of its size, but no more than the heap's size / BATCH_SHARE, which might go unused. */
enum { BATCH = 64, BATCH_SHARE = 128 };

NOINLINE char *place_with_batch(size_t need) {
    const size_t count = min(BATCH, offset_of(heap.epilogue) / BATCH_SHARE / need);
    char *const block = place_in_top(count * need, need);
    return block != NULL ? block : place_in_top(0, need);
}

/* Part 1's malloc: an allocated block of `need` bytes or more, or NULL. */
NOINLINE char *allocate(size_t need, bool may_batch) {
    const size_t mean = mean_size();
    heap.recent_sum = heap.recent_sum - mean + need;
    char *const fit = find_fit(need);
    if (fit != NULL)
        return place(fit, need, need > mean ? BACK : FRONT);
    return may_batch && need < mean / 2 ? place_with_batch(need) : place_in_top(0, need);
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
    return split(start, is_last ? heap.epilogue : block + size + after, gap, need);
}

/* The last block can grow with the heap, until another block lands behind it. Then it has to move,
 * and the heap doubles. To prevent that, it keeps a free gap before itself for other requests. The
 * gap holds GAP_BLOCKS average blocks, plus the block's size / GAP_SHARE, so that the more a slide
 * costs, the rarer it is. The average is capped, since the block itself may have raised it. */
enum { GAP_BLOCKS = 6, GAP_SHARE = 256, MEAN_CAP_SHARE = 64 };

/* The gap that the last block should have before it, when it grows to `need` bytes. */
static size_t gap_for(const char *block, size_t need) {
    const size_t before = prev_size_if_free(block), size = size_of(block);
    const size_t average = min(mean_size(), size / MEAN_CAP_SHARE);
    const size_t wanted = align_up(MIN_BLOCK + GAP_BLOCKS * average + size / GAP_SHARE);
    const bool heap_must_grow = need > (size_t)(heap.epilogue - block);
    if (before > 2 * wanted && heap_must_grow)
        return wanted; /* slide down, into space that would be wasted */
    const bool lists_run_low =
        heap.lists_in_use && heap.nonempty >> list_for(MIN_BLOCK + wanted / 2) == 0;
    if (before < wanted && lists_run_low) {
        heap.lists_in_use = false;
        return wanted; /* slide up, to make room */
    }
    return before;
}

/* A block that has grown will likely grow again. So the last block takes its size / SLACK_SHARE
 * more than it needs, and its next few steps cost nothing. */
enum { SLACK_SHARE = 256 };

/* Part 1's realloc. It uses only the space next to the block, and returns NULL if that is too
 * little. Otherwise it returns the block, which may have slid to another address. */
static char *resize(char *block, size_t need) {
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

/* Lays out an empty heap. The prologue is allocated like any block, which also sets PREV_ALLOCATED
 * in the header after it. That bit keeps `coalesce` from looking before the first real block. */
static bool init_heap(void) {
    char *const padding = mem_sbrk(ALIGNMENT); /* it ends with the prologue's header */
    if (padding == (void *)-1)
        return false;
    char *const first = padding + ALIGNMENT;
    heap = (struct heap){.prologue = first, .epilogue = first};
    if (!extend_heap(first, PROLOGUE_SIZE))
        return false;
    split(first, heap.epilogue, 0, PROLOGUE_SIZE);
    heap.recent_sum = MEAN_WINDOW * MIN_BLOCK;
    for (link_t list = 0; list < LISTS; list++)
        join(list, list);
    return true;
}

/* ============================ Part 2: runs of small objects ============================
 *
 * With its header, a request for 16 bytes takes a block of 24 or 32. So once a small size is
 * common, its objects go into *runs*. A run is one allocated block of part 1, cut into equal
 * *slots* that have no tags. This part measures in *units* of ALIGNMENT bytes.
 *
 *     a run       | header | slot | slot | slot | ... | slot | run_t |
 *
 * A slot's *width* is its size in units. Each width has a *bin*, which lists the unused slots of
 * all its runs. An unused slot holds a node, as a free block does. */
enum {
    UNIT = ALIGNMENT,
    MAX_WIDTH = 16,      /* on a wider object, a header wastes little */
    MIN_RUN = 64,        /* units in all slots of a run; see the run map */
    MAX_RUN = UINT8_MAX, /* so that a length fits a byte */
};

/* It shares a unit with the next block's header, so a run costs one unit more than its slots. */
typedef struct {
    uint8_t used;   /* how many slots */
    uint8_t width;  /* units in one slot */
    uint8_t length; /* units in all slots */
} run_t;

typedef struct {
    node_t unused;      /* the head of the list */
    link_t spare;       /* the run that became empty last, or 0; see keep_spare */
    uint32_t run_count; /* the spare included */
} bin_t;

static struct runs {
    link_t bins;                   /* to a block with a bin for each width; 0 until the first run */
    uint8_t *map;                  /* a block too; see below */
    uint32_t zones;                /* how many the map covers */
    bool has_spares;               /* any bin may have one */
    uint8_t demand[MAX_WIDTH + 2]; /* by width; see allocate_small */
} runs;

INLINE size_t width_for(size_t request) {
    return (request + UNIT - 1) / UNIT;
}

/* The link to the head of a width's list, which is also where its bin starts. */
INLINE link_t head_for(size_t width) {
    assert(width >= 1 && width <= MAX_WIDTH && runs.bins != 0);
    return runs.bins + (link_t)((width - 1) * (sizeof(bin_t) / sizeof(node_t)));
}

INLINE bin_t *bin_for(size_t width) {
    return (bin_t *)node_at(head_for(width));
}

INLINE char *first_slot(const run_t *run) {
    return (char *)run - run->length * (size_t)UNIT;
}

/* ---- The run map ----
 *
 * A slot has no header, so mm_free must tell from the address alone whether it lies in a run. The
 * heap is divided into *zones* of MIN_RUN units, and the map has a byte for each. If a zone starts
 * inside a run's slots, its byte counts the units from there to the run_t. Otherwise it is 0.
 *
 *     unit     0               64              128             192
 *     zone     |       0       |       1       |       2       |       3       |
 *     heap     | block | a . . . . b . . slots . . |run_t| block               |
 *                              |------- 80 ------->|
 *     map      |       0       |      80       |      16       |       0       |
 *
 * Slot b is in zone 1, whose byte leads to the run_t at unit 64 + 80. Zone 0 starts in no run, so
 * slot a uses the next zone's byte. That always works, because no run is shorter than a zone. */
enum { ZONE = MIN_RUN };

/* The zone whose byte leads to the slot's run: its own, unless that leads to a place before it. */
INLINE size_t zone_for(const void *slot) {
    const size_t unit = offset_of(slot) / UNIT, zone = unit / ZONE;
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): where a slot is, there is a map */
    return zone + (runs.map[zone] <= unit % ZONE);
}

INLINE run_t *run_from(size_t zone) {
    return (run_t *)(heap.prologue + (zone * ZONE + runs.map[zone]) * UNIT);
}

/* The run that has a slot at `address`, or NULL. */
INLINE run_t *find_run(const char *address) {
    if (offset_of(address) / UNIT / ZONE >= runs.zones)
        return NULL;
    const size_t zone = zone_for(address);
    return runs.map[zone] != 0 && address >= first_slot(run_from(zone)) ? run_from(zone) : NULL;
}

INLINE void map_run(const run_t *run, bool present) {
    const size_t end = offset_of(run) / UNIT, start = end - run->length;
    for (size_t zone = (start + ZONE - 1) / ZONE; zone * ZONE < end; zone++)
        runs.map[zone] = present ? (uint8_t)(end - zone * ZONE) : 0;
}

/* Replaces the map with one that reaches twice as far as `zone`, since each old map leaves a free
 * block between runs. One more byte, always 0, lets zone_for look past the last zone. */
NOINLINE bool extend_map(size_t zone) {
    const size_t zones = 2 * zone + MIN_BLOCK;
    uint8_t *const map = (uint8_t *)allocate(need_for(zones + 1), false);
    if (map == NULL)
        return false;
    memset(map, 0, zones + 1);
    if (runs.map != NULL) {
        memcpy(map, runs.map, runs.zones);
        coalesce((char *)runs.map);
    }
    runs.map = map;
    runs.zones = (uint32_t)zones;
    return true;
}

/* ---- Making and freeing runs ---- */

NOINLINE bool make_bins(void) {
    const char *const block = allocate(need_for(MAX_WIDTH * sizeof(bin_t)), false);
    if (block == NULL)
        return false;
    runs.bins = link_to(block);
    for (size_t width = 1; width <= MAX_WIDTH; width++)
        *bin_for(width) = (bin_t){.unused = {head_for(width), head_for(width)}};
    return true;
}

/* The size of a block that is sure to hold MIN_RUN units of whole slots, and the run_t. */
INLINE size_t least_run_size(size_t width) {
    return (MIN_RUN + width) * UNIT;
}

/* A long run spends less on its header, and a short one less on slots that are never used. So a
 * width starts with short runs, and each is half a slot longer than the last, on average. */
enum { RUNS_PER_SLOT = 2 };

/* Makes a run at the front of the free block `fit`, or in the top if that is NULL. */
NOINLINE bool add_run(size_t width, char *fit) {
    bin_t *const bin = bin_for(width);
    const size_t wanted = MIN_RUN + width - 1 + bin->run_count * width / RUNS_PER_SLOT;
    const size_t room = fit == NULL ? MAX_RUN : min(size_of(fit) / UNIT - 1, MAX_RUN);
    const size_t length = (uint32_t)min(wanted, room) / (uint32_t)width * width; /* whole slots */
    assert(length >= MIN_RUN && "the map relies on it");
    const size_t need = (length + 1) * UNIT;
    char *const block = fit == NULL ? place_in_top(0, need) : place(fit, need, FRONT);
    if (block == NULL)
        return false;
    run_t *const run = (run_t *)(block + length * UNIT);
    const size_t zone = offset_of(run) / UNIT / ZONE;
    if (zone >= runs.zones && !extend_map(zone)) {
        coalesce(block);
        return false;
    }
    *run = (run_t){.width = (uint8_t)width, .length = (uint8_t)length};
    map_run(run, true);
    assert(bin->unused.next == head_for(width) && "a run is made only when no slot is unused");
    link_t prev = head_for(width);
    for (const char *slot = block; slot != (char *)run; slot += width * UNIT) {
        join(prev, link_to(slot));
        prev = link_to(slot);
    }
    join(prev, head_for(width));
    bin->run_count++;
    return true;
}

/* The map lies among the runs, and would divide the free space that they leave. So it slides down
 * whenever a free block of at least its own size has formed before it. */
NOINLINE void free_run(run_t *run) {
    assert(run->used == 0);
    const size_t width = run->width;
    for (const char *slot = first_slot(run); slot != (char *)run; slot += width * UNIT)
        unlink_node((const node_t *)slot);
    map_run(run, false);
    bin_for(width)->run_count--;
    coalesce(first_slot(run));
    char *const map = (char *)runs.map;
    if (prev_size_if_free(map) >= size_of(map))
        runs.map = (uint8_t *)recut(map, 0, size_of(map));
}

/* If a run were freed as soon as it is empty, one object that comes and goes could make and free a
 * run each time. So a bin keeps the run that became empty last, and frees the one it kept before,
 * unless that is in use again. */
NOINLINE void keep_spare(bin_t *bin, link_t run) {
    run_t *const old = (run_t *)node_at(bin->spare);
    if (bin->spare != 0 && bin->spare != run && old->used == 0)
        free_run(old);
    bin->spare = run;
    runs.has_spares = run != 0;
}

/* A spare may be all that divides a large free space. So the spares are freed before a request for
 * the heap's size / LARGE_SHARE or more. */
enum { LARGE_SHARE = 64 };

NOINLINE void free_spares(void) {
    for (size_t width = 1; width <= MAX_WIDTH; width++)
        keep_spare(bin_for(width), 0);
}

/* ---- Slots ---- */

INLINE bool has_unused_slot(size_t width) {
    return runs.bins != 0 && bin_for(width)->unused.next != head_for(width);
}

INLINE void *take_slot(size_t width) {
    assert(has_unused_slot(width));
    node_t *const slot = node_at(bin_for(width)->unused.next);
    join(head_for(width), slot->next);
    run_from(zone_for(slot))->used++;
    return slot;
}

INLINE void free_slot(run_t *run, void *slot) {
    assert(run->used > 0 && "no slot is freed twice");
    insert_after(head_for(run->width), slot);
    if (--run->used == 0)
        keep_spare(bin_for(run->width), link_to(run));
}

/* ---- Choosing between a slot and a block ----
 *
 * A run for a rare size would stay mostly unused. A width's `demand` goes up with each request that
 * finds no slot, and down when a small block is freed, so it is about the number of live objects.
 * The width gets runs from COMMON on. The count stops at twice that, so that it can soon fall. */
enum { COMMON = 12 };

/* A free block that is too short for a run would never be used if all small objects went into runs.
 * So it takes an ordinary block, except where the header would add over 1 / HEADER_SHARE. */
enum { HEADER_SHARE = 4 };

/* For a request whose width has no unused slot. */
INLINE void *allocate_small(size_t request) {
    const size_t width = width_for(request), need = need_for(request);
    if (runs.demand[width] < 2 * COMMON)
        runs.demand[width]++;
    if (runs.demand[width] >= COMMON && (runs.bins != 0 || make_bins())) {
        const bool header_is_dear = need > width * UNIT && width < HEADER_SHARE;
        char *const fit = find_fit(header_is_dear ? least_run_size(width) : need);
        if (fit != NULL && size_of(fit) < least_run_size(width))
            return place(fit, need, FRONT);
        if (add_run(width, fit))
            return take_slot(width);
    }
    return allocate(need, false); /* runs will keep this size together if it becomes common */
}

/* A block of n units held a request of width n, or of width n - 1 if the header took a unit of its
 * own. Nothing says which, so both are counted down: too few runs cost less than too many. */
INLINE void lower_demand(size_t size) {
    const size_t units = size / UNIT;
    if (units <= MAX_WIDTH + 1) {
        runs.demand[units] -= (uint8_t)(runs.demand[units] > 0);
        runs.demand[units - 1] -= (uint8_t)(runs.demand[units - 1] > 0);
    }
}

/* ====================== Part 3: the interface; mm.h has the contracts ======================
 *
 * Programs often free a block and at once ask for the same size. So the block freed last waits as
 * the *quick block*, still tagged as allocated, and is coalesced only when a request cannot use it.
 */
static char *quick;

INLINE void free_block(char *block) {
    lower_demand(size_of(block));
    coalesce(block);
}

/* Lets `block`, or nothing, wait in place of the quick block. */
INLINE void replace_quick(char *block) {
    char *const old = quick;
    quick = block;
    if (old != NULL)
        free_block(old);
}

INLINE bool is_small(size_t request) {
    return request >= 1 && request <= MAX_WIDTH * UNIT;
}

NOINLINE void *malloc_small(size_t request) {
    replace_quick(NULL);
    return allocate_small(request);
}

NOINLINE void *malloc_large(size_t need) {
    replace_quick(NULL);
    if (runs.has_spares && need >= offset_of(heap.epilogue) / LARGE_SHARE)
        free_spares();
    return allocate(need, true);
}

int mm_init(void) {
    runs = (struct runs){0};
    quick = NULL;
    return init_heap() ? 0 : -1;
}

/* A request for 0 bytes gets a block too. */
void *mm_malloc(size_t request) {
    if (is_small(request) && has_unused_slot(width_for(request)))
        return take_slot(width_for(request));
    if (request > MAX_REQUEST)
        return NULL;
    char *const block = quick;
    if (block == NULL || size_of(block) != need_for(request))
        return is_small(request) ? malloc_small(request) : malloc_large(need_for(request));
    quick = NULL;
    return block;
}

void mm_free(void *ptr) {
    run_t *const run = find_run(ptr); /* NULL lies in no run */
    if (run != NULL)
        free_slot(run, ptr);
    else if (ptr != NULL && *header(ptr) & PREV_ALLOCATED)
        replace_quick(ptr);
    else if (ptr != NULL)
        free_block(ptr); /* waiting, it could cut a growing block off from the free one before */
}

/* Moves an object that has room for `capacity` bytes. One that shrinks can stay if memory is out.
 */
NOINLINE void *move(void *old, size_t capacity, size_t request) {
    void *const moved = mm_malloc(request);
    if (moved == NULL)
        return request <= capacity ? old : NULL;
    memcpy(moved, old, min(capacity, request));
    mm_free(old);
    return moved;
}

NOINLINE void *realloc_block(char *block, size_t request) {
    replace_quick(NULL);
    char *const resized = resize(block, need_for(request));
    return resized != NULL ? resized : move(block, size_of(block) - TAG, request);
}

/* A request for 0 bytes frees the object and returns NULL. */
void *mm_realloc(void *ptr, size_t request) {
    if (ptr != NULL && request == 0) {
        mm_free(ptr);
        return NULL;
    }
    if (ptr == NULL || request > MAX_REQUEST)
        return mm_malloc(request);
    const run_t *const run = find_run(ptr);
    if (run != NULL)
        return width_for(request) == run->width ? ptr
                                                : move(ptr, run->width * (size_t)UNIT, request);
    const size_t need = need_for(request), have = size_of(ptr);
    const bool within_slack = need <= have && have - need <= have / SLACK_SHARE;
    return within_slack ? ptr : realloc_block(ptr, request);
}

void *mm_calloc(size_t count, size_t size) {
    if (size != 0 && count > SIZE_MAX / size)
        return NULL;
    void *const object = mm_malloc(count * size);
    return object == NULL ? NULL : memset(object, 0, count * size);
}

/* ============================= Part 4: looking at the heap ============================= */

/* Could a block of the program's start here? */
static bool is_block_address(const void *address) {
    const size_t offset = offset_of(address);
    return offset % ALIGNMENT == 0 && offset >= PROLOGUE_SIZE && offset < offset_of(heap.epilogue);
}

static bool has_sane_size(const char *block) {
    const size_t size = size_of(block);
    return size % ALIGNMENT == 0 && size >= MIN_BLOCK && size <= (size_t)(heap.epilogue - block);
}

static bool is_slot_of(const run_t *run, const char *address) {
    return (uint32_t)((const char *)run - address) % (run->width * (uint32_t)UNIT) == 0;
}

/* Is the slot on its bin's list? A live object's bytes may pass for a link by chance, but not for a
 * chain of links that reaches the head, or is CHAIN_PROOF long. */
enum { CHAIN_PROOF = 8 };

__attribute__((no_sanitize_address)) static bool is_unused(const run_t *run, const void *slot) {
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
    return block == runs.map || (runs.bins != 0 && block == node_at(runs.bins));
}

size_t mm_usable_size(const void *ptr) {
    const char *const block = ptr;
    if (!is_block_address(ptr))
        return 0;
    const run_t *const run = find_run(ptr);
    if (run != NULL)
        return is_slot_of(run, ptr) && !is_unused(run, ptr) ? run->width * (size_t)UNIT : 0;
    const bool is_allocated = *header(block) & ALLOCATED && has_sane_size(block) &&
                              *header(block + size_of(block)) & PREV_ALLOCATED;
    return is_allocated && block != quick && !is_our_own(block) ? size_of(block) - TAG : 0;
}

/* ---- The checker ----
 *
 * It goes through the blocks, and then through the lists and the map, and stops at the first fault.
 * To see that both describe the same heap without any memory of its own, it adds up what the blocks
 * call for and subtracts what it then finds. Each sum must end at 0. */
typedef struct {
    int line;
    size_t unlisted;  /* links: each free block's own, and its run's for each unused slot */
    size_t unmapped;  /* the map's bytes */
    size_t uncounted; /* the widths of all runs, against the bins' counts */
    bool quick_seen;
} audit_t;

static bool holds(const audit_t *audit, bool sound, const void *address, const char *problem) {
    if (!sound)
        fprintf(stderr, "mm_checkheap(%d): at heap offset %zu (%p): %s\n", audit->line,
                (size_t)((uintptr_t)address - (uintptr_t)mem_heap_lo()), address, problem);
    return sound;
}

static bool check_run(audit_t *audit, const char *block, const run_t *run) {
    const bool fits = run->width >= 1 && run->width <= MAX_WIDTH && first_slot(run) == block &&
                      is_slot_of(run, block);
    if (!holds(audit, fits, block, "the run's width or length is wrong"))
        return false;
    const size_t end = offset_of(run) / UNIT;
    for (size_t zone = (end - run->length + ZONE - 1) / ZONE; zone * ZONE < end; zone++)
        audit->unmapped += end - zone * ZONE;
    audit->uncounted += run->width;
    audit->unlisted += (size_t)(run->length / run->width - run->used) * link_to(run);
    const bool is_spare = bin_for(run->width)->spare == link_to(run);
    return holds(audit, run->used != 0 || is_spare, block, "the run is empty, and is no spare");
}

static bool check_block(audit_t *audit, const char *block) {
    if (!holds(audit, has_sane_size(block), block, "the header's size is impossible (an overrun?)"))
        return false;
    const char *const next = block + size_of(block);
    const bool is_free = !(*header(block) & ALLOCATED);
    const bool next_says_free = !(*header(next) & PREV_ALLOCATED);
    audit->unlisted += is_free && next != heap.epilogue ? link_to(block) : 0;
    audit->quick_seen |= !is_free && block == quick;
    if (!holds(audit, is_free == next_says_free, next, "PREV_ALLOCATED is wrong"))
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
    for (link_t prev = head, link;; prev = link) {
        link = node_at(prev)->next;
        const bool in_heap =
            link == head || (link < link_to(heap.epilogue) && is_block_address(node_at(link)));
        if (!holds(audit, in_heap, node_at(prev), "the next link is wild"))
            return false;
        const char *const member = (char *)node_at(link);
        if (!holds(audit, node_at(link)->prev == prev, member, "the prev link does not point back"))
            return false;
        if (link == head)
            return true;
        if (!holds(audit, belongs_on(head, member), member, "it is on the wrong list"))
            return false;
        audit->unlisted -= head < LISTS ? link : link_to(find_run(member));
    }
}

static bool check_lists(audit_t *audit) {
    for (link_t list = 0; list < LISTS; list++) {
        const bool marked = (heap.nonempty >> list & 1) == (node_at(list)->next != list);
        if (!check_list(audit, list) ||
            !holds(audit, marked, node_at(list), "the bitmap is wrong about this list"))
            return false;
    }
    for (size_t width = 1; runs.bins != 0 && width <= MAX_WIDTH; width++) {
        if (!check_list(audit, head_for(width)))
            return false;
        audit->uncounted -= width * bin_for(width)->run_count;
    }
    return holds(audit, audit->unlisted == 0, heap.prologue, "a free block or slot is on no list");
}

bool mm_checkheap(int line) {
    audit_t *const audit = &(audit_t){.line = line, .quick_seen = quick == NULL};
    const char *const first = heap.prologue, *const end = heap.epilogue;
    const bool prologue_is_sound = *header(first) == pack(PROLOGUE_SIZE, FLAGS);
    if (!holds(audit, end == (char *)mem_heap_hi() + 1, end, "the break moved") ||
        !holds(audit, prologue_is_sound, first, "the prologue is damaged") ||
        !holds(audit, (*header(end) | PREV_ALLOCATED) == FLAGS, end, "the epilogue is damaged"))
        return false;
    for (const char *block = first; block != end; block += size_of(block))
        if (!check_block(audit, block))
            return false;
    for (size_t zone = 0; zone < runs.zones; zone++)
        audit->unmapped -= runs.map[zone];
    return check_lists(audit) && holds(audit, audit->unmapped == 0, runs.map, "the map is wrong") &&
           holds(audit, audit->uncounted == 0, node_at(runs.bins), "a bin miscounts its runs") &&
           holds(audit, audit->quick_seen, quick, "it was not allocated (a double free?)");
}

/* ---- The walk ---- */

static const char *kind_of(const char *block) {
    if (!(*header(block) & ALLOCATED) || block == quick)
        return "free";
    if (is_our_own(block))
        return "meta";
    return find_run(block) != NULL ? "run" : "used";
}

void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    visit("meta", mem_heap_lo(), ALIGNMENT - TAG, 0);
    visit("prologue", header(heap.prologue), PROLOGUE_SIZE, 0);
    for (const char *block = heap.prologue + PROLOGUE_SIZE; block != heap.epilogue;
         block += size_of(block)) {
        visit(kind_of(block), header(block), size_of(block), 0);
        visit("header", header(block), TAG, 0);
        if (size_if_free(block) != 0)
            visit("footer", prev_footer(block + size_of(block)), TAG, 0);
        const run_t *const run = find_run(block);
        if (run == NULL)
            continue;
        for (const char *slot = block; slot != (char *)run; slot += run->width * (size_t)UNIT)
            if (is_unused(run, slot))
                visit("slot", slot, run->width * (size_t)UNIT, 0);
        visit("footer", run, UNIT - TAG, 0);
    }
    visit("epilogue", header(heap.epilogue), TAG, 0);
    for (link_t list = 0; list < LISTS; list++)
        for (link_t link = node_at(list)->next; link != list; link = node_at(link)->next)
            visit("list", header((char *)node_at(link)), size_of((char *)node_at(link)), list);
    if (quick != NULL)
        visit("quick", header(quick), size_of(quick), 0);
}
