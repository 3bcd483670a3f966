#include "lab/footprint.h"

#include "allocator/places.h"

bool footprint_is_audited(const Lab *lab, const Allocator *allocator) {
    return !allocator->is_peer && (lab->setup.confined || lab->rules.speed_measure == SPEED_WORK);
}

void footprint_raise(const Lab *lab, const Allocator *allocator, TraceResult *row, uint64_t bytes) {
    if (bytes <= row->heap_bytes || allocator->interface->has_own_heap)
        return;
    row->heap_bytes = bytes;
    row->util = lab_utilization(lab, allocator, row->trace->peak_bytes, row->heap_bytes);
}

void footprint_check_places(const Lab *lab, const Allocator *allocator, TraceResult *row,
                            const Recording *recording) {
    const Trace *const trace = row->trace;
    const PlacesCheck check = places_check(recording, trace, allocator->options.alignment);
    const bool is_whole =
        recording->placement_count == trace->op_count || lab->setup.variation.allows_null;
    if (check.kind != FAILURE_NONE)
        trace_result_fail(
            row,
            failure_at(
                check.kind, trace, trace->ops[check.op].line,
                check.kind == FAILURE_OVERLAP
                    ? "the block overlaps a live one, and the allocator has damaged the check for "
                      "that"
                    : "the block is misaligned, and the allocator has damaged the check for that"));
    else if (!is_whole)
        trace_result_fail(
            row,
            failure_at(FAILURE_CRASH, trace, 0,
                       "the allocator has damaged the driver, so that requests were left out"));
    else
        footprint_raise(lab, allocator, row, check.heap_bytes);
}
