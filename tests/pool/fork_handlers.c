/* Fork handlers that are older than the pool's run while the pool's hold every lock. */
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include "pool/arena.h"
#include "tests/check.h"

static heaplab_arena *arena;

static void use_arenas(void) {
    alarm(10);
    heaplab_arena *const fresh = heaplab_arena_create(0);
    CHECK(fresh != NULL && heaplab_arena_alloc(fresh, 24) != NULL);
    CHECK(heaplab_arena_alloc(heaplab_arena_default(), 24) != NULL);
    if (arena != NULL)
        heaplab_arena_destroy(arena);
    arena = fresh;
}

int main(void) {
    CHECK(pthread_atfork(use_arenas, use_arenas, use_arenas) == 0);
    use_arenas();
    const pid_t child = fork();
    use_arenas();
    int status = 0;
    CHECK(child == 0 || waitpid(child, &status, 0) == child);
    return status != 0;
}
