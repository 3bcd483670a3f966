#include "allocator/places.h"

#include "tests/check.h"

/* Two blocks of 32 bytes; the first is freed, and a third takes its slot. */
static PlacesCheck check_third_at(uint64_t offset) {
    Op ops[] = {{.kind = OP_MALLOC, .slot = 1, .size = 32},
                {.kind = OP_MALLOC, .slot = 2, .size = 32},
                {.kind = OP_FREE, .slot = 1},
                {.kind = OP_MALLOC, .slot = 1, .size = 32}};
    Placement placements[] = {{0, 32}, {64, 4096}, {NO_OFFSET, 96}, {offset, 128}};
    return places_check(&(Recording){.placements = placements, .placement_count = 4},
                        &(Trace){.ops = ops, .op_count = 4, .slot_count = 3}, 16);
}

static void a_block_may_take_freed_room_and_touch_a_live_one(void) {
    for (uint64_t offset = 0; offset <= 96; offset += 16) {
        const bool overlaps = offset > 32 && offset < 96;
        CHECK(check_third_at(offset).kind == (overlaps ? FAILURE_OVERLAP : FAILURE_NONE));
    }
    CHECK(check_third_at(64).op == 3);
}

static void a_misaligned_block_is_found(void) {
    CHECK(check_third_at(8).kind == FAILURE_MISALIGNED);
}

static void a_heap_that_says_it_has_shrunk_counts_at_its_largest(void) {
    CHECK(check_third_at(0).heap_bytes == 4096);
}

int main(void) {
    RUN(a_block_may_take_freed_room_and_touch_a_live_one);
    RUN(a_misaligned_block_is_found);
    RUN(a_heap_that_says_it_has_shrunk_counts_at_its_largest);
    return 0;
}
