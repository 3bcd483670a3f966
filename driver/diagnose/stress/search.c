#include "diagnose/stress/search.h"

#include "sys/order.h"
#include "sys/random.h"

enum { SMALL_HEAP_ROOM = 96 << 10, HUGE_HEAP = 1 << 30 };

static const size_t trace_lengths[] = {12, 40, 150, 600, 2000};

/* The search ends at the first failure, so an everyday one comes before an odd one. Huge sizes are
 * last: the textbook's allocator fails on them too. */
static const struct {
    StressKind kind;
    bool is_sanitized;
    double ends_at; /* as a share of the time */
} phases[] = {{STRESS_MALLOC_FREE, false, 0.2}, {STRESS_REALLOC, false, 0.45},
              {STRESS_REALLOC, true, 0.7},      {STRESS_SIZE_ZERO, false, 0.75},
              {STRESS_NULL, false, 0.8},        {STRESS_FULL_HEAP, false, 0.92},
              {STRESS_HUGE, false, 1}};

static Setup setup_for(StressKind kind, const BlockSizes *sizes, Setup setup, uint64_t seed) {
    setup.variation.allows_null |= kind == STRESS_HUGE || kind == STRESS_FULL_HEAP;
    if (kind == STRESS_HUGE)
        setup.heap_limit = least(setup.heap_limit, HUGE_HEAP);
    if (kind == STRESS_FULL_HEAP)
        setup.heap_limit =
            least(setup.heap_limit, (sizes->first_heap + 4096 + seed % SMALL_HEAP_ROOM) / 16 * 16);
    return setup;
}

static void try_trace(StressSearch *search, const BlockSizes *sizes, const Setup *setup,
                      uint64_t seed, size_t length, const char *path) {
    progress("trace %zu: %s", search->traces + 1, stress_kind_words(search->kind));
    search->trace = stress_trace(search->kind, sizes, seed, length, path);
    search->setup = setup_for(search->kind, sizes, *setup, seed);
    search->outcome = replay_check(search->allocator, &search->setup, &search->trace);
    search->has_failed = outcome_failed(&search->outcome);
    search->traces++;
    search->requests += search->trace.op_count;
    if (!search->has_failed)
        trace_free(&search->trace);
}

StressSearch stress_search(const Allocator *allocator, const Allocator *sanitized,
                           const Setup *setup, uint64_t seed, double seconds, const char *path) {
    StressSearch search = {0};
    Setup quiet = *setup;
    quiet.echo = false;
    quiet.request_timeout = 1;
    const double start = clock_seconds();
    const BlockSizes sizes = stress_probe(allocator, &quiet);
    for (size_t phase = 0; phase < COUNT_OF(phases) && !search.has_failed; phase++) {
        const double end = start + seconds * phases[phase].ends_at;
        search.kind = phases[phase].kind;
        search.allocator = phases[phase].is_sanitized && sanitized != NULL ? sanitized : allocator;
        for (size_t n = 0;
             !search.has_failed && (n < COUNT_OF(trace_lengths) || clock_seconds() < end); n++)
            try_trace(&search, &sizes, &quiet,
                      scramble(scramble(seed) + n * COUNT_OF(phases) + phase),
                      trace_lengths[n % COUNT_OF(trace_lengths)], path);
    }
    progress_clear();
    return search;
}
