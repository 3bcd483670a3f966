/* libc's contract for malloc, checked on whichever one is preloaded. */
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/check.h"

enum { MIB = 1 << 20, SLOTS = 200, THREADS = 4 };

static volatile size_t too_large = (size_t)PTRDIFF_MAX + 1;
static volatile size_t zero = 0;

static int all_are(const unsigned char *bytes, size_t size, int value) {
    return size == 0 || (bytes[0] == value && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static int is_mapped(uintptr_t address) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return msync((void *)(address / page * page), page, MS_ASYNC) == 0;
}

static size_t next(uint64_t *state, size_t below) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(*state >> 33) % below;
}

static void size_zero_is_a_block_of_its_own(void) {
    /* NOLINTNEXTLINE(clang-analyzer-optin.portability.UnixAPI): size 0 is the point */
    void *const blocks[] = {malloc(zero), calloc(zero, 1), realloc(NULL, zero), memalign(64, zero)};
    for (int i = 0; i < 4; i++)
        CHECK(blocks[i] != NULL && blocks[i] != blocks[(i + 1) % 4]);
    for (int i = 0; i < 4; i++)
        CHECK(realloc(blocks[i], zero) == NULL);
    CHECK(malloc_usable_size(NULL) == 0);
}

static int refused(void *block, int error) {
    const int was = errno;
    free(block);
    errno = 0;
    return block == NULL && was == error;
}

static void impossible_requests_fail_and_lose_nothing(void) {
    const size_t sizes[] = {too_large - 1, too_large, too_large * 2 - 1, too_large * 2 - 4096};
    /* A 32-bit program may well get PTRDIFF_MAX bytes. */
    for (int i = sizeof(size_t) == 4; i < 4; i++) {
        CHECK(refused(malloc(sizes[i]), ENOMEM) && refused(calloc(1, sizes[i]), ENOMEM));
        CHECK(refused(valloc(sizes[i]), ENOMEM) && refused(memalign(MIB, sizes[i]), ENOMEM));
#ifdef __GLIBC__
        CHECK(refused(pvalloc(sizes[i]), ENOMEM));
#endif
        for (size_t size = 100; size <= MIB; size *= 100) {
            unsigned char *const block = memset(malloc(size), 7, size);
            CHECK(realloc(block, sizes[i]) == NULL && errno == ENOMEM);
            CHECK(reallocarray(block, too_large, 2) == NULL && all_are(block, size, 7));
            free(block);
        }
    }
    CHECK(refused(calloc(too_large + 1, 2), ENOMEM));
    CHECK(refused(aligned_alloc(zero + 24, 48), EINVAL));
    CHECK(refused(memalign(too_large + 1, 1), EINVAL));
}

static void posix_memalign_returns_its_error(void) {
    void *block = &block;
    errno = EDOM;
    CHECK(posix_memalign(&block, 24, 8) == EINVAL && posix_memalign(&block, 0, 8) == EINVAL);
    CHECK(posix_memalign(&block, sizeof(void *) / 2, 8) == EINVAL);
    CHECK(errno == EDOM);
    CHECK(posix_memalign(&block, 64, too_large) == ENOMEM && errno == ENOMEM);
    CHECK(posix_memalign(&block, too_large, 1) == ENOMEM);
    CHECK(block == &block);
}

static void free_keeps_errno(void) {
    for (size_t size = 1; size < 64 * MIB; size *= 4) {
        void *const block = malloc(size);
        errno = EDOM;
        free(block);
        CHECK(errno == EDOM);
    }
}

static void aligned_blocks_can_be_resized(void) {
    for (size_t alignment = sizeof(void *); alignment <= 4 * MIB; alignment *= 2)
        for (size_t size = 3; size < MIB; size *= 11) {
            void *block = NULL;
            CHECK(posix_memalign(&block, alignment, 100) == 0 && (uintptr_t)block % alignment == 0);
            unsigned char *const moved = realloc(memset(block, 5, 100), size);
            CHECK(moved != NULL && all_are(moved, size < 100 ? size : 100, 5));
            free(moved);
        }
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    void *const paged = valloc(1);
    void *const rounded = memalign(zero + 48, 1);
    CHECK((uintptr_t)paged % page == 0 && (uintptr_t)rounded % 64 == 0);
    free(paged);
    free(rounded);
#ifdef __GLIBC__
    void *const whole = pvalloc(page + 1);
    CHECK((uintptr_t)whole % page == 0 && malloc_usable_size(whole) >= 2 * page);
    free(whole);
#endif
}

static void large_blocks_grow_and_are_given_back(void) {
    char *block = malloc(MIB);
    CHECK(block != NULL);
    for (size_t size = MIB; size < 256 * MIB; size *= 2) {
        block[size - 1] = 9;
        char *const grown = realloc(block, 2 * size);
        CHECK(grown != NULL && grown[size - 1] == 9 && grown[MIB - 1] == 9);
        block = grown;
    }
    const volatile uintptr_t address = (uintptr_t)block;
    CHECK(is_mapped(address));
    free(block);
    CHECK(!is_mapped(address));
}

static size_t random_size(uint64_t *state) {
    return 1 + next(state, next(state, 100) == 0 ? 400000 : next(state, 4) == 0 ? 3000 : 100);
}

/* Every usable byte of a block holds its slot's number. */
static void *random_requests(void *seed) {
    uint64_t state = (uintptr_t)seed;
    unsigned char *blocks[SLOTS] = {0};
    size_t sizes[SLOTS] = {0};
    for (int step = 0; step < 6000; step++) {
        const int slot = (int)next(&state, SLOTS);
        const size_t size = random_size(&state);
        const size_t call = next(&state, 5);
        const size_t alignment = call == 0 ? (size_t)16 << next(&state, 9) : 16;
        unsigned char *block = blocks[slot];
        CHECK(all_are(block, sizes[slot], slot));
        if (call >= 3) {
            block = realloc(block, size);
            CHECK(block != NULL && all_are(block, size < sizes[slot] ? size : sizes[slot], slot));
        } else {
            free(block);
            block = call == 0   ? memalign(alignment, size)
                    : call == 1 ? calloc(size, 1)
                                : malloc(size);
            CHECK(block != NULL && (call != 1 || all_are(block, size, 0)));
        }
        sizes[slot] = malloc_usable_size(block);
        CHECK((uintptr_t)block % alignment == 0 && sizes[slot] >= size);
        blocks[slot] = memset(block, slot, sizes[slot]);
    }
    for (int slot = 0; slot < SLOTS; slot++)
        free(blocks[slot]);
    return NULL;
}

static void random_requests_keep_their_data(void) {
    for (uintptr_t seed = 1; seed <= 3; seed++)
        random_requests((void *)seed);
}

static void threads_share_the_heap(void) {
    pthread_t threads[THREADS];
    for (uintptr_t i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, random_requests, (void *)(10 + i)) == 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

static atomic_int stop;

static void allocate_a_little(void) {
    free(malloc(40));
}

static void *allocate_until_stopped(void *unused) {
    for (int i = 0; i < 3000000 && !stop; i++)
        allocate_a_little();
    return unused;
}

static void a_child_can_allocate_whatever_other_threads_were_doing(void) {
    pthread_t thread;
    pthread_atfork(allocate_a_little, allocate_a_little, allocate_a_little);
    CHECK(pthread_create(&thread, NULL, allocate_until_stopped, NULL) == 0);
    for (int i = 0; i < 30; i++) {
        const pid_t child = fork();
        if (child == 0) {
            allocate_a_little();
            _exit(0);
        }
        int status = 1;
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
    stop = 1;
    pthread_join(thread, NULL);
}

int main(void) {
    alarm(120); /* a deadlock is a failure */
    RUN(size_zero_is_a_block_of_its_own);
    RUN(impossible_requests_fail_and_lose_nothing);
    RUN(posix_memalign_returns_its_error);
    RUN(free_keeps_errno);
    RUN(aligned_blocks_can_be_resized);
    RUN(large_blocks_grow_and_are_given_back);
    RUN(random_requests_keep_their_data);
    RUN(threads_share_the_heap);
    RUN(a_child_can_allocate_whatever_other_threads_were_doing);
    return 0;
}
