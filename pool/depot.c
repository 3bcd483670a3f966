/* The depot: takes chunks from the first level, cuts them into slots, and gives them back. */
#include "depot.h"

#include "internal.h"
#include "lock.h"

/* Nothing here is ever constructed or destroyed, so the pool works before main and after it. */
static depot_t depot = {
    .batch = HEAPLAB_POOL_DEFAULT_BATCH,
    .block_size = HEAPLAB_POOL_DEFAULT_BLOCK_SIZE,
};

depot_t *heaplab_depot_lock(void) {
    heaplab_lock_take(&heaplab_lock_of_depot);
    return &depot;
}

void heaplab_depot_unlock(void) {
    heaplab_lock_release(&heaplab_lock_of_depot);
}

/* ---- Slots between threads ---- */

/* Moves up to TRANSFER slots, in their order, to the front of `to`. Returns how many. */
static size_t transfer(heaplab_slot_list *from, heaplab_slot_list *to) {
    const size_t count = smaller(from->count, TRANSFER);
    if (count == 0)
        return 0;
    void *const first = from->head;
    void *last = first;
    for (size_t i = 1; i < count; i++)
        last = slot_after(last);
    from->head = slot_after(last);
    from->count -= count;
    memcpy(last, &to->head, sizeof to->head);
    to->head = first;
    to->count += count;
    return count;
}

void heaplab_depot_accept(heaplab_slot_list *own, size_t size_class) {
    heaplab_slot_list *const list = &own[size_class];
    LOG("give %zu slots of %zu bytes to the shared list", smaller(list->count, TRANSFER),
        slot_size(size_class));
    heaplab_depot_lock();
    transfer(list, &depot.lists[size_class]);
    heaplab_depot_unlock();
}

static bool take_shared(heaplab_slot_list *own, size_t size_class) {
    const size_t count = transfer(&depot.lists[size_class], &own[size_class]);
    if (count > 0)
        LOG("take %zu slots of %zu bytes from the shared list", count, slot_size(size_class));
    return count > 0;
}

/* ---- Cutting ---- */

static char *cut(size_t size) {
    char *const start = depot.uncut;
    depot.uncut += size;
    depot.uncut_size -= size;
    return start;
}

static void cut_leftover(size_t size) {
    LOG("a leftover of %zu bytes joins its list", size);
    heaplab_slot_push(&depot.lists[heaplab_class_of(size)], cut(size));
}

static void align_uncut_for(size_t size) {
    if (depot.uncut_size > 0 && !slot_is_aligned(depot.uncut, size))
        cut_leftover(HEAPLAB_POOL_STEP);
}

/* Cuts a batch, or as much of one as there is room for. */
static bool cut_batch(heaplab_slot_list *own, size_t size_class) {
    const size_t size = slot_size(size_class);
    align_uncut_for(size);
    const size_t count = smaller(depot.batch, depot.uncut_size / size);
    if (count == 0)
        return false;
    LOG("cut %zu slots of %zu bytes", count, size);
    char *const start = cut(count * size);
    for (size_t i = count; i-- > 0;) /* backwards, so that they are handed out in address order */
        heaplab_slot_push(&own[size_class], start + i * size);
    return true;
}

/* Call it only when the uncut rest is too small for the slot wanted, and so fits some list. */
static void retire_uncut(void) {
    align_uncut_for(depot.uncut_size);
    if (depot.uncut_size > 0)
        cut_leftover(depot.uncut_size);
}

static bool add_chunk(size_t size) {
    chunk_t *const chunk = heaplab_try_malloc(size, 0);
    if (chunk == NULL) {
        LOG("no memory for a chunk of %zu bytes", size);
        return false;
    }
    LOG("new chunk of %zu bytes", size);
    *chunk = (chunk_t){.next = depot.chunks, .size = size};
    depot.chunks = chunk;
    depot.held += size;
    depot.uncut = (char *)chunk + CHUNK_HEADER;
    depot.uncut_size = size - CHUNK_HEADER;
    return true;
}

/* Asks for twice the need plus a sixteenth of what is held; if refused, for half, and so on. */
static bool grow(size_t size_class) {
    const size_t need = depot.batch * slot_size(size_class);
    const size_t one_slot = CHUNK_HEADER + HEAPLAB_POOL_STEP + slot_size(size_class);
    const size_t least = round_up(one_slot, depot.block_size);
    size_t size = round_up(CHUNK_HEADER + 2 * need + depot.held / 16, depot.block_size);
    while (!add_chunk(size)) {
        if (size <= least)
            return false;
        size = larger(least, size / depot.block_size / 2 * depot.block_size);
    }
    return true;
}

/* Makes one larger free slot the uncut rest. It has the 8 bytes that aligning may cost. */
static bool raid(heaplab_slot_list *own, size_t size_class) {
    for (size_t victim = size_class + 1; victim < HEAPLAB_POOL_CLASSES; victim++) {
        heaplab_slot_list *const list = own[victim].count > 0 ? &own[victim] : &depot.lists[victim];
        if (list->count > 0) {
            LOG("raid a slot of %zu bytes", slot_size(victim));
            depot.uncut = heaplab_slot_pop(list);
            depot.uncut_size = slot_size(victim);
            return true;
        }
    }
    return false;
}

bool heaplab_depot_refill(heaplab_slot_list *own, size_t size_class) {
    heaplab_depot_lock();
    bool filled = take_shared(own, size_class) || cut_batch(own, size_class);
    if (!filled) {
        retire_uncut();
        filled = (grow(size_class) || raid(own, size_class)) && cut_batch(own, size_class);
    }
    heaplab_depot_unlock();
    return filled;
}

/* ---- Trimming. It allocates nothing, so that an out-of-memory handler can call it. ---- */

static void tally_free_bytes(void) {
    for (chunk_t *chunk = depot.chunks; chunk != NULL; chunk = chunk->next)
        chunk->tally =
            depot.uncut_size > 0 && chunk_holds(chunk, depot.uncut) ? depot.uncut_size : 0;
    for (size_t size_class = 0; size_class < HEAPLAB_POOL_CLASSES; size_class++)
        for (void *slot = depot.lists[size_class].head; slot != NULL; slot = slot_after(slot))
            chunk_of(&depot, slot)->tally += slot_size(size_class);
}

static bool is_wholly_free(const chunk_t *chunk) {
    return chunk->tally == chunk->size - CHUNK_HEADER;
}

static void drop_slots_of_free_chunks(heaplab_slot_list *list) {
    void *link = &list->head;
    for (void *slot = list->head; slot != NULL; slot = slot_after(link)) {
        if (is_wholly_free(chunk_of(&depot, slot))) {
            memcpy(link, slot, sizeof(void *));
            list->count--;
        } else {
            link = slot;
        }
    }
}

static void release_free_chunks(void) {
    for (chunk_t **link = &depot.chunks; *link != NULL;) {
        chunk_t *const chunk = *link;
        if (!is_wholly_free(chunk)) {
            link = &chunk->next;
            continue;
        }
        LOG("release a chunk of %zu bytes", chunk->size);
        if (chunk_holds(chunk, depot.uncut))
            depot.uncut_size = 0;
        *link = chunk->next;
        depot.held -= chunk->size;
        heaplab_free(chunk);
    }
}

size_t heaplab_depot_trim(void) {
    heaplab_depot_lock();
    const size_t held_before = depot.held;
    tally_free_bytes();
    for (size_t size_class = 0; size_class < HEAPLAB_POOL_CLASSES; size_class++)
        drop_slots_of_free_chunks(&depot.lists[size_class]);
    release_free_chunks();
    const size_t released = held_before - depot.held;
    heaplab_depot_unlock();
    return released;
}

/* ---- Settings ---- */

bool heaplab_pool_set_batch(size_t slots) {
    if (slots == 0 || slots > HEAPLAB_POOL_MAX_BATCH)
        return false;
    heaplab_depot_lock()->batch = slots;
    heaplab_depot_unlock();
    return true;
}

bool heaplab_pool_set_block_size(size_t bytes) {
    if (bytes == 0 || bytes % HEAPLAB_POOL_ALIGNMENT != 0 || bytes > HEAPLAB_POOL_MAX_BLOCK_SIZE)
        return false;
    heaplab_depot_lock()->block_size = bytes;
    heaplab_depot_unlock();
    return true;
}
