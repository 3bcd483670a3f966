/* What a runner has streamed during a replay: runner/records.h says what each record means. An
 * allocator can write anything into the stream, so every record is checked as it is taken, and the
 * rest of the driver may rely on it. */
#ifndef HEAPLAB_ALLOCATOR_RECORDING_H
#define HEAPLAB_ALLOCATOR_RECORDING_H

#include "runner/protocol.h"
#include "sys/text.h"
#include "trace/trace.h"

/* Starts as {0}. It has only what the CheckCommand has asked for. */
typedef struct {
    Placement *placements; /* one for each request that passed its checks */
    size_t placement_count;
    PartChange *changes; /* in order of moment */
    size_t change_count;
    Event *events; /* the first is an EVENT_START */
    size_t event_count;
    CodeRun *runs; /* in order of moment */
    size_t run_count;
    bool is_cut; /* changes, events and runs end before one that was wrong, or one too many */
    Text stream; /* all of REPLY_STREAM, unchecked */
} Recording;

/* The moments from `first` to `last`, both included. */
typedef struct {
    size_t first, last;
} Moments;

/* Takes one reply of records from a replay of `trace`. False if no runner can have sent it. */
bool recording_take(Recording *recording, const Trace *trace, uint64_t heap_limit, ReplyKind kind,
                    const unsigned char *bytes, size_t size);

/* The moment of its last change or event. */
size_t recording_reach(const Recording *recording);

void recording_free(Recording *recording);

#endif
