/* An allocator with sixteen segregated free lists and boundary tags.
 *
 *     heap    | list heads | prologue | block | block | ... | top | epilogue |
 *
 *     used    | header | payload ............................. |
 *     free    | header | prev | next | .............. | footer |
 *     run     | header | slot | slot | slot | ....... |  run_t |
 *
 * A block is known by the address of its payload. Tags and links are 32-bit words. A header holds
 * the block's size and says whether it and the block before it are used, so only a free block
 * needs a footer. Free neighbours are merged. The top is the free space at the heap's end: it may
 * be empty, is on no list, is used last, and grows by just what is missing.
 *
 * Once a small size is frequent, its objects go without headers into the slots of runs. Unused
 * slots of one width share a list, linked as free blocks are. To the rest of the heap a run is one
 * used block, and a map tells mm_free which addresses lie in one.
 *
 * The block freed last waits unmerged, as the quick block, in case the next request has its size.
 *
 * Each part builds on those above it. docs/allocator.md says what each idea is worth. */
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

team_t team = {"heaplab", "the heaplab authors", "heaplab", "", ""};

/* A slow path stays out of line, so that the fast path beside it need not save registers. */
#define FAST static inline __attribute__((always_inline))
#define SLOW static __attribute__((noinline))

/* A tag counts 2-byte steps, so no block can reach 8 GiB. */
#define HEAP_LIMIT ((size_t)(SIZE_MAX > UINT32_MAX ? UINT64_C(8) << 30 : INT_MAX))
#define MAX_REQUEST (HEAP_LIMIT - FIRST_BLOCK - MIN_BLOCK)

enum {
    USED = 1,
    PREV_USED = 2,
    FLAGS = USED | PREV_USED,
    WORD = 4,
    UNIT = ALIGNMENT,
    MIN_BLOCK = 4 * WORD,
    LISTS = 16,  /* list n holds the free blocks from MIN_BLOCK << n bytes up */
    WIDTHS = 16, /* a slot is 1 to this many units wide; each width has a list of unused ones */
    PROLOGUE = 2 * WORD,
    FIRST_BLOCK = (1 + LISTS + WIDTHS + 1) * WORD + PROLOGUE,
    PAGE = 64,           /* units for each byte of the map; no run is shorter */
    MAX_RUN = UINT8_MAX, /* units */

    FIT_TRIES = 16,    /* blocks that a search looks at in one list */
    SNUG = 32,         /* it stops at one that is at most this part too large */
    MEAN_WINDOW = 16,  /* requests that the running mean remembers */
    BATCH = 64,        /* a small block that finds no hole makes room for this many more, */
    BATCH_SHARE = 128, /* within this part of the heap */
    HOT = 12,          /* the heat at which a width gets runs */
    COOLING = 4,       /* heat lost with a run, so one that keeps coming and going is given up */
    RUN_STEP = 32,     /* bytes by which a width's next run is longer than its last */
    SLIDE_SHARE = 128, /* the last block slides down only to gain this part of its size */
    SLACK = 256,       /* realloc leaves a block this part too large, for its next steps */
};

typedef uint32_t word_t;

/* A link is the number of a word in the heap. List n's head is the `next` of a node at link n, so
 * a first member is no special case. Nor is a last: link 0 ends a list, and its `prev` is spare. */
typedef struct {
    word_t prev, next;
} node_t;

/* It follows a run's slots, and shares its unit with the next block's header. */
typedef struct {
    uint8_t used;   /* slots */
    uint8_t width;  /* units in a slot */
    uint8_t length; /* units in all slots */
} run_t;

_Static_assert(UNIT == 8 || UNIT == 16, "ALIGNMENT must be 8 or 16");
_Static_assert(FIRST_BLOCK % UNIT == 0, "the first payload is aligned");

static struct heap {
    char *base, *top, *end;
    char *quick;     /* it is still tagged as used */
    uint8_t *map;    /* units from each page's start to the run_t of the run that lies on it */
    uint64_t recent; /* MEAN_WINDOW times the running mean of block sizes */
    uint32_t pages;  /* in the map, which has one more entry that is always 0 */
    uint32_t runs;   /* of all widths */
    uint32_t filled; /* a bit for each free list that is not empty */
    uint32_t rover;  /* a link to the free block at which the last deep search stopped */
    uint8_t heat[WIDTHS + 2]; /* up to HOT, about a width's live blocks; beyond, its runs */
} heap;

/* ---- Tags and links ---- */

FAST size_t min(size_t a, size_t b) {
    return a < b ? a : b;
}

FAST word_t *header(const char *block) {
    return (word_t *)block - 1;
}

FAST size_t size_of(const char *block) {
    return (size_t)(*header(block) & ~(word_t)FLAGS) * 2;
}

FAST void set_header(char *block, size_t size, word_t flags) {
    *header(block) = (word_t)(size / 2) | flags;
}

/* The size of the free block that ends at `block`, or 0. Its footer is the word before a header. */
FAST size_t free_before(const char *block) {
    return *header(block) & PREV_USED ? 0 : size_of(block - WORD);
}

FAST size_t block_size(size_t request) {
    return request < MIN_BLOCK - WORD ? MIN_BLOCK : (request + WORD + UNIT - 1) / UNIT * UNIT;
}

FAST size_t offset_of(const void *address) {
    return (uintptr_t)address - (uintptr_t)heap.base;
}

FAST word_t link_to(const void *address) {
    return (word_t)(offset_of(address) / WORD);
}

FAST node_t *at(size_t link) {
    return (node_t *)(heap.base + link * WORD);
}

FAST void list_push(size_t list, node_t *node) {
    const word_t next = at(list)->next;
    node->prev = (word_t)list;
    at(next)->prev = link_to(node);
    node->next = next;
    at(list)->next = link_to(node);
}

FAST void list_remove(node_t node) {
    at(node.prev)->next = node.next;
    at(node.next)->prev = node.prev;
}

/* ---- Free lists ---- */

FAST size_t list_for(size_t size) {
    return min((size_t)(63 ^ __builtin_clzll(size / MIN_BLOCK)), LISTS - 1);
}

FAST void set_free_tags(char *block, size_t size) {
    set_header(block, size, PREV_USED);
    set_header(block + size - WORD, size, PREV_USED);
}

FAST void add_free(char *block, size_t size) {
    set_free_tags(block, size);
    list_push(list_for(size), (node_t *)block);
    heap.filled |= 1U << list_for(size);
}

FAST void remove_free(char *block) {
    const node_t node = *(node_t *)block;
    list_remove(node);
    if (node.prev < LISTS && node.next == 0)
        heap.filled &= ~(1U << node.prev);
    if (heap.rover == link_to(block))
        heap.rover = node.next;
}

FAST void resize_free(char *block, size_t old_size, size_t size) {
    if ((old_size ^ size) < (old_size & size)) { /* the same highest bit, so the same list */
        set_free_tags(block, size);
    } else {
        remove_free(block);
        add_free(block, size);
    }
}

/* The tightest of the FIT_TRIES blocks from *cursor on, or NULL. Moves the cursor along. */
FAST char *best_fit(word_t *cursor, size_t need) {
    char *best = NULL;
    size_t least = HEAP_LIMIT - need;
    for (int tries = FIT_TRIES; *cursor != 0 && tries > 0; tries--, *cursor = at(*cursor)->next) {
        char *const block = (char *)at(*cursor);
        const size_t excess = size_of(block) - need; /* huge if the block is too small */
        if (excess <= need / SNUG)
            return block;
        best = excess < least ? block : best;
        least = min(excess, least);
    }
    return best;
}

/* Goes on where the last search of this list stopped, so that no block stays hidden deep in it. */
SLOW char *deep_fit(word_t cursor, size_t need) {
    if (heap.rover != 0 && list_for(size_of((char *)at(heap.rover))) == list_for(need))
        cursor = heap.rover;
    char *const block = best_fit(&cursor, need);
    heap.rover = block != NULL ? link_to(block) : cursor;
    return block;
}

/* A free block of `need` bytes or more from their own list, else from the next one up, or NULL. */
FAST char *find_fit(size_t need) {
    const size_t list = list_for(need);
    if (heap.filled >> list == 0)
        return NULL;
    word_t cursor = at(list)->next;
    char *const block = best_fit(&cursor, need);
    const uint32_t larger = heap.filled & ~1U << list;
    if (block != NULL || larger == 0)
        return block != NULL || cursor == 0 ? block : deep_fit(cursor, need);
    cursor = at((size_t)__builtin_ctz(larger))->next;
    return best_fit(&cursor, need);
}

/* ---- Blocks ---- */

FAST void set_top(char *block) {
    heap.top = block;
    set_header(block, (size_t)(heap.end - block), PREV_USED);
}

/* Makes the heap hold `size` bytes from `block` on, in steps that fit an old mem_sbrk's int. */
FAST bool grow_heap(const char *block, size_t size) {
    if (size > HEAP_LIMIT - offset_of(block))
        return false;
    while ((size_t)(heap.end - block) < size) {
        const size_t step = min(size - (size_t)(heap.end - block), INT_MAX / UNIT * UNIT);
        if (mem_sbrk((int)step) == (void *)-1)
            return false;
        heap.end += step;
        set_header(heap.end, 0, USED);
        set_top(heap.top);
    }
    return true;
}

/* Makes the top, or the used block before it, a used block of `need` bytes. NULL if no memory. */
FAST char *take_top(char *block, size_t need) {
    if (need > (size_t)(heap.end - block) && !grow_heap(block, need))
        return NULL;
    set_header(block, need, USED | (*header(block) & PREV_USED));
    set_top(block + need);
    return block;
}

/* Takes `need` bytes from the front or the back of a free block, and leaves the rest free. */
FAST char *take(char *block, size_t need, bool from_back) {
    const size_t size = size_of(block);
    const size_t rest = size - need;
    if (rest < MIN_BLOCK) {
        remove_free(block);
        *header(block) |= USED;
        *header(block + size) |= PREV_USED;
    } else if (from_back) {
        resize_free(block, size, rest);
        *header(block + size) |= PREV_USED;
        block += rest;
        set_header(block, need, USED);
    } else {
        remove_free(block);
        add_free(block + need, rest);
        set_header(block, need, USED | PREV_USED);
    }
    return block;
}

/* Frees a used block, and merges it with its free neighbours. */
SLOW void release(char *block) {
    const size_t before = free_before(block);
    size_t size = size_of(block);
    char *const next = block + size;
    *header(block) = 0; /* inside a merged block, it must not look used to mm_usable_size */
    if (next == heap.top) {
        if (before != 0)
            remove_free(block - before);
        set_top(block - before);
        return;
    }
    if (*header(next) & USED) {
        *header(next) &= ~(word_t)PREV_USED;
    } else {
        size += size_of(next);
        remove_free(next);
    }
    if (before != 0)
        resize_free(block - before, before, before + size);
    else
        add_free(block, size);
}

/* Lets `block` wait, and releases the one that did. */
FAST void set_quick(char *block) {
    char *const old = heap.quick;
    heap.quick = block;
    if (old != NULL)
        release(old);
}

/* Replaces the map, which is a used block. */
static void set_map(uint8_t *map, size_t pages) {
    if (heap.map != NULL)
        release((char *)heap.map);
    heap.map = map;
    heap.pages = (uint32_t)pages;
}

/* Takes a small block from the top, and leaves a hole below it for more of its kind. */
SLOW char *take_batch(size_t need) {
    const size_t gap = min(BATCH, offset_of(heap.end) / BATCH_SHARE / need) * need;
    char *const hole = gap == 0 ? NULL : take_top(heap.top, gap + need);
    if (hole == NULL)
        return take_top(heap.top, need);
    set_header(hole + gap, need, USED);
    add_free(hole, gap);
    return hole + gap;
}

/* Blocks up to the mean size gather at the front of holes and larger ones at the back, so that
 * what either kind leaves behind can merge. */
SLOW char *allocate(size_t need) {
    set_quick(NULL);
    if (heap.map != NULL && heap.runs == 0 && need > heap.pages)
        set_map(NULL, 0); /* it may be all that splits the free space, and is cheap to remake */
    const size_t mean = (size_t)(heap.recent / MEAN_WINDOW);
    heap.recent += need - heap.recent / MEAN_WINDOW;
    char *const hole = find_fit(need);
    if (hole != NULL)
        return take(hole, need, need > mean);
    return need < mean / 2 ? take_batch(need) : take_top(heap.top, need);
}

/* ---- Runs ---- */

FAST size_t width_for(size_t request) {
    return (request + UNIT - 1) / UNIT;
}

FAST size_t slots_of(size_t width) {
    return LISTS + width - 1;
}

FAST char *first_slot(const run_t *run) {
    return (char *)run - run->length * (size_t)UNIT;
}

/* The page whose entry leads to the first run_t past `offset`. No run is shorter than a page, so
 * one with a slot there lies on the start of that page or of the next. */
FAST size_t page_for(size_t offset) {
    const size_t page = offset / UNIT / PAGE;
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): where a slot is, there is a map */
    return page + (heap.map[page] <= offset / UNIT % PAGE);
}

FAST run_t *run_on(size_t page) {
    return (run_t *)(heap.base + (page * PAGE + heap.map[page]) * UNIT);
}

/* The run with a slot at `address`, or NULL. */
FAST run_t *run_of(const char *address) {
    if (offset_of(address) / UNIT / PAGE >= heap.pages)
        return NULL;
    const size_t page = page_for(offset_of(address));
    return heap.map[page] != 0 && address >= first_slot(run_on(page)) ? run_on(page) : NULL;
}

FAST void map_run(const run_t *run, bool present) {
    const size_t end = offset_of(run) / UNIT;
    for (size_t page = (end - run->length + PAGE - 1) / PAGE; page * PAGE < end; page++)
        heap.map[page] = present ? (uint8_t)(end - page * PAGE) : 0;
}

/* Makes the map reach well past `page`. */
SLOW bool extend_map(size_t page) {
    const size_t pages = page + page / 4 + PAGE;
    uint8_t *const map = (uint8_t *)allocate(block_size(pages + 1));
    if (map == NULL)
        return false;
    memset(map, 0, pages + 1);
    if (heap.map != NULL)
        memcpy(map, heap.map, heap.pages);
    set_map(map, pages);
    return true;
}

/* Makes a run in `hole`, or in the top if that is NULL. Runs get longer as they multiply, which
 * balances what their run_t's cost against the unused slots of the newest. */
SLOW bool add_run(size_t width, char *hole) {
    const size_t wanted = PAGE + (size_t)(heap.heat[width] - HOT) * RUN_STEP / UNIT + width - 1;
    const size_t room = hole == NULL ? MAX_RUN : size_of(hole) / UNIT - 1;
    const size_t length = (uint32_t)min(min(wanted, room), MAX_RUN) / (uint32_t)width * width;
    if (length < PAGE)
        return false;
    const size_t size = (length + 1) * UNIT;
    char *const block = hole == NULL ? take_top(heap.top, size) : take(hole, size, false);
    if (block == NULL)
        return false;
    run_t *const run = (run_t *)(block + length * UNIT);
    const size_t page = offset_of(run) / UNIT / PAGE;
    if (page >= heap.pages && !extend_map(page)) {
        release(block);
        return false;
    }
    *run = (run_t){.width = (uint8_t)width, .length = (uint8_t)length};
    map_run(run, true);
    for (size_t start = length; start != 0; start -= width)
        list_push(slots_of(width), (node_t *)(block + (start - width) * UNIT));
    heap.heat[width] = (uint8_t)min(heap.heat[width] + 1U, UINT8_MAX);
    heap.runs++;
    return true;
}

SLOW void drop_run(run_t *run) {
    const size_t width = run->width;
    for (char *slot = first_slot(run); slot != (char *)run; slot += width * UNIT)
        list_remove(*(node_t *)slot);
    map_run(run, false);
    heap.heat[width] -= (uint8_t)min(heap.heat[width], COOLING);
    heap.runs--;
    release(first_slot(run));
}

FAST void *take_slot(size_t width) {
    node_t *const slot = at(at(slots_of(width))->next);
    list_remove((node_t){(word_t)slots_of(width), slot->next});
    run_on(page_for(offset_of(slot)))->used++;
    return slot;
}

FAST void free_slot(run_t *run, node_t *slot) {
    list_push(slots_of(run->width), slot);
    if (--run->used == 0)
        drop_run(run);
}

/* A hole too short for a run gets an ordinary block, since nothing else would ever fill it. */
SLOW void *allocate_hot(size_t width, size_t need) {
    set_quick(NULL);
    char *const hole = find_fit(need);
    if (hole != NULL && size_of(hole) <= PAGE * UNIT)
        return take(hole, need, false);
    return add_run(width, hole) ? take_slot(width) : allocate(need);
}

/* Counts a freed block out of both widths that it may have served, unless they have runs. */
FAST void cool(size_t units) {
    if (units <= WIDTHS + 1) {
        heap.heat[units] -= (uint8_t)(heap.heat[units] > 0 && heap.heat[units] < HOT);
        heap.heat[units - 1] -= (uint8_t)(heap.heat[units - 1] > 0 && heap.heat[units - 1] < HOT);
    }
}

/* ---- Resizing ---- */

/* Gives back what a used block has beyond `need` bytes. */
static char *trim(char *block, size_t need) {
    const size_t rest = size_of(block) - need;
    if (rest >= MIN_BLOCK) {
        set_header(block, need, *header(block) & FLAGS);
        set_header(block + need, rest, USED | PREV_USED);
        release(block + need);
    }
    return block;
}

/* Moves a used block's start to `gap` bytes into the free block before it; its end stays. */
static char *slide_down(char *block, size_t gap) {
    const size_t size = size_of(block);
    char *const hole = block - free_before(block);
    remove_free(hole);
    *header(block) = 0;
    memmove(hole + gap, block, size - WORD);
    set_header(hole + gap, (size_t)(block - hole) + size - gap, gap == 0 ? USED | PREV_USED : USED);
    if (gap != 0)
        add_free(hole, gap);
    return hole + gap;
}

/* Grows a block into the free space around it, or returns NULL. A last block that slides leaves a
 * gap for small requests, which would otherwise land right behind it and force it to move. */
static char *grow_in_place(char *block, size_t need) {
    set_quick(NULL);
    const size_t size = size_of(block);
    const size_t before = free_before(block);
    char *const next = block + size;
    if (next == heap.top) {
        const size_t share = size / SLIDE_SHARE;
        const size_t mean = (size_t)(heap.recent / MEAN_WINDOW);
        const size_t gap = (share + 2 * min(mean, before)) / UNIT * UNIT;
        const bool slides = need > size + size_of(next) && before > gap + share;
        if (slides && grow_heap(block - before + gap, need))
            block = slide_down(block, gap);
        char *const roomy = take_top(block, need + need / SLACK / UNIT * UNIT);
        return roomy != NULL ? roomy : take_top(block, need);
    }
    const size_t after = *header(next) & USED ? 0 : size_of(next);
    if (before + size + after < need)
        return NULL;
    if (size + after < need)
        block = slide_down(block, 0);
    if (after != 0)
        remove_free(next);
    set_header(block, size_of(block) + after, *header(block) & FLAGS);
    *header(next + after) |= PREV_USED;
    return trim(block, need);
}

SLOW void *move(void *old, size_t capacity, size_t request) {
    void *const moved = mm_malloc(request);
    if (moved == NULL)
        return request <= capacity ? old : NULL;
    memcpy(moved, old, min(capacity, request));
    mm_free(old);
    return moved;
}

SLOW void *resize(char *block, size_t request) {
    const size_t need = block_size(request);
    char *const resized = need < size_of(block) ? trim(block, need) : grow_in_place(block, need);
    return resized != NULL ? resized : move(block, size_of(block) - WORD, request);
}

/* ---- The interface; mm.h has the contracts ---- */

int mm_init(void) {
    heap = (struct heap){.base = mem_sbrk(FIRST_BLOCK), .recent = MEAN_WINDOW * MIN_BLOCK};
    if (heap.base == (void *)-1)
        return -1;
    memset(heap.base, 0, FIRST_BLOCK);
    heap.end = heap.base + FIRST_BLOCK;
    set_header(heap.end - PROLOGUE, PROLOGUE, USED | PREV_USED);
    set_top(heap.end);
    return 0;
}

/* Tries a slot, then the quick block, then the lists. A request for 0 bytes gets a block too. */
void *mm_malloc(size_t size) {
    const size_t width = width_for(size);
    const bool small = size - 1 < WIDTHS * UNIT;
    if (small && at(slots_of(width))->next != 0)
        return take_slot(width);
    if (size > MAX_REQUEST)
        return NULL;
    const size_t need = block_size(size);
    const bool hot = small && heap.heat[width] >= HOT;
    if (small && !hot)
        heap.heat[width]++;
    char *const quick = heap.quick;
    if (quick == NULL || size_of(quick) != need)
        return hot ? allocate_hot(width, need) : allocate(need);
    heap.quick = NULL;
    return quick;
}

/* A block behind a hole merges at once: waiting, it could cut a growing block off from the hole. */
void mm_free(void *ptr) {
    run_t *const run = run_of(ptr);
    if (run != NULL) {
        free_slot(run, ptr);
    } else if (ptr != NULL) {
        cool(size_of(ptr) / UNIT);
        if (*header(ptr) & PREV_USED)
            set_quick(ptr);
        else
            release(ptr);
    }
}

/* A size of 0 frees the block and returns NULL. Shrinking never fails. */
void *mm_realloc(void *ptr, size_t size) {
    if (ptr != NULL && size == 0) {
        mm_free(ptr);
        return NULL;
    }
    if (ptr == NULL || size > MAX_REQUEST)
        return mm_malloc(size);
    const run_t *const run = run_of(ptr);
    if (run != NULL)
        return width_for(size) == run->width ? ptr : move(ptr, run->width * (size_t)UNIT, size);
    const size_t excess = size_of(ptr) - block_size(size); /* huge if the block is too small */
    return excess <= size_of(ptr) / SLACK ? ptr : resize(ptr, size);
}

void *mm_calloc(size_t count, size_t size) {
    if (size != 0 && count > SIZE_MAX / size)
        return NULL;
    void *const block = mm_malloc(count * size);
    return block == NULL ? NULL : memset(block, 0, count * size);
}

/* ---- Looking at the heap; the allocator proper ends here ---- */

static bool is_place(size_t offset) {
    return offset % UNIT == 0 && offset >= FIRST_BLOCK && offset < offset_of(heap.top);
}

static bool has_sane_size(const char *block) {
    const size_t size = size_of(block);
    return size % UNIT == 0 && size >= MIN_BLOCK && size <= (size_t)(heap.top - block);
}

/* A live slot's bytes may pass for a link by chance, but not for a chain of eight. */
__attribute__((no_sanitize_address)) static bool is_unused(const void *slot) {
    word_t link = link_to(slot);
    for (int n = 0; n < 8 && link >= LISTS + WIDTHS; n++, link = at(link)->prev)
        if (at(link)->prev >= link_to(header(heap.top)) || at(at(link)->prev)->next != link)
            return false;
    return true;
}

static bool is_slot(const run_t *run, const char *address) {
    return (uint32_t)((const char *)run - address) % (run->width * (uint32_t)UNIT) == 0;
}

size_t mm_usable_size(const void *ptr) {
    const char *const block = ptr;
    if (!is_place(offset_of(ptr)) || ptr == heap.quick || ptr == heap.map)
        return 0;
    const run_t *const run = run_of(ptr);
    if (run != NULL)
        return is_slot(run, ptr) && !is_unused(ptr) ? run->width * (size_t)UNIT : 0;
    const bool live = *header(block) & USED && has_sane_size(block) &&
                      *header(block + size_of(block)) & PREV_USED;
    return live ? size_of(block) - WORD : 0;
}

/* The checker works in layers: run, block, list, heap. It stops at the first fault. */
typedef struct {
    int line;
    size_t unlisted; /* the sum of the links to all that belongs on a list, less those seen there */
    size_t unmapped; /* likewise for the map's entries and the count of runs */
    bool quick_seen, rover_seen;
} audit_t;

static bool holds(const audit_t *audit, bool sound, const void *address, const char *problem) {
    if (!sound)
        fprintf(stderr, "mm_checkheap(%d): at heap offset %zu (%p): %s\n", audit->line,
                offset_of(address), address, problem);
    return sound;
}

static bool check_run(audit_t *audit, const char *block, const run_t *run) {
    const bool fits = run->width - 1U < WIDTHS && first_slot(run) == block && is_slot(run, block);
    if (!holds(audit, fits, block, "the run's width or length is wrong"))
        return false;
    const size_t end = offset_of(run) / UNIT;
    for (size_t page = (end - run->length + PAGE - 1) / PAGE; page * PAGE < end; page++)
        audit->unmapped += end - page * PAGE;
    audit->unmapped++;
    audit->unlisted += (size_t)(run->length / run->width - run->used) * link_to(run);
    return holds(audit, run->used != 0, block, "the run is empty");
}

static bool check_block(audit_t *audit, const char *block) {
    if (!holds(audit, has_sane_size(block), block, "the header's size is impossible (an overrun?)"))
        return false;
    const char *const next = block + size_of(block);
    const bool used = *header(block) & USED;
    audit->unlisted += used ? 0 : link_to(block);
    audit->quick_seen |= used && block == heap.quick;
    audit->rover_seen |= !used && link_to(block) == heap.rover;
    return holds(audit, used == !!(*header(next) & PREV_USED), next, "PREV_USED is wrong") &&
           holds(audit, used || *header(next) & USED, block, "two free blocks are not merged") &&
           holds(audit, used || header(next)[-1] == *header(block), block, "the footer is wrong") &&
           (run_of(block) == NULL || check_run(audit, block, run_of(block)));
}

static bool belongs(const char *member, size_t list) {
    const run_t *const run = run_of(member);
    if (run != NULL)
        return slots_of(run->width) == list && is_slot(run, member);
    return !(*header(member) & USED) && has_sane_size(member) && list_for(size_of(member)) == list;
}

/* A cycle cannot pass: the node at which it closes would need two different `prev` links. */
static bool check_list(audit_t *audit, word_t list) {
    for (word_t prev = list, link; (link = at(prev)->next) != 0; prev = link) {
        if (!holds(audit, is_place((size_t)link * WORD), at(prev), "the next link is wild") ||
            !holds(audit, at(link)->prev == prev, at(link), "the prev link does not point back") ||
            !holds(audit, belongs((char *)at(link), list), at(link), "it is on the wrong list"))
            return false;
        audit->unlisted -= list < LISTS ? link : link_to(run_of((char *)at(link)));
    }
    const bool marked = list >= LISTS || (heap.filled >> list & 1) == (at(list)->next != 0);
    return holds(audit, marked, &at(list)->next, "the bitmap is wrong about this list");
}

bool mm_checkheap(int line) {
    audit_t *const audit = &(audit_t){line, 0, 0, heap.quick == NULL, heap.rover == 0};
    const char *const first = heap.base + FIRST_BLOCK;
    const char *const prologue = first - PROLOGUE;
    const char *const top = heap.top;
    bool sound = holds(audit, offset_of(heap.end) == mem_heapsize(), heap.end, "the break moved") &&
                 holds(audit, size_of(prologue) == PROLOGUE, prologue, "the prologue is damaged") &&
                 holds(audit, size_of(heap.end) == 0, heap.end, "the epilogue is damaged") &&
                 holds(audit, size_of(top) == (size_t)(heap.end - top), top, "the top is damaged");
    sound = sound && holds(audit, *header(first) & PREV_USED, first, "PREV_USED is wrong");
    for (const char *block = first; sound && block != top; block += size_of(block))
        if (!check_block(audit, block))
            return false;
    for (word_t list = 0; sound && list < LISTS + WIDTHS; list++)
        sound = check_list(audit, list);
    for (size_t page = 0; page < heap.pages; page++)
        audit->unmapped -= heap.map[page];
    return sound && holds(audit, audit->unmapped == heap.runs, heap.map, "the map is wrong") &&
           holds(audit, audit->unlisted == 0, heap.base, "a free block or slot is on no list") &&
           holds(audit, audit->quick_seen, heap.quick, "it was not in use (a double free?)") &&
           holds(audit, audit->rover_seen, at(heap.rover), "the rover is at no free block");
}

void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    visit("meta", heap.base, FIRST_BLOCK - PROLOGUE - WORD, 0);
    visit("prologue", header(heap.base + FIRST_BLOCK - PROLOGUE), PROLOGUE, 0);
    for (const char *block = heap.base + FIRST_BLOCK; block != heap.end; block += size_of(block)) {
        const run_t *const run = run_of(block);
        const bool used = *header(block) & USED;
        const char *const kind = run != NULL ? "run" : (void *)block == heap.map ? "meta" : "used";
        visit(used && block != heap.quick ? kind : "free", header(block), size_of(block), 0);
        visit("header", header(block), WORD, 0);
        if (!used && block != heap.top)
            visit("footer", header(block + size_of(block)) - 1, WORD, 0);
        if (run == NULL)
            continue;
        for (const char *slot = block; slot != (char *)run; slot += run->width * (size_t)UNIT)
            if (is_unused(slot))
                visit("slot", slot, run->width * (size_t)UNIT, 0);
        visit("footer", run, UNIT - WORD, 0);
    }
    visit("epilogue", header(heap.end), WORD, 0);
    for (size_t list = 0; list < LISTS; list++)
        for (word_t link = at(list)->next; link != 0; link = at(link)->next)
            visit("list", header((char *)at(link)), size_of((char *)at(link)), list);
    if (heap.quick != NULL)
        visit("quick", header(heap.quick), size_of(heap.quick), 0);
}
