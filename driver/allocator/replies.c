#include "allocator/replies.h"

#include <string.h>

enum { TEXT_LIMIT = 8 };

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
    const bool names_block = fault.kind <= FAILURE_OUT_OF_MEMORY && fault.caught == CAUGHT_NOT;
    const bool needs_request = names_block && fault.kind != FAILURE_CORRUPTED;
    if (fault.kind == FAILURE_NONE || fault.kind > FAILURE_EXIT ||
        fault.frame_count > FRAME_LIMIT || fault.damage.window_size > WINDOW ||
        fault.caught > CAUGHT_OTHER || fault.signal > 255 ||
        (fault.block.op >= op_count && (names_block || fault.block.op != NO_OP)) ||
        (fault.other.op >= op_count && fault.other.op != NO_OP) ||
        (fault.at.op >= op_count && needs_request))
        return false;
    replies->fault = fault;
    return true;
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
    case REPLY_TEXT:
        if (replies->texts == NULL || replies->texts->count >= TEXT_LIMIT)
            return false;
        strings_addf(replies->texts, "%.*s", (int)size, (const char *)bytes);
        return true;
    default:
        return kind < REPLY_KINDS && replies->recording != NULL &&
               recording_take(replies->recording, replies->trace, replies->heap_limit,
                              (ReplyKind)kind, bytes, size);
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
