#include "diagnose/evidence/violation.h"

#include <string.h>

void violation_blame(Violation *violation, const Journal *journal, Writer writer,
                     Evidence evidence) {
    if (!writer_is_code(writer))
        return;
    memcpy(evidence.frames, journal->events[writer - 1].frames, sizeof evidence.frames);
    evidence_add(&violation->evidence, evidence);
}

void violation_blame_input(Violation *violation, const Journal *journal, size_t event,
                           bool is_weak) {
    for (size_t i = event; i-- > journal->request_start && event - i <= 3;) {
        const Event *const load = &journal->events[i];
        const uint64_t at = load->address - journal->base;
        if (load->kind != EVENT_LOAD || at >= journal->heap.size || load->size > MOST_TAG_BYTES)
            continue;
        const Writer writer = journal_writer(journal, at);
        if (writer_is_code(writer))
            violation_blame(violation, journal, writer,
                            (Evidence){EVIDENCE_WROTE_INPUT, is_weak, .at = at,
                                       .value = journal->events[writer - 1].value});
        return;
    }
}

bool violation_settle(Violation *violation, const Journal *journal, uint64_t at, uint64_t width) {
    const bool is_inside = at < journal->capacity;
    violation->broken =
        (Breakage){true, journal->op, is_inside ? at : NO_OFFSET, is_inside ? width : 0};
    violation->request_start = journal->request_start;
    return true;
}

WordContent content_by_writer(Writer writer) {
    return writer == WRITER_NONE      ? HOLDS_NOTHING
           : writer == WRITER_PROGRAM ? HOLDS_PAYLOAD
                                      : HOLDS_OTHER;
}

uint64_t live_id(const Journal *journal, const LiveBlock *block) {
    return journal->trace->ids[block->op];
}
