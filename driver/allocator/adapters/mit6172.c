/* MIT 6.172. Only the names differ. */
#include "allocator/adapters/adapter.h"

int my_init(void);
void *my_malloc(size_t size);
void *my_realloc(void *ptr, size_t size);
void my_free(void *ptr);
int my_check(void);

UNLESS_DEFINED int my_check(void) {
    return 0;
}

int mm_init(void) {
    return my_init();
}

void *mm_malloc(size_t size) {
    return my_malloc(size);
}

void *mm_realloc(void *ptr, size_t size) {
    return my_realloc(ptr, size);
}

void mm_free(void *ptr) {
    my_free(ptr);
}

bool mm_checkheap(int line) {
    (void)line;
    return my_check() >= 0;
}

UNLESS_DEFINED void *my_heap_lo(void) {
    return mem_heap_lo();
}

UNLESS_DEFINED void *my_heap_hi(void) {
    return mem_heap_hi();
}

/* The course's header has tables of functions for its own driver, which an unoptimized build
 * keeps. Nothing calls these. */
#define UNCALLED(name)                                                                             \
    UNLESS_DEFINED void name(void) {}
#define UNCALLED_TABLE(prefix)                                                                     \
    UNCALLED(prefix##_init)                                                                        \
    UNCALLED(prefix##_malloc)                                                                      \
    UNCALLED(prefix##_realloc)                                                                     \
    UNCALLED(prefix##_free)                                                                        \
    UNCALLED(prefix##_check)                                                                       \
    UNCALLED(prefix##_reset_brk)                                                                   \
    UNCALLED(prefix##_heap_lo)                                                                     \
    UNCALLED(prefix##_heap_hi)

UNCALLED_TABLE(libc)
UNCALLED_TABLE(bad)
UNCALLED(my_reset_brk)
UNCALLED(heaplab_unused_reset_brk)
