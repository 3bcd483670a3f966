/* A program that frees a buffer and asks for another would fault every page in again each time.
 * Nothing is kept at first. Each time the program needs pages after some were given back, that many
 * more may be kept. Spares are split and coalesced as free blocks are, so sizes may vary. */
#include "spares.h"

enum {
    MAX_SPARES = 64,
    MAX_SPARE_BYTES = 64 << 20, /* the most that glibc lets lie free at the top of its heap */
};

static hl_range spares[MAX_SPARES];
static size_t spare_count;
static size_t spare_bytes;
static size_t allowance;  /* for spare_bytes */
static size_t given_back; /* bytes that a larger allowance would have kept */

static hl_range remove_spare(size_t index) {
    const hl_range spare = spares[index];
    spares[index] = spares[--spare_count];
    spare_bytes -= spare.size;
    return spare;
}

/* Removes the first `length` bytes of a spare. */
static void shorten_spare(size_t index, size_t length) {
    spares[index].start += length;
    spares[index].size -= length;
    spare_bytes -= length;
    if (spares[index].size == 0)
        remove_spare(index);
}

void hl_spares_put(char *start, size_t length) {
    if (length > allowance - spare_bytes) {
        if (length <= MAX_SPARE_BYTES)
            given_back = hl_min(given_back + length, MAX_SPARE_BYTES);
        hl_unmap(start, length);
        return;
    }
    for (size_t i = spare_count; i-- > 0;) {
        if (spares[i].start + spares[i].size == start) {
            start = spares[i].start;
            length += remove_spare(i).size;
        } else if (spares[i].start == start + length) {
            length += remove_spare(i).size;
        }
    }
    if (spare_count == MAX_SPARES) {
        hl_unmap(start, length);
        return;
    }
    spares[spare_count++] = (hl_range){start, length};
    spare_bytes += length;
}

static size_t padding(hl_range spare, size_t alignment) {
    return hl_round_up((uintptr_t)spare.start, alignment) - (uintptr_t)spare.start;
}

char *hl_spares_take(size_t length, size_t alignment) {
    size_t best = spare_count;
    for (size_t i = 0; i < spare_count; i++)
        if (spares[i].size >= length && spares[i].size - length >= padding(spares[i], alignment) &&
            (best == spare_count || spares[i].size < spares[best].size))
            best = i;
    if (best == spare_count)
        return NULL;
    char *const start = spares[best].start;
    const size_t before = padding(spares[best], alignment);
    shorten_spare(best, before + length);
    if (before != 0)
        hl_spares_put(start, before);
    return start + before;
}

bool hl_spares_take_at(const char *start, size_t length) {
    for (size_t i = 0; i < spare_count; i++)
        if (spares[i].start == start && spares[i].size >= length) {
            shorten_spare(i, length);
            return true;
        }
    return false;
}

hl_range hl_spares_take_longest(void) {
    size_t longest = 0;
    for (size_t i = 1; i < spare_count; i++)
        if (spares[i].size > spares[longest].size)
            longest = i;
    return spare_count == 0 ? (hl_range){0} : remove_spare(longest);
}

void hl_spares_missed(size_t length) {
    const size_t regret = length <= MAX_SPARE_BYTES ? hl_min(length, given_back) : 0;
    given_back -= regret;
    allowance = hl_min(allowance + regret, MAX_SPARE_BYTES);
}

void hl_spares_drop(size_t length) {
    while (length > 0 && spare_count > 0) {
        const size_t part = hl_min(length, spares[0].size);
        hl_unmap(spares[0].start, part);
        shorten_spare(0, part);
        length -= part;
    }
}

size_t hl_spares_total(void) {
    return spare_bytes;
}
