/* libheaplab.so: the malloc family, on top of any mm.c.
 *
 * This file keeps libc's contract, and sends each request to the allocator (heap.c) or, if it is
 * large, to pages of its own (mapped.c). For small blocks, a cache comes first (cache.h). */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "cache.h"
#include "detour.h"
#include "gate.h"
#include "heap.h"
#include "mapped.h"
#include "region.h"
#include "shared.h"
#include "stats.h"
#include "system.h"
#include "trim.h"

static void *fail(int error) {
    errno = error;
    return NULL;
}

static OUT_OF_LINE _Noreturn void reject(const char *call, const void *ptr) {
    hl_die(call, ptr,
           hl_in_region(ptr) ? "double free or invalid pointer: no live block starts there"
                             : "invalid pointer or double free: it is outside the heap, and no "
                               "large block starts there");
}

/* How many bytes the heap's block holds. Aborts if `ptr` is no live block. */
static inline size_t live_heap_size(const char *call, const void *ptr) {
    const size_t size = hl_heap_size(ptr);
    if (!LIKELY(size != 0 && !hl_cache_holds(ptr)))
        reject(call, ptr);
    return size;
}

/* The same for any block. */
static size_t checked_size(const char *call, const void *ptr) {
    if (hl_in_region(ptr))
        return live_heap_size(call, ptr);
    size_t size = hl_mapped_size(ptr);
    if (size == 0 && (size = hl_detour_size(ptr)) == 0)
        reject(call, ptr);
    return size;
}

static inline void *new_heap_block(size_t size, size_t alignment) {
    hl_trim_count_alloc(size);
    return hl_heap_alloc(size, alignment);
}

/* Lowers `*dirty` if it knows that the block is zero from there on. */
static void *new_block(hl_access how, size_t size, size_t alignment, size_t *dirty) {
    if (size > PTRDIFF_MAX || alignment > PTRDIFF_MAX)
        return NULL;
    if (how == FROZEN) {
        *dirty = 0;
        return hl_detour_alloc(size, alignment);
    }
    if (size < LARGE_BLOCK && alignment < LARGE_BLOCK && how != NESTED) {
        size = size == 0 ? 1 : size;
        void *const cached = alignment == MALLOC_ALIGNMENT ? hl_cache_refill(size) : NULL;
        return cached != NULL ? cached : new_heap_block(size, alignment);
    }
    void *const block = hl_mapped_alloc(size, alignment, dirty);
    if (block != NULL && how != NESTED)
        hl_trim_for_large_blocks();
    return block;
}

static void drop_block(hl_access how, const char *call, void *ptr) {
    if (how == FROZEN) {
        checked_size(call, ptr);
        hl_detour_free(ptr);
    } else if (!hl_in_region(ptr)) {
        if (!hl_mapped_free(ptr))
            reject(call, ptr);
    } else if (how != NESTED) {
        const size_t size = live_heap_size(call, ptr);
        hl_heap_free_live(ptr, size);
        hl_trim_count_free(size);
    }
}

static void *resize_heap_block(void *ptr, size_t old_size, size_t size) {
    void *const block = hl_heap_resize(ptr, size);
    if (block != NULL && (block != ptr || size < old_size / 2)) {
        hl_trim_count_alloc(size);
        hl_trim_count_free(old_size);
    } else if (block != NULL && size > old_size) {
        hl_trim_count_alloc(size - old_size);
    }
    return block;
}

/* A mapped block stays mapped down to half the threshold, so that a size which hovers around the
 * threshold is not copied back and forth. */
static void *resize_block(hl_access how, void *ptr, size_t size) {
    const size_t old_size = checked_size("realloc", ptr);
    if (hl_in_region(ptr) && size < LARGE_BLOCK && hl_may_change_heap(how))
        return resize_heap_block(ptr, old_size, size);
    void *block = NULL;
    if (!hl_in_region(ptr) && size >= LARGE_BLOCK / 2 && size <= PTRDIFF_MAX && how != FROZEN)
        block = hl_mapped_resize(ptr, size);
    if (block != NULL && how != NESTED)
        hl_trim_for_large_blocks();
    if (block == NULL && (block = new_block(how, size, MALLOC_ALIGNMENT, &(size_t){0})) != NULL) {
        memcpy(block, ptr, hl_min(size, old_size));
        drop_block(how, "realloc", ptr);
    }
    return block;
}

/* The detour's requests are counted when it ends. */
static void count(hl_access how, const void *old, const void *block, size_t size) {
    if (hl_counting && how != FROZEN)
        hl_stats_count(old, block, size);
}

/* A page that the program never uses should not become resident just to be cleared. */
static void clear(char *block, size_t size, bool in_heap, bool heap_grew) {
    if (!in_heap)
        hl_clear_by_sampling(block, size);
    else if (heap_grew && size >= 2 * hl_page_size())
        hl_clear_by_discarding(block, size);
    else
        memset(block, 0, size);
}

static OUT_OF_LINE FLAT void *allocate(size_t size, size_t alignment, bool zeroed) {
    const hl_access how = hl_cache_enter();
    const size_t heap_before = hl_region.size;
    size_t dirty = size;
    void *const block =
        new_block(how, size, alignment < MALLOC_ALIGNMENT ? MALLOC_ALIGNMENT : alignment, &dirty);
    const bool in_heap = hl_in_region(block), heap_grew = hl_region.size != heap_before;
    if (block != NULL)
        count(how, NULL, block, size);
    hl_leave(how);
    if (block == NULL)
        return fail(ENOMEM);
    if (zeroed)
        clear(block, hl_min(dirty, size), in_heap, heap_grew);
    return block;
}

static OUT_OF_LINE FLAT void release(const char *call, void *ptr) {
    const hl_access how = hl_cache_enter();
    drop_block(how, call, ptr);
    count(how, ptr, NULL, 0);
    hl_leave(how);
}

/* The next two are for a program's only thread, when hl_is_plain. */
static OUT_OF_LINE FLAT void *allocate_alone(size_t size) {
    hl_thread = THREAD_INSIDE;
    void *const block = new_heap_block(hl_cache_round_alone(size), MALLOC_ALIGNMENT);
    hl_thread = THREAD_PLAIN;
    return LIKELY(block != NULL) ? block : fail(ENOMEM);
}

static inline void release_alone(void *ptr) {
    hl_thread = THREAD_INSIDE;
    const size_t size = live_heap_size("free", ptr);
    if (!hl_cache_put_alone(ptr, size)) {
        hl_heap_free_live(ptr, size);
        const bool has_looked = hl_trim_count_free(size);
        if (has_looked && hl_trim_flow.is_falling)
            hl_cache_empty();
    }
    hl_thread = THREAD_PLAIN;
}

static inline void *allocate_usual(size_t size) {
    void *const cached = hl_may_use_cache() ? hl_cache_take(size) : NULL;
    if (LIKELY(cached != NULL))
        return cached;
    if (hl_is_plain() && size != 0 && size < LARGE_BLOCK)
        return allocate_alone(size);
    return allocate(size, MALLOC_ALIGNMENT, false);
}

EXPORTED FLAT void *malloc(size_t size) {
    return allocate_usual(size);
}

EXPORTED FLAT void free(void *ptr) {
    if (hl_is_plain() && LIKELY(hl_in_region(ptr)))
        release_alone(ptr);
    else if (ptr != NULL && !(hl_may_use_cache() && hl_in_region(ptr) && hl_cache_put(ptr)))
        release("free", ptr);
}

EXPORTED void *calloc(size_t nmemb, size_t size) {
    size_t total = 0;
    if (__builtin_mul_overflow(nmemb, size, &total))
        return fail(ENOMEM);
    if (total > CACHE_LARGEST)
        return allocate(total, MALLOC_ALIGNMENT, true);
    void *const block = allocate_usual(total);
    return block == NULL ? NULL : memset(block, 0, total);
}

EXPORTED void *realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return malloc(size);
    if (size == 0) {
        release("realloc", ptr);
        return NULL;
    }
    const hl_access how = hl_cache_enter();
    void *const block = resize_block(how, ptr, size);
    if (block != NULL)
        count(how, ptr, block, size);
    hl_leave(how);
    return block != NULL ? block : fail(ENOMEM);
}

EXPORTED void *reallocarray(void *ptr, size_t nmemb, size_t size) {
    size_t total = 0;
    return __builtin_mul_overflow(nmemb, size, &total) ? fail(ENOMEM) : realloc(ptr, total);
}

static bool is_power_of_two(size_t value) {
    return value != 0 && (value & (value - 1)) == 0;
}

EXPORTED void *aligned_alloc(size_t alignment, size_t size) {
    return is_power_of_two(alignment) ? allocate(size, alignment, false) : fail(EINVAL);
}

/* As in glibc, an alignment that is no power of two is rounded up to one. */
EXPORTED void *memalign(size_t alignment, size_t size) {
    size_t power = 1;
    while (power != 0 && power < alignment)
        power *= 2;
    return aligned_alloc(power, size);
}

EXPORTED int posix_memalign(void **memptr, size_t alignment, size_t size) {
    if (!is_power_of_two(alignment) || alignment < sizeof(void *))
        return EINVAL;
    void *const block = allocate(size, alignment, false); /* sets errno on failure, as glibc does */
    if (block == NULL)
        return ENOMEM;
    *memptr = block;
    return 0;
}

EXPORTED void *valloc(size_t size) {
    return allocate(size, hl_page_size(), false);
}

EXPORTED void *pvalloc(size_t size) {
    if (size > PTRDIFF_MAX)
        return fail(ENOMEM);
    return allocate(hl_round_up(size, hl_page_size()), hl_page_size(), false);
}

EXPORTED size_t malloc_usable_size(void *ptr) {
    if (ptr == NULL)
        return 0;
    const hl_access how = hl_cache_enter();
    const size_t size = checked_size("malloc_usable_size", ptr);
    hl_leave(how);
    return size;
}

/* Otherwise a program that never calls the allocator would seem to run well on it. */
__attribute__((constructor)) static void tell_if_bypassed(void) {
    if (!hl_program_has_own_malloc())
        return;
    char name[PROGRAM_NAME_SIZE], line[PROGRAM_NAME_SIZE + 100];
    hl_program_name(name, sizeof name);
    const char *const end =
        stpcpy(stpcpy(stpcpy(line, "heaplab: "), name),
               " has a malloc of its own, which comes before the allocator's\n");
    hl_write_error(line, (size_t)(end - line));
}
