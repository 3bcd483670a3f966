/* Random events, sensible or not, against the trace reader. */
#include "sys/random.h"
#include "tests/check.h"
#include "tools/program/transcript.h"
#include "trace/trace.h"

enum { ADDRESSES = 30000 };

typedef struct {
    uint64_t sizes[ADDRESSES]; /* plus one; 0 if the address has no block */
    uint64_t live, peak;
} Model;

static void model_set(Model *model, size_t place, uint64_t size_plus_one) {
    model->live -= model->sizes[place] - (model->sizes[place] > 0);
    model->live += size_plus_one - (size_plus_one > 0);
    model->sizes[place] = size_plus_one;
    if (model->live > model->peak)
        model->peak = model->live;
}

static void add(Transcript *transcript, hl_event_kind kind, size_t place, uint64_t size) {
    const hl_event event = {8 + place % 1000 * 8 + (place / 1000 << 20),
                            size << EVENT_KIND_BITS | kind};
    transcript_add(transcript, &event, 1);
}

static void add_random(Transcript *transcript, Model *model, uint64_t *seed, size_t requests) {
    for (size_t i = 0; i < requests; i++) {
        const hl_event_kind kind = (hl_event_kind)random_between(seed, EVENT_ALLOC, EVENT_MOVE);
        const uint64_t size = random_next(seed) >> random_between(seed, 24, 63);
        size_t place = (size_t)random_between(seed, 0, ADDRESSES - 1);
        add(transcript, kind, place, size);
        model_set(model, place, kind == EVENT_FREE || kind == EVENT_MOVE ? 0 : size + 1);
        if (kind == EVENT_MOVE) {
            place = i % 2 ? place : (size_t)random_between(seed, 0, ADDRESSES - 1);
            add(transcript, EVENT_ALLOC, place, size);
            model_set(model, place, size + 1);
        }
    }
}

/* A long trace outgrows the buffer, and so may what a restart forgets. */
static void the_reader_agrees_with_the_model(void) {
    static const size_t lengths[][2] = {{0, 1}, {100, 500}, {0, 150000}, {150000, 10}};
    static Model model;
    for (uint64_t round = 0, seed = 1; round < COUNT_OF(lengths); round++) {
        Error error;
        Transcript *const transcript = transcript_open("random.rep", round % 2, &error);
        CHECK(transcript != NULL);
        add_random(transcript, &model, &seed, lengths[round][0]);
        transcript_restart(transcript);
        model = (Model){0};
        add(transcript, EVENT_ALLOC, 0, 0);
        add_random(transcript, &model, &seed, lengths[round][1]);
        const uint64_t requests = transcript_requests(transcript);
        CHECK(transcript_peak(transcript) == model.peak && transcript_commit(transcript, &error));
        Trace trace;
        CHECK(trace_read(&trace, "random.rep", &error) && trace.remark == NULL);
        CHECK(trace.op_count == requests && trace.peak_bytes == model.peak);
        trace_free(&trace);
    }
}

int main(void) {
    RUN(the_reader_agrees_with_the_model);
    return 0;
}
