#include "runner/payload.h"

#include <string.h>

#include "sys/random.h"
#include "trace/sampling.h"

#ifdef HEAPLAB_SANITIZE
#include <sanitizer/asan_interface.h>
#endif

enum { PERIOD = 4093 }; /* prime: no likely shift of a payload leaves it looking the same */

static size_t largest_whole; /* a larger block is sampled */

/* Two periods, so that a whole one starts anywhere in the first. No byte is zero. */
static unsigned char pattern[2 * PERIOD];
static const unsigned char zeros[PERIOD];

static const unsigned char *expected_at(const Block *block, size_t index) {
    if (pattern[0] == 0)
        for (size_t i = 0; i < sizeof pattern; i++)
            pattern[i] = (unsigned char)(scramble(i % PERIOD + 1) % 255 + 1);
    return pattern + (block->seed + index) % PERIOD;
}

void payload_plan(void) {
    largest_whole = sampled_above(runner.ops, (size_t)runner.load.op_count);
}

bool payload_is_sampled(size_t size) {
    return size > largest_whole;
}

/* Moves `*from` up to the next byte that is checked. Returns how many such bytes follow, up to one
 * period, before `limit`. */
static size_t next_stretch(const Block *block, size_t *from, size_t limit) {
    if (payload_is_sampled(block->size) && *from < block->size - SAMPLE_SIZE) {
        const size_t tail = block->size - SAMPLE_SIZE;
        size_t sample = *from / SAMPLE_EVERY * SAMPLE_EVERY;
        if (*from >= sample + SAMPLE_SIZE) {
            sample += SAMPLE_EVERY;
            *from = sample < tail ? sample : tail;
        }
        if (*from < tail && sample + SAMPLE_SIZE < limit)
            limit = sample + SAMPLE_SIZE;
    }
    return *from >= limit ? 0 : limit - *from < PERIOD ? limit - *from : PERIOD;
}

void payload_guard(const Block *block) {
#ifdef HEAPLAB_SANITIZE
    __asan_poison_memory_region(block->start, block->size / 8 * 8);
#endif
    (void)block;
}

void payload_release(const Block *block) {
#ifdef HEAPLAB_SANITIZE
    __asan_unpoison_memory_region(block->start, block->size / 8 * 8);
#endif
    (void)block;
}

void payload_fill(const Block *block, size_t from) {
    for (size_t size; (size = next_stretch(block, &from, block->size)) > 0; from += size)
        memcpy(block->start + from, expected_at(block, from), size);
}

static bool matches(const Block *block, size_t limit, bool zero, Damage *damage) {
    bool intact = true;
    for (size_t from = 0, size; (size = next_stretch(block, &from, limit)) > 0; from += size) {
        const unsigned char *const expected = zero ? zeros : expected_at(block, from);
        if (memcmp(block->start + from, expected, size) == 0)
            continue;
        for (size_t i = 0; i < size; i++) {
            if (block->start[from + i] == expected[i])
                continue;
            damage->first = intact ? from + i : damage->first;
            damage->last = from + i;
            intact = false;
        }
    }
    if (intact)
        return true;
    const size_t at = (size_t)damage->first / 4 * 4;
    const size_t size = limit - at < WINDOW ? limit - at : WINDOW;
    damage->window_at = at;
    damage->window_size = size;
    memcpy(damage->found, block->start + at, size);
    memcpy(damage->expected, zero ? zeros : expected_at(block, at), size);
    return false;
}

bool payload_is_intact(const Block *block, size_t limit, Damage *damage) {
    return matches(block, limit, false, damage);
}

bool payload_is_zero(const Block *block, Damage *damage) {
    return matches(block, block->size, true, damage);
}

bool payload_byte_is_intact(const Block *block, size_t index) {
    return block->start[index] == *expected_at(block, index);
}
