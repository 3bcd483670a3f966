/* What one allocator did with one trace: where every payload lay, and where the break was. */
#ifndef HEAPLAB_TOOLS_HISTORY_H
#define HEAPLAB_TOOLS_HISTORY_H

#include "lab/measure.h"
#include "trace/lives.h"

/* It must not move between open and close. */
typedef struct {
    Entry entry;
    const char *name; /* the allocator's */
    const Trace *trace;
    uint64_t alignment;
    Lives lives;
    Recording recording;
    size_t count;        /* of the requests that passed, and so the last moment */
    size_t peak;         /* the first moment with the most payload */
    uint64_t first_heap; /* the heap's size at moment 0 */
    uint64_t floor;      /* the bytes below this offset seem to be the allocator's own */
    uint64_t least_hole; /* a smaller gap between payloads is taken for tags and rounding */
    Outcome outcome;
    Failure failure;

    bool has_walk;      /* there is an mm_walk or `tags`, and no error has been found in it */
    BlockFormat format; /* with a width, they are inferred and stand in for mm_walk */
    Recording walks;
    CheckCommand walked; /* the moments that `walks` is for */
} History;

/* Builds the allocator and replays the lab's first trace. If the allocator fails, the history ends
 * there. Returns false, with `failure` set, if it does not build; it must still be closed. */
bool history_open(History *history, const Lab *lab, const char *allocator);

static inline bool history_failed(const History *history) {
    return history->failure.kind != ERROR_NONE;
}

uint64_t history_heap(const History *history, size_t moment);

/* The peak payload over the last heap. */
double history_util(const History *history);

/* Bytes of the heap, as offsets from its start. */
typedef struct {
    uint64_t start, end;
    uint32_t op; /* for a payload, the request that returned it */
} Extent;

/* The payload that a request returned; it is empty if there is none. */
Extent history_extent(const History *history, size_t op);

/* The payloads that are live at a moment, by address. The caller frees them. */
Extent *history_payloads(const History *history, size_t moment, size_t *count);

/* Did this request resize a block and return another address? */
bool history_moved(const History *history, size_t op);

/* Rounds an offset up to where the next payload could start. */
uint64_t history_align(const History *history, uint64_t offset);

/* What mm_walk says at a moment, valid until the next call; NULL without a walk. It costs a replay
 * unless history_prepare_walks has covered the moment. */
const Part *history_walk(History *history, size_t moment, size_t *count);
void history_prepare_walks(History *history, size_t first, size_t step, size_t count);
bool history_is_prepared(const History *history, size_t moment);

/* Tells the user what is wrong with mm_walk, and does without it from now on. */
void history_reject_walk(History *history, size_t moment, const char *fault);

/* Adds "ERROR ...", with the diagnosis, if the allocator failed. */
void history_add_failure(Text *out, const History *history);

#endif
