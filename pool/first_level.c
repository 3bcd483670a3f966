/* The first level: the source of memory, and the retry loop around it. */
#include "first_level.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "internal.h"

static void *libc_allocate(size_t size, size_t alignment) {
    if (alignment == 0)
        return malloc(size);
    /* aligned_alloc may refuse a small alignment, or a size that is no multiple of it. */
    alignment = larger(alignment, sizeof(void *));
    return aligned_alloc(alignment, round_up(size, alignment));
}

static const heaplab_source libc_source = {libc_allocate, realloc, free};
static const heaplab_source *current_source = &libc_source;
static _Atomic(heaplab_oom_handler) oom_handler;

void heaplab_set_source(const heaplab_source *source) {
    current_source = source != NULL ? source : &libc_source;
}

heaplab_oom_handler heaplab_set_oom_handler(heaplab_oom_handler handler) {
    return atomic_exchange(&oom_handler, handler);
}

void *heaplab_try_malloc(size_t size, size_t alignment) {
    return current_source->allocate(size, alignment);
}

bool heaplab_run_oom_handler(void) {
    const heaplab_oom_handler handler = atomic_load(&oom_handler);
    if (handler == NULL) {
        LOG("out of memory, and no handler is set");
        return false;
    }
    LOG("out of memory: call the handler");
    handler();
    return true;
}

static void *allocate(size_t size, size_t alignment) {
    if (size > PTRDIFF_MAX || alignment > PTRDIFF_MAX - size)
        return fail_with(ENOMEM);
    do {
        void *const block = current_source->allocate(larger(size, 1), alignment);
        if (block != NULL)
            return block;
    } while (heaplab_run_oom_handler());
    return fail_with(ENOMEM);
}

void *heaplab_malloc(size_t size) {
    return allocate(size, 0);
}

void *heaplab_malloc_aligned(size_t size, size_t alignment) {
    return is_power_of_two(alignment) ? allocate(size, alignment) : fail_with(EINVAL);
}

void *heaplab_realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return heaplab_malloc(size);
    if (size > PTRDIFF_MAX)
        return fail_with(ENOMEM);
    do {
        void *const block = current_source->reallocate(ptr, larger(size, 1));
        if (block != NULL)
            return block;
    } while (heaplab_run_oom_handler());
    return fail_with(ENOMEM);
}

void heaplab_free(void *ptr) {
    if (ptr != NULL)
        current_source->release(ptr);
}
