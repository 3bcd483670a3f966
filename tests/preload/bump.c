/* An allocator with the habits of other people's files: it aligns to 8 and never to 16 after a
 * realloc, has no optional function, and crashes on NULL or size 0. Macros add more habits. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

int mm_init(void) {
#ifdef FAILS_TO_START
    return -1;
#else
    return 0;
#endif
}

void *mm_malloc(size_t size) {
    assert(size != 0);
#ifdef TALKS
    printf("bump: %zu bytes\n", size);
    puts("bump: done");
    fflush(stdout);
    free(strdup("libc allocates for this"));
#endif
    uint64_t *const header = mem_sbrk((intptr_t)((size + 7) / 8 * 8 + 8));
    if (header == (void *)-1)
        return NULL;
    *header = size;
#ifdef SHORT_POINTERS
    return (void *)(uintptr_t)(uint32_t)(uintptr_t)(header + 1);
#else
    return header + 1;
#endif
}

void mm_free(void *ptr) {
    ((uint64_t *)ptr)[-1] = 0;
}

void *mm_realloc(void *ptr, size_t size) {
    const size_t old = (size_t)((uint64_t *)ptr)[-1];
    mem_sbrk((intptr_t)(mem_heapsize() % 16));
    void *const block = mm_malloc(size);
    if (block != NULL) {
        memcpy(block, ptr, size < old ? size : old);
        mm_free(ptr);
    }
    return block;
}

#ifdef KNOWS_SIZES
size_t mm_usable_size(const void *ptr) {
    return (size_t)((const uint64_t *)ptr)[-1];
}
#endif
