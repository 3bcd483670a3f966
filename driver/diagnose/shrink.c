#include "diagnose/shrink.h"

#include <assert.h>

#include "sys/order.h"
#include "trace/shrink.h"

/* No request of a trace that is being shrunk takes this long, unless it hangs. */
static const double shrink_hang_seconds = 0.04;

typedef struct {
    const Allocator *allocator;
    Setup setup;
    Outcome original;
    uint64_t largest_peak; /* past it, even a sound allocator might run out of memory */
    double deadline;
} Target;

static bool still_fails(const Trace *trace, size_t *needed, void *context) {
    const Target *const target = context;
    if (trace->peak_bytes > target->largest_peak || clock_seconds() > target->deadline)
        return false;
    const Outcome outcome =
        replay(target->allocator, &target->setup, trace, (Replay){.pass = target->original.pass});
    if (!fails_alike(&outcome, &target->original))
        return false;
    /* A second pass may need all of the first. */
    if (outcome.pass == 1 && outcome.fault.at.op < *needed)
        *needed = (size_t)outcome.fault.at.op + 1;
    return true;
}

Trace shrink_failure(const Allocator *allocator, const Setup *setup, const Trace *failing,
                     const Outcome *outcome, const char *path, double seconds) {
    assert(outcome_failed(outcome) && "there is a failure to keep");
    const bool is_slow = replay_is_emulated(allocator) || allocator->options.sanitize;
    Target target = {.allocator = allocator,
                     .setup = *setup,
                     .original = *outcome,
                     .largest_peak = most(failing->peak_bytes, setup->heap_limit / 2),
                     .deadline = seconds > 0 ? clock_seconds() + seconds : INFINITY};
    target.setup.echo = false;
    target.setup.request_timeout = is_slow ? 10 * shrink_hang_seconds : hang_seconds;
    return shrink_trace(failing, path, still_fails, &target);
}
