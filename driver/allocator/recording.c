#include "allocator/recording.h"

#include <stdlib.h>
#include <string.h>

#include "sys/order.h"

enum { STREAM_LIMIT = 512 << 20 }; /* bytes of each kind of record */

static bool take_placement(Recording *recording, const Trace *trace, uint64_t heap_limit,
                           Placement placement) {
    const size_t op = recording->placement_count;
    if (op >= trace->op_count || placement.heap_bytes > heap_limit)
        return false;
    const uint64_t size = trace->ops[op].size;
    if (size == 0 ? placement.offset != NO_OFFSET
                  : size > placement.heap_bytes || placement.offset > placement.heap_bytes - size)
        return false;
    if (op == 0)
        recording->placements = xrealloc(recording->placements, trace->op_count, sizeof placement);
    recording->placements[recording->placement_count++] = placement;
    return true;
}

static bool take_change(Recording *recording, const Trace *trace, uint64_t heap_limit,
                        PartChange change) {
    const size_t count = recording->change_count;
    const Part *const part = &change.part;
    if (count >= STREAM_LIMIT / sizeof change || change.verb > WALK_ENDS ||
        change.moment > trace->op_count ||
        (count > 0 && change.moment < recording->changes[count - 1].moment) ||
        part->kind > PART_UNKNOWN || part->size > heap_limit ||
        part->offset > heap_limit - part->size || part->before > heap_limit + 1 ||
        (uint64_t)part->header_size + part->footer_size > part->size)
        return false;
    recording->changes = xgrow(recording->changes, count, sizeof change);
    recording->changes[recording->change_count++] = change;
    return true;
}

static bool take_event(Recording *recording, const Trace *trace, uint64_t heap_limit, Event event) {
    const size_t count = recording->event_count;
    if (count >= STREAM_LIMIT / sizeof event || event.kind >= EVENT_KINDS ||
        (count == 0 && event.kind != EVENT_START) || event.moment > trace->op_count ||
        event.heap_bytes > heap_limit ||
        (event.kind == EVENT_REQUEST && event.address >= trace->op_count))
        return false;
    recording->events = xgrow(recording->events, count, sizeof event);
    recording->events[recording->event_count++] = event;
    return true;
}

static bool take_run(Recording *recording, CodeRun run) {
    const size_t count = recording->run_count;
    if (count >= STREAM_LIMIT / sizeof run || run.length > LONGEST_BASIC_BLOCK ||
        run.address > UINT64_MAX / 2 ||
        (count > 0 && run.moment < recording->runs[count - 1].moment))
        return false;
    recording->runs = xgrow(recording->runs, count, sizeof run);
    recording->runs[recording->run_count++] = run;
    return true;
}

/* A wrong placement fails the replay. The other records only serve to show it, and a broken
 * allocator may well have written over them, so a wrong one just ends them. */
bool recording_take(Recording *recording, const Trace *trace, uint64_t heap_limit, ReplyKind kind,
                    const unsigned char *bytes, size_t size) {
    if (kind == REPLY_STREAM) {
        if (recording->stream.length + size > STREAM_LIMIT)
            return false;
        text_add_bytes(&recording->stream, bytes, size);
        return true;
    }
    union {
        Placement placement;
        PartChange change;
        Event event;
        CodeRun run;
    } record;
    const size_t each = kind == REPLY_PLACEMENTS ? sizeof record.placement
                        : kind == REPLY_CHANGES  ? sizeof record.change
                        : kind == REPLY_EVENTS   ? sizeof record.event
                                                 : sizeof record.run;
    if (size % each != 0)
        return false;
    for (size_t at = 0; at < size; at += each) {
        memcpy(&record, bytes + at, each);
        if (kind == REPLY_PLACEMENTS) {
            if (!take_placement(recording, trace, heap_limit, record.placement))
                return false;
        } else if (!recording->is_cut) {
            recording->is_cut =
                !(kind == REPLY_CHANGES  ? take_change(recording, trace, heap_limit, record.change)
                  : kind == REPLY_EVENTS ? take_event(recording, trace, heap_limit, record.event)
                                         : take_run(recording, record.run));
        }
    }
    return true;
}

size_t recording_reach(const Recording *recording) {
    const size_t changes = recording->change_count, events = recording->event_count;
    return (size_t)most(changes > 0 ? recording->changes[changes - 1].moment : 0,
                        events > 0 ? recording->events[events - 1].moment : 0);
}

void recording_free(Recording *recording) {
    free(recording->placements);
    free(recording->changes);
    free(recording->events);
    free(recording->runs);
    text_free(&recording->stream);
    *recording = (Recording){0};
}
