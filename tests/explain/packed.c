/* Payloads without headers, aligned to 4 bytes, that are never used again. It has no realloc. */
#include "memlib.h"
#include "mm.h"

int mm_init(void) {
    return 0;
}

void *mm_malloc(size_t size) {
    return mem_sbrk((intptr_t)((size + 3) / 4 * 4));
}

void mm_free(void *ptr) {
    (void)ptr;
}

void *mm_realloc(void *ptr, size_t size) {
    (void)ptr;
    (void)size;
    return NULL;
}
