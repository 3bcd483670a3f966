#include "lab/lab.h"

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
    return result_empty(lab_conditions(lab), allocator);
}
