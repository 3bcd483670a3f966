/* On some patterns, utilization is a matter of a few events: which rare large blocks are live at
 * the peak, or when a growing block last had to move. A new seed there is a throw of the dice for
 * every student. So those keep the shipped trace's order of requests, and only get new sizes. */
#include "trace/course.h"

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
enum { TAG_BYTES = 4, BLOCK_STEP = 16, MOST_MOVED_PART = 16 };

/* A size that needs as much padding, give or take a word, and differs by a sixteenth at most. Equal
 * sizes stay equal. */
static uint64_t nearby_size(uint64_t size, uint64_t seed, Renewal renewal) {
    uint64_t random = seed ^ scramble(size);
    const uint64_t steps = renewal == RENEW_SIZES ? size / MOST_MOVED_PART / BLOCK_STEP : 0;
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

bool course_trace(Trace *trace, const char *file_name, uint64_t seed) {
    const uint64_t own_seed = random_next(&seed); /* so that seed 1 is new as well */
    for (size_t i = 0; i < COUNT_OF(course_traces); i++) {
        const Renewal renewal = course_traces[i].renewal;
        if (!string_is(file_name, string_format("%s.rep", course_traces[i].pattern)))
            continue;
        *trace = gen_trace(gen_pattern(course_traces[i].pattern),
                           renewal == RENEW_ALL ? own_seed : USUAL_SEED, USUAL_REQUESTS,
                           usual_live(USUAL_REQUESTS));
        if (renewal != RENEW_ALL)
            *trace = with_new_sizes(*trace, own_seed, renewal);
        return true;
    }
    return false;
}
