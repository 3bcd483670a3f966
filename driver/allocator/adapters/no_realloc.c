/* Linked where an allocator has no realloc, under every name that the runner may call it by. */
#include "allocator/adapters/adapter.h"

void *myrealloc(void *ptr, size_t size);
void *my_realloc(void *ptr, size_t size);

static void *stop(void *ptr, size_t size) {
    (void)ptr, (void)size;
    _exit(1);
}

UNLESS_DEFINED void *mm_realloc(void *ptr, size_t size) {
    return stop(ptr, size);
}

UNLESS_DEFINED void *myrealloc(void *ptr, size_t size) {
    return stop(ptr, size);
}

UNLESS_DEFINED void *my_realloc(void *ptr, size_t size) {
    return stop(ptr, size);
}
