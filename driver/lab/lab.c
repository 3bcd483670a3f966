#include "lab/lab.h"

#include <stdlib.h>

void lab_free(Lab *lab) {
    for (size_t i = 0; i < lab->trace_count; i++)
        trace_free(&lab->traces[i]);
    free(lab->traces);
    free(lab->trace_source);
    free(lab->flags);
    rules_free(&lab->rules);
}

Conditions lab_conditions(const Lab *lab) {
    return (Conditions){.rules = &lab->rules,
                        .traces = lab->traces,
                        .trace_count = lab->trace_count,
                        .trace_source = lab->trace_source,
                        .checksum = lab->checksum};
}

Result result_start(const Lab *lab, const char *allocator) {
    return result_empty(lab_conditions(lab), allocator);
}
