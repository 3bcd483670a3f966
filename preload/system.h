/* All that the two libraries need of Linux and glibc. Nothing here calls malloc.
 *
 * Names in preload/ start with hl_, because they are linked with anyone's mm.c. */
#ifndef HEAPLAB_PRELOAD_SYSTEM_H
#define HEAPLAB_PRELOAD_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EXPORTED __attribute__((visibility("default")))
#define INTERNAL __attribute__((visibility("hidden")))
#define OUT_OF_LINE __attribute__((noinline))
#define FLAT __attribute__((flatten)) /* inlines all that it calls, unless OUT_OF_LINE */
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
/* Any other model may call malloc at a thread's first access. */
#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))

/* Calls of the malloc family that C11 and POSIX do not declare. */
void *memalign(size_t alignment, size_t size);
void *pvalloc(size_t size);
size_t malloc_usable_size(void *ptr);

#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 32)
#include <sys/single_threaded.h>
#define ONLY_THREAD (__libc_single_threaded != 0)
#else
#define ONLY_THREAD false /* this libc does not say */
#endif

typedef struct {
    char *start;
    size_t size;
} hl_range;

/* Reads the environment variable `name` as a decimal number, even before libc has started.
 * Returns false, and leaves `value` alone, if it is not set or is no number. */
bool hl_setting(const char *name, uint64_t *value);

/* Stores the file name of the running program, without its folder, cut to fit. */
void hl_program_name(char *name, size_t size);

/* Stores the name that the kernel has for this thread: at most 16 bytes. */
void hl_process_title(char *title);

/* The function `name` of the libraries loaded after this one, or NULL. An old glibc calls calloc
 * here, and copes with NULL. */
void *hl_next_function(const char *name);

/* Whether the executable defines malloc, which then comes before that of any library. Only glibc
 * can tell. */
bool hl_program_has_own_malloc(void);

size_t hl_page_size(void);

/* `size` rounded up to whole pages; at least one. */
size_t hl_whole_pages(size_t size);

/* The whole pages among these bytes. */
hl_range hl_pages_within(void *start, size_t size);

/* Maps zeroed pages: at `address` exactly, or anywhere if that is NULL. NULL on failure. */
void *hl_map(void *address, size_t length);

/* Maps zeroed pages at a multiple of `alignment`, a power of two. NULL on failure. */
void *hl_map_aligned(size_t length, size_t alignment);

/* Resizes a mapping, which may move it. On failure returns NULL and leaves it whole. */
void *hl_remap(void *start, size_t length, size_t new_length);

/* Puts zeroed pages of this process alone in the place of shared ones. */
void hl_make_private(void *start, size_t length);

/* Gives pages back. Keeps errno. */
void hl_unmap(void *start, size_t length);

/* Gives the memory behind these pages back; they stay mapped, and read as zero. Returns false if
 * there are none or the kernel refuses, as it does for locked pages. Keeps errno. */
bool hl_discard(hl_range pages);

/* Two ways to set bytes to zero that leave unused pages out of memory. The first suits pages that
 * are likely to be new. The second suits used ones, and `start` must be the start of a page. */
void hl_clear_by_discarding(char *start, size_t size);
void hl_clear_by_sampling(char *start, size_t size);

/* Hints, which a kernel may ignore: back these pages with huge ones; do not; back them now, in one
 * call and not a fault each; let a child find them zeroed, however it was forked. */
void hl_prefer_huge_pages(void *start, size_t length);
void hl_avoid_huge_pages(void *start, size_t length);
void hl_populate(void *start, size_t length);
void hl_wipe_on_fork(void *start, size_t length);

/* Sleeps for a moment. Keeps errno, and is no cancellation point. */
void hl_nap(void);

/* Writes to standard error, past stdio. Keeps errno, and is no cancellation point. */
void hl_write_error(const char *text, size_t length);

/* Prints "heaplab: CALL(POINTER): PROBLEM" and aborts. */
_Noreturn void hl_die(const char *call, const void *pointer, const char *problem);

/* Asks for a cache line as this core's own. For x86-64, the builtin would only share it. */
static inline void hl_prefetch_to_write(const void *address) {
#ifdef __x86_64__
    __asm__("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

static inline size_t hl_min(size_t a, size_t b) {
    return a < b ? a : b;
}

/* `value` rounded up to a multiple of `unit`, a power of two. */
static inline uintptr_t hl_round_up(uintptr_t value, size_t unit) {
    return (value + unit - 1) & ~(uintptr_t)(unit - 1);
}

#endif
