/* The threads' caches, on whichever malloc is preloaded. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/check.h"

enum { BOXES = 512, LARGEST = 700 };

static _Atomic(unsigned char *) boxes[BOXES];

static void run_threads(void *(*body)(void *), uintptr_t first_seed, size_t count) {
    pthread_t threads[4];
    for (size_t i = 0; i < count; i++)
        CHECK(pthread_create(&threads[i], NULL, body, (void *)(first_seed + i)) == 0);
    for (size_t i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

/* A block starts with its size, and the rest repeats that size's low byte. */
static void check_and_free(unsigned char *block) {
    uint16_t size = 0;
    if (block != NULL)
        memcpy(&size, block, sizeof size);
    for (size_t i = sizeof size; i < size; i++)
        CHECK(block[i] == (unsigned char)size);
    free(block);
}

static void *swap_blocks(void *seed) {
    uint64_t state = (uintptr_t)seed;
    for (int i = 0; i < 3000; i++) {
        state = state * UINT64_C(6364136223846793005) + 1;
        const uint16_t size = (uint16_t)(2 + (state >> 24) % LARGEST);
        unsigned char *const block = i % 4 == 0   ? calloc(1, size)
                                     : i % 4 == 1 ? realloc(malloc(LARGEST / 2), size)
                                                  : malloc(size);
        for (size_t at = 0; i % 4 == 0 && at < size; at++)
            CHECK(block[at] == 0);
        memcpy(memset(block, size, size), &size, sizeof size);
        check_and_free(atomic_exchange(&boxes[(state >> 48) % BOXES], block));
    }
    return NULL;
}

/* Not every C library declares it. */
struct mallinfo2 {
    size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};
__attribute__((weak)) struct mallinfo2 mallinfo2(void);

static size_t bytes_in_use(void) {
    return mallinfo2().uordblks;
}

static void threads_share_blocks_and_leave_nothing_behind(void) {
    run_threads(swap_blocks, 0, 4);
    const size_t before = bytes_in_use();
    for (uintptr_t round = 1; round <= 20; round++)
        run_threads(swap_blocks, 4 * round, 4);
    CHECK(bytes_in_use() < before + (64 << 10));
}

static void *volatile freed;

static void *free_again(void *unused) {
    swap_blocks(unused);
    free(freed);
    return NULL;
}

static void *free_here_and_in_another_thread(void *unused) {
    swap_blocks(unused);
    free(freed = malloc(48));
    run_threads(free_again, 9, 1);
    _exit(0);
}

static void a_second_free_in_another_thread_aborts(void) {
    const pid_t child = fork();
    if (child == 0) {
        close(STDERR_FILENO);
        run_threads(free_here_and_in_another_thread, 0, 1);
    }
    int status = 0;
    CHECK(waitpid(child, &status, 0) == child);
    CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
}

int main(void) {
    RUN(threads_share_blocks_and_leave_nothing_behind);
    RUN(a_second_free_in_another_thread_aborts);
    return 0;
}
