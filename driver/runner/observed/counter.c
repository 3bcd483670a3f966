#include "runner/observed/counter.h"

#include "memlib.h"
#include "runner/state.h"
#include "sys/order.h"

Counter heaplab_counter;

bool heaplab_counter_start(void) {
    Counter *const counter = &heaplab_counter;
    const size_t lines = (size_t)(runner.load.heap_limit / CACHE_LINE_BYTES) + 2;
    LineMarks *const marks = runner_map(lines * sizeof *marks);
    if (marks == NULL)
        return false;
    counter->marks = marks + 1;
    counter->touches = runner_map(TOUCH_LIMIT * sizeof(Touch));
    counter->heap_start = (uintptr_t)mem_heap_lo();
    counter->heap_limit = (uintptr_t)runner.load.heap_limit;
    return counter->touches != NULL;
}

void heaplab_counter_span(uintptr_t offset, size_t size, bool is_store, uint32_t site) {
    const uintptr_t end = offset + (uintptr_t)least(size, heaplab_counter.heap_limit - offset);
    while (offset < end) {
        const size_t part =
            (size_t)least(end - offset, CACHE_LINE_BYTES - offset % CACHE_LINE_BYTES);
        count_within_line(offset, part, is_store, site);
        offset += part;
    }
}

static unsigned bits_in(unsigned byte) {
    static const uint8_t in_nibble[] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    return (unsigned)in_nibble[byte & 15] + in_nibble[byte >> 4 & 15];
}

/* The words of a line that come right after RUN_START touched ones. */
static unsigned words_in_run(const LineMarks *marks) {
    const unsigned two_lines = (unsigned)marks->touched << WORDS_IN_LINE | marks[-1].touched;
    unsigned in_run = two_lines;
#pragma GCC unroll 8
    for (int back = 1; back <= RUN_START; back++)
        in_run &= two_lines << back;
    return in_run >> WORDS_IN_LINE;
}

static bool misses_cache(uintptr_t line) {
    uintptr_t *const held = &heaplab_counter.cache[line % CACHE_LINES];
    LineMarks *const marks = &heaplab_counter.marks[line];
    const bool misses = !marks->is_fetched & (*held != line + 1); /* no branch could guess it */
    marks->is_fetched = true;
    *held = line + 1;
    return misses;
}

static inline void charge(const Touch *touch, Events events, bool clears, Events *sum) {
    events.misses = events.words > 0 && misses_cache(touch->line);
    events_add(sum, &events);
    if (heaplab_counter.book != NULL) {
        const Events booked = events; /* so that `events` can stay in registers */
        heaplab_counter.book(touch->site, &booked, clears);
    }
}

/* A copy is paid for once, by the words that it stores. So each stored word in a run pays for one
 * that was only loaded; any other run of loads is a search, and costs what its words do. */
void heaplab_counter_settle(void) {
    Counter *const counter = &heaplab_counter;
    LineMarks *const marks = counter->marks;
    Touch *const touches = counter->touches, *const end = touches + counter->touch_count;
    uint64_t paid_loads = 0;
    bool loads_a_run = false;
    for (Touch *touch = touches; touch < end; touch++) {
        const unsigned in_run = touch->words & words_in_run(&marks[touch->line]);
        if (in_run == 0)
            continue;
        const unsigned stored = marks[touch->line].stored;
        touch->in_run = (uint8_t)in_run;
        paid_loads += bits_in(in_run & stored);
        loads_a_run |= (in_run & ~stored) != 0;
    }
    Events sum = {0};
    for (const Touch *touch = touches; touch < end; touch++) {
        Events events = {.words = bits_in(touch->words)};
        if (touch->in_run != 0) {
            const unsigned stored = marks[touch->line].stored;
            const uint64_t copied = least(bits_in(touch->in_run & ~stored), paid_loads);
            const uint64_t written = bits_in(touch->in_run & stored);
            events =
                (Events){.words = events.words - written - copied, .bytes = written * WORD_BYTES};
            paid_loads -= copied;
        }
        charge(touch, events, !loads_a_run, &sum);
    }
    events_add(&counter->events, &sum);
    for (const Touch *touch = touches; touch < end; touch++)
        marks[touch->line] = (LineMarks){0};
    counter->touch_count = 0;
}
