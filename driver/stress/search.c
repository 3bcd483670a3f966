#include "stress/search.h"

#include "base/order.h"
#include "base/random.h"

/* This many everyday traces come first, unless they take more than half of the time. */
enum { EVERYDAY_TRACES = 160, SMALL_HEAP_ROOM = 96 << 10, HUGE_HEAP = 1 << 30 };

static Setup setup_for(StressKind kind, const Habits *habits, Setup setup, uint64_t seed) {
    setup.variation.allows_null |= kind == STRESS_HUGE || kind == STRESS_FULL_HEAP;
    if (kind == STRESS_HUGE)
        setup.heap_limit = least(setup.heap_limit, HUGE_HEAP);
    if (kind == STRESS_FULL_HEAP)
        setup.heap_limit =
            least(setup.heap_limit, (habits->first_heap + 4096 + seed % SMALL_HEAP_ROOM) / 16 * 16);
    return setup;
}

void stress_search(Search *search, const Allocator *allocator, const Setup *setup, uint64_t seed,
                   double seconds, const char *path) {
    static const size_t lengths[] = {12, 40, 150, 600, 2000};
    Setup quiet = *setup;
    quiet.echo = false;
    quiet.request_timeout = 1;
    const double start = clock_seconds();
    const Habits habits = stress_probe(allocator, &quiet);
    for (size_t everyday = 0, mixed = 0;
         !search->has_failed && (mixed < STRESS_KINDS || clock_seconds() - start < seconds);) {
        const bool is_everyday =
            mixed == 0 && everyday < EVERYDAY_TRACES && clock_seconds() - start < seconds / 2;
        const size_t number = is_everyday ? everyday++ : mixed++;
        const size_t kinds = is_everyday ? STRESS_SIZE_ZERO : STRESS_KINDS;
        const StressKind kind = (StressKind)(number % kinds);
        const size_t length = lengths[(number / kinds + !is_everyday * 2U) % COUNT_OF(lengths)];
        const uint64_t own_seed = scramble(scramble(seed) + 2 * number + is_everyday);
        progress("trace %zu: %s", search->traces + 1, stress_kind_words(kind));
        search->kind = kind;
        search->trace = stress_trace(kind, &habits, own_seed, length, path);
        search->setup = setup_for(kind, &habits, quiet, own_seed);
        search->outcome = replay_check(allocator, &search->setup, &search->trace);
        search->has_failed = outcome_failed(&search->outcome);
        search->traces++;
        search->requests += search->trace.op_count;
        if (!search->has_failed)
            trace_free(&search->trace);
    }
    progress_clear();
}
