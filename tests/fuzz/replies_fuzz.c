/* Any bytes as a runner's messages, and whatever fault they report as a diagnosis. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "allocator/replies.h"
#include "diagnose/symptoms/blocks.h"
#include "trace/gen.h"

/* These need no further replay. */
static void describe(const Trace *trace, const Fault *fault) {
    const Allocator allocator = {.options.alignment = 8};
    Diagnosis diagnosis = {.allocator = &allocator};
    const Outcome outcome = {.fault = *fault, .pass = 1};
    Case c = {.diagnosis = &diagnosis, .trace = trace, .outcome = &outcome, .fault = fault};
    void (*const describers[])(Case *) = {[FAILURE_MISALIGNED] = describe_misaligned,
                                          [FAILURE_OUTSIDE_HEAP] = describe_outside,
                                          [FAILURE_OVERLAP] = describe_overlap,
                                          [FAILURE_REALLOC_LOST_DATA] = describe_lost_data,
                                          [FAILURE_NOT_ZEROED] = describe_not_zeroed};
    if (fault->kind < COUNT_OF(describers) && describers[fault->kind] != NULL &&
        fault->caught == CAUGHT_NOT) {
        describers[fault->kind](&c);
        assert(c.summary.length > 0);
    }
    call_words(trace, fault->at);
    text_free(&c.summary);
    text_free(&c.facts);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static Trace trace;
    static Replies replies;
    if (trace.ops == NULL)
        trace = gen_trace(&patterns[1], 1, 40, 5);
    Recording recording = {0};
    Strings texts = {0};
    replies =
        (Replies){.trace = &trace, .heap_limit = 1 << 20, .recording = &recording, .texts = &texts};
    /* A fuzzer is slow to find a well-formed fault, so odd lengths get one for free. */
    if (size % 2 == 1) {
        unsigned char fault[sizeof(Fault)] = {0};
        const ReplyHeader header = {REPLY_FAULT, sizeof fault};
        memcpy(fault, data, size < sizeof fault ? size : sizeof fault);
        replies_feed(&replies, (const unsigned char *)&header, sizeof header);
        replies_feed(&replies, fault, sizeof fault);
    } else {
        replies_feed(&replies, data, size / 3);
        replies_feed(&replies, data + size / 3, size - size / 3);
    }
    assert(recording.placement_count <= trace.op_count);
    if (replies.fault.kind != FAILURE_NONE)
        describe(&trace, &replies.fault);
    recording_free(&recording);
    return 0;
}
