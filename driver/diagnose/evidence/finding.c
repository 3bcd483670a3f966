#include "diagnose/evidence/finding.h"

#include <stdarg.h>
#include <string.h>

#include "sys/order.h"

void finding_add(Finding *finding, ClueKind kind, const uint64_t *frames, size_t frame_count,
                 double weight, const char *why) {
    if (finding->count == CLUE_LIMIT)
        return;
    Clue *const clue = &finding->clues[finding->count++];
    *clue = (Clue){kind, .weight = weight};
    for (size_t i = 0; i < least(frame_count, EVENT_FRAMES); i++)
        clue->frames[i] = frames[i];
    snprintf(clue->why, sizeof clue->why, "%s", why);
}

void finding_blame(Finding *finding, const Journal *journal, Writer writer, double weight,
                   const char *format, ...) {
    char why[WHY_LIMIT];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why, sizeof why, format, arguments);
    va_end(arguments);
    if (writer_is_code(writer))
        finding_add(finding, CLUE_ACCESS, journal->events[writer - 1].frames, EVENT_FRAMES, weight,
                    why);
}

void finding_blame_input(Finding *finding, const Journal *journal, size_t event, double weight) {
    for (size_t i = event; i-- > journal->request_start && event - i <= 3;) {
        const Event *const load = &journal->events[i];
        const uint64_t at = load->address - journal->base;
        if (load->kind != EVENT_LOAD || at >= journal->heap.size || load->size > MOST_TAG_BYTES)
            continue;
        const Writer writer = journal_writer(journal, at);
        if (writer_is_code(writer))
            finding_blame(finding, journal, writer, weight,
                          "It wrote 0x%" PRIx64 " at offset %" PRIu64
                          ", the last word of the heap that was read before the bad access.",
                          journal->events[writer - 1].value, at);
        return;
    }
}

bool finding_settle(Finding *finding, const Journal *journal, uint64_t at, uint64_t width) {
    const bool is_inside = at < journal->capacity;
    finding->broken =
        (Breakage){true, journal->op, is_inside ? at : NO_OFFSET, is_inside ? width : 0};
    finding->request_start = journal->request_start;
    finding->end = journal->next;
    return true;
}

uint64_t finding_id(const Journal *journal, const LiveBlock *block) {
    return journal->trace->ids[block->op];
}
