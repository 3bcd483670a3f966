/* allocators/fast.c: when it coalesces, and that its checker finds each kind of fault. */
#include "allocators/fast.c" /* NOLINT(bugprone-suspicious-include) */

#include "tests/check.h"

/* Does `damage` to a fresh heap; the checker must report `problem`. */
#define BREAKS(damage, problem) (build(), (void)(damage), expect(problem))

enum { MANY = 1000, UNCLASSED = 2 * MAX_CLASSED };

static FILE *messages;
static char *many[MANY], *live, *waiting, *hole, *after_hole;

static void restart(void) {
    mem_reset_brk();
    CHECK(mm_init() == 0);
}

static void every_size_fits_a_class_that_wastes_little(void) {
    for (size_t request = 1; request <= MAX_CLASSED; request++) {
        const shape_t shape = shape_for(request), before = shape_for(request - 1);
        CHECK(shape.size >= request + WORD && shape.size < request + request / 8 + 2 * ALIGNMENT);
        CHECK(shape.class < CLASSES && shape.class == before.class + (shape.size != before.size));
    }
}

static void a_few_freed_blocks_wait_and_many_are_coalesced(void) {
    restart();
    for (size_t n = 0; n < MANY; n++)
        many[n] = mm_malloc(100);
    const size_t before = mem_heapsize();
    mm_free(many[1]);
    mm_free(many[2]);
    CHECK((char *)mm_malloc(200) > many[MANY - 1] && mm_malloc(100) == many[2]);
    mm_free(many[2]);
    for (size_t n = 3; n < MANY; n++)
        mm_free(many[n]);
    const size_t grown = mem_heapsize();
    CHECK(mm_malloc(before / 2) != NULL && mem_heapsize() == grown && mm_checkheap(__LINE__));
}

static void a_full_heap_coalesces_however_little_is_waiting(void) {
    restart();
    char *const first = mm_malloc(1000), *const second = mm_malloc(1000);
    for (size_t size = MAX_HEAP; size >= 1000; size /= 2)
        while (mm_malloc(size) != NULL)
            ;
    mm_free(first);
    mm_free(second);
    char *const both = mm_malloc(2000);
    CHECK(both >= first && both < second && mm_malloc(SIZE_MAX) == NULL && mm_checkheap(__LINE__));
    CHECK(mm_realloc(both, SIZE_MAX) == NULL && mm_calloc(SIZE_MAX / 2 + 2, 2) == NULL);
}

static void small_survivors_do_not_pin_a_growing_string(void) {
    restart();
    char *string = NULL;
    for (size_t n = 1; n <= 3 * MANY; n++) {
        char *const longer = mm_malloc(100 * n);
        mm_free(string);
        string = longer;
        CHECK(mm_malloc(40) != NULL);
    }
    CHECK(mem_heapsize() < 5 * 100 * 3 * MANY && mm_checkheap(__LINE__));
}

static void each_region_keeps_its_sizes_together(void) {
    static const size_t pairs[][2] = {{16, 112}, {64, 3000}, {200, 3000}};
    for (size_t pair = 0; pair < 3; pair++) {
        const size_t kept = pairs[pair][0], freed = pairs[pair][1];
        restart();
        for (size_t n = 0; n < MANY; n++)
            many[n] = mm_malloc(kept) != NULL ? mm_malloc(freed) : NULL;
        const size_t before = mem_heapsize();
        for (size_t n = 0; n < MANY; n++)
            mm_free(many[n]);
        for (size_t n = 0; n < MANY / 4; n++)
            CHECK(mm_malloc(2 * freed) != NULL);
        CHECK(mem_heapsize() < before + before / 8 && mm_checkheap(__LINE__));
    }
}

/* Regions, holes and blocks come to lie side by side in every order. */
static void random_requests_keep_the_heap_sound(void) {
    enum { LIVE = 60 };
    uint32_t state = 1;
    for (size_t step = 0; step < 200 * MANY; step++) {
        if (step % 500 == 0) {
            restart();
            memset(many, 0, sizeof many);
        }
        state = state * 1664525 + 1013904223;
        char **const block = &many[(state >> 8) % LIVE];
        const size_t size = (state >> 16) >> (state >> 4) % 14;
        if (state >> 30 != step / 500 % 4) {
            mm_free(*block);
            *block = NULL;
        }
        *block = mm_realloc(*block, size);
        if (*block != NULL)
            memset(*block, 0xFF, size < 64 ? size : 64);
        CHECK((*block != NULL || size == 0) && mm_checkheap(__LINE__));
    }
}

static void build(void) {
    restart();
    live = mm_malloc(100);
    waiting = mm_malloc(100);
    hole = mm_malloc(UNCLASSED);
    after_hole = mm_malloc(UNCLASSED);
    mm_free(hole);
    mm_free(waiting);
    CHECK(mm_checkheap(__LINE__));
}

static void expect(const char *problem) {
    char message[256] = "";
    CHECK(!mm_checkheap(42));
    clearerr(messages);
    CHECK(fgets(message, sizeof message, messages) != NULL);
    if (strstr(message, problem) == NULL)
        printf("    wanted %s, got %s", problem, message);
    CHECK(strstr(message, problem) != NULL);
}

static void the_checker_finds_each_fault(void) {
    BREAKS(mem_sbrk(16), "the break moved");
    BREAKS(*header(heap.end) |= HOLE, "epilogue");
    BREAKS(*header(live) = 0, "size is impossible");
    BREAKS(header(after_hole)[-1] += 16, "footer");
    BREAKS(*header(after_hole) ^= PREV_HOLE, "PREV_HOLE");
    BREAKS(*header(after_hole) |= HOLE, "not coalesced");
    BREAKS(memset(waiting, 'z', 8), "use after free");
    BREAKS(mm_free(waiting), "double free");
    BREAKS(*(word_t *)waiting = link_to(after_hole), "wrong list");
    BREAKS(((links_t *)hole)->prev = 0, "does not point back");
    BREAKS(remove_hole(hole, size_of(hole)), "on no list");
    BREAKS(heap.nonempty = 0, "bitmap");
    BREAKS(heap.base[MARKS + class_of(waiting)] = 0, "mark");
}

int main(void) {
    CHECK(freopen("messages", "w", stderr) != NULL && setvbuf(stderr, NULL, _IONBF, 0) == 0);
    messages = fopen("messages", "r");
    CHECK(messages != NULL);
    mem_init();
    RUN(every_size_fits_a_class_that_wastes_little);
    RUN(a_few_freed_blocks_wait_and_many_are_coalesced);
    RUN(a_full_heap_coalesces_however_little_is_waiting);
    RUN(small_survivors_do_not_pin_a_growing_string);
    RUN(each_region_keeps_its_sizes_together);
    RUN(random_requests_keep_the_heap_sound);
    RUN(the_checker_finds_each_fault);
    return 0;
}
