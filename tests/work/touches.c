/* For mm_malloc to call: each size touches the heap in one way, which work_test.sh has counted by
 * hand. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { ROOM = 65536, BYTES = 8000, WORDS = BYTES / 8 };

typedef struct {
    char bytes[BYTES];
} Chunk;

static long long total;

static void touch(char *from, size_t way) {
    char *const to = from + ROOM / 2;
    long long *const from_words = (long long *)from, *const to_words = (long long *)to;
    int expected = 1;
    switch (way) {
    case 1: /* arithmetic and globals */
        for (int i = 0; i < 1000; i++)
            total += i * i;
        break;
    case 2: /* every fourth word, three times over */
        for (int i = 0; i < 3 * ROOM; i += 32)
            from[i % ROOM] = 1;
        break;
    case 3: /* a search through an array */
        for (int i = 0; i < WORDS; i++)
            total += from_words[i];
        break;
    case 4:
        memset(to, 0, BYTES);
        break;
    case 5:
        bzero(to, BYTES); /* NOLINT(clang-analyzer-security.insecureAPI.bzero) */
        break;
    case 6:
        memcpy(to, from, BYTES);
        break;
    case 7:
        for (int i = 0; i < BYTES; i++)
            to[i] = from[i];
        break;
    case 8:
        for (int i = WORDS; i-- > 0;)
            to_words[i] = from_words[i];
        break;
    case 9:
        *(Chunk *)to = *(Chunk *)from;
        break;
    case 10:
        __builtin_memcpy(to, from, 24);
        break;
    case 11:
        total += memcmp(to, from, 24) != 0;
        break;
    case 12:
        atomic_store((atomic_int *)to, 0);
        atomic_fetch_add((atomic_int *)to, 1);
        if (!atomic_compare_exchange_strong((atomic_int *)to, &expected, 5) ||
            atomic_exchange((atomic_int *)to, 0) != 5)
            abort();
        break;
    }
}
