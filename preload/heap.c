/* A block is bare, just as the allocator gave it, or has a tag of ours:
 *
 *     | padding | size, offset, seal | payload ...... |
 *     ^ from mm_malloc               ^ to the program
 *
 * Tags go on over-aligned blocks, and on every block of an allocator that lacks mm_usable_size or
 * aligns only to 8. The seal is 64 bits that depend on the address and are wiped at free, so what
 * precedes a bare or a dead block does not pass for a tag. */
#include "heap.h"

#include <errno.h>
#include <string.h>

#include "region.h"
#include "sizes.h"

/* mm.h is not included: its optional functions must be weak here. */
#ifndef HEAPLAB_INIT_TYPE
#define HEAPLAB_INIT_TYPE int
#endif
HEAPLAB_INIT_TYPE mm_init(void);
void *mm_malloc(size_t size);
void mm_free(void *ptr);
void *mm_realloc(void *ptr, size_t size);
INTERNAL __attribute__((weak)) size_t mm_usable_size(const void *ptr);
typedef void visitor(const char *what, const void *start, size_t size, size_t list);
#ifdef HEAPLAB_OWN_NAMES
#define mm_walk hl_no_walk /* the file may mean something else by that name */
#endif
INTERNAL __attribute__((weak)) void mm_walk(visitor *visit);

enum { LEAST_ALIGNMENT = 8 }; /* what every allocator must give */

typedef struct {
    uint32_t size;
    uint32_t offset; /* of the payload, from the start of the allocator's block */
    uint64_t seal;
} tag;

static bool tag_all;
static size_t live_tags;
/* In live blocks. Asking a bare block's size slows malloc down, so for an allocator with the extras
 * nothing is counted, and mm_walk tells the sum. */
static size_t counted_bytes;

bool hl_heap_has_extras(void) {
    return mm_walk != NULL && mm_usable_size != NULL;
}

static uint64_t seal_for(const void *payload) {
    return (uintptr_t)payload ^ UINT64_C(0xd6e8feb86659fd93);
}

static tag *tag_before(const void *payload) {
    return (tag *)payload - 1;
}

static bool is_aligned(const void *ptr) {
    return (uintptr_t)ptr % MALLOC_ALIGNMENT == 0;
}

static bool is_tagged(const void *ptr) {
    return live_tags != 0 && is_aligned(ptr) && tag_before(ptr)->seal == seal_for(ptr);
}

static size_t overhead(size_t alignment) {
    return sizeof(tag) + alignment - LEAST_ALIGNMENT;
}

/* Where the payload goes in a block that `call` returned. */
static char *payload_in(char *block, size_t alignment, const char *call) {
    if (!hl_in_region(block))
        hl_die(call, NULL, "the allocator returned a block outside its heap");
    if ((uintptr_t)block % LEAST_ALIGNMENT != 0)
        hl_die(call, NULL, "the allocator returned a block that is not aligned to 8 bytes");
    return (char *)hl_round_up((uintptr_t)block + sizeof(tag), alignment);
}

static void *add_tag(const char *block, char *payload, size_t size) {
    *tag_before(payload) = (tag){(uint32_t)size, (uint32_t)(payload - block), seal_for(payload)};
    live_tags++;
    return payload;
}

/* Returns the allocator's block. */
static char *remove_tag(char *payload) {
    tag_before(payload)->seal = 0;
    live_tags--;
    return payload - tag_before(payload)->offset;
}

static OUT_OF_LINE void *alloc_tagged(size_t size, size_t alignment) {
    char *const block = mm_malloc(size + overhead(alignment));
    return block == NULL ? NULL : add_tag(block, payload_in(block, alignment, "mm_malloc"), size);
}

static OUT_OF_LINE void free_tagged(void *ptr) {
    const int saved = errno;
    mm_free(remove_tag(ptr));
    errno = saved;
}

/* The new block may be aligned differently, and then the payload moves within it. */
static OUT_OF_LINE void *resize_tagged(char *ptr, size_t size) {
    const tag old = *tag_before(ptr);
    const size_t least = overhead(MALLOC_ALIGNMENT);
    char *const old_block = remove_tag(ptr);
    char *const block = mm_realloc(old_block, size + (old.offset > least ? old.offset : least));
    if (block == NULL) {
        add_tag(old_block, ptr, old.size);
        return NULL;
    }
    char *const payload = payload_in(block, MALLOC_ALIGNMENT, "mm_realloc");
    if (payload != block + old.offset)
        memmove(payload, block + old.offset, size < old.size ? size : old.size);
    return add_tag(block, payload, size);
}

/* Trades a bare block that turned out misaligned for a tagged one with its first `keep` bytes. */
static OUT_OF_LINE void *realign(void *block, size_t size, size_t keep) {
    tag_all = true;
    void *const payload = alloc_tagged(size, MALLOC_ALIGNMENT);
    if (payload != NULL)
        memcpy(payload, block, keep);
    else if (keep != 0)
        hl_die("realloc", block, "the block is not aligned to 16 bytes, and the heap is full");
    mm_free(block);
    return payload;
}

void hl_heap_start(void) {
    hl_region_start();
    tag_all = mm_usable_size == NULL;
    const int result = mm_init();
    if (_Generic(mm_init(), bool : result == 0, default : result < 0))
        hl_die("mm_init", NULL, "the allocator failed to start");
}

static size_t bare_size(const void *ptr) {
    return mm_usable_size != NULL && is_aligned(ptr) ? mm_usable_size(ptr) : 0;
}

size_t hl_heap_size(const void *ptr) {
    return is_tagged(ptr) ? tag_before(ptr)->size : bare_size(ptr);
}

static void *count_in(void *block) {
    if (!hl_heap_has_extras() && block != NULL)
        counted_bytes += hl_heap_size(block);
    return block;
}

/* Every block has room for the mark of a thread's cache. */
static size_t at_least_a_word(size_t size) {
    return size < sizeof(uintptr_t) ? sizeof(uintptr_t) : size;
}

void *hl_heap_alloc(size_t size, size_t alignment) {
    size = at_least_a_word(size);
    if (!LIKELY(alignment == MALLOC_ALIGNMENT && !tag_all))
        return count_in(alloc_tagged(size, alignment));
    void *const block = mm_malloc(size);
    return count_in(LIKELY(is_aligned(block)) ? block : realign(block, size, 0));
}

void *hl_heap_resize(void *ptr, size_t size) {
    hl_sizes_forget(ptr);
    size = at_least_a_word(size);
    const size_t counted = hl_heap_has_extras() ? 0 : hl_heap_size(ptr);
    void *block = is_tagged(ptr) ? resize_tagged(ptr, size) : mm_realloc(ptr, size);
    if (!LIKELY(is_aligned(block)))
        block = realign(block, size, size);
    if (block != NULL)
        counted_bytes -= counted;
    return count_in(block);
}

void hl_heap_free_live(void *ptr, size_t size) {
    if (is_tagged(ptr))
        free_tagged(ptr);
    else
        mm_free(ptr);
    hl_sizes_forget(ptr);
    if (!hl_heap_has_extras())
        counted_bytes -= size;
}

size_t hl_heap_free(void *ptr) {
    const size_t size = hl_heap_size(ptr);
    if (size != 0)
        hl_heap_free_live(ptr, size);
    return size;
}

static hl_heap_figures walked;

static void count_visit(const char *what, const void *start, size_t size, size_t list) {
    (void)start, (void)list;
    if (strcmp(what, "used") == 0 || strcmp(what, "run") == 0)
        walked.used_bytes += size;
    else if (strcmp(what, "slot") == 0)
        walked.used_bytes -= size;
    else if (strcmp(what, "free") == 0)
        walked.free_blocks++;
}

hl_heap_figures hl_heap_count(void) {
    walked = (hl_heap_figures){.used_bytes = counted_bytes};
    if (hl_heap_has_extras())
        mm_walk(count_visit);
    return walked;
}
