#include "lab/audit.h"

#include <inttypes.h>

#include "lab/breaches.h"
#include "lab/footprint.h"

/* " at mm.c:12" for what an audit of the trace has found, or "". The usual build has no lines. */
static const char *place_of_finding(const Measurement *measurement, const Trace *trace) {
    Error unused;
    Count count;
    const Allocator *const with_lines = count_build(&measurement->allocator, true, &unused);
    if (with_lines == NULL ||
        !count_trace(&count, with_lines, &measurement->lab->setup, trace, NULL, &unused))
        return "";
    const Audited *const seen = &count.audited;
    return symbols_place(allocator_executable(with_lines),
                         seen->trespass_pc != 0 ? &seen->trespass_pc : &seen->kept_pc, 1);
}

static void fail_for_trespass(const Measurement *measurement, TraceResult *row, uint64_t done) {
    const Trace *const trace = row->trace;
    const Failure *const earlier = result_first_failure(&measurement->result);
    const char *const place =
        earlier->kind == FAILURE_NONE ? place_of_finding(measurement, trace) : "";
    char *const summary = string_format(
        "a store%s goes into the driver's own memory; an allocator may write only to its heap and "
        "its own variables",
        place);
    trace_result_fail(row, failure_at(FAILURE_OUTSIDE_HEAP, trace,
                                      done > 0 ? trace->ops[done - 1].line : 0, summary));
}

/* Its own variables are among what it keeps, so each byte counts once. */
static void check_kept_bytes(Measurement *measurement, const Trace *trace, uint64_t kept) {
    const uint64_t limit = measurement->lab->rules.max_globals;
    if (kept <= limit || measurement->code.is_over_globals)
        return;
    measurement->code.is_over_globals = true;
    const char *const place = place_of_finding(measurement, trace);
    breaches_add(measurement,
                 string_format("keeps %" PRIu64
                               " bytes outside the heap between requests, over the "
                               "limit of %" PRIu64 " for globals; keep in the heap what it reads%s",
                               kept, limit, *place != '\0' ? place : " there"));
}

void audit_count(Measurement *measurement, TraceResult *row, const Count *count) {
    const Audited *const seen = &count->audited;
    if (seen->trespass_pc != 0) {
        fail_for_trespass(measurement, row, count->events.requests);
        return;
    }
    if (row->heap_bytes == 0) /* a baseline that nobody has checked */
        return;
    footprint_raise(measurement->lab, &measurement->allocator, row, seen->heap_bytes);
    const uint64_t with_break = row->heap_bytes;
    footprint_raise(measurement->lab, &measurement->allocator, row, seen->stored_end);
    if (row->heap_bytes > with_break)
        result_note(&measurement->result,
                    "the allocator stores past the end of its heap, so the heap counts as reaching "
                    "its highest store; --sanitize shows the line of a store that is near the end");
    check_kept_bytes(measurement, row->trace, seen->kept_bytes);
}
