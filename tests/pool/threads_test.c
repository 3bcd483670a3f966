/* The pool and the arena among threads. */
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/wait.h>
#include <unistd.h>

#include "pool/arena.h"
#include "pool/depot.h"
#include "tests/check.h"

enum { THREADS = 4, BOXES = 64, PARCEL = 1000, PARCELS = 200 };

static pthread_t start(void *(*work)(void *), void *argument) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, work, argument) == 0);
    return thread;
}

static void *join(pthread_t thread) {
    void *result;
    CHECK(pthread_join(thread, &result) == 0);
    return result;
}

static void check_all_came_back(void) {
    CHECK(heaplab_pool_check() && heaplab_pool_get_stats().used_bytes == 0);
    heaplab_pool_trim();
    CHECK(heaplab_pool_get_stats().held_bytes == 0);
}

/* A parcel is a chain of 64-byte blocks. */
static void *make_parcel(void *unused) {
    (void)unused;
    void *parcel = NULL;
    for (int i = 0; i < PARCEL; i++) {
        void **const block = heaplab_pool_alloc(64);
        CHECK(block != NULL);
        *block = parcel;
        parcel = block;
    }
    return parcel;
}

static void *free_parcel(void *parcel) {
    int count = 0;
    for (void *next; parcel != NULL; parcel = next, count++) {
        next = *(void **)parcel;
        heaplab_pool_free(parcel, 64);
    }
    CHECK(count == PARCEL);
    return NULL;
}

static void blocks_outlive_their_thread_and_ended_threads_keep_nothing(void) {
    for (int round = 0; round < 20; round++)
        join(start(free_parcel, join(start(make_parcel, NULL))));
    CHECK(heaplab_pool_get_stats().held_bytes < 2 * 64 * PARCEL);
    check_all_came_back();
}

static _Atomic(void *) boxes[BOXES];

static void *consume(void *unused) {
    for (int i = 0; i < PARCELS; i++) {
        void *parcel;
        while ((parcel = atomic_exchange(&boxes[0], NULL)) == NULL)
            sched_yield();
        free_parcel(parcel);
    }
    return unused;
}

static void producer_and_consumer_stay_bounded(void) {
    const pthread_t consumer = start(consume, NULL);
    for (int i = 0; i < PARCELS; i++) {
        while (atomic_load(&boxes[0]) != NULL)
            sched_yield();
        atomic_store(&boxes[0], make_parcel(NULL));
    }
    join(consumer);
    CHECK(heaplab_pool_get_stats().held_bytes < HEAPLAB_POOL_THREAD_BYTES + 4 * 64 * PARCEL);
    check_all_came_back();
}

/* A block is filled with its own size. Those of odd size are the default arena's. */
static void check_and_free(unsigned char *block) {
    if (block == NULL)
        return;
    const size_t size = block[0];
    CHECK(memcmp(block, block + 1, size - 1) == 0);
    if (size % 2 == 1)
        heaplab_arena_free(heaplab_arena_default(), block);
    else
        heaplab_pool_free(block, size);
}

static void *swap_blocks(void *seed) {
    uint32_t state = (uint32_t)(uintptr_t)seed;
    for (int i = 0; i < 20000; i++) {
        state = state * 1664525U + 1013904223U;
        const size_t size = 1 + (state >> 8) % 150;
        void *const block = size % 2 == 1 ? heaplab_arena_alloc(heaplab_arena_default(), size)
                                          : heaplab_pool_alloc(size);
        CHECK(block != NULL);
        check_and_free(atomic_exchange(&boxes[state >> 26], memset(block, (int)size, size)));
        if (i % 500 == 0) {
            heaplab_pool_trim();
            heaplab_arena_trim(heaplab_arena_default());
            CHECK(heaplab_pool_set_batch(size) && heaplab_pool_check());
        }
    }
    return NULL;
}

static void threads_swap_blocks_while_they_trim(void) {
    pthread_t threads[THREADS];
    for (uintptr_t i = 0; i < THREADS; i++)
        threads[i] = start(swap_blocks, (void *)i);
    for (size_t i = 0; i < THREADS; i++)
        join(threads[i]);
    for (size_t i = 0; i < BOXES; i++)
        check_and_free(atomic_exchange(&boxes[i], NULL));
    heaplab_arena_trim(heaplab_arena_default());
    CHECK(heaplab_arena_get_stats(heaplab_arena_default()).held_bytes == 0);
    check_all_came_back();
}

static pthread_key_t late_key;
static _Thread_local bool called_before;

/* It asks to be called again, and so runs after the pool's own destructor in any libc. */
static void use_pool_late(void *parcel) {
    free_parcel(parcel);
    if (!called_before)
        pthread_setspecific(late_key, make_parcel(NULL));
    called_before = true;
}

static void *leave_a_parcel(void *unused) {
    pthread_setspecific(late_key, make_parcel(NULL));
    return unused;
}

static void thread_destructors_may_use_the_pool(void) {
    CHECK(pthread_key_create(&late_key, use_pool_late) == 0);
    join(start(leave_a_parcel, NULL));
    check_all_came_back();
}

/* If it took the lock, this would wait for itself until the alarm. */
static void fast_path_takes_no_lock(void) {
    free_parcel(make_parcel(NULL));
    heaplab_depot_lock();
    free_parcel(make_parcel(NULL));
    heaplab_depot_unlock();
    check_all_came_back();
}

static void *hold_the_lock_a_while(void *unused) {
    heaplab_depot_lock();
    atomic_store(&boxes[0], boxes);
    usleep(50000);
    heaplab_depot_unlock();
    while (atomic_load(&boxes[0]) != NULL)
        usleep(1000);
    return unused;
}

static void child_of_a_fork_can_allocate(void) {
    const pthread_t holder = start(hold_the_lock_a_while, NULL);
    while (atomic_load(&boxes[0]) == NULL)
        sched_yield();
    const pid_t child = fork();
    if (child == 0) {
        alarm(10);
        free_parcel(make_parcel(NULL));
        _exit(0);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    atomic_store(&boxes[0], NULL);
    join(holder);
}

/* An arena calls its source with its lock held. */
static void *allocate_slowly(size_t size, size_t alignment) {
    (void)alignment;
    atomic_store(&boxes[0], boxes);
    usleep(50000);
    return malloc(size);
}

static void *grow_and_wait(void *arena) {
    CHECK(heaplab_arena_alloc(arena, 24) != NULL);
    while (atomic_load(&boxes[0]) != NULL)
        usleep(1000);
    return NULL;
}

static void fork_while_it_grows(heaplab_arena *arena) {
    static const heaplab_source slow = {allocate_slowly, realloc, free};
    heaplab_set_source(&slow);
    const pthread_t holder = start(grow_and_wait, arena);
    while (atomic_load(&boxes[0]) == NULL)
        sched_yield();
    const pid_t child = fork();
    if (child == 0) {
        alarm(10);
        CHECK(heaplab_arena_alloc(arena, 24) != NULL && heaplab_arena_check(arena));
        heaplab_arena_destroy(arena);
        _exit(0);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    atomic_store(&boxes[0], NULL);
    join(holder);
    heaplab_arena_destroy(arena);
    heaplab_set_source(NULL);
}

static void child_of_a_fork_can_use_any_arena(void) {
    heaplab_arena *const older = heaplab_arena_create(0), *const newer = heaplab_arena_create(0);
    fork_while_it_grows(older);
    fork_while_it_grows(newer);
    fork_while_it_grows(heaplab_arena_default());
}

static volatile sig_atomic_t signals_to_raise, forks_in_handler;

static void fork_and_wait(void) {
    const pid_t child = fork();
    if (child == 0)
        _exit(0);
    waitpid(child, NULL, 0);
}

static void fork_in_handler(int number) {
    (void)number;
    fork_and_wait();
    forks_in_handler++;
}

static void raise_in_fork(void) {
    if (signals_to_raise > 0 && signals_to_raise--)
        raise(SIGUSR1);
}

/* It comes first: the pool's handler must be the later one, and libc's own fork cannot nest once
 * there are threads. */
static void a_signal_handler_forks_during_a_fork(void) {
    pthread_atfork(raise_in_fork, NULL, NULL);
    heaplab_pool_trim();
    signal(SIGUSR1, fork_in_handler);
    signals_to_raise = 1;
    fork_and_wait();
    CHECK(forks_in_handler == 1);
}

int main(void) {
    alarm(120);
    if (getenv("UNDER_TSAN") == NULL) /* it has a thread of its own */
        RUN(a_signal_handler_forks_during_a_fork);
    RUN(blocks_outlive_their_thread_and_ended_threads_keep_nothing);
    RUN(producer_and_consumer_stay_bounded);
    RUN(threads_swap_blocks_while_they_trim);
    RUN(thread_destructors_may_use_the_pool);
    RUN(fast_path_takes_no_lock);
    RUN(child_of_a_fork_can_allocate);
    RUN(child_of_a_fork_can_use_any_arena);
    return 0;
}
