#include "lab/compare.h"

#include <assert.h>

#include "lab/work.h"
#include "score/score.h"

Compared compare_allocators(const Lab *lab, const Strings *names, size_t baseline, Effort effort) {
    const size_t count = names->count;
    assert(baseline < count && "the baseline is one of the allocators");
    Compared compared = {.entries = xcalloc(count, sizeof(Entry)),
                         .results = xcalloc(count, sizeof(Result *)),
                         .count = count};
    Entry **const entries = xcalloc(count, sizeof(Entry *));
    for (size_t i = 0; i < count; i++) {
        entries[i] = &compared.entries[i];
        measure_open(entries[i], lab, names->items[i]);
    }
    for (size_t i = 0; i < count; i++)
        measure_check(entries[i]);
    if (!work_measure(entries, count, entries[baseline]))
        measure_time(entries, count, entries[baseline], effort);
    for (size_t i = 0; i < count; i++) {
        Result *const result = &entries[i]->result;
        score_for_comparison(result);
        compared.results[i] = result;
        compared.has_failure |= result->score.errors > 0;
    }
    return compared;
}
