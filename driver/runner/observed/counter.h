/* Counts heap traffic. During a request it only marks the words that are touched, and at the end it
 * prices them. So the count does not depend on how often, how wide or by what means a word was
 * touched, all of which a compiler may choose. */
#ifndef HEAPLAB_RUNNER_OBSERVED_COUNTER_H
#define HEAPLAB_RUNNER_OBSERVED_COUNTER_H

#include <stdbool.h>
#include <stddef.h>

#include "runner/counts.h"

typedef enum { COUNTER_OFF, COUNTER_ON, COUNTER_PROFILES } CounterMode;

enum { WORDS_IN_LINE = CACHE_LINE_BYTES / WORD_BYTES, TOUCH_LIMIT = 1 << 20 };

/* A bit for each word of one line of the heap, in the running request. */
typedef struct {
    uint8_t touched, stored;
    bool is_fetched; /* so it cannot miss the cache again */
} LineMarks;

/* Words of one line that the running request had not touched before. */
typedef struct {
    uintptr_t line;
    uint32_t site; /* for a profile: who touched them */
    uint8_t words;
    uint8_t in_run; /* those of them that continue a run; known at the end */
} Touch;

typedef struct {
    CounterMode mode;
    uintptr_t heap_start, heap_limit;
    Events events;
    /* For a profile: gives a site the cost of the words that it touched first. With `clears`, its
     * bytes were not copied from anywhere. */
    void (*book)(uint32_t site, const Events *events, bool clears);
    LineMarks *marks; /* by line; there is one before line 0 too */
    Touch *touches;
    size_t touch_count;
    uintptr_t cache[CACHE_LINES]; /* 1 + the number of the heap's line that is there; 0 if none */
} Counter;

extern Counter heaplab_counter;

/* False if there is no memory for the tables. */
bool heaplab_counter_start(void);

/* Adds the cost of the marked words to `events`, and clears the marks. */
void heaplab_counter_settle(void);

/* As count_heap_access, for one that may span several lines. */
void heaplab_counter_span(uintptr_t offset, size_t size, bool is_store, uint32_t site);

/* `size` bytes at this offset in the heap, and all in one line. */
static inline void count_within_line(uintptr_t offset, size_t size, bool is_store, uint32_t site) {
    Counter *const counter = &heaplab_counter;
    const uintptr_t line = offset / CACHE_LINE_BYTES, start = offset % CACHE_LINE_BYTES;
    const unsigned words = (2U << (start + size - 1) / WORD_BYTES) - (1U << start / WORD_BYTES);
    LineMarks *const marks = &counter->marks[line];
    const unsigned fresh = words & ~(unsigned)marks->touched;
    if (is_store)
        marks->stored |= (uint8_t)words;
    if (fresh == 0)
        return;
    marks->touched |= (uint8_t)fresh;
    counter->touches[counter->touch_count++] = (Touch){line, site, (uint8_t)fresh, 0};
    if (counter->touch_count == TOUCH_LIMIT)
        heaplab_counter_settle();
}

/* `offset` is in the heap. */
static inline void count_heap_access(uintptr_t offset, size_t size, bool is_store, uint32_t site) {
    if (size > 0 && size <= CACHE_LINE_BYTES - offset % CACHE_LINE_BYTES)
        count_within_line(offset, size, is_store, site);
    else
        heaplab_counter_span(offset, size, is_store, site);
}

#endif
