/* Draws a few blocks as their headers have them. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_SKETCH_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_SKETCH_H

#include "diagnose/evidence/violation.h"

/* Adds the blocks around the bad word, before and after the broken request. */
void sketch_add(Text *out, Playback *playback, Excused excused, const Violation *violation);

#endif
