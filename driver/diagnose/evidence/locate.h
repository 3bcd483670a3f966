/* From the instructions that evidence is against to lines of the source. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_LOCATE_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_LOCATE_H

#include "diagnose/evidence/evidence.h"
#include "diagnose/mutants/spectrum.h"

/* Adds each piece of `seen` for the lines that it is against. `build` is what its frames are of. */
void locate_evidence(EvidenceList *located, const EvidenceList *seen, const Allocator *build,
                     const Spectrum *spectrum);

/* Adds evidence of this kind for where the allocator itself has stopped. */
void locate_backtrace(EvidenceList *located, EvidenceKind kind, const Spectrum *spectrum);

#endif
