/* A trace with larger or smaller blocks. */
#include <assert.h>

#include "trace/builder.h"

Trace trace_scale(const Trace *trace, double factor) {
    assert(factor > 0 && "sizes stay positive");
    const double largest = 1e18 / trace->slot_count; /* the live bytes must not overflow */
    Builder builder;
    builder_start(&builder, trace->path);
    builder.trace.weight = trace->weight;
    for (size_t i = 0; i < trace->op_count; i++) {
        const Op op = trace->ops[i];
        const double scaled = (double)op.size * factor + 0.5;
        const uint64_t size = (uint64_t)(scaled < largest ? scaled : largest);
        builder_add(&builder, (OpKind)op.kind, trace->ids[i], size + (size == 0 && op.size > 0),
                    op.line);
    }
    return builder_finish(&builder);
}
