/* The rules for single loads and stores, which hold whatever the block format. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_ACCESSES_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_ACCESSES_H

#include "diagnose/evidence/violation.h"

/* Plays the replay up to the first broken invariant, or else explains its fault. */
Violation violation_find(Playback *playback, Excused excused);

/* Adds each invariant that is broken, but by a replay that goes on well. That is the way the file
 * is written, and not its bug. */
Excused violation_excuses(Playback *playback, Excused excused);

#endif
