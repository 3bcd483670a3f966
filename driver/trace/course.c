#include "trace/course.h"

#include "sys/files.h"
#include "sys/order.h"
#include "sys/random.h"
#include "trace/builder.h"
#include "trace/gen.h"
#include "trace/lives.h"

/* Utilization follows the peak: the same tags and spare room weigh less on a larger one. So of
 * several new traces, this is the one whose peak is nearest to the shipped trace's. */
static Trace with_like_peak(const Trace *shipped, const Pattern *pattern, uint64_t seed) {
    enum { DRAWS = 24 };
    const Pattern steady = {.name = pattern->name, .play = pattern->steady};
    Trace best = {0};
    uint64_t best_distance = UINT64_MAX;
    for (int draw = 0; draw < DRAWS; draw++) {
        Trace drawn =
            gen_trace(&steady, random_next(&seed), USUAL_REQUESTS, usual_live(USUAL_REQUESTS));
        const uint64_t distance = most(drawn.peak_bytes, shipped->peak_bytes) -
                                  least(drawn.peak_bytes, shipped->peak_bytes);
        trace_free(distance < best_distance ? &best : &drawn);
        if (distance < best_distance)
            best = drawn, best_distance = distance;
    }
    return best;
}

/* A program's requests cannot be drawn again. Without some of its small blocks they are still that
 * program's, but no request has the number or the place that it had. */
static Trace thinned(const Trace *recorded, uint64_t seed) {
    enum { LARGEST_LEFT_OUT = 128, ONE_IN = 16 };
    const Lives lives = lives_of(recorded);
    bool *const is_left_out = xcalloc(recorded->op_count, sizeof *is_left_out);
    Builder builder;
    builder_start(&builder, recorded->path);
    for (size_t i = 0; i < recorded->op_count; i++) {
        const Op op = recorded->ops[i];
        const uint32_t end = lives.ends[i];
        if (op.kind == OP_MALLOC && op.size <= LARGEST_LEFT_OUT && end != NO_REQUEST &&
            recorded->ops[end].kind == OP_FREE && random_between(&seed, 1, ONE_IN) == 1)
            is_left_out[i] = is_left_out[end] = true;
        if (!is_left_out[i])
            builder_add(&builder, (OpKind)op.kind, recorded->ids[i], op.size, 0);
    }
    return builder_finish(&builder);
}

Trace course_trace(const Trace *shipped, uint64_t seed) {
    const uint64_t own_seed = random_next(&seed); /* so that near seeds have nothing in common */
    for (const Pattern *pattern = patterns; pattern->name != NULL; pattern++)
        if (pattern->steady != NULL &&
            string_is(path_name(shipped->path), string_format("%s.rep", pattern->name)))
            return with_like_peak(shipped, pattern, own_seed);
    return thinned(shipped, own_seed);
}
