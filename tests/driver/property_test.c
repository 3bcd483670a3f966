/* Seeded properties of the trace stage, the generator and the shrinker. */
#include <string.h>

#include "sys/cleanup.h"
#include "sys/random.h"
#include "tests/check.h"
#include "trace/gen.h"
#include "trace/shrink.h"

static void a_generated_trace_is_balanced_and_survives_a_file(void) {
    char *const path = scratch_path("trace");
    uint64_t random = 1;
    for (uint64_t seed = 0; seed < 20; seed++)
        for (const Pattern *pattern = patterns; pattern->name != NULL; pattern++) {
            const size_t requests = random_between(&random, 2, 600);
            Trace made = gen_trace(pattern, seed, requests, random_between(&random, 1, 80)), read;
            CHECK(made.op_count <= requests && made.op_count + 1 >= requests);
            CHECK(trace_live_bytes(&made, made.op_count) == 0);
            CHECK(trace_live_bytes(&made, made.peak_op + 1) == made.peak_bytes);
            CHECK(trace_write(&made, path, &(Error){0}) && trace_read(&read, path, &(Error){0}));
            CHECK(read.op_count == made.op_count && read.checksum == made.checksum);
            CHECK(memcmp(read.ops, made.ops, made.op_count * sizeof(Op)) == 0);
            trace_free(&made);
            trace_free(&read);
        }
}

/* "Fails" once a block of at least `*context` bytes has been resized. */
static bool resizes_a_large_block(const Trace *trace, size_t *needed, void *context) {
    for (size_t i = 0; i < trace->op_count; i++) {
        const size_t origin = trace->ops[i].kind == OP_REALLOC ? trace_origin(trace, i) : SIZE_MAX;
        if (origin != SIZE_MAX && trace->ops[origin].size >= *(uint64_t *)context) {
            *needed = i + 1;
            return true;
        }
    }
    return false;
}

static void the_shrinker_finds_the_two_requests_that_matter(void) {
    const Pattern *strings = patterns;
    while (!string_is(strings->name, "strings"))
        strings++;
    for (uint64_t seed = 0; seed < 20; seed++) {
        uint64_t least = 20 + 5 * seed;
        Trace trace = gen_trace(strings, seed, 2000, 100);
        CHECK(resizes_a_large_block(&trace, &(size_t){0}, &least));
        Trace small = shrink_trace(&trace, "small", resizes_a_large_block, &least);
        CHECK(small.op_count == 2 && small.ops[1].kind == OP_REALLOC && small.ops[1].size == 1);
        CHECK(small.ops[0].size >= least && small.ops[0].size < least + 16);
        trace_free(&trace);
        trace_free(&small);
    }
}

/* Counts its calls, and gives up at the third. Until then, every trace "fails". */
static bool gives_up(const Trace *trace, size_t *needed, void *calls) {
    *needed = ++*(size_t *)calls < 3 ? trace->op_count : 0;
    return *needed > 0;
}

static void the_shrinker_stops_when_its_test_gives_up(void) {
    const Trace trace = gen_trace(patterns, 1, 2000, 100);
    size_t calls = 0;
    const Trace small = shrink_trace(&trace, "small", gives_up, &calls);
    CHECK(calls == 3 && small.op_count > 0 && small.op_count < trace.op_count);
}

static void sizes_are_read_as_people_write_them(void) {
    uint64_t size = 0;
    CHECK(parse_size("64G", &size) && size == (uint64_t)64 << 30);
    CHECK(parse_size("20m", &size) && size == 20 << 20);
    CHECK(!parse_size("", &size) && !parse_size("-1", &size) && !parse_size("99999999T", &size));
}

int main(void) {
    cleanup_install();
    RUN(a_generated_trace_is_balanced_and_survives_a_file);
    RUN(the_shrinker_finds_the_two_requests_that_matter);
    RUN(the_shrinker_stops_when_its_test_gives_up);
    RUN(sizes_are_read_as_people_write_them);
    return 0;
}
