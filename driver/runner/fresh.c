#include "runner/fresh.h"

#include <sys/mman.h>

#define MEMLIB_CONTROLS
#include "memlib.h"
#include "runner/state.h"
#include "runner/variables.h"
#include "sys/order.h"

#ifndef MAP_NORESERVE
#define MAP_NORESERVE 0
#endif

enum { FRESH_LINE_WORDS = 8, MOST_USED_LINES = 1 << 22, PAGES_AT_ONCE = 1024 };

/* A new mapping would make a store just past the break pay for a page fault in every replay. */
enum { KEPT_PAST_BREAK = 1 << 16 };

typedef struct {
    uint64_t words[FRESH_LINE_WORDS];
} HeapLine;

static struct {
    HeapLine **lines; /* in which a replay has left something */
    size_t count;
    size_t starts;
    bool looks_at_all;
    size_t kept_bytes; /* of the heap; the pages above are mapped anew each time */
} left;

/* A sanitizer would object to the bytes past the break. */
__attribute__((no_sanitize_address)) static bool clear_line(HeapLine *line) {
    volatile uint64_t *const words = line->words;
    uint64_t any = 0;
    for (size_t i = 0; i < FRESH_LINE_WORDS; i++)
        any |= words[i];
    for (size_t i = 0; any != 0 && i < FRESH_LINE_WORDS; i++)
        words[i] = 0;
    return any != 0;
}

static size_t clear_page(char *start, size_t size) {
    size_t found = 0;
    for (HeapLine *line = (HeapLine *)start; line < (HeapLine *)(start + size); line++) {
        if (!clear_line(line))
            continue;
        found++;
        left.looks_at_all |= left.lines == NULL || left.count == MOST_USED_LINES;
        if (!left.looks_at_all)
            left.lines[left.count++] = line;
    }
    return found;
}

/* Returns how many lines held something. A page that is not in memory has never been touched. */
static size_t clear_all_lines(void) {
    const size_t page = mem_pagesize();
    size_t found = 0;
    for (size_t done = 0; done < left.kept_bytes; done += PAGES_AT_ONCE * page) {
        unsigned char is_there[PAGES_AT_ONCE];
        char *const start = (char *)mem_heap_lo() + done;
        const size_t pages = (size_t)least(PAGES_AT_ONCE, (left.kept_bytes - done) / page);
        const bool is_known = mincore(start, pages * page, (void *)is_there) == 0;
        for (size_t i = 0; i < pages; i++)
            if (!is_known || (is_there[i] & 1) != 0)
                found += clear_page(start + i * page, page);
    }
    return found;
}

/* Where the whole range is the allocator's, memlib keeps it zeroed. */
static void drop_high_pages(void) {
    const size_t page = mem_pagesize();
    const size_t limit = ((size_t)runner.load.heap_limit + page - 1) / page * page;
    const size_t wanted = (mem_heapsize() + KEPT_PAST_BREAK) / page * page;
    left.kept_bytes = (size_t)least(limit, most(left.kept_bytes, wanted));
    if (left.kept_bytes < limit && memlib_usable_bytes() == mem_heapsize() &&
        mmap((char *)mem_heap_lo() + left.kept_bytes, limit - left.kept_bytes,
             PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE | MAP_FIXED, -1,
             0) == MAP_FAILED)
        left.kept_bytes = limit;
}

static void clear_known_lines(void) {
    drop_high_pages();
    for (size_t i = 0; i < left.count; i++)
        clear_line(left.lines[i]);
}

void fresh_start(void) {
    static Marks first_values;
    variables_renew(&first_values);
    if (left.starts == 0)
        left.lines = runner_map(MOST_USED_LINES * sizeof(HeapLine *));
    clear_known_lines();
    if (left.starts++ == 1 || left.looks_at_all)
        clear_all_lines();
}

bool fresh_start_missed_some(void) {
    if (left.looks_at_all || left.starts < 2)
        return false;
    clear_known_lines();
    const bool missed = clear_all_lines() > 0;
    left.looks_at_all |= missed;
    return missed;
}
