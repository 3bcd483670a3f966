/* Reads its input as requests to the pool and to an arena, four bytes each, with both checkers on
 * and a source that fails on demand. Every block is filled, so an overlap shows as lost data. */
#include <stdio.h>

/* A fuzzer keeps an input only if it crashes. */
#define CHECK(condition)                                                                           \
    ((condition) ? (void)0 : (fputs("not true: " #condition "\n", stderr), abort()))

#include "pool/arena.h"
#include "tests/pool/source.h"

enum { BLOCKS = 64, MAX_REQUESTS = 1000 };

typedef struct {
    unsigned char *ptr;
    size_t size;
    size_t alignment; /* 0 for the plain calls */
    bool in_arena;
} block_t;

static block_t blocks[BLOCKS];
static heaplab_arena *arena;

static unsigned char mark_of(const block_t *block) {
    return (unsigned char)(block - blocks + 1);
}

static void check_contents(const block_t *block, size_t size) {
    for (size_t i = 0; i < size; i++)
        CHECK(block->ptr[i] == mark_of(block));
}

static void release(block_t *block) {
    if (block->ptr != NULL)
        check_contents(block, block->size);
    if (block->in_arena)
        heaplab_arena_free(arena, block->ptr);
    else if (block->alignment != 0)
        heaplab_pool_free_aligned(block->ptr, block->size, block->alignment);
    else
        heaplab_pool_free(block->ptr, block->size);
    *block = (block_t){0};
}

/* A request may fail only if the source has just refused. */
static void adopt(block_t *block, block_t made) {
    if (made.ptr == NULL) {
        CHECK(source.calls >= source.first_fail && source.calls <= source.last_fail);
        return;
    }
    const bool wide = made.in_arena || (made.size > 0 && made.size % 16 == 0);
    CHECK(is_aligned(made.ptr, made.alignment != 0 ? made.alignment : wide ? 16 : 8));
    const size_t kept = block->size < made.size ? block->size : made.size;
    *block = made;
    check_contents(block, kept);
    memset(block->ptr, mark_of(block), block->size);
}

static void allocate(block_t *block, size_t size, size_t alignment, bool in_arena) {
    release(block);
    void *const ptr = in_arena         ? heaplab_arena_alloc_aligned(arena, size, alignment)
                      : alignment != 0 ? heaplab_pool_alloc_aligned(size, alignment)
                                       : heaplab_pool_alloc(size);
    adopt(block, (block_t){ptr, size, alignment, in_arena});
}

static void resize(block_t *block, size_t size) {
    if (block->alignment == 0)
        adopt(block,
              (block_t){heaplab_pool_realloc(block->ptr, block->size, size), size, 0, false});
}

static void disturb(uint8_t kind, uint8_t value) {
    switch (kind % 5) {
    case 0:
        heaplab_pool_trim();
        break;
    case 1:
        heaplab_arena_trim(arena);
        break;
    case 2:
        CHECK(heaplab_pool_set_batch(1 + value % 40U));
        break;
    case 3:
        CHECK(heaplab_pool_set_block_size(16 * (1 + value % 64U)));
        break;
    default:
        source_fail(1, value % 32U);
    }
}

static void request(const uint8_t bytes[4]) {
    block_t *const block = &blocks[bytes[1] % BLOCKS];
    const size_t size = bytes[3] < 224 ? bytes[2] % 140U : bytes[2] * 9U;
    const size_t alignment = (size_t)1 << (bytes[3] % 16 < 13 ? bytes[3] % 5 : bytes[3] % 13);
    switch (bytes[0] % 8) {
    case 0:
    case 1:
        allocate(block, size, 0, false);
        break;
    case 2:
        allocate(block, size, alignment, false);
        break;
    case 3:
    case 4:
        allocate(block, size, alignment, true);
        break;
    case 5:
        resize(block, size);
        break;
    case 6:
        release(block);
        break;
    default:
        disturb(bytes[1], bytes[2]);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    source_reset();
    arena = heaplab_arena_create(1024);
    for (size_t i = 0; i < size / 4 && i < MAX_REQUESTS; i++) {
        request(data + 4 * i);
        CHECK(heaplab_pool_check() && heaplab_arena_check(arena));
    }
    for (size_t i = 0; i < BLOCKS; i++)
        release(&blocks[i]);
    CHECK(heaplab_pool_get_stats().used_bytes == 0);
    heaplab_pool_trim();
    heaplab_arena_trim(arena);
    CHECK(heaplab_arena_get_stats(arena).held_bytes == 0);
    heaplab_arena_destroy(arena);
    CHECK(source.live == 0);
    return 0;
}
