/* The second level: small objects without headers, for callers that know the size at free.
 *
 * A request of up to 128 bytes is rounded up to a multiple of 8 and takes a slot from the calling
 * thread's list for that size; a larger one goes to the first level. Every function is safe in
 * any thread, before main and after it, and any thread may free any block. */
#ifndef HEAPLAB_POOL_H
#define HEAPLAB_POOL_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "first_level.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    HEAPLAB_POOL_STEP = 8,
    HEAPLAB_POOL_CLASSES = 16,
    HEAPLAB_POOL_MAX_SIZE = HEAPLAB_POOL_STEP * HEAPLAB_POOL_CLASSES,
    HEAPLAB_POOL_ALIGNMENT = 16, /* of a slot whose size is a multiple of it; others have 8 */
    HEAPLAB_POOL_DEFAULT_BATCH = 20,
    HEAPLAB_POOL_MAX_BATCH = 2048,
    HEAPLAB_POOL_DEFAULT_BLOCK_SIZE = 4096,
    HEAPLAB_POOL_MAX_BLOCK_SIZE = 1 << 30,
    HEAPLAB_POOL_THREAD_BYTES = 256 * 1024 /* the most that a thread keeps on one list */
};

/* Returns `size` bytes, aligned for any ordinary type of that size. Fails as heaplab_malloc does,
 * and a size of 0 gives a block like any other. */
static inline void *heaplab_pool_alloc(size_t size);

/* Frees a block; `size` is the one that was asked for. NULL is ignored. */
static inline void heaplab_pool_free(void *ptr, size_t size);

/* Resizes a block from heaplab_pool_alloc and keeps its data. It stays put if both sizes round to
 * one slot size. A NULL `ptr` allocates; a `size` of 0 does not free. On failure it returns NULL
 * and the old block stays. */
void *heaplab_pool_realloc(void *ptr, size_t old_size, size_t size);

/* The same pair for an `alignment` that is any power of two; over 16, the first level serves it.
 * Free with the size and the alignment that were asked for. */
void *heaplab_pool_alloc_aligned(size_t size, size_t alignment);
void heaplab_pool_free_aligned(void *ptr, size_t size, size_t alignment);

/* Sets how many slots are cut from a chunk at a time. Returns false, and changes nothing, unless
 * that is from 1 to HEAPLAB_POOL_MAX_BATCH. */
bool heaplab_pool_set_batch(size_t slots);

/* Sets what the sizes of new chunks are multiples of. Returns false, and changes nothing, unless
 * that is a multiple of 16, from 16 to HEAPLAB_POOL_MAX_BLOCK_SIZE. */
bool heaplab_pool_set_block_size(size_t bytes);

/* Releases every chunk that is wholly free, and returns their bytes. A slot on the list of another
 * running thread keeps its chunk, until that thread ends or trims too. */
size_t heaplab_pool_trim(void);

/* What the pool holds. Requests that went to the first level are not counted. */
typedef struct {
    size_t chunks;
    size_t held_bytes;   /* all chunks: the sum of the next four */
    size_t used_bytes;   /* live slots, and those on the lists of other running threads */
    size_t free_bytes;   /* slots on the shared lists and on the calling thread's */
    size_t uncut_bytes;  /* not yet cut into slots */
    size_t header_bytes; /* the chunks' own headers */
    size_t free_slots[HEAPLAB_POOL_CLASSES]; /* free_bytes as slots of 8, 16, ... 128 bytes */
    size_t batch;
    size_t block_size;
} heaplab_pool_stats;

heaplab_pool_stats heaplab_pool_get_stats(void);

/* Checks the chunks, the shared lists and the calling thread's lists. If they are not sound, it
 * prints the first fault to stderr and returns false. */
bool heaplab_pool_check(void);

/* ---- The fast path. It is here to be inlined; the names below are not for callers. ---- */

/* Free slots of one size. The first word of each leads to the next. */
typedef struct {
    void *head;
    size_t count;
    size_t limit; /* 0 in a thread that is new or has ended, so that it takes the slow path */
} heaplab_slot_list;

/* Not thread_local: C++ would check for a constructor on every use. */
extern __thread heaplab_slot_list heaplab_fast_lists[HEAPLAB_POOL_CLASSES];

/* These two can serve any request. */
void *heaplab_pool_alloc_slow(size_t size);
void heaplab_pool_free_slow(void *ptr, size_t size);

static inline size_t heaplab_class_of(size_t size) {
    return size == 0 ? 0 : (size - 1) / HEAPLAB_POOL_STEP;
}

/* Links are moved with memcpy, which may alias whatever type the caller keeps in the slot. */
static inline void *heaplab_slot_pop(heaplab_slot_list *list) {
    void *const slot = list->head;
    list->count--;
    memcpy(&list->head, slot, sizeof list->head);
    return slot;
}

static inline void heaplab_slot_push(heaplab_slot_list *list, void *slot) {
    void *const next = list->head;
    list->count++;
    list->head = slot;
    memcpy(slot, &next, sizeof next);
}

static inline void *heaplab_pool_alloc(size_t size) {
    if (size <= HEAPLAB_POOL_MAX_SIZE) {
        heaplab_slot_list *const list = &heaplab_fast_lists[heaplab_class_of(size)];
        if (__builtin_expect(list->head != NULL, 1))
            return heaplab_slot_pop(list);
    }
    return heaplab_pool_alloc_slow(size);
}

static inline void heaplab_pool_free(void *ptr, size_t size) {
    if (ptr != NULL && size <= HEAPLAB_POOL_MAX_SIZE) {
        heaplab_slot_list *const list = &heaplab_fast_lists[heaplab_class_of(size)];
        if (__builtin_expect(list->count < list->limit, 1)) {
            heaplab_slot_push(list, ptr);
            return;
        }
    }
    heaplab_pool_free_slow(ptr, size);
}

#ifdef __cplusplus
}
#endif

#endif
