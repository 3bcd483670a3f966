/* churn THREADS REQUESTS LIVE: the threads share that many requests. Each keeps LIVE small blocks
 * and replaces one at random, over and over. It does next to nothing else, so it shows the worst
 * case of a lock or of a recorder. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_THREADS = 64, SMALLEST = 16, SIZES = 240 };

static size_t rounds;
static size_t live;

static void *churn(void *seed) {
    uint64_t state = (uintptr_t)seed;
    char **const blocks = calloc(live, sizeof(char *));
    if (blocks == NULL)
        abort();
    for (size_t round = 0; round < rounds; round++) {
        state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
        char **const slot = &blocks[(state >> 32) * live >> 32];
        const size_t size = SMALLEST + (size_t)(state >> 20) % SIZES;
        free(*slot);
        if ((*slot = malloc(size)) == NULL)
            abort();
        memset(*slot, 1, size);
    }
    for (size_t i = 0; i < live; i++)
        free(blocks[i]);
    free(blocks);
    return NULL;
}

int main(int argc, char **argv) {
    const size_t count = argc == 4 ? strtoul(argv[1], NULL, 10) : 0;
    if (count < 1 || count > MAX_THREADS || (live = strtoul(argv[3], NULL, 10)) == 0) {
        fputs("usage: churn THREADS REQUESTS LIVE\n", stderr);
        return 2;
    }
    rounds = strtoul(argv[2], NULL, 10) / 2 / count;
    pthread_t threads[MAX_THREADS];
    for (size_t i = 1; i < count; i++)
        if (pthread_create(&threads[i], NULL, churn, (void *)i) != 0)
            return 1;
    churn(NULL);
    for (size_t i = 1; i < count; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
