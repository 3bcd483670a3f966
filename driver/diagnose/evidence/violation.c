#include "diagnose/evidence/violation.h"

#include <string.h>

void violation_blame(Violation *violation, const Playback *playback, Writer writer,
                     Evidence evidence) {
    if (!writer_is_code(writer))
        return;
    memcpy(evidence.frames, playback->events[writer - 1].frames, sizeof evidence.frames);
    evidence_add(&violation->evidence, evidence);
}

void violation_blame_input(Violation *violation, const Playback *playback, size_t event,
                           bool is_weak) {
    for (size_t i = event; i-- > playback->request_start && event - i <= 3;) {
        const Event *const load = &playback->events[i];
        const uint64_t at = load->address - playback->base;
        if (load->kind != EVENT_LOAD || at >= playback->heap.size || load->size > MOST_TAG_BYTES)
            continue;
        const Writer writer = playback_writer(playback, at);
        if (writer_is_code(writer))
            violation_blame(violation, playback, writer,
                            (Evidence){EVIDENCE_WROTE_INPUT, is_weak, .at = at,
                                       .value = playback->events[writer - 1].value});
        return;
    }
}

bool violation_settle(Violation *violation, const Playback *playback, uint64_t at, uint64_t width) {
    const bool is_inside = at < playback->capacity;
    violation->broken =
        (Breakage){true, playback->op, is_inside ? at : NO_OFFSET, is_inside ? width : 0};
    violation->request_start = playback->request_start;
    return true;
}

WordContent content_by_writer(Writer writer) {
    return writer == WRITER_NONE      ? HOLDS_NOTHING
           : writer == WRITER_PROGRAM ? HOLDS_PAYLOAD
                                      : HOLDS_OTHER;
}

uint64_t live_id(const Playback *playback, const LiveBlock *block) {
    return playback->trace->ids[block->op];
}
