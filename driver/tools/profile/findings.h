/* What follows from a profile's figures: which loops grow with the heap, and why it is slow. */
#ifndef HEAPLAB_TOOLS_PROFILE_FINDINGS_H
#define HEAPLAB_TOOLS_PROFILE_FINDINGS_H

#include "tools/profile/profile.h"

/* The mean turns of a loop in a request that runs it: while the heap is small, and at its largest.
 */
typedef struct {
    bool grows;
    double small_turns, large_turns;  /* the first is NAN if it never ran in a small heap */
    uint64_t small_below, large_from; /* those sizes, in live blocks */
} LoopGrowth;

LoopGrowth findings_loop_growth(const Profile *profile, const Share *loop);

typedef struct {
    const char *kind; /* such as "used-blocks"; docs/speed.md lists them */
    const Spot *spot; /* in the profile; may be NULL */
    double share;     /* of all the work */
    char *sentence;
} Finding;

enum { FINDING_LIMIT = 2 };

typedef struct {
    Finding items[FINDING_LIMIT]; /* costliest first */
    size_t count;
} Findings;

Findings findings_of(const Profile *profile);

/* "1,900", or "2.5" for a small number that is not whole. Use it within one statement. */
SizeWords amount_words(double amount);

#endif
