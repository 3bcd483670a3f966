#include "allocator/count.h"

#include <stdlib.h>
#include <string.h>

#include "allocator/child.h"
#include "allocator/replay.h"
#include "allocator/variant.h"
#include "sys/files.h"
#include "sys/object_file.h"
#include "sys/order.h"

/* A count stops after this much work, and this much more for each request of the trace. So a slow
 * allocator takes a few seconds at most, and the point where it stops is the same on every run. */
enum { BUDGET_FOR_TRACE = 10000000, BUDGET_FOR_REQUEST = 50 };

/* How many times as long as a plain replay a counted one may take, and a profiled one. */
enum { COUNTING_SLOWDOWN = 30, PROFILING_SLOWDOWN = 200 };

enum { COUNT_BYTES = sizeof(Events) + sizeof(Audited) };

/* A function of the allocator's own with a hook's name would get the compiler's calls. */
static bool is_part_of_counter(Symbol symbol) {
    if (symbol.kind != SYMBOL_UNDEFINED &&
        (string_starts(symbol.name, "__tsan_") || string_starts(symbol.name, "__sanitizer_")))
        return true;
    return string_starts(symbol.name, "heaplab_counter") ||
           string_starts(symbol.name, "heaplab_profile_") ||
           string_starts(symbol.name, "__real_") || string_starts(symbol.name, "__wrap_");
}

static bool leaves_counter_alone(const Strings *objects, Error *why) {
    bool ok = true;
    for (size_t i = 0; ok && i < objects->count; i++) {
        Object object;
        if (object_file_read(&object, objects->items[i]) != OBJECT_READ)
            ok = error_set(why, "its object file is in a format that the driver cannot read");
        for (size_t n = 1; ok && n < object.symbol_count; n++)
            if (is_part_of_counter(object_symbol(&object, n)))
                ok = error_set(why, "it has the name %.60s, which belongs to the counter",
                               object_symbol(&object, n).name);
        object_file_free(&object);
    }
    return ok;
}

const Allocator *count_build(const Allocator *plain, bool profiles, Error *why) {
    const Variant observed = {.observed = true, .debug = profiles, .without_lines = !profiles};
    const Allocator *const counted = allocator_variant(plain, observed);
    if (counted != NULL)
        return leaves_counter_alone(&counted->objects, why) ? counted : NULL;
    error_write(why, "%s",
                plain->is_peer          ? "it is a library, and not a C file"
                : plain->source == NULL ? "it is here only as object code"
                : plain->options.confined && allocator_builds_as(plain, observed)
                    ? "the build that counts could not be isolated"
                    : "the compiler could not build it with -O0 -fsanitize=thread");
    return NULL;
}

static bool take_profile(Count *count, const Text *stream, const Trace *trace) {
    const size_t start = COUNT_BYTES + sizeof(Profiled);
    if (stream->length < start)
        return false;
    memcpy(&count->profiled, stream->data + COUNT_BYTES, sizeof(Profiled));
    const uint64_t sites = count->profiled.site_count;
    if (sites > SITE_LIMIT || stream->length != start + sites * sizeof(CodeSite))
        return false;
    for (size_t i = 0; i < COSTLIEST_KEPT; i++)
        if (count->profiled.costliest[i].cost > 0 &&
            count->profiled.costliest[i].op >= trace->op_count)
            return false;
    count->sites = xcalloc((size_t)sites + 1, sizeof(CodeSite));
    memcpy(count->sites, stream->data + start, stream->length - start);
    return true;
}

static bool take_count(Count *count, const Text *stream, const Trace *trace, uint64_t budget) {
    if (stream->length < COUNT_BYTES)
        return false;
    memcpy(&count->events, stream->data, sizeof(Events));
    memcpy(&count->audited, stream->data + sizeof(Events), sizeof(Audited));
    const uint64_t cost = events_cost(&count->events), done = count->events.requests;
    count->work = most(1, (cost + COST_PER_UNIT / 2) / COST_PER_UNIT);
    count->is_whole = done == trace->op_count;
    if (count->is_whole || (count->audited.trespass_pc != 0 && done <= trace->op_count))
        return true;
    if (done == 0 || done > trace->op_count || count->work < budget)
        return false;
    count->work = least(count->work / done, UINT64_MAX / REQUEST_LIMIT) * trace->op_count;
    return true;
}

bool count_trace(Count *count, const Allocator *counted, const Setup *setup, const Trace *trace,
                 const BlockFormat *profiled, Error *why) {
    const bool profiles = profiled != NULL;
    const uint64_t budget = setup->work_budget > 0
                                ? setup->work_budget
                                : BUDGET_FOR_TRACE + (uint64_t)BUDGET_FOR_REQUEST * trace->op_count;
    Setup patient = *setup;
    patient.timeout *= profiles ? PROFILING_SLOWDOWN : COUNTING_SLOWDOWN;
    patient.request_timeout *= profiles ? PROFILING_SLOWDOWN : COUNTING_SLOWDOWN;
    Recording recording = {0};
    Child *const child = child_start(counted, &patient, trace, false);
    child->replies.recording = &recording;
    const CountCommand command = {.budget = budget,
                                  .profiles = profiles,
                                  .depth = least(setup->depth, CHECK_PAYLOADS),
                                  .allows_null = setup->variation.allows_null,
                                  .header_at = profiles ? profiled->header_at : 0};
    bool ok = child_ask(child, (Command){.kind = COMMAND_COUNT, .count = command});
    *count = (Count){0};
    const bool timed_out = child->outcome.fault.kind == FAILURE_TIMEOUT;
    child_stop(child);
    ok = ok && take_count(count, &recording.stream, trace, budget) &&
         (!profiles || take_profile(count, &recording.stream, trace));
    recording_free(&recording);
    return ok || error_set(why, "the build that counts %s on %s",
                           timed_out ? "ran out of time" : "failed", path_name(trace->path));
}
