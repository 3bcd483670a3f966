/* The first thing that goes wrong in a journal, and the code that had a part in it. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_FINDING_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_FINDING_H

#include <inttypes.h>

#include "heap/journal.h"

enum { CLUE_LIMIT = 8, WHY_LIMIT = 400, MOST_TAG_BYTES = 8 };

typedef enum {
    CLUE_ACCESS, /* a load or store, at `frames` */
    CLUE_CAST,   /* the same, but a macro on that line may have the cast that is to blame */
    CLUE_INIT,   /* mm_init as a whole */
    CLUE_COPY,   /* the copy in mm_realloc, or the lack of one */
} ClueKind;

typedef struct {
    ClueKind kind;
    uint64_t frames[EVENT_FRAMES];
    double weight; /* from 0 to 1: how often such a clue is right */
    char why[WHY_LIMIT];
} Clue;

typedef struct {
    Breakage broken;
    HeapRule rule;             /* that the invariants were last checked by */
    size_t request_start, end; /* the events of the broken request, as far as they matter */
    Clue clues[CLUE_LIMIT];
    size_t count;
} Finding;

/* accesses.c: plays the journal up to the first broken rule, or else explains its fault. */
Finding finding_of(Journal *journal);

/* accesses.c: a bit for each rule that is broken, but by a replay that goes on well. That is the
 * way the file is written, and not its bug. */
unsigned finding_habits(Journal *journal);

/* choices.c: before a request's first store, checks the block that it has chosen. True if that
 * block could not take the request. */
bool choice_is_wrong(const Journal *journal, Finding *finding);

/* faults.c: what the last events say of the fault itself. */
Finding finding_of_fault(Journal *journal);

/* invariants.c: checks the heap between two requests, by the inferred tags. True if it is broken.
 */
bool invariants_are_broken(Journal *journal, Finding *finding);

/* sketch.c: adds the blocks around the bad word, before and after the broken request. */
void sketch_add(Text *out, Journal *journal, const Finding *finding);

/* finding.c. The first does nothing unless `writer` is code. */
void finding_blame(Finding *finding, const Journal *journal, Writer writer, double weight,
                   const char *format, ...) PRINTF_LIKE(5, 6);
void finding_add(Finding *finding, ClueKind kind, const uint64_t *frames, size_t frame_count,
                 double weight, const char *why);

/* Blames the writer of the word that was read just before this event, which has a wrong address. */
void finding_blame_input(Finding *finding, const Journal *journal, size_t event, double weight);

/* Notes the bad word, and the current request as the broken one. Returns true. */
bool finding_settle(Finding *finding, const Journal *journal, uint64_t at, uint64_t width);

/* "block 7": a live block, as the trace calls it. */
uint64_t finding_id(const Journal *journal, const LiveBlock *block);

#endif
