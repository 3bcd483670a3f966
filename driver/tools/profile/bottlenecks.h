/* What follows from a profile's figures: which loops grow with the heap, and why it is slow. */
#ifndef HEAPLAB_TOOLS_PROFILE_BOTTLENECKS_H
#define HEAPLAB_TOOLS_PROFILE_BOTTLENECKS_H

#include "tools/cause.h"
#include "tools/profile/profile.h"

/* The mean turns of a loop in a request that runs it: while the heap is small, and at its largest.
 */
typedef struct {
    bool grows;
    double small_turns, large_turns;  /* the first is NAN if it never ran in a small heap */
    uint64_t small_below, large_from; /* those sizes, in live blocks */
} LoopGrowth;

LoopGrowth loop_growth(const Profile *profile, const WorkShare *loop);

typedef struct {
    const Cause *cause;
    const Spot *spot; /* in the profile */
    double share;     /* of all the work */
    double saved;     /* the share that the cure would save */
    char *sentence;
} Bottleneck;

extern const Cause repeats_cause; /* see repeats.h */

enum { BOTTLENECK_LIMIT = 3 };

typedef struct {
    Bottleneck items[BOTTLENECK_LIMIT]; /* costliest first */
    size_t count;
} Bottlenecks;

Bottlenecks bottlenecks_of(const Profile *profile);

typedef struct {
    char text[32];
} AmountWords;

/* "1,900", or "2.5" for a small number that is not whole. Use it within one statement. */
AmountWords amount_words(double amount);

#endif
