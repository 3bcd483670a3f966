/* Parses what a runner sends. An allocator can write anything into that stream, so every index and
 * size is checked here, and the rest of the driver may rely on them. */
#ifndef HEAPLAB_ALLOCATOR_REPLIES_H
#define HEAPLAB_ALLOCATOR_REPLIES_H

#include "allocator/outcome.h"

typedef struct {
    const Trace *trace;
    uint64_t heap_limit;
    Recording *recording; /* where streamed records go; NULL if none were asked for */
    Strings *texts;       /* likewise */
    bool is_done, is_garbled;
    Done done;
    Fault fault;
    size_t filled;
    unsigned char buffer[sizeof(ReplyHeader) + REPLY_LIMIT];
} Replies;

/* Takes the next bytes of the stream, in pieces of any size. */
void replies_feed(Replies *replies, const unsigned char *bytes, size_t size);

/* Progress as read from a runner, made safe to use with `trace`. */
Progress progress_checked(Progress progress, const Trace *trace);

#endif
