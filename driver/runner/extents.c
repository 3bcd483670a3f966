/* Finds overlaps in a few steps, whatever the number of live blocks and their sizes.
 *
 * One set holds the first granule of each live payload, another its last. Each is a tree of
 * bitmaps, in which a bit says that a word of the level below is not zero. */
#include "runner/extents.h"

#include "runner/state.h"

enum { FANOUT = 64, LEVELS = 8 }; /* 64^8 granules of one byte are 256 TiB */

#define NOWHERE UINT64_MAX

typedef struct {
    uint64_t *levels[LEVELS];
} BitTree;

static BitTree firsts, lasts;

/* A granule is 8 bytes, or the alignment if that is less, so that no two payloads share one. */
static unsigned granule_bits;

static size_t granule_of(size_t offset) {
    return offset >> granule_bits;
}

static size_t lay_out(BitTree *tree, uint64_t *words, size_t bits) {
    size_t used = 0;
    for (size_t level = 0; level < LEVELS; level++) {
        bits = bits / FANOUT + 2; /* a search looks one word past the last */
        if (words != NULL)
            tree->levels[level] = words + used;
        used += bits;
    }
    return used;
}

bool extents_reserve(size_t heap_limit, size_t alignment) {
    granule_bits = (unsigned)__builtin_ctzll(alignment | sizeof(uint64_t));
    const size_t count = lay_out(&firsts, NULL, granule_of(heap_limit));
    uint64_t *const words = runner_map(2 * count * sizeof *words);
    if (words == NULL)
        return false;
    lay_out(&firsts, words, granule_of(heap_limit));
    lay_out(&lasts, words + count, granule_of(heap_limit));
    return true;
}

/* Flips a bit, and its parents for as long as a word changes between empty and not. */
static void flip(const BitTree *tree, uint64_t bit) {
    for (size_t level = 0; level < LEVELS; level++, bit /= FANOUT) {
        const uint64_t mask = (uint64_t)1 << bit % FANOUT;
        if (((tree->levels[level][bit / FANOUT] ^= mask) & ~mask) != 0)
            return;
    }
}

/* The lowest member that is at least `bit`. */
static uint64_t next_member(const BitTree *tree, uint64_t bit) {
    for (size_t level = 0; level < LEVELS; level++, bit = bit / FANOUT + 1) {
        const uint64_t rest = tree->levels[level][bit / FANOUT] >> bit % FANOUT;
        if (rest == 0)
            continue;
        bit += (uint64_t)__builtin_ctzll(rest);
        while (level-- > 0)
            bit = bit * FANOUT + (uint64_t)__builtin_ctzll(tree->levels[level][bit]);
        return bit;
    }
    return NOWHERE;
}

void extents_prefetch(size_t offset) {
    __builtin_prefetch(&firsts.levels[0][granule_of(offset) / FANOUT]);
    __builtin_prefetch(&lasts.levels[0][granule_of(offset) / FANOUT]);
}

void extents_remove(size_t offset, size_t size) {
    flip(&firsts, granule_of(offset));
    flip(&lasts, granule_of(offset + size - 1));
}

void extents_clear(void) {
    const BitTree *const trees[] = {&firsts, &lasts};
    for (size_t i = 0; i < 2; i++)
        for (uint64_t bit = 0; (bit = next_member(trees[i], bit)) != NOWHERE;)
            flip(trees[i], bit);
}

bool extents_add(size_t offset, size_t size) {
    const uint64_t first = granule_of(offset), last = granule_of(offset + size - 1);
    const uint64_t next_start = next_member(&firsts, first);
    /* Another block starts inside this one, or this one starts inside another. */
    if (next_start <= last || next_member(&lasts, first) < next_start)
        return false;
    flip(&firsts, first);
    flip(&lasts, last);
    return true;
}
