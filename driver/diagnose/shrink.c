#include "diagnose/shrink.h"

#include <assert.h>

#include "allocator/child.h"
#include "sys/order.h"
#include "trace/shrink.h"

/* No request of a trace that is being shrunk takes this long, unless it hangs. */
static const double hang_seconds = 0.05, slow_build_hang_seconds = 0.4;

size_t failure_length(const Trace *trace, const Outcome *outcome) {
    const uint64_t op = outcome->fault.at.op;
    return outcome->pass == 2 ? trace->op_count
           : op == NO_OP      ? 0
                              : (size_t)least(op + 1, trace->op_count);
}

bool shrink_fails_alike(const Allocator *allocator, Setup setup, const Trace *trace,
                        const Outcome *original, size_t *needed) {
    const bool is_slow = child_is_emulated(allocator) || allocator->options.sanitize;
    setup.echo = false;
    setup.request_timeout = is_slow ? slow_build_hang_seconds : hang_seconds;
    const Outcome outcome =
        replay(allocator, &setup, trace, (ReplayOptions){.pass = original->pass});
    if (!fails_alike(&outcome, original) || setup_time_left(&setup) <= 0)
        return false;
    *needed = (size_t)most(failure_length(trace, &outcome), 1);
    return true;
}

typedef struct {
    const Allocator *allocator;
    const Setup *setup;
    const Outcome *original;
    uint64_t largest_peak; /* past it, even a sound allocator might run out of memory */
} ShrinkTarget;

static bool still_fails(const Trace *trace, size_t *needed, void *context) {
    const ShrinkTarget *const target = context;
    return trace->peak_bytes <= target->largest_peak &&
           shrink_fails_alike(target->allocator, *target->setup, trace, target->original, needed);
}

Trace shrink_failure(const Allocator *allocator, const Setup *setup, const Trace *failing,
                     const Outcome *outcome, const char *path) {
    assert(outcome_failed(outcome) && "there is a failure to keep");
    ShrinkTarget target = {allocator, setup, outcome,
                           most(failing->peak_bytes, setup->heap_limit / 2)};
    return shrink_trace(failing, path, still_fails, &target);
}
