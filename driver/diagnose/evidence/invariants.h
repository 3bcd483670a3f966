/* The heap checker that the file does not have. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_INVARIANTS_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_INVARIANTS_H

#include "diagnose/evidence/violation.h"

/* Checks the heap between two requests, by the inferred format. True if it is broken. */
bool invariants_are_broken(Playback *playback, Excused excused, Violation *violation);

bool footer_is_expected(const BlockFormat *format, TaggedBlock block);

/* The size and state that the block's footer has. */
TaggedBlock footer_of(const BlockFormat *format, Image heap, TaggedBlock block);
bool footer_agrees(const BlockFormat *format, TaggedBlock block, TaggedBlock footer);

#endif
