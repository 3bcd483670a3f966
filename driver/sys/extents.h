/* Which parts of a heap are live payloads. It finds an overlap in a few steps, whatever the number
 * of live blocks and their sizes. The runner has one, and the driver another to check that by.
 *
 * One set holds the first granule of each live payload, another its last. Each is a tree of
 * bitmaps, in which a bit says that a word of the level below is not zero. */
#ifndef HEAPLAB_SYS_EXTENTS_H
#define HEAPLAB_SYS_EXTENTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { BIT_FANOUT = 64, BIT_LEVELS = 8 }; /* 64^8 granules of one byte are 256 TiB */

#define NO_BIT UINT64_MAX

typedef struct {
    uint64_t *levels[BIT_LEVELS];
} BitTree;

typedef struct {
    BitTree firsts, lasts;
    /* A granule is 8 bytes, or the alignment if that is less, so that no two payloads share one. */
    unsigned granule_bits;
} Extents;

/* Returns the number of words that it takes. */
static inline size_t bit_tree_lay_out(BitTree *tree, uint64_t *words, size_t bits) {
    size_t used = 0;
    for (size_t level = 0; level < BIT_LEVELS; level++) {
        bits = bits / BIT_FANOUT + 2; /* a search looks one word past the last */
        tree->levels[level] = words != NULL ? words + used : NULL;
        used += bits;
    }
    return used;
}

/* Flips a bit, and its parents for as long as a word changes between empty and not. */
static inline void bit_tree_flip(const BitTree *tree, uint64_t bit) {
    for (size_t level = 0; level < BIT_LEVELS; level++, bit /= BIT_FANOUT) {
        const uint64_t mask = (uint64_t)1 << bit % BIT_FANOUT;
        if (((tree->levels[level][bit / BIT_FANOUT] ^= mask) & ~mask) != 0)
            return;
    }
}

/* The lowest member that is at least `bit`. */
static inline uint64_t bit_tree_next(const BitTree *tree, uint64_t bit) {
    for (size_t level = 0; level < BIT_LEVELS; level++, bit = bit / BIT_FANOUT + 1) {
        const uint64_t rest = tree->levels[level][bit / BIT_FANOUT] >> bit % BIT_FANOUT;
        if (rest == 0)
            continue;
        bit += (uint64_t)__builtin_ctzll(rest);
        while (level-- > 0)
            bit = bit * BIT_FANOUT + (uint64_t)__builtin_ctzll(tree->levels[level][bit]);
        return bit;
    }
    return NO_BIT;
}

/* Sets it up in zeroed `memory`, and returns the bytes that this must have. With NULL it only
 * gives that number. */
static inline size_t extents_lay_out(Extents *extents, void *memory, size_t heap_limit,
                                     size_t alignment) {
    uint64_t *const words = memory;
    extents->granule_bits = (unsigned)__builtin_ctzll(alignment | sizeof(uint64_t));
    const size_t granules = heap_limit >> extents->granule_bits;
    const size_t count = bit_tree_lay_out(&extents->firsts, words, granules);
    bit_tree_lay_out(&extents->lasts, words != NULL ? words + count : NULL, granules);
    return 2 * count * sizeof *words;
}

static inline void extents_prefetch(const Extents *extents, size_t offset) {
    const size_t word = (offset >> extents->granule_bits) / BIT_FANOUT;
    __builtin_prefetch(&extents->firsts.levels[0][word]);
    __builtin_prefetch(&extents->lasts.levels[0][word]);
}

static inline void extents_remove(Extents *extents, size_t offset, size_t size) {
    bit_tree_flip(&extents->firsts, offset >> extents->granule_bits);
    bit_tree_flip(&extents->lasts, (offset + size - 1) >> extents->granule_bits);
}

static inline void extents_clear(Extents *extents) {
    const BitTree *const trees[] = {&extents->firsts, &extents->lasts};
    for (size_t i = 0; i < 2; i++)
        for (uint64_t bit = 0; (bit = bit_tree_next(trees[i], bit)) != NO_BIT;)
            bit_tree_flip(trees[i], bit);
}

/* False if it overlaps another. `offset` is aligned. */
static inline bool extents_add(Extents *extents, size_t offset, size_t size) {
    const uint64_t first = offset >> extents->granule_bits,
                   last = (offset + size - 1) >> extents->granule_bits;
    const uint64_t next_start = bit_tree_next(&extents->firsts, first);
    /* Another block starts inside this one, or this one starts inside another. */
    if (next_start <= last || bit_tree_next(&extents->lasts, first) < next_start)
        return false;
    bit_tree_flip(&extents->firsts, first);
    bit_tree_flip(&extents->lasts, last);
    return true;
}

#endif
