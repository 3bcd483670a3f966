/* The arena, through its C interface. Each test gets an arena of 1024-byte pools. */
#include <errno.h>

#include "pool/arena.h"
#include "tests/pool/source.h"

#define RUN_FRESH(test)                                                                            \
    (source_reset(), arena = heaplab_arena_create(1024), RUN(test), heaplab_arena_destroy(arena))

static heaplab_arena *arena;

static heaplab_arena_stats stats(void) {
    CHECK(heaplab_arena_check(arena));
    return heaplab_arena_get_stats(arena);
}

static void blocks_are_split_and_merged_both_ways(void) {
    char *blocks[4];
    for (size_t i = 0; i < 4; i++)
        blocks[i] = heaplab_arena_alloc(arena, 100);
    CHECK(blocks[1] == blocks[0] + 112 + 16 && stats().pools == 1 && stats().free_blocks == 1);
    heaplab_arena_free(arena, blocks[0]);
    heaplab_arena_free(arena, blocks[2]);
    CHECK(stats().free_blocks == 3);
    heaplab_arena_free(arena, blocks[1]);
    CHECK(stats().free_blocks == 2 && heaplab_arena_alloc(arena, 360) == blocks[0]);
}

static void first_block_that_fits_is_taken(void) {
    void *const exact = heaplab_arena_alloc(arena, 32);
    heaplab_arena_alloc(arena, 0);
    void *const roomy = heaplab_arena_alloc(arena, 200);
    heaplab_arena_alloc(arena, 0);
    heaplab_arena_free(arena, exact);
    heaplab_arena_free(arena, roomy);
    CHECK(heaplab_arena_alloc(arena, 32) == roomy);
}

static void every_size_around_the_pool_size_works(void) {
    for (size_t size = 900; size < 1100; size++) {
        void *const block = heaplab_arena_alloc(arena, size);
        CHECK(is_aligned(block, 16));
        memset(block, 0xff, size);
        CHECK(stats().pools == 1 && (size > 960 || stats().oversize_blocks == 0));
        CHECK(size < 1024 || stats().oversize_blocks == 1);
        heaplab_arena_free(arena, block);
    }
    CHECK(stats().held_bytes == 1024);
}

static void trim_releases_free_pools_only(void) {
    void *const first = heaplab_arena_alloc(arena, 900);
    heaplab_arena_alloc(arena, 900);
    CHECK(stats().pools == 2 && heaplab_arena_trim(arena) == 0);
    heaplab_arena_free(arena, first);
    CHECK(heaplab_arena_trim(arena) == 1024 && stats().pools == 1);
}

static void reset_releases_everything_at_once(void) {
    for (size_t size = 0; size < 3000; size += 50)
        CHECK(is_aligned(heaplab_arena_alloc_aligned(arena, size, size % 150 ? 8 : 4096),
                         size % 150 ? 16 : 4096));
    CHECK(stats().pools > 1 && source.live == 1 + stats().pools + stats().oversize_blocks);
    heaplab_arena_reset(arena);
    CHECK(stats().held_bytes == 0 && source.live == 1 && heaplab_arena_alloc(arena, 1) != NULL);
}

static void impossible_requests_fail(void) {
    heaplab_set_oom_handler(abort);
    CHECK(heaplab_arena_alloc(arena, SIZE_MAX) == NULL && errno == ENOMEM);
    CHECK(heaplab_arena_alloc(arena, SIZE_MAX - 100) == NULL);
    CHECK(heaplab_arena_alloc_aligned(arena, 8, 24) == NULL && errno == EINVAL);
    CHECK(heaplab_arena_create(SIZE_MAX) == NULL);
}

static void *reserve;

static void free_the_reserve(void) {
    heaplab_arena_free(arena, reserve);
    heaplab_set_oom_handler(NULL);
}

static void handler_may_free_into_the_arena(void) {
    reserve = heaplab_arena_alloc(arena, 900);
    source_run_dry();
    heaplab_set_oom_handler(free_the_reserve);
    CHECK(heaplab_arena_alloc(arena, 800) == reserve);
    CHECK(heaplab_arena_alloc(arena, 800) == NULL && errno == ENOMEM);
    CHECK(heaplab_arena_create(0) == NULL);
}

static void default_arena_survives_its_destruction(void) {
    for (int round = 0; round < 2; round++) {
        CHECK(heaplab_arena_alloc(heaplab_arena_default(), 10) != NULL && source.live == 2);
        heaplab_arena_destroy(heaplab_arena_default());
    }
}

static void checker_finds_any_overwritten_header_or_link(void) {
    size_t *const used = heaplab_arena_alloc(arena, 16);
    size_t *const freed = heaplab_arena_alloc(arena, 16);
    heaplab_arena_alloc(arena, 16);
    heaplab_arena_free(arena, freed);
    const ptrdiff_t header = 16 / sizeof(size_t);
    size_t *const words[] = {used - header, freed - header, freed - header + 1, freed, freed + 1};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        for (size_t bit = 1; bit <= 8; bit *= 8) {
            *words[i] ^= bit;
            CHECK(!heaplab_arena_check(arena));
            *words[i] ^= bit;
        }
    CHECK(heaplab_arena_check(arena));
}

int main(void) {
    RUN_FRESH(blocks_are_split_and_merged_both_ways);
    RUN_FRESH(first_block_that_fits_is_taken);
    RUN_FRESH(every_size_around_the_pool_size_works);
    RUN_FRESH(trim_releases_free_pools_only);
    RUN_FRESH(reset_releases_everything_at_once);
    RUN_FRESH(impossible_requests_fail);
    RUN_FRESH(handler_may_free_into_the_arena);
    RUN_FRESH(default_arena_survives_its_destruction);
    RUN_FRESH(checker_finds_any_overwritten_header_or_link);
    source_reset();
    return 0;
}
