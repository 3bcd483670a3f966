/* A source of memory that counts, and that fails when told to. For one thread. */
#ifndef HEAPLAB_TESTS_POOL_SOURCE_H
#define HEAPLAB_TESTS_POOL_SOURCE_H

#include <stdint.h>
#include <stdlib.h>

#include "pool/pool.h"
#ifndef CHECK
#include "tests/check.h"
#endif

static struct {
    size_t calls;      /* to allocate and reallocate */
    size_t live;       /* blocks */
    size_t last_size;  /* of the last call */
    size_t first_fail; /* calls first_fail to last_fail, counted from 1, are refused */
    size_t last_fail;
    size_t max_size; /* and so is anything larger, unless this is 0 */
} source;

static inline bool source_refuses(size_t size) {
    source.calls++;
    source.last_size = size;
    return (source.calls >= source.first_fail && source.calls <= source.last_fail) ||
           (source.max_size != 0 && size > source.max_size);
}

static inline void *source_allocate(size_t size, size_t alignment) {
    void *block = NULL;
    if (source_refuses(size) || posix_memalign(&block, alignment < 16 ? 16 : alignment, size) != 0)
        return NULL;
    source.live++;
    return block;
}

static inline void *source_reallocate(void *ptr, size_t size) {
    return source_refuses(size) ? NULL : realloc(ptr, size);
}

static inline void source_release(void *ptr) {
    CHECK(source.live > 0);
    source.live--;
    free(ptr);
}

/* Fails `count` calls, starting with the `nth` from now. */
static inline void source_fail(size_t nth, size_t count) {
    source.first_fail = source.calls + nth;
    source.last_fail = source.first_fail + count - 1;
}

static inline void source_run_dry(void) {
    source_fail(1, SIZE_MAX / 2);
}

/* Checks that everything has come back, and starts over with the default settings. */
static inline void source_reset(void) {
    static const heaplab_source functions = {source_allocate, source_reallocate, source_release};
    CHECK(heaplab_pool_check());
    heaplab_pool_trim();
    CHECK(heaplab_pool_get_stats().held_bytes == 0 && source.live == 0);
    memset(&source, 0, sizeof source);
    heaplab_set_source(&functions);
    heaplab_set_oom_handler(NULL);
    heaplab_pool_set_batch(HEAPLAB_POOL_DEFAULT_BATCH);
    heaplab_pool_set_block_size(HEAPLAB_POOL_DEFAULT_BLOCK_SIZE);
}

static inline bool is_aligned(const void *ptr, size_t alignment) {
    return ptr != NULL && (uintptr_t)ptr % alignment == 0;
}

#endif
