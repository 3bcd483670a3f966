/* The pool's requests, as one thread sees them: its own lists, and when it turns to the depot. */
#include <pthread.h>
#include <stdatomic.h>

#include "depot.h"
#include "internal.h"

_Static_assert(HEAPLAB_POOL_MAX_BATCH <= HEAPLAB_POOL_THREAD_BYTES / HEAPLAB_POOL_MAX_SIZE,
               "a batch must fit on a thread's list");

__thread heaplab_slot_list heaplab_fast_lists[HEAPLAB_POOL_CLASSES];

static __thread enum { THREAD_NEW, THREAD_RUNNING, THREAD_ENDED } thread_state;
static pthread_key_t exit_key;
static atomic_bool have_exit_key;

/* With either build switch the fast lists stay empty, so that every request comes to this file.
 * That is why a switch needs no rebuild of the callers, who have inlined the fast path. */
heaplab_slot_list *heaplab_own_lists(void) {
#if HEAPLAB_POOL_LOG
    static __thread heaplab_slot_list logged_lists[HEAPLAB_POOL_CLASSES];
    return logged_lists;
#else
    return heaplab_fast_lists;
#endif
}

/* ---- A thread's life ---- */

static void give_everything_back(void) {
    heaplab_slot_list *const own = heaplab_own_lists();
    for (size_t size_class = 0; size_class < HEAPLAB_POOL_CLASSES; size_class++)
        while (own[size_class].count > 0)
            heaplab_depot_accept(own, size_class);
}

static void set_limits(size_t bytes) {
    for (size_t size_class = 0; size_class < HEAPLAB_POOL_CLASSES; size_class++)
        heaplab_own_lists()[size_class].limit = bytes / slot_size(size_class);
}

/* Other destructors may still use the pool after this one; from now on the thread keeps nothing. */
static void end_thread(void *unused) {
    (void)unused;
    thread_state = THREAD_ENDED;
    set_limits(0);
    give_everything_back();
}

static void create_exit_key(void) {
    have_exit_key = pthread_key_create(&exit_key, end_thread) == 0;
}

/* A library that contains the pool may be unloaded. A thread that ends later must not call it. */
__attribute__((destructor)) static void delete_exit_key(void) {
    if (atomic_exchange(&have_exit_key, false))
        pthread_key_delete(exit_key);
}

/* A thread may keep slots only if we will hear of its end. */
static void start_thread(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_exit_key);
    const bool watched = have_exit_key && pthread_setspecific(exit_key, &exit_key) == 0;
    thread_state = watched ? THREAD_RUNNING : THREAD_ENDED;
    set_limits(watched ? HEAPLAB_POOL_THREAD_BYTES : 0);
}

static heaplab_slot_list *started_lists(void) {
    if (thread_state == THREAD_NEW)
        start_thread();
    return heaplab_own_lists();
}

/* ---- Requests ---- */

static bool is_pooled(size_t size) {
    return size <= HEAPLAB_POOL_MAX_SIZE && !HEAPLAB_POOL_USE_MALLOC;
}

static void *take_slot(size_t size_class) {
    heaplab_slot_list *const own = started_lists();
    /* The list is looked at again after the handler, which may have freed slots onto it. */
    while (own[size_class].head == NULL && !heaplab_depot_refill(own, size_class))
        if (!heaplab_run_oom_handler())
            return fail_with(ENOMEM);
    void *const slot = heaplab_slot_pop(&own[size_class]);
    if (thread_state == THREAD_ENDED)
        give_everything_back();
    return slot;
}

static void put_slot(void *slot, size_t size_class) {
    heaplab_slot_list *const own = started_lists();
    heaplab_slot_push(&own[size_class], slot);
    if (own[size_class].count > own[size_class].limit)
        heaplab_depot_accept(own, size_class);
}

void *heaplab_pool_alloc_slow(size_t size) {
    if (!is_pooled(size)) {
        LOG("alloc %zu: from the first level", size);
        return heaplab_malloc(size);
    }
    LOG("alloc %zu: from the list of %zu", size, slot_size(heaplab_class_of(size)));
    return take_slot(heaplab_class_of(size));
}

void heaplab_pool_free_slow(void *ptr, size_t size) {
    if (ptr == NULL)
        return;
    if (!is_pooled(size)) {
        LOG("free %zu: to the first level", size);
        heaplab_free(ptr);
        return;
    }
    LOG("free %zu: to the list of %zu", size, slot_size(heaplab_class_of(size)));
    put_slot(ptr, heaplab_class_of(size));
}

void *heaplab_pool_realloc(void *ptr, size_t old_size, size_t size) {
    if (ptr == NULL)
        return heaplab_pool_alloc(size);
    if (!is_pooled(old_size) && !is_pooled(size)) {
        LOG("realloc %zu to %zu: by the first level", old_size, size);
        return heaplab_realloc(ptr, size);
    }
    if (heaplab_class_of(old_size) == heaplab_class_of(size)) {
        LOG("realloc %zu to %zu: stays put", old_size, size);
        return ptr;
    }
    LOG("realloc %zu to %zu: moves", old_size, size);
    void *const moved = heaplab_pool_alloc(size);
    if (moved == NULL)
        return NULL;
    memcpy(moved, ptr, smaller(old_size, size));
    heaplab_pool_free(ptr, old_size);
    return moved;
}

static bool is_pooled_aligned(size_t size, size_t alignment) {
    return is_pooled(size) && is_power_of_two(alignment) && alignment <= HEAPLAB_POOL_ALIGNMENT;
}

void *heaplab_pool_alloc_aligned(size_t size, size_t alignment) {
    if (is_pooled_aligned(size, alignment))
        return heaplab_pool_alloc(round_up(larger(size, 1), alignment));
    LOG("alloc %zu aligned to %zu: from the first level", size, alignment);
    return heaplab_malloc_aligned(size, alignment);
}

void heaplab_pool_free_aligned(void *ptr, size_t size, size_t alignment) {
    if (is_pooled_aligned(size, alignment)) {
        heaplab_pool_free(ptr, round_up(larger(size, 1), alignment));
        return;
    }
    LOG("free %zu aligned to %zu: to the first level", size, alignment);
    heaplab_free(ptr);
}

size_t heaplab_pool_trim(void) {
    give_everything_back();
    return heaplab_depot_trim();
}

void heaplab_pool_forget(void) {
    memset(heaplab_own_lists(), 0, HEAPLAB_POOL_CLASSES * sizeof(heaplab_slot_list));
    thread_state = THREAD_NEW;
    depot_t *const depot = heaplab_depot_lock();
    *depot = (depot_t){.batch = depot->batch, .block_size = depot->block_size};
    heaplab_depot_unlock();
}
