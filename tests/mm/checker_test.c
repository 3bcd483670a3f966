/* Breaks each invariant of the heap, and sees that mm_checkheap says which and where. */
#include "mm.c" /* NOLINT(bugprone-suspicious-include) */

#include "tests/check.h"

/* Does `damage` to a fresh heap; the checker must report `problem` at `address`. */
#define BREAKS(damage, address, problem) (build(), (void)(damage), expect(address, problem))

static FILE *messages;
static char *used, *hole, *other_hole, *after_hole, *waiting, *freed_slot;
static run_t *open_run;

static void build(void) {
    mem_reset_brk();
    CHECK(mm_init() == 0);
    for (int n = 0; n < 2 * COMMON; n++)
        freed_slot = mm_malloc(32);
    char *blocks[5];
    for (int n = 0; n < 5; n++)
        blocks[n] = memset(mm_malloc(1100), 0, 1100);
    waiting = mm_malloc(100);
    mm_malloc(1100);
    used = blocks[0], hole = blocks[1], after_hole = blocks[2];
    other_hole = blocks[3];
    mm_free(mm_malloc(2000));
    mm_free(other_hole);
    mm_free(hole);
    mm_free(waiting);
    open_run = find_run(freed_slot);
    mm_free(freed_slot);
    CHECK(open_run != NULL && runs.quick == waiting && prev_size_if_free(heap.epilogue) != 0);
    CHECK(mm_checkheap(__LINE__));
}

static void expect(const void *address, const char *problem) {
    char wanted[64];
    char message[256] = "";
    snprintf(wanted, sizeof wanted, "mm_checkheap(42): at heap offset %zu ",
             offset_of(address) + ALIGNMENT);
    CHECK(!mm_checkheap(42));
    clearerr(messages);
    CHECK(fgets(message, sizeof message, messages) != NULL);
    if (strstr(message, wanted) == NULL || strstr(message, problem) == NULL)
        printf("    wanted %s... %s, got %s", wanted, problem, message);
    CHECK(strstr(message, wanted) != NULL && strstr(message, problem) != NULL);
    CHECK(fgets(message, sizeof message, messages) == NULL);
}

static node_t *node(char *block) {
    return (node_t *)block;
}

static char *run_start(void) {
    return first_slot(open_run);
}

static char *first_block(void) {
    return heap.prologue + PROLOGUE_SIZE;
}

static void the_ends_of_the_heap(void) {
    BREAKS(mem_sbrk(16), heap.epilogue, "the break moved");
    BREAKS(*header(heap.prologue) ^= ALLOCATED, heap.prologue, "prologue");
    BREAKS(*header(heap.prologue) += 8, heap.prologue, "prologue");
    BREAKS(*header(heap.epilogue) ^= ALLOCATED, heap.epilogue, "epilogue");
    BREAKS(*header(heap.epilogue) += 64, heap.epilogue, "epilogue");
    BREAKS(*header(heap.epilogue) ^= PREV_ALLOCATED, heap.epilogue, "PREV_ALLOCATED");
    BREAKS(*header(first_block()) ^= PREV_ALLOCATED, first_block(), "PREV_ALLOCATED");
}

static void tags(void) {
    BREAKS(*header(used) = FLAGS, used, "size is impossible");
    BREAKS(memset(used, 'z', 1104), hole, "size is impossible");
    BREAKS(*header(after_hole) |= PREV_ALLOCATED, after_hole, "PREV_ALLOCATED");
    BREAKS(*header(hole) ^= PREV_ALLOCATED, hole, "PREV_ALLOCATED");
    BREAKS(*header(after_hole) ^= ALLOCATED, hole, "not coalesced");
    BREAKS(*prev_footer(after_hole) += 8, hole, "footer");
}

static void lists(void) {
    BREAKS(node(hole)->next = UINT32_MAX, hole, "next link is wild");
    BREAKS(node(other_hole)->prev = link_to(used), other_hole, "does not point back");
    BREAKS(node(other_hole)->next = link_to(hole), hole, "does not point back"); /* a cycle */
    BREAKS(node_at(15)->prev = 0, node_at(15), "does not point back");
    BREAKS((remove_free(hole), insert_after(0, node(hole))), hole, "wrong list");
    BREAKS(insert_after(list_for(size_of(used)), node(used)), used, "wrong list");
    BREAKS(remove_free(hole), heap.prologue, "on no list");
    BREAKS(heap.nonempty ^= 1U << 15, node_at(15), "bitmap");
    BREAKS(heap.nonempty ^= 1U << 6, node_at(6), "bitmap");
    BREAKS(mm_free(waiting), waiting, "double free");
}

static void runs_and_slots(void) {
    BREAKS(open_run->width = 0, run_start(), "width or length");
    BREAKS(open_run->width = 5, run_start(), "width or length");
    BREAKS(open_run->used = 0, run_start(), "is empty");
    BREAKS(open_run->used++, heap.prologue, "on no list");
    BREAKS(memset(freed_slot, 'z', 8), freed_slot, "does not point back"); /* a use after free */
    BREAKS(mm_free(freed_slot), freed_slot, "does not point back");        /* a double free */
    BREAKS(unlink_node(node(freed_slot)), heap.prologue, "on no list");
    BREAKS((unlink_node(node(freed_slot)), insert_after(head_for(1), node(freed_slot))), freed_slot,
           "wrong list");
    BREAKS(insert_after(head_for(open_run->width), node(freed_slot - 16)), freed_slot - 16,
           "wrong list");
    BREAKS(runs.map[runs.zones - 1] = 1, runs.map, "the map");
    BREAKS(*entry_past(unit_of(open_run)) = 1, runs.map, "the map"); /* a list that turns back */
    BREAKS(((slot_t *)freed_slot)->run = NULL, freed_slot, "wrong run");
    BREAKS(runs.unused++, heap.prologue, "miscounted");
}

int main(void) {
    CHECK(freopen("messages", "w", stderr) != NULL && setvbuf(stderr, NULL, _IONBF, 0) == 0);
    messages = fopen("messages", "r");
    CHECK(messages != NULL);
    mem_init();
    RUN(the_ends_of_the_heap);
    RUN(tags);
    RUN(lists);
    RUN(runs_and_slots);
    return 0;
}
