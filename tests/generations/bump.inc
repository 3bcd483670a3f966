/* The body of a small allocator, for the files of other generations. Each defines SBRK, COPY and
 * NAME(function) first. */
#define ALIGN(size) (((size) + 15) & ~(size_t)15)

void *NAME(malloc)(size_t size) {
    char *const block = size > 0 ? SBRK(ALIGN(size) + 16) : (void *)-1;
    if (block == (void *)-1)
        return NULL;
    *(size_t *)block = size;
    return block + 16;
}

void NAME(free)(void *ptr) {
    (void)ptr;
}

void *NAME(realloc)(void *ptr, size_t size) {
    void *const moved = NAME(malloc)(size);
    const size_t had = ptr != NULL ? *(size_t *)((char *)ptr - 16) : 0;
    return moved != NULL && had > 0 ? COPY(moved, ptr, had < size ? had : size) : moved;
}
