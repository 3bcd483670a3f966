/* The first level and the pool, through their C interface, in one thread. */
#include <errno.h>

#include "tests/pool/source.h"

#define RUN_FRESH(test) (source_reset(), RUN(test))

enum { MANY = 20000 };

static void *blocks[MANY];
static int handler_calls;

static void alloc_many(size_t count, size_t size) {
    for (size_t i = 0; i < count; i++)
        CHECK((blocks[i] = heaplab_pool_alloc(size)) != NULL);
}

static void free_many(size_t count, size_t size) {
    for (size_t i = 0; i < count; i++)
        heaplab_pool_free(blocks[i], size);
}

static size_t free_slots(size_t size) {
    return heaplab_pool_get_stats().free_slots[size / 8 - 1];
}

static void count_call(void) {
    handler_calls++;
}

static void give_up_on_third_call(void) {
    if (++handler_calls == 3)
        heaplab_set_oom_handler(NULL);
}

static void handler_is_retried_until_there_is_memory(void) {
    handler_calls = 0;
    CHECK(heaplab_set_oom_handler(count_call) == NULL);
    source_fail(1, 4);
    char *block = heaplab_malloc(10);
    CHECK(block != NULL && handler_calls == 4);
    block[9] = 'x';
    source_fail(1, 2);
    block = heaplab_realloc(block, 5000);
    CHECK(block != NULL && block[9] == 'x' && handler_calls == 6);
    heaplab_free(block);
    CHECK(heaplab_set_oom_handler(NULL) == count_call);
}

static void request_fails_once_no_handler_is_set(void) {
    source_run_dry();
    for (size_t size = 8; size <= 800; size *= 100) {
        handler_calls = errno = 0;
        heaplab_set_oom_handler(give_up_on_third_call);
        CHECK(heaplab_pool_alloc(size) == NULL && errno == ENOMEM && handler_calls == 3);
    }
}

static void impossible_requests_fail_without_the_handler(void) {
    heaplab_set_oom_handler(abort);
    void *const block = heaplab_pool_alloc(200);
    CHECK(heaplab_pool_alloc(SIZE_MAX) == NULL && errno == ENOMEM);
    CHECK(heaplab_pool_realloc(block, 200, SIZE_MAX) == NULL);
    CHECK(heaplab_pool_alloc_aligned(SIZE_MAX - 3, 16) == NULL);
    CHECK(heaplab_pool_alloc_aligned(PTRDIFF_MAX, 4096) == NULL);
    CHECK(heaplab_pool_alloc_aligned(8, 12) == NULL && errno == EINVAL);
    CHECK(heaplab_pool_alloc_aligned(8, 0) == NULL && errno == EINVAL);
    heaplab_pool_free(block, 200);
}

static void size_zero_gives_distinct_blocks(void) {
    alloc_many(2, 0);
    CHECK(blocks[0] != blocks[1]);
    free_many(2, 0);
    void *const block = heaplab_realloc(heaplab_malloc(0), 0);
    CHECK(block != NULL);
    heaplab_free(block);
    heaplab_pool_free(NULL, 8);
    heaplab_pool_free(NULL, 800);
}

static void slots_have_no_headers_and_are_reused(void) {
    for (size_t size = 1; size <= 128; size++) {
        source_reset();
        alloc_many(2, size);
        CHECK((size_t)((char *)blocks[1] - (char *)blocks[0]) == (size + 7) / 8 * 8);
        heaplab_pool_free(blocks[0], size);
        CHECK(heaplab_pool_alloc(size) == blocks[0]);
        free_many(2, size);
    }
}

static void larger_requests_go_to_the_first_level(void) {
    alloc_many(1, 129);
    CHECK(source.last_size == 129 && heaplab_pool_get_stats().chunks == 0);
    free_many(1, 129);
    CHECK(source.live == 0);
}

static void batch_and_block_size_can_be_set(void) {
    alloc_many(1, 24);
    CHECK(free_slots(24) == 19 && source.last_size == 4096);
    free_many(1, 24);
    source_reset();
    CHECK(heaplab_pool_set_batch(5) && heaplab_pool_set_block_size(10000));
    CHECK(!heaplab_pool_set_batch(0) && !heaplab_pool_set_batch(HEAPLAB_POOL_MAX_BATCH + 1));
    CHECK(!heaplab_pool_set_block_size(0) && !heaplab_pool_set_block_size(100));
    CHECK(!heaplab_pool_set_block_size(SIZE_MAX - 15));
    alloc_many(1, 24);
    CHECK(free_slots(24) == 4 && source.last_size == 10000);
    free_many(1, 24);
}

static void chunks_grow_with_the_pool(void) {
    size_t held = 0;
    for (size_t i = 0; i < MANY; i++) {
        const size_t calls = source.calls;
        blocks[i] = heaplab_pool_alloc(128);
        if (source.calls == calls)
            continue;
        const size_t wanted = 2 * 20 * 128 + held / 16 + 32;
        CHECK(source.last_size == (wanted + 4095) / 4096 * 4096);
        held += source.last_size;
    }
    const heaplab_pool_stats stats = heaplab_pool_get_stats();
    CHECK(stats.held_bytes == held && stats.chunks == source.live &&
          stats.used_bytes == MANY * 128);
    free_many(MANY, 128);
}

static void leftover_joins_the_list_that_fits_it(void) {
    alloc_many(46, 88); /* 4096 - 32 = 46 * 88 + 16 */
    CHECK(source.calls == 1 && free_slots(16) == 0);
    blocks[46] = heaplab_pool_alloc(88);
    CHECK(source.calls == 2 && free_slots(16) == 1);
    void *const leftover = heaplab_pool_alloc(16);
    CHECK(leftover == (char *)blocks[45] + 88);
    heaplab_pool_free(leftover, 16);
    free_many(47, 88);
}

static void refused_chunk_is_asked_for_in_smaller_sizes(void) {
    source.max_size = 4096;
    alloc_many(2000, 128);
    CHECK(heaplab_pool_get_stats().held_bytes == source.live * 4096);
    free_many(2000, 128);
}

static void larger_lists_are_raided_before_the_handler_runs(void) {
    alloc_many(46, 88);
    free_many(46, 88);
    source_run_dry();
    heaplab_set_oom_handler(abort);
    alloc_many(92, 40);
    CHECK(free_slots(88) == 0);
    heaplab_set_oom_handler(NULL);
    CHECK(heaplab_pool_alloc(40) == NULL);
    free_many(92, 40);
}

static void free_first_block(void) {
    heaplab_pool_free(blocks[0], 88);
    heaplab_set_oom_handler(NULL);
}

static void trim_and_recover(void) {
    CHECK(heaplab_pool_trim() > 0);
    source_fail(1, 0);
}

static void handler_may_free_and_trim(void) {
    alloc_many(46, 88);
    source_run_dry();
    heaplab_set_oom_handler(free_first_block);
    CHECK(heaplab_pool_alloc(88) == blocks[0]);
    free_many(46, 88);
    heaplab_set_oom_handler(trim_and_recover);
    alloc_many(1, 128);
    free_many(1, 128);
}

static void realloc_stays_put_within_a_class_and_keeps_data(void) {
    char *block = heaplab_pool_realloc(NULL, 0, 17);
    memcpy(block, "seventeen bytes.", 17);
    CHECK(heaplab_pool_realloc(block, 17, 24) == block);
    CHECK(heaplab_pool_realloc(block, 24, 17) == block);
    static const size_t sizes[] = {17, 25, 128, 129, 5000, 128, 17};
    for (size_t i = 1; i < sizeof sizes / sizeof *sizes; i++) {
        block = heaplab_pool_realloc(block, sizes[i - 1], sizes[i]);
        CHECK(block != NULL && strcmp(block, "seventeen bytes.") == 0);
    }
    source_run_dry();
    CHECK(heaplab_pool_realloc(block, 17, 500) == NULL && strcmp(block, "seventeen bytes.") == 0);
    heaplab_pool_free(block, 17);
}

static void every_alignment_is_met(void) {
    heaplab_set_source(NULL);
    heaplab_pool_set_batch(1);
    for (size_t alignment = 1; alignment <= 4096; alignment *= 2) {
        for (size_t size = 0; size < 140; size++)
            CHECK(
                is_aligned(blocks[size] = heaplab_pool_alloc_aligned(size, alignment), alignment));
        for (size_t size = 0; size < 140; size++)
            heaplab_pool_free_aligned(blocks[size], size, alignment);
    }
}

static void trim_releases_exactly_the_chunks_that_are_free(void) {
    alloc_many(MANY, 64);
    CHECK(heaplab_pool_trim() == 0);
    char *const kept = blocks[MANY / 2];
    memset(kept, 7, 64);
    blocks[MANY / 2] = NULL;
    free_many(MANY, 64);
    const size_t held = heaplab_pool_get_stats().held_bytes;
    const size_t released = heaplab_pool_trim();
    const heaplab_pool_stats stats = heaplab_pool_get_stats();
    CHECK(stats.chunks == 1 && source.live == 1 && stats.held_bytes == held - released);
    CHECK(stats.used_bytes == 64 && kept[0] == 7 && kept[63] == 7 && heaplab_pool_check());
    heaplab_pool_free(kept, 64);
}

/* Returns whether every request was met. */
static bool mixed_workload(void) {
    size_t sizes[400];
    bool met = true;
    for (size_t i = 0; i < 400; i++) {
        sizes[i] = 1 + i * 37 % 140;
        blocks[i] = heaplab_pool_alloc(sizes[i]);
        met = met && blocks[i] != NULL;
        if (blocks[i] == NULL)
            continue;
        *(char *)blocks[i] = (char)i;
        void *const moved = heaplab_pool_realloc(blocks[i], sizes[i], sizes[i] + 9);
        met = met && moved != NULL;
        if (moved != NULL)
            blocks[i] = moved, sizes[i] += 9;
    }
    for (size_t i = 0; i < 400; i++) {
        CHECK(blocks[i] == NULL || *(char *)blocks[i] == (char)i);
        heaplab_pool_free(blocks[i], sizes[i]);
    }
    return met;
}

static void failing_the_nth_allocation_loses_nothing(void) {
    CHECK(mixed_workload());
    const size_t calls = source.calls;
    CHECK(calls > 50);
    for (size_t nth = 1; nth <= calls; nth++) {
        source_reset();
        source_fail(nth, 1);
        mixed_workload();
        source_reset();
        source_fail(nth, SIZE_MAX / 2);
        CHECK(!mixed_workload());
        source_reset();
        source_fail(nth, 5);
        heaplab_set_oom_handler(count_call);
        CHECK(mixed_workload());
    }
}

static void checker_finds_misuse(void) {
    alloc_many(2, 32);
    free_many(2, 32);
    void **const link = blocks[1];
    void *const wrong_links[] = {NULL, blocks, link, (char *)blocks[0] + 8, (char *)link + 2048};
    for (size_t i = 0; i < sizeof wrong_links / sizeof *wrong_links; i++) {
        *link = wrong_links[i];
        CHECK(!heaplab_pool_check());
    }
    *link = blocks[0];
    size_t *const chunk_size = (size_t *)((char *)blocks[0] - 32) + 1;
    *chunk_size += 16;
    CHECK(!heaplab_pool_check());
    *chunk_size -= 16;
    CHECK(heaplab_pool_check());
}

int main(void) {
    RUN_FRESH(handler_is_retried_until_there_is_memory);
    RUN_FRESH(request_fails_once_no_handler_is_set);
    RUN_FRESH(impossible_requests_fail_without_the_handler);
    RUN_FRESH(size_zero_gives_distinct_blocks);
    RUN_FRESH(slots_have_no_headers_and_are_reused);
    RUN_FRESH(larger_requests_go_to_the_first_level);
    RUN_FRESH(batch_and_block_size_can_be_set);
    RUN_FRESH(chunks_grow_with_the_pool);
    RUN_FRESH(leftover_joins_the_list_that_fits_it);
    RUN_FRESH(refused_chunk_is_asked_for_in_smaller_sizes);
    RUN_FRESH(larger_lists_are_raided_before_the_handler_runs);
    RUN_FRESH(handler_may_free_and_trim);
    RUN_FRESH(realloc_stays_put_within_a_class_and_keeps_data);
    RUN_FRESH(every_alignment_is_met);
    RUN_FRESH(trim_releases_exactly_the_chunks_that_are_free);
    RUN_FRESH(failing_the_nth_allocation_loses_nothing);
    RUN_FRESH(checker_finds_misuse);
    source_reset();
    return 0;
}
