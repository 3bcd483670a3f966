#include "trace/lives.h"

#include <stdlib.h>
#include <string.h>

static uint32_t *no_requests(size_t count) {
    return memset(xcalloc(count + 1, sizeof(uint32_t)), 0xFF, (count + 1) * sizeof(uint32_t));
}

Lives lives_of(const Trace *trace) {
    const Lives lives = {no_requests(trace->op_count), no_requests(trace->op_count),
                         xcalloc(trace->op_count + 1, sizeof *lives.payload)};
    uint32_t *const holders = no_requests(trace->slot_count);
    for (uint32_t i = 0; i < trace->op_count; i++) {
        const Op op = trace->ops[i];
        const uint32_t origin = lives.origins[i] = holders[op.slot];
        lives.payload[i + 1] = lives.payload[i] + op.size;
        if (origin != NO_REQUEST) {
            lives.ends[origin] = i;
            lives.payload[i + 1] -= trace->ops[origin].size;
        }
        holders[op.slot] = op.size > 0 ? i : NO_REQUEST;
    }
    free(holders);
    return lives;
}
