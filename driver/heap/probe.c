#include "heap/probe.h"

#include "sys/order.h"
#include "trace/builder.h"

/* Too large for slabs and most quick lists, and not all a multiple of 16 apart. */
const uint64_t probe_sizes[PROBED] = {176, 280, 200, 280, 160, 232, 280, 208, 168, 280, 192, 216};
const size_t probe_freed[FREED] = {6, 1, 9, 3};

static Trace probe_trace(uint64_t extra) {
    Builder builder;
    builder_start(&builder, "probe");
    for (size_t i = 0; i < PROBED; i++)
        builder_add(&builder, OP_MALLOC, i, probe_sizes[i] + extra, 0);
    for (size_t i = 0; i < FREED; i++)
        builder_add(&builder, OP_FREE, probe_freed[i], 0, 0);
    builder_add(&builder, OP_MALLOC, PROBED, probe_sizes[probe_freed[0]] + extra, 0);
    return builder_finish(&builder);
}

FormatProbe probe_run(const Allocator *allocator, const Setup *setup, uint64_t extra,
                      Recording *recording) {
    Trace trace = probe_trace(extra);
    Setup quiet = *setup;
    quiet.echo = false;
    quiet.depth = CHECK_PLACES;
    quiet.request_timeout = quiet.timeout = 0.5;
    quiet.variation = (Variation){0};
    replay(allocator, &quiet, &trace,
           (ReplayOptions){.watch = {.placements = true, .dump_first = 1}, .recording = recording});
    const Placement *const placements = recording->placements;
    const size_t count = recording->placement_count;
    FormatProbe probe = {.reused =
                             count == trace.op_count ? placements[count - 1].offset : NO_OFFSET};
    for (size_t op = 0, read = 0; op < count && op < PROBED + FREED; op++) {
        const uint64_t size = least(placements[op].heap_bytes, DUMP_LIMIT);
        if (size == 0 || size > recording->stream.length - read)
            break;
        probe.holed = (Image){(const unsigned char *)recording->stream.data + read, size};
        read += (size_t)size;
        if (op >= PROBED) {
            probe.freed++;
            continue;
        }
        probe.blocks[probe.placed++] = placements[op].offset;
        probe.first = op == 0 ? probe.holed : probe.first;
        probe.full = probe.holed;
    }
    trace_free(&trace);
    return probe;
}
