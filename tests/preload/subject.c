/* subject SCENE [ARG...]: a program to record and to run. Sizes such as 1001 mark its requests.
 * The misuse in it is on purpose, and goes through pointers that hide it from the compiler. */
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/check.h"

static void *(*volatile get)(size_t) = malloc;
static void *(*volatile resize)(void *, size_t) = realloc;
static void (*volatile put)(void *) = free;
extern int trim(size_t pad) __asm__("malloc_trim") __attribute__((weak)); /* musl has none */
static volatile size_t too_large = PTRDIFF_MAX;
static char **arguments;

static size_t number(int index) {
    return (size_t)strtoull(arguments[index], NULL, 10);
}

static void every_call(void) {
    void *block = get(1001);
    void *const zeroed = calloc(2, 501);
    CHECK(get(too_large) == NULL && resize(block, too_large) == NULL);
    put(NULL);
    block = reallocarray(resize(block, 1003), 251, 4);
    CHECK(resize(resize(NULL, 1005), 0) == NULL);
    put(aligned_alloc(64, 1024));
    put(memalign(64, 1007));
    put(valloc(1008));
    put(block);
    CHECK(posix_memalign(&block, 64, 1009) == 0 && posix_memalign(&block, 3, 1) == EINVAL);
    put(zeroed);
}

static void loop(void) {
    for (size_t i = number(0); i > 0; i--)
        put(get(1001));
}

/* Loops, keeps one block, and ends by a signal, or by _exit for signal 0. */
static void die(void) {
    loop();
    get(1002);
    raise((int)number(1));
    _exit(7);
}

/* Threads pass blocks to each other, so an address freed by one is soon another's. */
static void *trade(void *unused) {
    static _Atomic(void *) shelf[8];
    for (size_t i = 0; i < 20000; i++)
        put(atomic_exchange(&shelf[i % 8], resize(get(1001), 2000 + i % 7 * 500)));
    return unused;
}

static void threads(void) {
    pthread_t others[4];
    for (int i = 0; i < 4; i++)
        CHECK(pthread_create(&others[i], NULL, trade, NULL) == 0);
    for (int i = 0; i < 4; i++)
        pthread_join(others[i], NULL);
}

static void become(void) {
    get(1004);
    execv(arguments[0], arguments);
}

static pid_t fork_without_handlers(void) {
    return (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
}

static void family(void) {
    void *const inherited = get(2001);
    for (size_t child = 0; child < 3; child++) {
        if ((child == 1 ? fork_without_handlers() : fork()) == 0) {
            put(inherited);
            get(3001 + child);
            if (child == 2)
                become();
            _exit(0);
        }
        wait(NULL);
    }
    get(2002);
}

/* hold COUNT SIZE: says how many blocks it got before malloc failed. */
static void hold(void) {
    size_t count = 0;
    for (char *block; count < number(0) && (block = get(number(1))) != NULL; count++)
        *block = 1;
    const int error = errno;
    CHECK(count == number(0) || error == ENOMEM);
    char line[32];
    CHECK(write(STDOUT_FILENO, line, (size_t)sprintf(line, "%zu\n", count)) > 0);
}

/* Frees most of 2 MB, trims, and takes it again, many times over. */
static void trim_often(void) {
    enum { BLOCKS = 100, SIZE = 20000 };
    static char *blocks[BLOCKS];
    for (int round = 0; round < 40; round++) {
        for (int i = 0; i < BLOCKS; i++)
            if (blocks[i] == NULL)
                blocks[i] = memset(get(SIZE), i, SIZE);
        for (int i = 0; i < BLOCKS; i++) {
            CHECK(blocks[i][0] == i && memcmp(blocks[i], blocks[i] + 1, SIZE - 1) == 0);
            if (i % 20 != round % 20) {
                put(blocks[i]);
                blocks[i] = NULL;
            }
        }
        trim(0);
    }
}

/* A frequent size may be served differently, so the block has many neighbours. */
static char *one_of_many(void) {
    char *block = NULL;
    for (int i = 0; i < 100; i++) {
        char *const next = memset(get(number(0)), 0, number(0));
        block = i == 90 ? next : block;
    }
    return block;
}

static void free_twice(void) {
    void *const block = one_of_many();
    put(block);
    put(block);
}

static void realloc_freed(void) {
    void *const block = one_of_many();
    put(block);
    resize(block, 10);
}

static void free_aligned_twice(void) {
    void *const block = memalign(256, number(0));
    put(block);
    put(block);
}

static void free_inside(void) {
    put(one_of_many() + 16);
}

static void free_odd(void) {
    put(one_of_many() + 1);
}

static void free_stack(void) {
    _Alignas(16) char local[32];
    put(local);
}

static void free_unreadable(void) {
    put(mmap(NULL, number(0), PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0));
}

/* glibc calls this before any library has started, itself included. */
static void before_libc(int argc, char **argv) {
    if (argc > 1 && strcmp(argv[1], "early") == 0)
        free(malloc(999));
}
__attribute__((section(".preinit_array"), used)) static void (*early)(int, char **) = before_libc;

static void nothing(void) {}

static void (*scene)(void);

/* After enough requests for the thread to have a cache. */
static void *play_in_thread(void *unused) {
    for (int i = 0; i < 100; i++)
        put(get(1000));
    scene();
    return unused;
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {
        {"every_call", every_call},
        {"loop", loop},
        {"die", die},
        {"threads", threads},
        {"become", become},
        {"family", family},
        {"hold", hold},
        {"trim_often", trim_often},
        {"early", nothing},
        {"nothing", nothing},
        {"free_twice", free_twice},
        {"realloc_freed", realloc_freed},
        {"free_aligned_twice", free_aligned_twice},
        {"free_inside", free_inside},
        {"free_odd", free_odd},
        {"free_stack", free_stack},
        {"free_unreadable", free_unreadable},
    };
    arguments = argv + 2;
    for (size_t i = 0; argc > 1 && i < sizeof scenes / sizeof *scenes; i++)
        if (strcmp(argv[1], scenes[i].name) == 0) {
            scene = scenes[i].play;
            pthread_t thread;
            if (getenv("IN_THREAD") == NULL)
                scene();
            else if (pthread_create(&thread, NULL, play_in_thread, NULL) == 0)
                pthread_join(thread, NULL);
            return 0;
        }
    return 2;
}
