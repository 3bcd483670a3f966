/* The depot: the part of the pool that all threads share, behind one lock. Not installed.
 *
 *     thread A: 16 lists --+                  +-- 16 shared lists: what threads gave back
 *                          +-- the depot -----+
 *     thread B: 16 lists --+                  +-- chunks: | header | slots ... | uncut |
 *
 * A slot does not know its chunk or its thread, which is why any thread may free it. */
#ifndef HEAPLAB_POOL_DEPOT_H
#define HEAPLAB_POOL_DEPOT_H

#include <stdint.h>

#include "pool.h"

typedef struct chunk {
    struct chunk *next;
    size_t size;  /* with this header */
    size_t tally; /* free bytes; scratch for the trim and the checker */
} chunk_t;

enum {
    CHUNK_HEADER = 32,
    TRANSFER = 128, /* slots that move between a thread and the depot for one turn of the lock */
};

_Static_assert(sizeof(chunk_t) <= CHUNK_HEADER, "the header must fit");
_Static_assert(CHUNK_HEADER % HEAPLAB_POOL_ALIGNMENT == 0, "the header must keep the alignment");
_Static_assert(sizeof(void *) <= HEAPLAB_POOL_STEP, "the smallest slot must hold a link");

typedef struct {
    heaplab_slot_list lists[HEAPLAB_POOL_CLASSES]; /* their limits are not used */
    chunk_t *chunks;                               /* the newest first */
    size_t held;                                   /* the bytes of all chunks */
    char *uncut;
    size_t uncut_size;
    size_t batch;
    size_t block_size;
} depot_t;

/* The only way to the depot. */
depot_t *heaplab_depot_lock(void);
void heaplab_depot_unlock(void);

/* The functions below take the lock themselves. `own` is the calling thread's 16 lists. */

/* Puts at least one slot on the empty own[size_class]; false if there is no memory for it. */
bool heaplab_depot_refill(heaplab_slot_list *own, size_t size_class);

/* Moves up to TRANSFER slots from own[size_class] to the shared list. */
void heaplab_depot_accept(heaplab_slot_list *own, size_t size_class);

/* Releases the chunks that the shared lists cover wholly, and returns their bytes. */
size_t heaplab_depot_trim(void);

/* ---- For whoever puts the pool on a heap of their own, as allocators/pool.c does ---- */

heaplab_slot_list *heaplab_own_lists(void);

/* Forgets every chunk and slot without touching them. No other thread may have used the pool. */
void heaplab_pool_forget(void);

/* If `start` is a chunk, returns true. With `visit`, also reports each of its unused parts: the
 * free slots that the caller's thread can see, and the uncut rest. `visit` runs under the lock. */
bool heaplab_pool_walk_chunk(const void *start, void (*visit)(const void *part, size_t size));

static inline size_t slot_size(size_t size_class) {
    return (size_class + 1) * HEAPLAB_POOL_STEP;
}

static inline void *slot_after(const void *slot) {
    void *next;
    memcpy(&next, slot, sizeof next);
    return next;
}

/* Any type of 16 bytes, or a multiple, may need that alignment. No other size can. */
static inline bool slot_is_aligned(const void *slot, size_t size) {
    const bool wide = size % HEAPLAB_POOL_ALIGNMENT == 0;
    return (uintptr_t)slot % (wide ? HEAPLAB_POOL_ALIGNMENT : HEAPLAB_POOL_STEP) == 0;
}

static inline bool chunk_holds(const chunk_t *chunk, const void *address) {
    return (uintptr_t)address - (uintptr_t)chunk - CHUNK_HEADER < chunk->size - CHUNK_HEADER;
}

/* The chunk that holds `address`, or NULL. Chunks grow by a sixteenth each, so they are few, and
 * the first sixteen hold most of the slots. */
static inline chunk_t *chunk_of(const depot_t *depot, const void *address) {
    chunk_t *chunk = depot->chunks;
    while (chunk != NULL && !chunk_holds(chunk, address))
        chunk = chunk->next;
    return chunk;
}

#endif
