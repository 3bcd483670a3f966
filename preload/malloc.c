/* libheaplab.so: the malloc family, on top of any mm.c.
 *
 * This file keeps libc's contract and the one lock, and sends each request to the allocator
 * (heap.c) or, if it is large, to pages of its own (mapped.c). */
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "heap.h"
#include "lock.h"
#include "mapped.h"
#include "memlib.h"
#include "region.h"
#include "stats.h"
#include "system.h"

/* How a call got in. The allocator may call something in libc that allocates; such a NESTED call
 * must not reach the allocator again, so it gets mapped blocks, and the heap blocks that it frees
 * stay allocated. */
typedef enum { UNLOCKED, LOCKED, NESTED } entry;

static hl_lock lock;
static bool started;
static bool counting;
/* Volatile, since libc's headers tell the compiler that strdup and the like never call us. */
static PER_THREAD volatile bool inside;
static PER_THREAD bool forking; /* other libraries' fork handlers may allocate under our lock */

static void before_fork(void) {
    if (!inside)
        hl_acquire(&lock);
    forking = true;
}

static void after_fork(void) {
    forking = false;
    if (!inside)
        hl_release(&lock);
}

static void after_fork_in_child(void) {
    if (counting)
        hl_stats_fork();
    after_fork();
}

static OUT_OF_LINE void start(void) {
    const int saved = errno;
    started = true;
    hl_heap_start();
    pthread_atfork(before_fork, after_fork, after_fork_in_child);
    counting = hl_stats_start();
    errno = saved;
}

static inline entry enter(void) {
    if (inside)
        return NESTED;
    inside = true;
    const bool shared = !ONLY_THREAD && !forking;
    if (shared)
        hl_acquire(&lock);
    if (!LIKELY(started))
        start();
    return shared ? LOCKED : UNLOCKED;
}

static inline void leave(entry how) {
    if (how == LOCKED)
        hl_release(&lock);
    inside = how == NESTED;
}

/* Fork handlers that are registered first run nearest to the fork, which is where ours belong. */
__attribute__((constructor)) static void start_early(void) {
    leave(enter());
}

/* Whether a call may go straight to the heap, with nothing to lock, start or count. */
static inline bool is_plain(void) {
    return LIKELY(ONLY_THREAD && started && !counting && !inside);
}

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

/* How many bytes the block holds. Aborts if `ptr` is no live block. */
static size_t checked_size(const char *call, const void *ptr) {
    const size_t size = hl_in_region(ptr) ? hl_heap_size(ptr) : hl_mapped_size(ptr);
    if (size == 0)
        reject(call, ptr);
    return size;
}

static void *new_block(entry how, size_t size, size_t alignment, bool zeroed) {
    if (size > PTRDIFF_MAX || alignment > PTRDIFF_MAX)
        return NULL;
    if (size >= LARGE_BLOCK || alignment >= LARGE_BLOCK || how == NESTED)
        return hl_mapped_alloc(size, alignment, zeroed);
    return hl_heap_alloc(size == 0 ? 1 : size, alignment);
}

static void drop_block(entry how, const char *call, void *ptr) {
    if (!hl_in_region(ptr)) {
        checked_size(call, ptr);
        hl_mapped_free(ptr);
    } else if (how != NESTED && !hl_heap_free(ptr)) {
        reject(call, ptr);
    }
}

/* A mapped block stays mapped down to half the threshold, so that a size which hovers around the
 * threshold is not copied back and forth. */
static void *resize_block(entry how, void *ptr, size_t size) {
    const size_t old_size = checked_size("realloc", ptr);
    if (hl_in_region(ptr) && size < LARGE_BLOCK && how != NESTED)
        return hl_heap_resize(ptr, size);
    void *block = NULL;
    if (!hl_in_region(ptr) && size >= LARGE_BLOCK / 2 && size <= PTRDIFF_MAX)
        block = hl_mapped_resize(ptr, size);
    if (block == NULL && (block = new_block(how, size, MALLOC_ALIGNMENT, false)) != NULL) {
        memcpy(block, ptr, size < old_size ? size : old_size);
        drop_block(how, "realloc", ptr);
    }
    return block;
}

static OUT_OF_LINE void *allocate(size_t size, size_t alignment, bool zeroed) {
    const entry how = enter();
    void *const block =
        new_block(how, size, alignment < MALLOC_ALIGNMENT ? MALLOC_ALIGNMENT : alignment, zeroed);
    const bool dirty = zeroed && hl_in_region(block);
    if (counting && block != NULL)
        hl_stats_count(NULL, block, size);
    leave(how);
    if (block == NULL)
        return fail(ENOMEM);
    return dirty ? memset(block, 0, size) : block;
}

static OUT_OF_LINE void release(const char *call, void *ptr) {
    const entry how = enter();
    drop_block(how, call, ptr);
    if (counting)
        hl_stats_count(ptr, NULL, 0);
    leave(how);
}

EXPORTED FLAT void *malloc(size_t size) {
    if (!is_plain() || size == 0 || size >= LARGE_BLOCK)
        return allocate(size, MALLOC_ALIGNMENT, false);
    inside = true;
    void *const block = hl_heap_alloc(size, MALLOC_ALIGNMENT);
    inside = false;
    return LIKELY(block != NULL) ? block : fail(ENOMEM);
}

EXPORTED FLAT void free(void *ptr) {
    if (is_plain() && LIKELY(hl_in_region(ptr))) {
        inside = true;
        if (!hl_heap_free(ptr))
            reject("free", ptr);
        inside = false;
    } else if (ptr != NULL) {
        release("free", ptr);
    }
}

EXPORTED void *calloc(size_t nmemb, size_t size) {
    size_t total = 0;
    if (__builtin_mul_overflow(nmemb, size, &total))
        return fail(ENOMEM);
    return allocate(total, MALLOC_ALIGNMENT, true);
}

EXPORTED void *realloc(void *ptr, size_t size) {
    if (ptr == NULL)
        return malloc(size);
    if (size == 0) {
        release("realloc", ptr);
        return NULL;
    }
    const entry how = enter();
    void *const block = resize_block(how, ptr, size);
    if (counting && block != NULL)
        hl_stats_count(ptr, block, size);
    leave(how);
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
    const int saved = errno;
    void *const block = allocate(size, alignment, false);
    errno = saved;
    if (block == NULL)
        return ENOMEM;
    *memptr = block;
    return 0;
}

EXPORTED void *valloc(size_t size) {
    return allocate(size, mem_pagesize(), false);
}

EXPORTED void *pvalloc(size_t size) {
    if (size > PTRDIFF_MAX)
        return fail(ENOMEM);
    return allocate(hl_round_up(size, mem_pagesize()), mem_pagesize(), false);
}

EXPORTED size_t malloc_usable_size(void *ptr) {
    if (ptr == NULL)
        return 0;
    const entry how = enter();
    const size_t size = checked_size("malloc_usable_size", ptr);
    leave(how);
    return size;
}
