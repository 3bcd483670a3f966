/* fork beside other locks and signals, on whichever malloc is preloaded. Each meeting is arranged,
 * not left to chance. */
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "tests/check.h"

enum { LARGE = 7000000 };

/* What to do in the middle of the next fork: after the malloc's own handler has prepared for it,
 * and in the child before that handler has run. */
static void (*volatile in_parent)(void), (*volatile in_child)(void);

static void run_once(void (*volatile *step)(void)) {
    void (*const now)(void) = *step;
    *step = NULL;
    if (now != NULL)
        now();
}

static void prepare(void) {
    run_once(&in_parent);
}

static void start_child(void) {
    run_once(&in_child);
}

/* glibc runs this before any library starts, so these handlers are nearer the fork than theirs. */
static void register_first(void) {
    static int done;
    if (!done++)
        pthread_atfork(prepare, NULL, start_child);
}
__attribute__((section(".preinit_array"), used)) static void (*early)(void) = register_first;

static void allocate_a_little(void) {
    char *const block = malloc(100);
    CHECK(block != NULL);
    free(memset(block, 1, 100));
}

static void fork_and(void (*step)(void)) {
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        step();
        _exit(0);
    }
    int status = 1;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void raise_signal(void) {
    raise(SIGUSR1);
}

static volatile sig_atomic_t handled;

static void fork_in_handler(int number) {
    (void)number;
    fork_and(allocate_a_little);
    handled++;
}

static void a_signal_handler_forks_during_a_fork(void) {
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = fork_in_handler}, NULL);
    in_parent = raise_signal;
    fork_and(allocate_a_little);
    CHECK(handled == 1);
}

static volatile sig_atomic_t is_child;

static void fork_and_return(int number) {
    (void)number;
    const pid_t child = fork();
    int status = 1;
    is_child = child == 0;
    CHECK(is_child || (waitpid(child, &status, 0) == child && status == 0));
    handled++;
}

/* The loop does little but allocate, so most signals arrive in the middle of a request. */
static void a_child_finishes_the_request_that_a_signal_interrupted(void) {
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = fork_and_return}, NULL);
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGPROF};
    CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    for (int round = 0; round < 50; round++) {
        handled = 0;
        timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 50000}, NULL);
        for (int i = 0; i < 10000 && !handled; i++)
            free(malloc(24));
        while (!handled)
            sched_yield();
        allocate_a_little();
        if (is_child)
            _exit(0);
    }
}

static atomic_int stage;

static void wait_for(int wanted) {
    while (stage < wanted)
        sched_yield();
}

static char *small, *large, *zeroed;
static void *aligned;

static void *use_every_call(void *unused) {
    char *const old = strdup("from before"), *const doomed = malloc(300000);
    stage = 1;
    wait_for(2);
    small = realloc(realloc(old, 40), 5000);
    large = memcpy(malloc(LARGE), "large", sizeof "large");
    zeroed = calloc(10, 10);
    CHECK(posix_memalign(&aligned, 1 << 16, 10) == 0);
    free(doomed);
    allocate_a_little();
    stage = 3;
    return unused;
}

static void wait_for_the_other_thread(void) {
    stage = 2;
    wait_for(3);
}

static void check_and_free(void) {
    CHECK(strcmp(small, "from before") == 0 && strcmp(large, "large") == 0);
    CHECK(zeroed[99] == 0 && (uintptr_t)aligned % (1 << 16) == 0);
    free(realloc(small, 10)), free(large), free(zeroed), free(aligned);
}

static void a_fork_handler_waits_for_a_thread_that_allocates(void) {
    pthread_t thread;
    stage = 0;
    CHECK(pthread_create(&thread, NULL, use_every_call, NULL) == 0);
    wait_for(1);
    in_parent = wait_for_the_other_thread;
    in_child = allocate_a_little;
    fork_and(check_and_free);
    check_and_free();
    pthread_join(thread, NULL);
}

/* As getline does, it allocates while it holds a stream's lock. */
static void *allocate_in_stream(void *stream) {
    flockfile(stream);
    stage = 1;
    wait_for(3);
    allocate_a_little();
    funlockfile(stream);
    return NULL;
}

/* It holds the lock on the list of streams, which fork needs, while it waits for that stream. */
static void *flush_all(void *unused) {
    stage = 2;
    fflush(NULL);
    return unused;
}

static void let_the_reader_go_on(void) {
    usleep(10000); /* if the other has no lock yet, the test is only weaker */
    stage = 3;
}

static void one_thread_reads_and_one_flushes(void) {
    pthread_t reader, flusher;
    stage = 0;
    CHECK(pthread_create(&reader, NULL, allocate_in_stream, tmpfile()) == 0);
    wait_for(1);
    CHECK(pthread_create(&flusher, NULL, flush_all, NULL) == 0);
    wait_for(2);
    in_parent = let_the_reader_go_on;
    fork_and(allocate_a_little);
    pthread_join(reader, NULL), pthread_join(flusher, NULL);
}

int main(void) {
    alarm(60); /* a deadlock is a failure */
    register_first();
    RUN(a_signal_handler_forks_during_a_fork);
    RUN(a_child_finishes_the_request_that_a_signal_interrupted);
    RUN(a_fork_handler_waits_for_a_thread_that_allocates);
    RUN(one_thread_reads_and_one_flushes);
    return 0;
}
