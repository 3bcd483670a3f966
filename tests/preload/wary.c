/* An allocator that trusts nobody else with its free blocks, and cannot bear a failed mem_sbrk.
 * Every block has the same size. A free one is filled with a pattern, checked when it is reused. */
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

enum { BLOCK = 132 << 10, PATTERN = 0x5a, MOST = 1000 };

static char *unused[MOST];
static size_t count;

int mm_init(void) {
    return 0;
}

void *mm_malloc(size_t size) {
    char *const block = count > 0 ? unused[count - 1] : mem_sbrk(BLOCK);
    if (block == (void *)-1 || size > BLOCK)
        abort();
    if (count > 0 && (count--, block[0] != PATTERN || memcmp(block, block + 1, BLOCK - 1) != 0))
        abort();
    return block;
}

void mm_free(void *ptr) {
    unused[count++] = memset(ptr, PATTERN, BLOCK);
}

void *mm_realloc(void *ptr, size_t size) {
    return size <= BLOCK ? ptr : NULL;
}
