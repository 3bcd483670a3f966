#include "lab/compare.h"

#include <assert.h>

#include "lab/breaches.h"
#include "lab/work.h"
#include "score/score.h"

Compared compare_allocators(const Lab *lab, const Strings *names, size_t baseline, Effort effort) {
    const size_t count = names->count;
    assert(baseline < count && "the baseline is one of the allocators");
    Compared compared = {.measurements = xcalloc(count, sizeof(Measurement)),
                         .results = xcalloc(count, sizeof(Result *)),
                         .count = count};
    Measurement **const measurements = xcalloc(count, sizeof(Measurement *));
    for (size_t i = 0; i < count; i++) {
        measurements[i] = &compared.measurements[i];
        measure_open(measurements[i], lab, names->items[i]);
    }
    for (size_t i = 0; i < count; i++) {
        const Allocator *const allocator = &measurements[i]->allocator;
        measure_check(measurements[i]);
        if (lab->enforces_code && allocator->runner != NULL && allocator->source != NULL)
            breaches_find(measurements[i], true);
    }
    if (!work_measure(measurements, count, measurements[baseline]))
        measure_time(measurements, count, measurements[baseline], effort);
    for (size_t i = 0; i < count; i++) {
        Result *const result = &measurements[i]->result;
        score_for_comparison(result);
        compared.results[i] = result;
        compared.has_failure |= result->score.errors > 0;
    }
    return compared;
}
