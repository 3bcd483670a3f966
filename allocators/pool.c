/* The pool (pool/) on the simulated heap, so that the driver can replay traces on it.
 *
 * Small blocks have no header, so the driver says each block's size when it frees or resizes it.
 * The pool's first level is seglist.c, which takes chunks and large blocks from mem_sbrk.
 *
 *     mm_malloc --> the pool --> seglist --> mem_sbrk */
#include "pool/pool.h"
#include "mm.h"
#include "pool/depot.h"

#define team general_team
#define mm_init general_init
#define mm_malloc general_malloc
#define mm_free general_free
#define mm_realloc general_realloc
#define mm_calloc general_calloc
#define mm_checkheap general_checkheap
#define mm_walk general_walk
#include "seglist.c" /* NOLINT(bugprone-suspicious-include): reused whole, under other names */
#undef team
#undef mm_init
#undef mm_malloc
#undef mm_free
#undef mm_realloc
#undef mm_calloc
#undef mm_checkheap
#undef mm_walk

team_t team = {
    .teamname = "pool",
    .name1 = "The heaplab project",
    .id1 = "heaplab",
    .name2 = "",
    .id2 = "",
};

static void *general_allocate(size_t size, size_t alignment) {
    return alignment <= ALIGNMENT ? general_malloc(size) : NULL;
}

/* A slot is aligned to 16 only if its size is a multiple of 16. */
static size_t aligned_size(size_t size) {
    return size > HEAPLAB_POOL_MAX_SIZE ? size : (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

/* Starts over on an empty heap. Returns 0, or -1 if there is no memory. */
int mm_init(void) {
    static const heaplab_source source = {general_allocate, general_realloc, general_free};
    heaplab_pool_forget();
    heaplab_set_source(&source);
    return general_init();
}

/* Returns an aligned payload of at least `size` bytes; NULL if that is 0 or cannot be had. */
void *mm_malloc(size_t size) {
    return size == 0 ? NULL : heaplab_pool_alloc(aligned_size(size));
}

/* Ends the life of the block of `size` bytes at `ptr`, which may be NULL. */
void mm_free_sized(void *ptr, size_t size) {
    heaplab_pool_free(ptr, aligned_size(size));
}

/* As mm_realloc, for a block of `old_size` bytes. */
void *mm_realloc_sized(void *ptr, size_t old_size, size_t size) {
    if (size == 0) {
        mm_free_sized(ptr, old_size);
        return NULL;
    }
    return heaplab_pool_realloc(ptr, aligned_size(old_size), aligned_size(size));
}

/* Says whether both levels are sound, and prints the first fault if not. */
bool mm_checkheap(int line) {
    return general_checkheap(line) && heaplab_pool_check();
}

static void (*visitor)(const char *what, const void *start, size_t size, size_t list);

static void visit_slot(const void *start, size_t size) {
    visitor("slot", start, size, 0);
}

/* To seglist a chunk is one more used block; to the driver it is a run. */
static void visit_general(const char *what, const void *start, size_t size, size_t list) {
    const char *const payload = (const char *)start + TAG;
    if (strcmp(what, "used") != 0 || !heaplab_pool_walk_chunk(payload, NULL)) {
        visitor(what, start, size, list);
        return;
    }
    visitor("run", start, size, 0);
    visitor("header", payload, CHUNK_HEADER, 0);
    heaplab_pool_walk_chunk(payload, visit_slot);
}

/* Describes the heap to `mdriver explain` and `mdriver plot`. */
void mm_walk(void (*visit)(const char *what, const void *start, size_t size, size_t list)) {
    visitor = visit;
    general_walk(visit_general);
}
