/* The first thing that goes wrong in a journal, and the code that had a part in it. */
#ifndef HEAPLAB_DIAGNOSE_FINDING_H
#define HEAPLAB_DIAGNOSE_FINDING_H

#include <inttypes.h>

#include "diagnose/journal.h"

enum { CLUE_LIMIT = 6, WHY_LIMIT = 400 };

typedef struct {
    uint64_t frames[EVENT_FRAMES]; /* all 0 for mm_init as a whole */
    double weight;                 /* from 0 to 1: how often such a clue is right */
    char why[WHY_LIMIT];
} Clue;

typedef struct {
    Breakage broken;
    size_t request_start, end; /* the events of the broken request, as far as they matter */
    Clue clues[CLUE_LIMIT];
    size_t count;
} Finding;

/* accesses.c: plays the journal up to the first broken rule, or else explains its fault. */
Finding finding_of(Journal *journal);

/* invariants.c: checks the heap between two requests, by the inferred tags. True if it is broken.
 */
bool invariants_are_broken(Journal *journal, Finding *finding);

/* sketch.c: adds the blocks around the bad word, before and after the broken request. */
void sketch_add(Text *out, Journal *journal, const Finding *finding);

/* finding.c. The first does nothing unless `writer` is code. */
void finding_blame(Finding *finding, const Journal *journal, Writer writer, double weight,
                   const char *format, ...) PRINTF_LIKE(5, 6);
void finding_add(Finding *finding, const uint64_t *frames, size_t frame_count, double weight,
                 const char *why);

/* Notes the bad word, and the current request as the broken one. Returns true. */
bool finding_settle(Finding *finding, const Journal *journal, uint64_t at, uint64_t width);

/* "block 7": a live block, as the trace calls it. */
uint64_t finding_id(const Journal *journal, const LiveBlock *block);

#endif
