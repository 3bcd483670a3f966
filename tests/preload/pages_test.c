/* pages_test [basics]: which pages libheaplab.so keeps and gives back, by counts of page faults and
 * of resident pages. Each test has a new process. The basics hold for any allocator that coalesces.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/check.h"

enum { KIB = 1 << 10, MIB = 1 << 20, TOTAL = 16 * MIB };

/* Weak, since the C library may have none of these. */
struct mallinfo2 {
    size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};
__attribute__((weak)) struct mallinfo2 mallinfo2(void);
__attribute__((weak)) int malloc_trim(size_t pad);
__attribute__((weak)) int malloc_info(int options, FILE *stream);

static size_t page;

static long faults(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_minflt;
}

/* In bytes. The figures in /proc/self/status are only estimates. */
static size_t resident(void) {
    char text[4096] = "";
    const int file = open("/proc/self/smaps_rollup", O_RDONLY);
    CHECK(read(file, text, sizeof text - 1) > 0 && strstr(text, "Anonymous:") != NULL);
    close(file);
    return strtoul(strstr(text, "Anonymous:") + strlen("Anonymous:"), NULL, 10) * KIB;
}

static void *written(void *block, size_t size) {
    CHECK(block != NULL);
    for (size_t at = 0; at < size; at += page)
        ((char *)block)[at] = 1;
    return block;
}

static void in_child(void (*test)(size_t), size_t size) {
    const pid_t child = fork();
    if (child == 0) {
        test(size);
        _exit(0);
    }
    int status = 1;
    CHECK(waitpid(child, &status, 0) == child);
    if (status != 0)
        printf("    with size %zu\n", size);
    CHECK(status == 0);
}

#define FOR_SIZES(test, ...)                                                                       \
    for (const size_t *size = (const size_t[]){__VA_ARGS__, 0}; *size != 0; size++)                \
        in_child(test, *size);                                                                     \
    printf("ok %s: %s\n", __FILE__, #test), (void)fflush(stdout)

static void use_buffers(size_t size) {
    free(written(malloc(size), size));
    free(written(malloc(size / 3), size / 3));
    void *const halves[] = {written(malloc(size / 2), size / 2),
                            written(malloc(size / 4), size / 4)};
    free(halves[0]), free(halves[1]);
    free(written(aligned_alloc(64 * KIB, size / 2), size / 2));
    void *grown = NULL;
    for (size_t now = size / 4; now <= size; now *= 2)
        grown = written(realloc(grown, now), now);
    free(grown);
}

static void buffers_that_come_again_keep_their_pages(size_t size) {
    for (int round = 0; round < 3; round++)
        use_buffers(size);
    const long before = faults();
    for (int round = 0; round < 5; round++)
        use_buffers(size);
    CHECK(faults() - before < 20);
}

static void kept_pages_make_way_for_the_heap(size_t size) {
    for (int round = 0; round < 2; round++)
        free(written(malloc(TOTAL), TOTAL));
    CHECK(resident() > TOTAL);
    for (size_t i = 0; i < TOTAL / size; i++)
        written(malloc(size), size);
    CHECK(resident() < TOTAL * 1.2);
}

static void calloc_clears_kept_pages_and_leaves_unused_ones_out(size_t size) {
    for (size_t round = 0; round < 4; round++) {
        char *const block = calloc(size, 1);
        block[size / 3] = block[size - 1] = block[round * page + 7] = 1;
        free(block);
    }
    CHECK(resident() < MIB);
    for (size_t round = 0; round < 12; round++) {
        char *const block = calloc(size, 1);
        CHECK(block[0] == 0 && memcmp(block, block + 1, size - 1) == 0);
        block[0] = block[size - 1] = 1;
        memset(block + round * (size / 13), 1, size / 7);
        free(block);
    }
    free(written(malloc(size), size));
    const long before = faults();
    free(written(calloc(size, 1), size));
    CHECK(faults() - before < 5);
}

/* They come after enough small blocks for the heap to ask for huge pages. */
static void barely_used_buffers_take_a_page_or_two(size_t size) {
    enum { COUNT = 2000 };
    for (size_t i = 0; i < 34 * MIB / 1000; i++)
        malloc(1000);
    const size_t before = resident();
    for (size_t i = 0; i < COUNT; i++)
        written(i % 2 ? malloc(size) : calloc(size, 1), 1);
    CHECK(resident() - before < COUNT * page * 6 / 5 + before / 6);
}

static void *blocks[TOTAL / 64];

static size_t fill(size_t size) {
    for (size_t i = 0; i < TOTAL / size; i++)
        blocks[i] = written(malloc(size), size);
    return TOTAL / size;
}

/* A prime `stride` scatters the frees, so that large free blocks form only at the end. */
static void empty(size_t count, size_t stride) {
    errno = EDOM;
    for (size_t i = 0; i < count; i++)
        free(blocks[(uint64_t)i * stride % count]);
    CHECK(errno == EDOM);
}

static void large_blocks_get_the_memory_of_freed_small_ones(size_t size) {
    const size_t count = fill(size), peak = resident();
    empty(count, 7919);
    for (size_t i = 0; i < TOTAL / MIB; i++) {
        written(malloc(MIB), MIB);
        CHECK(resident() < peak * 1.15);
    }
}

static void cached_blocks_do_not_divide_the_free_space(size_t size) {
    const size_t count = fill(size), heap = mallinfo2().arena;
    empty(count, 7919);
    fill(100 * KIB);
    CHECK(mallinfo2().arena < heap + MIB);
}

static void a_fall_in_use_gives_pages_back_unasked(size_t size) {
    empty(fill(size), 1);
    CHECK(resident() < TOTAL / 3);
}

static void a_heap_that_fills_again_and_again_keeps_its_pages(size_t size) {
    for (int round = 0; round < 3; round++)
        empty(fill(size), 1);
    const long before = faults();
    for (int round = 0; round < 3; round++)
        empty(fill(size), 1);
    CHECK(faults() - before < 50);
}

static void malloc_trim_finds_holes_and_spares_live_blocks(size_t size) {
    const size_t count = fill(size), period = 300 * KIB / size;
    for (size_t i = 0; i < count; i++)
        if (i % period == 0)
            memset(blocks[i], 7, size);
        else
            free(blocks[i]);
    use_buffers(4 * MIB);
    CHECK(malloc_trim(0) == 1 && resident() < TOTAL / 3);
    CHECK(malloc_trim(0) == 0);
    for (size_t i = 0; i < count; i += period)
        CHECK(*(char *)blocks[i] == 7 && memcmp(blocks[i], (char *)blocks[i] + 1, size - 1) == 0);
}

static void mallinfo2_follows_the_live_blocks(size_t size) {
    const struct mallinfo2 before = mallinfo2();
    const size_t count = fill(size);
    blocks[0] = realloc(blocks[0], 2 * size);
    const struct mallinfo2 full = mallinfo2();
    const size_t used = full.uordblks + full.hblkhd - before.uordblks - before.hblkhd;
    CHECK(used >= count * size && used < count * size * 1.2);
    CHECK(full.arena == full.uordblks + full.fordblks);
    CHECK(full.hblks - before.hblks == (size >= 128 * KIB ? count : 0));
    empty(count, 1);
    const struct mallinfo2 after = mallinfo2();
    CHECK(after.uordblks < before.uordblks + KIB && after.hblkhd == before.hblkhd);
}

static void malloc_info_writes_to_its_stream(size_t size) {
    char text[512] = "";
    FILE *const stream = fmemopen(text, sizeof text, "w");
    const struct mallinfo2 before = mallinfo2();
    written(malloc(size), 1);
    CHECK(malloc_info(1, stream) == -1 && malloc_info(0, stream) == 0 && fclose(stream) == 0);
    char wanted[100];
    snprintf(wanted, sizeof wanted, "\"mmap\" count=\"%zu\" size=\"%zu\"/>", before.hblks + 1,
             before.hblkhd + size);
    CHECK(strstr(text, wanted) != NULL);
}

int main(int argc, char **argv) {
    (void)argv;
    page = (size_t)sysconf(_SC_PAGESIZE);
    FOR_SIZES(large_blocks_get_the_memory_of_freed_small_ones, 200, 3000, 70000);
    FOR_SIZES(malloc_trim_finds_holes_and_spares_live_blocks, 200, 20000);
    FOR_SIZES(mallinfo2_follows_the_live_blocks, 100, 5000, MIB);
    if (argc > 1)
        return 0;
    FOR_SIZES(cached_blocks_do_not_divide_the_free_space, 64, 200);
    FOR_SIZES(a_fall_in_use_gives_pages_back_unasked, 200, 30000);
    FOR_SIZES(a_heap_that_fills_again_and_again_keeps_its_pages, 200, 30000);
    FOR_SIZES(buffers_that_come_again_keep_their_pages, MIB, 6 * MIB, 32 * MIB);
    FOR_SIZES(kept_pages_make_way_for_the_heap, 1000);
    FOR_SIZES(calloc_clears_kept_pages_and_leaves_unused_ones_out, 300000, 8 * MIB);
    FOR_SIZES(barely_used_buffers_take_a_page_or_two, 16000, 64 * KIB, 200000);
    FOR_SIZES(malloc_info_writes_to_its_stream, MIB);
    return 0;
}
