#include "cache.h"

#include <pthread.h>

enum {
    REFILL_BYTES = 2 << 10,
    CALLS_BEFORE_OPENING = 16, /* a thread that hardly allocates should hold no blocks */
};

atomic_uintptr_t hl_sizes[SIZES_ENTRIES];
bool hl_sizes_in_use;
PER_THREAD hl_thread_cache hl_cache;
static PER_THREAD unsigned locked_calls;

static void give_back(hl_cached *block) {
    block->mark = 0;
    hl_trim_count_free(hl_heap_free(block));
}

static void push(size_t index, hl_cached *block) {
    hl_sizes_remember(block, index);
    hl_cache_push(index, block);
}

static void sort(hl_cached *block) {
    const size_t size = hl_heap_size(block), index = size / MALLOC_ALIGNMENT;
    if (!LIKELY(size != 0))
        hl_die("free", block, "double free or invalid pointer: no live block starts there");
    if (!LIKELY(hl_cache_holds(block)))
        hl_die("free", block, "double free, or the block was written to after it was freed");
    if (hl_cache_has_room(index))
        push(index, block);
    else
        give_back(block);
}

void hl_cache_empty(void) {
    for (size_t size = MALLOC_ALIGNMENT; size <= CACHE_LARGEST; size += MALLOC_ALIGNMENT)
        for (hl_cached *block; (block = hl_cache_take(size)) != NULL;)
            give_back(block);
}

static void close_at_thread_end(void *unused) {
    (void)unused;
    hl_access how = hl_cache_enter();
    for (; how == FROZEN; how = hl_cache_enter()) /* each try waits for the fork a little */
        hl_leave(how);
    hl_cache_empty();
    hl_cache.room = 0;
    hl_leave(how);
}

/* So that a bad pointer among the last notes is still reported. */
__attribute__((destructor)) static void sort_at_exit(void) {
    if (hl_cache.noted != 0)
        hl_leave(hl_cache_enter());
}

static OUT_OF_LINE void open_cache(void) {
    static pthread_key_t key;
    static bool has_key;
    has_key = has_key || pthread_key_create(&key, close_at_thread_end) == 0;
    if (has_key && pthread_setspecific(key, &hl_cache) == 0)
        hl_cache.room = CACHE_NOTES;
}

hl_access hl_cache_enter(void) {
    const hl_access how = hl_enter();
    if (!hl_may_change_heap(how))
        return how;
    for (size_t i = 0; i < hl_cache.noted; i++)
        sort(hl_cache.notes[i]);
    hl_cache.noted = 0;
    if (how == LOCKED && !hl_counting && locked_calls < CALLS_BEFORE_OPENING &&
        ++locked_calls == CALLS_BEFORE_OPENING)
        open_cache();
    return how;
}

void *hl_cache_refill(size_t size) {
    if (hl_cache.room == 0 || size > CACHE_LARGEST)
        return NULL;
    const size_t index = hl_cache_bin_for(size), whole = index * MALLOC_ALIGNMENT;
    const size_t wanted = hl_cache.bins[index].count == 0 ? REFILL_BYTES / whole : 0;
    for (size_t i = 0; i < wanted; i++) {
        hl_trim_count_alloc(whole);
        hl_cached *const block = hl_heap_alloc(whole, MALLOC_ALIGNMENT);
        if (block == NULL)
            break;
        push(index, block);
    }
    return hl_cache_take(size);
}
