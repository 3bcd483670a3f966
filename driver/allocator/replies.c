#include "allocator/replies.h"

#include <string.h>

enum { PART_LIMIT = 1 << 24, TEXT_LIMIT = 8, STREAM_LIMIT = 512 << 20 };

Progress progress_checked(Progress progress, const Trace *trace) {
    if (progress.op > trace->op_count)
        progress.op = NO_OP;
    if (progress.call > IN_TIMING ||
        (progress.call == IN_REQUEST && progress.op >= trace->op_count))
        progress.call = IN_RUNNER;
    return progress;
}

static bool take_fault(Replies *replies, const unsigned char *bytes) {
    const size_t op_count = replies->trace->op_count;
    Fault fault;
    memcpy(&fault, bytes, sizeof fault);
    fault.at = progress_checked(fault.at, replies->trace);
    const bool names_block = fault.kind <= ERROR_OUT_OF_MEMORY && fault.caught == CAUGHT_NOT;
    const bool needs_request = names_block && fault.kind != ERROR_CORRUPTED;
    if (fault.kind == ERROR_NONE || fault.kind > ERROR_EXIT || fault.frame_count > FRAME_LIMIT ||
        fault.damage.window_size > WINDOW || fault.caught > CAUGHT_OTHER || fault.signal > 255 ||
        (fault.block.op >= op_count && (names_block || fault.block.op != NO_OP)) ||
        (fault.other.op >= op_count && fault.other.op != NO_OP) ||
        (fault.at.op >= op_count && needs_request))
        return false;
    replies->fault = fault;
    return true;
}

static bool take_placement(Replies *replies, const unsigned char *bytes) {
    Recording *const recording = replies->recording;
    const size_t op = recording->placement_count;
    Placement placement;
    memcpy(&placement, bytes, sizeof placement);
    if (op >= replies->trace->op_count || placement.heap_bytes > replies->heap_limit)
        return false;
    const uint64_t size = replies->trace->ops[op].size;
    if (size == 0 ? placement.offset != NO_OFFSET
                  : size > placement.heap_bytes || placement.offset > placement.heap_bytes - size)
        return false;
    recording->placements = xgrow(recording->placements, op, sizeof placement);
    recording->placements[recording->placement_count++] = placement;
    return true;
}

/* A wrong mm_walk is no reason to fail a replay: a part outside the heap becomes PART_UNKNOWN. */
static bool take_part(Replies *replies, const unsigned char *bytes) {
    Recording *const recording = replies->recording;
    const size_t count = recording->part_count;
    Part part;
    memcpy(&part, bytes, sizeof part);
    if (part.moment > replies->trace->op_count || count >= PART_LIMIT ||
        (count > 0 && part.moment < recording->parts[count - 1].moment))
        return false;
    if (part.kind > PART_UNKNOWN || part.size > replies->heap_limit ||
        part.offset > replies->heap_limit - part.size)
        part = (Part){.moment = part.moment, .kind = PART_UNKNOWN};
    recording->parts = xgrow(recording->parts, count, sizeof part);
    recording->parts[recording->part_count++] = part;
    return true;
}

static bool take_records(Replies *replies, const unsigned char *bytes, size_t size, size_t each,
                         bool (*take)(Replies *, const unsigned char *)) {
    bool ok = replies->recording != NULL && size % each == 0;
    for (size_t at = 0; ok && at < size; at += each)
        ok = take(replies, bytes + at);
    return ok;
}

static bool take_reply(Replies *replies, uint64_t kind, const unsigned char *bytes, size_t size) {
    switch (kind) {
    case REPLY_DONE:
        if (size != sizeof(Done) || replies->is_done)
            return false;
        memcpy(&replies->done, bytes, size);
        replies->is_done = true;
        return true;
    case REPLY_FAULT:
        return size == sizeof(Fault) && take_fault(replies, bytes);
    case REPLY_PLACEMENTS:
        return take_records(replies, bytes, size, sizeof(Placement), take_placement);
    case REPLY_PARTS:
        return take_records(replies, bytes, size, sizeof(Part), take_part);
    case REPLY_STREAM:
        if (replies->recording == NULL || replies->recording->stream.length + size > STREAM_LIMIT)
            return false;
        text_add_bytes(&replies->recording->stream, bytes, size);
        return true;
    case REPLY_TEXT:
        if (replies->texts == NULL || replies->texts->count >= TEXT_LIMIT)
            return false;
        strings_addf(replies->texts, "%.*s", (int)size, (const char *)bytes);
        return true;
    default:
        return false;
    }
}

void replies_feed(Replies *replies, const unsigned char *bytes, size_t size) {
    while (!replies->is_garbled) {
        ReplyHeader header = {0};
        if (replies->filled >= sizeof header)
            memcpy(&header, replies->buffer, sizeof header);
        if (header.size > REPLY_LIMIT) {
            replies->is_garbled = true;
            return;
        }
        const size_t missing = sizeof header + (size_t)header.size - replies->filled;
        if (missing == 0) {
            replies->is_garbled = !take_reply(replies, header.kind, replies->buffer + sizeof header,
                                              (size_t)header.size);
            replies->filled = 0;
            continue;
        }
        if (size == 0)
            return;
        const size_t step = missing < size ? missing : size;
        memcpy(replies->buffer + replies->filled, bytes, step);
        replies->filled += step;
        bytes += step;
        size -= step;
    }
}
