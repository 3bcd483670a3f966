/* For the build switches: a few requests, and with an argument a read after free. */
#include <stdio.h>

#include "pool/arena.h"
#include "pool/pool.h"

int main(int argc, char **argv) {
    const char *const misuse = argc > 1 ? argv[1] : "";
    char *small = heaplab_pool_realloc(heaplab_pool_alloc(20), 20, 24);
    heaplab_pool_free(heaplab_pool_alloc(20), 20);
    heaplab_pool_free(heaplab_pool_alloc(500), 500);
    char *const block = heaplab_arena_alloc(heaplab_arena_default(), 40);
    printf("%zu chunks, %zu pools\n", heaplab_pool_get_stats().chunks,
           heaplab_arena_get_stats(heaplab_arena_default()).pools);
    heaplab_pool_free(small, 24);
    heaplab_arena_free(heaplab_arena_default(), block);
    if (strcmp(misuse, "pool") == 0)
        return small[10];
    if (strcmp(misuse, "arena") == 0)
        return block[20];
    heaplab_pool_trim();
    return 0;
}
