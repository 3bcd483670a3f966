/* Finds the search that has chosen a block which is in use, or too small. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_CHOICES_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_CHOICES_H

#include "diagnose/evidence/violation.h"

/* Before a request's first store, checks the block that it has chosen. True if that block could not
 * take the request. */
bool choice_is_wrong(const Playback *playback, Violation *violation);

#endif
