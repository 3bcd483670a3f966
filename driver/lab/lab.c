#include "lab/lab.h"

#include <math.h>

Conditions lab_conditions(const Lab *lab) {
    return (Conditions){.rules = &lab->rules,
                        .traces = lab->traces,
                        .trace_count = lab->trace_count,
                        .trace_source = lab->trace_source,
                        .checksum = lab->checksum,
                        .handout = &lab->handout};
}

double lab_utilization(const Lab *lab, const Allocator *allocator, uint64_t peak_bytes,
                       uint64_t heap_bytes) {
    const uint64_t lowest =
        lab->rules.util_floor > 0 ? lab->rules.util_floor : allocator->interface->util_floor;
    return utilization(peak_bytes > lowest ? peak_bytes : lowest, heap_bytes);
}

Result result_start(const Lab *lab, const char *allocator) {
    const Conditions conditions = lab_conditions(lab);
    const Result result = {.conditions = conditions,
                           .allocator = xstrdup(allocator),
                           .traces = xcalloc(conditions.trace_count, sizeof(TraceResult)),
                           .trace_count = conditions.trace_count,
                           .perturbed_util = NAN};
    for (size_t i = 0; i < conditions.trace_count; i++)
        result.traces[i] = (TraceResult){.trace = &conditions.traces[i],
                                         .util = NAN,
                                         .secs = NAN,
                                         .kops = NAN,
                                         .baseline_secs = NAN,
                                         .speed_ratio = NAN,
                                         .latency = NAN};
    return result;
}
