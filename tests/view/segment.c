/* An implicit list under Stanford's names. It owns one segment, whose last block ends far beyond
 * the break, and a header holds the size of the payload alone. */
#include <stdbool.h>
#include <stddef.h>

static size_t *first;

static size_t *after(size_t *header) {
    return header + 1 + *header / 8;
}

bool myinit(void *start, size_t size) {
    first = start;
    *first = size - 8;
    return true;
}

void *mymalloc(size_t size) {
    size = (size + 7) / 8 * 8;
    size_t *header = first;
    while (*header % 2 == 1 || *header < size)
        header = after(header);
    if (*header >= size + 16) {
        const size_t rest = *header - size - 8;
        *header = size;
        *after(header) = rest;
    }
    *header += 1;
    return header + 1;
}

void myfree(void *payload) {
    if (payload != NULL)
        ((size_t *)payload)[-1] -= 1;
}
