/* Linked where an allocator has no realloc, under every name that the runner may call it by. */
#include "allocator/adapters/adapter.h"

void *myrealloc(void *ptr, size_t size);
void *my_realloc(void *ptr, size_t size);

#define MISSING(name)                                                                              \
    UNLESS_DEFINED void *name(void *ptr, size_t size) {                                            \
        (void)ptr, (void)size;                                                                     \
        _exit(EXIT_NO_REALLOC);                                                                    \
    }

MISSING(mm_realloc)
MISSING(myrealloc)
MISSING(my_realloc)
