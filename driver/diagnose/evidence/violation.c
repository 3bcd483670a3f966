#include "diagnose/evidence/violation.h"

#include <string.h>

/* A word that is read as a tag or a link is seldom meant to come from a copy. */
static const double share_of_copy = 2;

void violation_blame(Violation *violation, const Playback *playback, Writer writer,
                     Evidence evidence) {
    if (!writer_is_code(writer))
        return;
    const Event *const event = &playback->events[writer - 1];
    memcpy(evidence.frames, event->frames, sizeof evidence.frames);
    /* Nothing excuses a copy that runs over a tag. */
    evidence.is_copy = event->is_copied || event->size > MOST_TAG_BYTES;
    evidence.is_weak &= !evidence.is_copy || (evidence.kind != EVIDENCE_BAD_HEADER &&
                                              evidence.kind != EVIDENCE_BAD_FOOTER);
    evidence_add_share(&violation->evidence, evidence_of(evidence),
                       evidence.is_copy && evidence.kind == EVIDENCE_WROTE_INPUT ? share_of_copy
                                                                                 : 1);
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
        (Breakage){true, playback->op, is_inside ? at : NO_OFFSET, .width = is_inside ? width : 0};
    violation->request_start = playback->request_start;
    return true;
}

bool violation_settle_at_sound(Violation *violation, const Playback *playback, uint64_t at,
                               uint64_t width) {
    violation_settle(violation, playback, at, width);
    return violation->broken.is_sound = true;
}

WordContent content_by_writer(Writer writer) {
    return writer == WRITER_NONE      ? HOLDS_NOTHING
           : writer == WRITER_PROGRAM ? HOLDS_PAYLOAD
                                      : HOLDS_OTHER;
}

uint64_t live_id(const Playback *playback, const LiveBlock *block) {
    return playback->trace->ids[block->op];
}
