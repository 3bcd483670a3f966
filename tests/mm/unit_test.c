/* What mm.c does in each case, seen through mm.h. */
#define MEMLIB_CONTROLS
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"
#include "tests/check.h"

/* A request of FIT(n) bytes makes a block of exactly n, if n is a multiple of 16. */
#define FIT(bytes) ((size_t)(bytes)-4)
#define TEST(test) (restart(), RUN(test), CHECK(mm_checkheap(__LINE__)))

enum { MANY = 4000, TOO_WIDE = 304 }; /* no run holds objects of TOO_WIDE bytes */

static char *many[MANY];
static const char *counted;
static size_t total;

static void restart(void) {
    mem_reset_brk();
    CHECK(mm_init() == 0);
}

static void add_up(const char *what, const void *start, size_t size, size_t list) {
    (void)start, (void)list;
    total += strcmp(what, counted) == 0 ? size : 0;
}

static size_t bytes_of(const char *what) {
    counted = what;
    total = 0;
    mm_walk(add_up);
    return total;
}

static char *numbered(size_t size) {
    char *const block = mm_malloc(size);
    CHECK(block != NULL);
    for (size_t n = 0; n < size; n++)
        block[n] = (char)(n % 101);
    return block;
}

static bool is_numbered(const char *block, size_t size) {
    for (size_t n = 0; n < size; n++)
        if (block[n] != (char)(n % 101))
            return false;
    return true;
}

/* A block with a used one behind it, which keeps it from the top. */
static char *fenced(size_t size) {
    char *const block = numbered(size);
    CHECK(mm_malloc(size) != NULL);
    return block;
}

static void the_heap_grows_by_what_is_missing(void) {
    const size_t empty = mem_heapsize();
    char *const first = mm_malloc(FIT(1024));
    CHECK(mem_heapsize() == empty + 1024);
    mm_free(first);
    CHECK(mm_malloc(FIT(1600)) == first && mem_heapsize() == empty + 1600);
}

static void neighbours_merge_in_every_order(void) {
    static const int orders[][3] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2},
                                    {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    for (size_t order = 0; order < 6; order++) {
        restart();
        char *const blocks[] = {many[0] = mm_malloc(FIT(1024)), many[0] + 1024, many[0] + 2048};
        CHECK(mm_malloc(FIT(1024)) == blocks[1] && fenced(FIT(1024)) == blocks[2]);
        for (size_t n = 0; n < 3; n++)
            mm_free(blocks[orders[order][n]]);
        CHECK(mm_malloc(FIT(3072)) == blocks[0] && mm_checkheap(__LINE__));
    }
}

static void the_tightest_hole_is_taken(void) {
    char *const tight = fenced(FIT(1216));
    char *const loose = fenced(FIT(1600));
    char *const short_one = fenced(FIT(1104));
    mm_free(tight);
    mm_free(loose);
    mm_free(short_one);
    CHECK(mm_malloc(FIT(1200)) == tight + 16);
}

static void small_go_to_the_front_and_large_to_the_back(void) {
    char *const hole = fenced(FIT(16384));
    mm_free(hole);
    CHECK(mm_malloc(FIT(TOO_WIDE)) == hole);
    CHECK(mm_malloc(FIT(8192)) == hole + 16384 - 8192);
}

static void alternating_sizes_are_kept_apart(void) {
    for (size_t n = 0; n < MANY; n++)
        many[n] = mm_malloc(n % 2 ? 7 * TOO_WIDE : TOO_WIDE);
    const size_t before = mem_heapsize();
    for (size_t n = 1; n < MANY; n += 2)
        mm_free(many[n]);
    for (size_t n = 1; n < MANY; n += 2)
        many[n] = mm_malloc(8 * TOO_WIDE);
    CHECK(mem_heapsize() < before + before / 3);
}

static void a_fit_deep_in_a_list_is_found_in_time(void) {
    const size_t mib = 1 << 20; /* all that is this large shares the last list */
    char *const deep = mm_malloc(FIT(20 * mib));
    for (size_t n = 0; n < 200; n++)
        many[n] = mm_malloc(FIT(mib)) != NULL ? mm_malloc(FIT(mib)) : NULL;
    CHECK(mm_malloc(FIT(mib)) != NULL);
    mm_free(deep);
    for (size_t n = 0; n < 200; n++)
        mm_free(many[n]);
    size_t requests = 1;
    while (requests < 100 && (char *)mm_malloc(FIT(2 * mib)) > deep + 20 * mib)
        requests++;
    CHECK(requests > 2);  /* no search is long */
    CHECK(requests < 20); /* each goes on from the last */
    const size_t before = mem_heapsize();
    for (size_t n = 0; n < 9; n++)
        CHECK(mm_malloc(FIT(2 * mib)) != NULL && mem_heapsize() == before);
}

static void the_small_block_freed_last_is_reused_first(void) {
    char *const small = fenced(FIT(96));
    char *const large = fenced(FIT(2048));
    mm_free(small);
    mm_free(large);
    CHECK(bytes_of("quick") == 96 && bytes_of("list") == 2048);
    CHECK(mm_malloc(FIT(96)) == small && bytes_of("quick") == 0);
}

static void frequent_sizes_lose_their_headers(void) {
    for (size_t n = 0; n < MANY; n++)
        many[n] = mm_malloc(32);
    CHECK(mem_heapsize() < MANY * 34 && bytes_of("run") > MANY * 31);
}

static void a_size_with_few_live_objects_gets_no_run(void) {
    for (size_t n = 0; n < MANY; n++) {
        char *const first = mm_malloc(32);
        char *const second = mm_malloc(48);
        CHECK(bytes_of("run") == 0);
        mm_free(first);
        mm_free(second);
    }
}

static void the_slot_freed_last_is_reused_first(void) {
    for (size_t n = 0; n < MANY; n++)
        many[n] = mm_malloc(32);
    for (size_t n = 100; n < MANY; n += 500)
        mm_free(many[n]);
    for (size_t n = 8; n > 0; n--)
        CHECK(mm_malloc(32) == many[n * 500 - 400]);
}

static void emptied_runs_and_their_map_make_one_hole(void) {
    for (size_t n = 0; n < MANY; n++)
        many[n] = mm_malloc(32);
    const size_t before = mem_heapsize();
    for (size_t n = 0; n < MANY; n++)
        mm_free(many[n * 7 % MANY]);
    CHECK(mm_malloc(before - 2048) != NULL && mem_heapsize() == before && bytes_of("run") == 0);
}

static void an_emptied_run_is_kept_for_the_next_object(void) {
    while (bytes_of("run") == 0)
        many[0] = mm_malloc(32);
    const size_t run = bytes_of("run");
    mm_free(many[0]);
    CHECK(bytes_of("run") == run && mm_malloc(32) == many[0]);
}

static void only_one_empty_run_is_kept(void) {
    for (size_t n = 0; n < MANY; n++)
        many[n] = mm_malloc(32);
    for (size_t n = 0; n < MANY; n++)
        mm_free(many[n]);
    CHECK(bytes_of("run") > 0 && bytes_of("run") <= 256 * ALIGNMENT);
}

static void a_short_hole_takes_a_common_size(void) {
    char *const hole = fenced(FIT(TOO_WIDE));
    do
        CHECK(mm_malloc(96) != NULL);
    while (bytes_of("run") == 0 || bytes_of("slot") != 0);
    mm_free(hole);
    const size_t before = mem_heapsize();
    CHECK(mm_malloc(96) == hole && mem_heapsize() == before);
}

/* Fills the heap with objects of `size` bytes, and keeps the first `kept` of every `period`. */
static void leave_survivors(size_t size, size_t kept, size_t period) {
    for (size_t n = 0; n < MANY; n++)
        many[n] = numbered(size);
    for (size_t n = 0; n < MANY; n++)
        if (n % period >= kept)
            mm_free(many[n]);
}

static void other_sizes_use_the_space_between_survivors(void) {
    static const size_t sizes[] = {8, 16, 48, 128}, period = 40;
    for (size_t trial = 0; trial < 4 * 3 * 2; trial++) {
        const size_t size = sizes[trial % 4], kept = 1 + trial / 4 % 3;
        const size_t other = trial < 12 ? 3 * size + 8 : size / 2 + 24;
        restart();
        leave_survivors(size, kept, period);
        const size_t before = mem_heapsize();
        for (size_t bytes = 0; bytes < before / 2; bytes += other + ALIGNMENT)
            numbered(other);
        CHECK(mem_heapsize() < before + before / 16 && mm_checkheap(__LINE__));
        for (size_t n = 0; n < MANY; n++)
            if (n % period < kept) {
                CHECK(is_numbered(many[n], size) && mm_usable_size(many[n]) >= size);
                mm_free(many[n]);
                CHECK(mm_usable_size(many[n]) == 0);
            }
        CHECK(mm_checkheap(__LINE__));
    }
}

static void stretches_too_short_for_a_block_stay_slots(void) {
    leave_survivors(16, 1, 2);
    const size_t slots = bytes_of("slot");
    CHECK(mm_malloc(TOO_WIDE * 10) != NULL && bytes_of("slot") > slots / 10 * 9);
}

static void one_sweep_leaves_half_of_the_slots(void) {
    leave_survivors(128, 1, 8);
    const size_t slots = bytes_of("slot");
    while (bytes_of("slot") == slots)
        CHECK(mm_malloc(TOO_WIDE) != NULL);
    CHECK(bytes_of("slot") > slots / 3 && bytes_of("slot") <= slots / 2);
}

static void realloc_shrinks_in_place(void) {
    char *const block = fenced(FIT(4096));
    CHECK(mm_realloc(block, FIT(1024)) == block && is_numbered(block, FIT(1024)));
    CHECK(mm_malloc(FIT(3072)) == block + 1024);
}

static void realloc_grows_into_the_next_block(void) {
    char *const block = numbered(FIT(1024));
    mm_free(fenced(FIT(1024)));
    CHECK(mm_realloc(block, FIT(1600)) == block && is_numbered(block, FIT(1024)));
    CHECK(bytes_of("list") == 2048 - 1600);
}

static void realloc_grows_into_the_previous_block(void) {
    char *const before = numbered(FIT(512));
    char *const block = fenced(FIT(1024));
    mm_free(before);
    CHECK(mm_realloc(block, FIT(1536)) == before && is_numbered(before, FIT(1024)));
}

static void realloc_grows_into_both(void) {
    char *const before = numbered(FIT(1024));
    char *const block = numbered(FIT(1024));
    mm_free(fenced(FIT(1024)));
    mm_free(before);
    CHECK(mm_realloc(block, FIT(3072)) == before && is_numbered(before, FIT(1024)));
}

static void realloc_grows_at_the_top(void) {
    char *const block = numbered(FIT(1024));
    const size_t before = mem_heapsize();
    CHECK(mm_realloc(block, FIT(9024)) == block && is_numbered(block, FIT(1024)));
    CHECK(mem_heapsize() == before + 8000 + 32);
    CHECK(mm_realloc(block, FIT(9024 + 32)) == block && mem_heapsize() == before + 8000 + 32);
}

static void the_last_block_may_fill_the_heap(void) {
    char *const block = numbered(FIT(1024));
    const size_t room = MAX_HEAP - mem_heapsize();
    CHECK(mm_realloc(block, FIT(1024 + room)) == block && mem_heapsize() == MAX_HEAP);
}

static void the_last_block_slides_down_and_leaves_a_gap(void) {
    char *const hole = numbered(FIT(16384));
    char *const block = numbered(FIT(16384));
    const size_t before = mem_heapsize();
    mm_free(hole);
    char *const slid = mm_realloc(block, FIT(20000));
    CHECK(slid > hole && slid < block && is_numbered(slid, FIT(16384)));
    CHECK(mem_heapsize() == before && mm_malloc(100) == hole);
}

static void a_growing_block_stays_tight_among_small_ones(void) {
    for (size_t step = 3; step < 200; step += step / 4 + 1) {
        restart();
        size_t size = 4000;
        char *block = mm_malloc(size);
        char *older = mm_malloc(step);
        for (size_t n = 0; n < MANY * 2; n++) {
            block = mm_realloc(block, size += step);
            char *const newer = mm_malloc(step);
            mm_free(older);
            older = newer;
        }
        CHECK(mem_heapsize() < size + size / 25);
    }
}

/* The others are never freed, so they use up each gap, and the block has to slide up. */
static void a_growing_block_makes_room_for_lasting_ones(void) {
    size_t size = 100000, others = 0;
    char *const hole = numbered(2000), *block = numbered(size);
    mm_free(hole);
    for (size_t n = 0; n < MANY / 4; n++) {
        block = mm_realloc(block, size += 1000);
        CHECK(mm_malloc(TOO_WIDE) != NULL);
        others += TOO_WIDE;
        CHECK(mem_heapsize() < (size + others) / 10 * 11);
    }
    CHECK(is_numbered(block, 100000));
}

static void realloc_moves_when_it_must(void) {
    char *const block = fenced(FIT(1024));
    char *const moved = mm_realloc(block, FIT(2048));
    CHECK(moved != block && is_numbered(moved, FIT(1024)) && mm_usable_size(block) == 0);
}

static void blocks_that_grow_in_turn_seldom_move(void) {
    char *blocks[3] = {0};
    size_t payload = 0;
    for (size_t n = 0; n < MANY; n++) {
        blocks[n % 3] = mm_realloc(blocks[n % 3], (n / 3 + 1) * 40);
        CHECK(mm_malloc(50 + n % 50) != NULL);
        payload += 40 + 50 + n % 50;
    }
    CHECK(mem_heapsize() < 2 * payload);
}

static void realloc_keeps_a_slot_only_for_its_own_width(void) {
    for (size_t n = 0; n < 100; n++)
        many[n] = numbered(64);
    CHECK(mm_realloc(many[99], 60) == many[99]);
    char *const grown = mm_realloc(many[98], 65);
    char *const shrunk = mm_realloc(many[97], 10);
    CHECK(grown != many[98] && is_numbered(grown, 64));
    CHECK(mm_usable_size(shrunk) < 64 && is_numbered(shrunk, 10));
}

static void null_and_zero(void) {
    mm_free(NULL);
    char *const first = mm_malloc(0);
    char *const second = mm_realloc(NULL, 0);
    CHECK(first != NULL && second != NULL && first != second && mm_calloc(5, 0) != NULL);
    CHECK(mm_realloc(first, 0) == NULL && mm_usable_size(first) == 0);
}

static void calloc_clears_a_reused_block(void) {
    mm_free(memset(mm_malloc(1000), 0xFF, 1000));
    const char *const block = mm_calloc(250, 4);
    for (size_t n = 0; n < 1000; n++)
        CHECK(block[n] == 0);
}

static void impossible_requests_change_nothing(void) {
    static const size_t sizes[] = {SIZE_MAX, SIZE_MAX - 4, SIZE_MAX - 20, SIZE_MAX / 2, MAX_HEAP};
    for (size_t n = 0; n < 100; n++)
        many[n] = numbered(32);
    char *const inner = numbered(1000);
    char *const last = numbered(2000);
    const size_t before = mem_heapsize();
    for (size_t n = 0; n < sizeof sizes / sizeof *sizes; n++) {
        CHECK(mm_malloc(sizes[n]) == NULL && mm_calloc(sizes[n], 1) == NULL);
        CHECK(mm_realloc(inner, sizes[n]) == NULL && is_numbered(inner, 1000));
        CHECK(mm_realloc(last, sizes[n]) == NULL && is_numbered(last, 2000));
        CHECK(mm_realloc(many[99], sizes[n]) == NULL && is_numbered(many[99], 32));
    }
    CHECK(mm_calloc(SIZE_MAX / 2 + 2, 2) == NULL && mm_calloc(2, SIZE_MAX / 2 + 2) == NULL);
    CHECK(mem_heapsize() == before);
}

static void usable_size_knows_freed_blocks(void) {
    for (size_t n = 0; n < 6; n++)
        many[n] = numbered(FIT(128));
    CHECK(mm_usable_size(many[1]) == FIT(128));
    /* They wait, merge with the block before, merge with the one after, and join the top. */
    static const size_t order[] = {2, 3, 1, 5};
    for (size_t freed = 0; freed < 4; freed++) {
        mm_free(many[order[freed]]);
        for (size_t n = 0; n <= freed; n++)
            CHECK(mm_usable_size(many[order[n]]) == 0);
    }
    CHECK(mm_usable_size(many[0]) == FIT(128) && mm_usable_size(many[4]) == FIT(128));
    CHECK(mm_usable_size(many[0] + 1) == 0 && mm_usable_size(many[0] + 64) == 0);
    CHECK(mm_usable_size(NULL) == 0 && mm_usable_size(mem_heap_lo()) == 0);
    CHECK(mm_usable_size(&total) == 0);
}

static void usable_size_knows_freed_slots(void) {
    for (size_t n = 0; n < 100; n++)
        many[n] = numbered(48);
    CHECK(mm_usable_size(many[50]) == 48 && mm_usable_size(many[50] + 16) == 0);
    mm_free(many[50]);
    CHECK(mm_usable_size(many[50]) == 0);
    memcpy(many[51], many[50], 48); /* a live slot that looks just like a freed one */
    CHECK(mm_usable_size(many[51]) == 48);
    /* Two live slots hold numbers that happen to be each other's links. */
    uint32_t *const first = (uint32_t *)many[52], *const second = (uint32_t *)many[53];
    first[0] = (uint32_t)(second - (uint32_t *)mem_heap_lo());
    second[1] = (uint32_t)(first - (uint32_t *)mem_heap_lo());
    CHECK(mm_usable_size(first) == 48);
}

#if SIZE_MAX > UINT32_MAX
static void the_heap_reaches_8_gib(void) {
    const size_t gib = (size_t)1 << 30;
    char *const low = mm_malloc(5 * gib);
    char *const high = mm_malloc(2 * gib);
    CHECK(low != NULL && high >= low + 5 * gib && mm_usable_size(low) >= 5 * gib);
    for (size_t n = 0; n < 100; n++)
        many[n] = numbered(32);
    CHECK(many[99] > high && bytes_of("run") > 0 && mm_checkheap(__LINE__));
    CHECK(mm_malloc(gib) == NULL && mm_realloc(high, 8 * gib - 1024) == NULL);
    mm_free(low);
    mm_free(high);
    CHECK(mm_checkheap(__LINE__));
    for (size_t n = 0; n < 100; n++)
        mm_free(many[n]);
    CHECK(mm_malloc(7 * gib) != NULL && mm_malloc(gib) == NULL);
}
#endif

int main(int argc, char **argv) {
    (void)argv;
#if SIZE_MAX > UINT32_MAX
    if (argc > 1) {
        if (!memlib_reserve((size_t)16 << 30, false))
            return 77;
        TEST(the_heap_reaches_8_gib);
        return 0;
    }
#endif
    if (argc > 1)
        return 77;
    mem_init();
    TEST(the_heap_grows_by_what_is_missing);
    TEST(neighbours_merge_in_every_order);
    TEST(the_tightest_hole_is_taken);
    TEST(small_go_to_the_front_and_large_to_the_back);
    TEST(alternating_sizes_are_kept_apart);
    TEST(a_fit_deep_in_a_list_is_found_in_time);
    TEST(the_small_block_freed_last_is_reused_first);
    TEST(frequent_sizes_lose_their_headers);
    TEST(a_size_with_few_live_objects_gets_no_run);
    TEST(the_slot_freed_last_is_reused_first);
    TEST(emptied_runs_and_their_map_make_one_hole);
    TEST(an_emptied_run_is_kept_for_the_next_object);
    TEST(only_one_empty_run_is_kept);
    TEST(a_short_hole_takes_a_common_size);
    TEST(other_sizes_use_the_space_between_survivors);
    TEST(stretches_too_short_for_a_block_stay_slots);
    TEST(one_sweep_leaves_half_of_the_slots);
    TEST(realloc_shrinks_in_place);
    TEST(realloc_grows_into_the_next_block);
    TEST(realloc_grows_into_the_previous_block);
    TEST(realloc_grows_into_both);
    TEST(realloc_grows_at_the_top);
    TEST(the_last_block_may_fill_the_heap);
    TEST(the_last_block_slides_down_and_leaves_a_gap);
    TEST(a_growing_block_stays_tight_among_small_ones);
    TEST(a_growing_block_makes_room_for_lasting_ones);
    TEST(realloc_moves_when_it_must);
    TEST(blocks_that_grow_in_turn_seldom_move);
    TEST(realloc_keeps_a_slot_only_for_its_own_width);
    TEST(null_and_zero);
    TEST(calloc_clears_a_reused_block);
    TEST(impossible_requests_change_nothing);
    TEST(usable_size_knows_freed_blocks);
    TEST(usable_size_knows_freed_slots);
    return 0;
}
