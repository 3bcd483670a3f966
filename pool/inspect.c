/* Looking at the pool: statistics, the checker, and a walk for pictures. */
#include "depot.h"
#include "internal.h"

heaplab_pool_stats heaplab_pool_get_stats(void) {
    const heaplab_slot_list *const own = heaplab_own_lists();
    const depot_t *const depot = heaplab_depot_lock();
    heaplab_pool_stats stats = {
        .held_bytes = depot->held,
        .uncut_bytes = depot->uncut_size,
        .batch = depot->batch,
        .block_size = depot->block_size,
    };
    for (const chunk_t *chunk = depot->chunks; chunk != NULL; chunk = chunk->next)
        stats.chunks++;
    for (size_t size_class = 0; size_class < HEAPLAB_POOL_CLASSES; size_class++) {
        stats.free_slots[size_class] = own[size_class].count + depot->lists[size_class].count;
        stats.free_bytes += stats.free_slots[size_class] * slot_size(size_class);
    }
    heaplab_depot_unlock();
    stats.header_bytes = stats.chunks * CHUNK_HEADER;
    stats.used_bytes = stats.held_bytes - stats.header_bytes - stats.free_bytes - stats.uncut_bytes;
    return stats;
}

/* ---- The checker: it follows no slot's link before it has found the slot in a chunk ---- */

static bool broken(const void *where, size_t size, const char *what) {
    fprintf(stderr, "heaplab_pool_check: the %zu bytes at %p: %s\n", size, where, what);
    return false;
}

static bool check_chunks(const depot_t *depot) {
    size_t left = depot->held;
    for (chunk_t *chunk = depot->chunks; chunk != NULL; chunk = chunk->next) {
        if (chunk->size <= CHUNK_HEADER || chunk->size > left ||
            (chunk->next == NULL) != (chunk->size == left))
            return broken(chunk, CHUNK_HEADER, "a chunk's header is overwritten");
        left -= chunk->size;
        chunk->tally = 0;
    }
    return true;
}

/* Checks that unused bytes lie in one chunk, and counts them toward it. */
static bool check_unused(const depot_t *depot, const char *start, size_t size) {
    chunk_t *const chunk = chunk_of(depot, start);
    if (chunk == NULL || !chunk_holds(chunk, start + size - 1))
        return broken(start, size,
                      "listed as free, but in no chunk (a write after free, or a block that is not "
                      "the pool's?)");
    chunk->tally += size;
    if (chunk->tally > chunk->size - CHUNK_HEADER)
        return broken(start, size,
                      "more is free than the chunk holds (freed twice, or with the wrong size?)");
    return true;
}

static bool overlaps_uncut(const depot_t *depot, const char *slot, size_t size) {
    const uintptr_t uncut = (uintptr_t)depot->uncut;
    return depot->uncut_size > 0 && (uintptr_t)slot < uncut + depot->uncut_size &&
           uncut < (uintptr_t)slot + size;
}

static bool check_list(const depot_t *depot, const heaplab_slot_list *list, size_t size) {
    const void *last = list;
    size_t count = 0;
    for (const char *slot = list->head; slot != NULL; slot = slot_after(slot)) {
        if (!check_unused(depot, slot, size))
            return false;
        if (!slot_is_aligned(slot, size))
            return broken(slot, size, "a free slot is misaligned (freed with the wrong size?)");
        if (overlaps_uncut(depot, slot, size))
            return broken(slot, size, "a free slot lies where nothing was handed out");
        if (++count > list->count)
            return broken(slot, size, "the list is longer than its count (freed twice?)");
        last = slot;
    }
    return count == list->count || broken(last, size, "the list ends early (a write after free?)");
}

bool heaplab_pool_check(void) {
    const heaplab_slot_list *const own = heaplab_own_lists();
    const depot_t *const depot = heaplab_depot_lock();
    bool sound = check_chunks(depot) &&
                 (depot->uncut_size == 0 || check_unused(depot, depot->uncut, depot->uncut_size));
    for (size_t size_class = 0; sound && size_class < HEAPLAB_POOL_CLASSES; size_class++)
        sound = check_list(depot, &own[size_class], slot_size(size_class)) &&
                check_list(depot, &depot->lists[size_class], slot_size(size_class));
    heaplab_depot_unlock();
    return sound;
}

/* ---- The walk ---- */

static void walk_lists(const chunk_t *chunk, const heaplab_slot_list *lists,
                       void (*visit)(const void *part, size_t size)) {
    for (size_t size_class = 0; size_class < HEAPLAB_POOL_CLASSES; size_class++)
        for (const void *slot = lists[size_class].head; slot != NULL; slot = slot_after(slot))
            if (chunk_holds(chunk, slot))
                visit(slot, slot_size(size_class));
}

bool heaplab_pool_walk_chunk(const void *start, void (*visit)(const void *part, size_t size)) {
    const depot_t *const depot = heaplab_depot_lock();
    const chunk_t *chunk = depot->chunks;
    while (chunk != NULL && chunk != start)
        chunk = chunk->next;
    if (chunk != NULL && visit != NULL) {
        walk_lists(chunk, heaplab_own_lists(), visit);
        walk_lists(chunk, depot->lists, visit);
        if (depot->uncut_size > 0 && chunk_holds(chunk, depot->uncut))
            visit(depot->uncut, depot->uncut_size);
    }
    heaplab_depot_unlock();
    return chunk != NULL;
}
