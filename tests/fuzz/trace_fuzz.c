/* Any bytes as a trace file, in any dialect: a clear error, or a trace that is consistent. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "trace/trace.h"

static void check_trace(const Trace *trace) {
    uint64_t *const sizes = xcalloc(trace->slot_count, sizeof *sizes);
    uint64_t live = 0, peak = 0;
    for (size_t i = 0; i < trace->op_count; i++) {
        const Op op = trace->ops[i];
        assert(op.slot < trace->slot_count && op.line > 0);
        assert(op.slot != NULL_SLOT || op.size == 0);
        assert(op.kind == OP_FREE || op.kind == OP_REALLOC || sizes[op.slot] == 0);
        live += op.size - sizes[op.slot];
        sizes[op.slot] = op.size;
        peak = live > peak ? live : peak;
    }
    assert(peak == trace->peak_bytes);
    free(sizes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    FILE *const file = size > 0 ? fmemopen((void *)data, size, "rb") : NULL;
    if (file == NULL)
        return 0;
    Trace trace;
    Error error;
    if (trace_read_stream(&trace, file, "input", &error)) {
        Trace scaled = trace_scale(&trace, 1.125);
        assert(scaled.op_count == trace.op_count);
        check_trace(&trace);
        check_trace(&scaled);
        trace_free(&trace);
        trace_free(&scaled);
    } else {
        assert(strncmp(error.text, "input:", 6) == 0);
    }
    fclose(file);
    return 0;
}
