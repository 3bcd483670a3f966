#include "memlib.c" /* NOLINT(bugprone-suspicious-include): its controls are under test too */

#include <sys/wait.h>

#include "tests/check.h"

static bool is_refused(intptr_t step) {
    const size_t before = mem_heapsize();
    errno = 0;
    return mem_sbrk(step) == (void *)-1 && errno == ENOMEM && mem_heapsize() == before;
}

static bool write_succeeds(char *address) {
    int status = 0;
    if (fork() == 0) {
        *(volatile char *)address = 1;
        _exit(0);
    }
    return wait(&status) > 0 && status == 0;
}

static void the_break_moves_up_to_the_limit(void) {
    CHECK(memlib_reserve(1000, false));
    char *const start = mem_sbrk(600);
    CHECK(start == mem_heap_lo() && mem_heap_hi() == start + 599 && mem_sbrk(0) == start + 600);
    CHECK(is_refused(-1) && is_refused(401) && is_refused(INTPTR_MAX));
    CHECK(mem_sbrk(400) == start + 600 && is_refused(1));
    mem_reset_brk();
    CHECK(mem_heapsize() == 0 && mem_sbrk(1) == start);
}

static void both_ends_are_guarded(void) {
    CHECK(memlib_reserve(1 << 20, false));
    char *const start = mem_sbrk(1 << 20);
    CHECK(write_succeeds(start) && write_succeeds(mem_heap_hi()));
    CHECK(!write_succeeds(start - 1) && !write_succeeds(start + (1 << 20)));
}

static void the_heap_lies_where_it_was_asked_to(void) {
    CHECK(memlib_reserve(MAX_HEAP, true) && (uintptr_t)mem_heap_lo() + MAX_HEAP <= UINT32_MAX);
    CHECK(memlib_reserve(MAX_HEAP, false));
    CHECK(sizeof(void *) == 4 || (uint32_t)(uintptr_t)mem_heap_lo() == 0);
}

int main(void) {
    RUN(the_break_moves_up_to_the_limit);
    RUN(both_ends_are_guarded);
    RUN(the_heap_lies_where_it_was_asked_to);
    return 0;
}
