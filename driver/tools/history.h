/* One allocator on one trace, as explain, plot and view look at it: its recording, its failure if
 * it has one, and the heap at any moment. */
#ifndef HEAPLAB_TOOLS_HISTORY_H
#define HEAPLAB_TOOLS_HISTORY_H

#include "heap/change.h"
#include "heap/walks.h"
#include "lab/measure.h"
#include "trace/lives.h"

/* It must not move once it is open. */
typedef struct {
    Measurement measurement;
    const char *name; /* the allocator's */
    const Trace *trace;
    uint64_t alignment;
    Lives lives;
    Recording recording;
    size_t count;        /* of the requests that passed, and so the last moment */
    size_t peak;         /* the first moment with the most payload */
    uint64_t first_heap; /* the heap's size at moment 0 */
    uint64_t own_bytes;  /* what a walk at moment 0 finds before the first free block */
    uint64_t floor;      /* the bytes below this offset seem to be the allocator's own */
    uint64_t least_hole; /* a smaller gap between payloads is taken for tags and rounding */
    Outcome outcome;
    Failure failure;

    bool has_walk;      /* there is an mm_walk or a `format`, and no error has been found in it */
    BlockFormat format; /* with a width, it is inferred and stands in for mm_walk */
    Walks walks;
    Schedule walked; /* the moments that `walks` was asked for */
} History;

/* Builds the allocator and replays the lab's first trace. If the allocator fails, the history ends
 * there. Returns false, with `failure` set, if it does not build. */
bool history_open(History *history, const Lab *lab, const char *allocator);

/* More quickly, for a trace that the measurement has passed. `other` is NULL, or a history of the
 * same allocator, which may be closed. Returns false if the allocator fails this time. */
bool history_of_passed(History *history, const Measurement *measurement, const Trace *trace,
                       const History *other);
void history_close(History *history);

/* Ends the program for a peer. */
void history_insist_on_heap(const Allocator *allocator);

static inline bool history_failed(const History *history) {
    return history->failure.kind != FAILURE_NONE;
}

/* The trace to replay for the first `count` requests. A failure on the second run needs all of it,
 * since that comes of what the first run has left. */
Trace history_prefix(const History *history, size_t count);

uint64_t history_heap(const History *history, size_t moment);

/* As the score has it: the peak payload over the last heap, with the rules' `util_floor`. */
double history_util(const History *history);

/* The payload that a request returned; it is empty if there is none. */
Extent history_extent(const History *history, size_t op);

/* The request that leads to a moment; empty for moment 0. */
PlacedRequest history_request(const History *history, size_t moment);

/* Did this request resize a block and return another address? */
bool history_moved(const History *history, size_t op);

/* Rounds an offset up to where the next payload could start. */
uint64_t history_align(const History *history, uint64_t offset);

/* Uses a walk if it can. That costs a replay, unless history_prepare_walks has covered the moment.
 */
Heap history_at(History *history, size_t moment);
void history_prepare_walks(History *history, size_t first, size_t step, size_t count);
bool history_is_prepared(const History *history, size_t moment);

/* Adds "ERROR ...", with the diagnosis, if the allocator failed. */
void history_add_failure(Text *out, const History *history);

#endif
