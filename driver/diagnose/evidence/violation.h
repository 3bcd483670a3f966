/* The first thing that goes wrong in a recorded replay, and the code that had a part in it. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_VIOLATION_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_VIOLATION_H

#include "diagnose/evidence/evidence.h"
#include "heap/playback.h"
#include "score/failure.h"

enum { MOST_TAG_BYTES = 8 };

/* What an allocator can be seen to break. */
typedef enum {
    INVARIANT_SIZES,
    INVARIANT_END,
    INVARIANT_PAYLOAD,
    INVARIANT_FOOTER,
    INVARIANT_PREVIOUS_BIT,
    INVARIANT_COVER,
    INVARIANT_GLOBALS,
    INVARIANT_LINKS,
    INVARIANT_HEAP_END,
    INVARIANT_UNSET
} Invariant;

/* A bit for each invariant that is not checked, since the file is not written to keep it. */
typedef unsigned Excused;

static inline bool is_checked(Excused excused, Invariant invariant) {
    return (excused >> invariant & 1) == 0;
}

typedef struct {
    Breakage broken;
    Invariant invariant;  /* that was last checked between requests */
    size_t request_start; /* the first event of the broken request */
    EvidenceList evidence;
} Violation;

/* Adds evidence against the code that made a store or a load; none unless `writer` is code. */
void violation_blame(Violation *violation, const Playback *playback, Writer writer,
                     Evidence evidence);

/* Blames the writer of the word that was read just before this event, which has a wrong address. */
void violation_blame_input(Violation *violation, const Playback *playback, size_t event,
                           bool is_weak);

/* Notes the bad word, and the current request as the broken one. Returns true. */
bool violation_settle(Violation *violation, const Playback *playback, uint64_t at, uint64_t width);

/* The same for a word that is not wrong itself, and only says where it happened. */
bool violation_settle_at_sound(Violation *violation, const Playback *playback, uint64_t at,
                               uint64_t width);

WordContent content_by_writer(Writer writer);

/* A live block's id in the trace. */
uint64_t live_id(const Playback *playback, const LiveBlock *block);

#endif
