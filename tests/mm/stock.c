/* Stands in for a 2002 handout's memlib and driver; mm_test.sh writes that handout's headers. */
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

static _Alignas(16) char arena[1 << 20];
static size_t used;

#ifdef STOCK_HANDOUT
void *mem_sbrk(int increment) {
#else
void *mem_sbrk(intptr_t increment) {
#endif
    if (increment < 0 || (size_t)increment > sizeof arena - used)
        return (void *)-1;
    used += (size_t)increment;
    return arena + used - increment;
}

void *mem_heap_lo(void) {
    return arena;
}

void *mem_heap_hi(void) {
    return arena + used - 1;
}

size_t mem_heapsize(void) {
    return used;
}

/* Prints the heap's size after a mix of requests, which must be the same on every platform. */
int main(void) {
    static char *blocks[2000];
    unsigned state = 1;
    if (mm_init() < 0 || strcmp(team.teamname, "heaplab") != 0 || mm_malloc((size_t)-9 / 2))
        return 1;
    if (SIZE_MAX > UINT32_MAX && mm_malloc((size_t)UINT32_MAX + 100)) /* small, as an int */
        return 1;
    for (int step = 0; step < 20000; step++) {
        state = state * 1664525 + 1013904223;
        char **const block = &blocks[(state >> 8) % 2000];
        const size_t size = (state >> 20) % (step % 8 ? 48 : 2000);
        *block = mm_realloc(*block, size);
        if (*block == NULL && size != 0)
            return 1;
    }
    printf("%zu\n", used);
    return 0;
}
