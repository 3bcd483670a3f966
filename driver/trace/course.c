/* On some patterns, utilization is a matter of a few events: which rare large blocks are live at
 * the peak, or when a growing block last had to move. A new seed there is a throw of the dice for
 * every student. So those keep the shipped trace's order of requests, and only get new sizes. */
#include "trace/course.h"

#include "sys/order.h"
#include "sys/random.h"
#include "trace/builder.h"
#include "trace/gen.h"

typedef enum {
    RENEW_ALL,
    RENEW_SIZES,
    RENEW_LAST_BITS, /* of each size, so that the blocks are as large as before */
} Renewal;

static const struct {
    const char *pattern;
    Renewal renewal;
} course_traces[] = {{"coalesce", RENEW_ALL},  {"random", RENEW_ALL},   {"strings", RENEW_ALL},
                     {"queue", RENEW_ALL},     {"zeroed", RENEW_ALL},   {"alternate", RENEW_SIZES},
                     {"tree", RENEW_SIZES},    {"phases", RENEW_SIZES}, {"skewed", RENEW_SIZES},
                     {"grow", RENEW_LAST_BITS}};

/* Tags come in words, and blocks in multiples of the alignment. */
enum { TAG_BYTES = 4, BLOCK_STEP = 16, MOST_MOVED_PART = 16, MOST_STEPS = 2 };

/* A size that needs as much padding, give or take a word, and is so near that it mostly fits
 * the same free blocks. Equal sizes stay equal. */
static uint64_t nearby_size(uint64_t size, uint64_t seed, Renewal renewal) {
    uint64_t random = seed ^ scramble(size);
    const uint64_t steps =
        renewal == RENEW_SIZES ? least(size / MOST_MOVED_PART / BLOCK_STEP, MOST_STEPS) : 0;
    const uint64_t lowest = (size - 1) / TAG_BYTES * TAG_BYTES + 1 - steps * BLOCK_STEP;
    const uint64_t in_word = random_between(&random, 0, TAG_BYTES - 1);
    return lowest + random_between(&random, 0, 2 * steps) * BLOCK_STEP + in_word;
}

static Trace with_new_sizes(Trace shipped, uint64_t seed, Renewal renewal) {
    Builder builder;
    builder_start(&builder, shipped.path);
    for (size_t i = 0; i < shipped.op_count; i++) {
        const Op op = shipped.ops[i];
        builder_add(&builder, (OpKind)op.kind, shipped.ids[i],
                    op.size > 0 ? nearby_size(op.size, seed, renewal) : 0, 0);
    }
    trace_free(&shipped);
    return builder_finish(&builder);
}

static Trace usual_trace(const char *pattern, uint64_t seed) {
    return gen_trace(gen_pattern(pattern), seed, USUAL_REQUESTS, usual_live(USUAL_REQUESTS));
}

/* Utilization follows the peak: the same tags and spare room weigh less on a larger one. So of
 * several new traces, this is the one whose peak is nearest to the shipped trace's. */
static Trace with_like_peak(Trace shipped, const char *pattern, uint64_t seed) {
    enum { DRAWS = 24 };
    Trace best = {0};
    uint64_t best_distance = UINT64_MAX;
    for (int draw = 0; draw < DRAWS; draw++) {
        Trace drawn = usual_trace(pattern, random_next(&seed));
        const uint64_t distance = most(drawn.peak_bytes, shipped.peak_bytes) -
                                  least(drawn.peak_bytes, shipped.peak_bytes);
        trace_free(distance < best_distance ? &best : &drawn);
        if (distance < best_distance)
            best = drawn, best_distance = distance;
    }
    trace_free(&shipped);
    return best;
}

bool course_trace(Trace *trace, const char *file_name, uint64_t seed) {
    const uint64_t own_seed = random_next(&seed); /* so that near seeds have nothing in common */
    for (size_t i = 0; i < COUNT_OF(course_traces); i++) {
        const char *const pattern = course_traces[i].pattern;
        const Renewal renewal = course_traces[i].renewal;
        if (!string_is(file_name, string_format("%s.rep", pattern)))
            continue;
        const Trace shipped = usual_trace(pattern, USUAL_SEED);
        *trace = renewal == RENEW_ALL ? with_like_peak(shipped, pattern, own_seed)
                                      : with_new_sizes(shipped, own_seed, renewal);
        return true;
    }
    return false;
}
