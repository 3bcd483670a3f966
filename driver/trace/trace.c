#include "trace/trace.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>

#include "sys/files.h"

const Trace empty_trace = {.slot_count = 1};

void trace_free(Trace *trace) {
    free(trace->path);
    free(trace->ops);
    free(trace->ids);
    free(trace->remark);
    *trace = (Trace){0};
}

const char *op_function(OpKind kind) {
    assert(kind <= OP_CALLOC && "the kind indexes the names");
    static const char *const names[] = {"mm_malloc", "mm_free", "mm_realloc", "mm_calloc"};
    return names[kind];
}

enum { REQUEST_TEXT = 48 };

static const char *spell(char text[REQUEST_TEXT], const Trace *trace, size_t index) {
    const Op op = trace->ops[index];
    const uint64_t id = trace->ids[index];
    if (op.kind != OP_FREE)
        snprintf(text, REQUEST_TEXT, "%c %" PRIu64 " %" PRIu64, "afrc"[op.kind], id, op.size);
    else
        snprintf(text, REQUEST_TEXT, id == NULL_ID ? "f -1" : "f %" PRIu64, id);
    return text;
}

void trace_add_request(Text *out, const Trace *trace, size_t op) {
    assert(op < trace->op_count && "the request is in the trace");
    char text[REQUEST_TEXT];
    text_add(out, "%s", spell(text, trace, op));
}

bool trace_write(const Trace *trace, const char *path, Error *error) {
    Output output;
    if (!output_open(&output, path, error))
        return false;
    uint64_t id_count = 0;
    for (size_t i = 0; i < trace->op_count; i++)
        if (trace->ids[i] != NULL_ID && trace->ids[i] >= id_count)
            id_count = trace->ids[i] + 1;
    fprintf(output.stream, "%d\n%" PRIu64 "\n%zu\n%" PRIu64 "\n", (int)trace->weight, id_count,
            trace->op_count, trace->peak_bytes);
    char text[REQUEST_TEXT];
    for (size_t i = 0; i < trace->op_count && !ferror(output.stream); i++)
        fprintf(output.stream, "%s\n", spell(text, trace, i));
    return output_commit(&output, error);
}

size_t trace_origin(const Trace *trace, size_t op) {
    assert(op < trace->op_count && "the request is in the trace");
    for (size_t i = op; i-- > 0;) {
        const Op earlier = trace->ops[i];
        if (earlier.slot != trace->ops[op].slot)
            continue;
        const bool emptied =
            earlier.kind == OP_FREE || (earlier.kind == OP_REALLOC && earlier.size == 0);
        return emptied ? SIZE_MAX : i;
    }
    return SIZE_MAX;
}

uint64_t trace_live_bytes(const Trace *trace, size_t op) {
    uint64_t *const sizes = xcalloc(trace->slot_count, sizeof *sizes);
    uint64_t live = 0;
    for (size_t i = 0; i < op && i < trace->op_count; i++) {
        live += trace->ops[i].size - sizes[trace->ops[i].slot];
        sizes[trace->ops[i].slot] = trace->ops[i].size;
    }
    free(sizes);
    return live;
}
