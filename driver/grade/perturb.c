#include "grade/perturb.h"

#include <math.h>

#include "sys/digest.h"
#include "trace/builder.h"

/* Up and down, since an allocator with size classes may lose in one direction. Steps that are no
 * multiple of the alignment are left out. */
static const int64_t size_steps[] = {16, -16, 8, -8};

/* Small, and freed at once, so that they leave the heap nearly as it was. */
static const uint64_t leading_sizes[] = {24, 8, 24};
static const uint64_t leading_id = UINT64_C(1) << 62;

/* A small size moves up in any case: going down would change its share of overhead too much. */
static uint64_t moved_size(uint64_t size, int64_t step) {
    const uint64_t distance = (uint64_t)(step < 0 ? -step : step);
    if (size == 0 || size > UINT64_MAX / 4)
        return size;
    return step < 0 && size > 3 * distance ? size - distance : size + distance;
}

static Trace perturbed_trace(const Trace *trace, int64_t step) {
    Builder builder;
    builder_start(&builder, trace->path);
    for (size_t i = 0; i < COUNT_OF(leading_sizes); i++) {
        builder_add(&builder, OP_MALLOC, leading_id, leading_sizes[i], 0);
        builder_add(&builder, OP_FREE, leading_id, 0, 0);
    }
    for (size_t i = 0; i < trace->op_count; i++) {
        const Op op = trace->ops[i];
        builder_add(&builder, (OpKind)op.kind, trace->ids[i], moved_size(op.size, step), op.line);
    }
    return builder_finish(&builder);
}

/* The utilization; NAN if time ran out, or the machine failed. */
static double replay_moved(const Lab *lab, const Allocator *allocator, const Setup *setup,
                           const Trace *trace, int64_t step, Recording *recording) {
    if (setup_time_left(setup) <= 0)
        return NAN;
    Trace moved = perturbed_trace(trace, step);
    Setup roomy = *setup;
    roomy.is_optional = true;
    roomy.depth = CHECK_PLACES; /* only the places matter here */
    if (roomy.heap_limit < UINT64_MAX / 2)
        roomy.heap_limit += (roomy.heap_limit / 4 + 4 * (uint64_t)size_steps[0] * moved.op_count) &
                            ~(uint64_t)0xFFFF;
    const Outcome outcome =
        replay(allocator, &roomy, &moved,
               (ReplayOptions){.watch = {.placements = recording != NULL}, .recording = recording});
    const double util =
        outcome.machine_failed || (outcome.fault.kind == FAILURE_TIMEOUT && !outcome.stalled) ? NAN
        : outcome_failed(&outcome)
            ? 0
            : lab_utilization(lab, allocator, moved.peak_bytes, outcome.done.heap_bytes);
    trace_free(&moved);
    return util;
}

Perturbed perturb_replay(const Lab *lab, const Allocator *allocator, const Setup *setup,
                         const TraceResult *row, double *first_util) {
    Recording recording = {0};
    Perturbed found = {replay_moved(lab, allocator, setup, row->trace, size_steps[0], &recording),
                       0};
    if (first_util != NULL)
        *first_util = found.best_util;
    uint64_t places = row->place_sum;
    for (size_t i = 0; i < recording.placement_count; i++)
        places = digest_bytes(places, &recording.placements[i].offset, sizeof(uint64_t));
    found.places = isnan(found.best_util) ? 0 : places | 1;
    recording_free(&recording);
    for (size_t i = 1; i < COUNT_OF(size_steps); i++) {
        const bool has_fallen =
            found.best_util == 0 || row->util - found.best_util >= PERTURB_SMALL_FALL;
        if (!has_fallen || size_steps[i] % (int64_t)allocator->options.alignment != 0)
            continue;
        const double util = replay_moved(lab, allocator, setup, row->trace, size_steps[i], NULL);
        found.best_util = isnan(util) ? NAN : fmax(found.best_util, util);
    }
    return found;
}
