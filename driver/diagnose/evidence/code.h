/* Evidence from reading the code that a failure has run. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_CODE_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_CODE_H

#include "diagnose/evidence/evidence.h"
#include "diagnose/mutants/spectrum.h"

/* For a size that no heap can hold: the function that took it, and any line where it wraps. */
void blame_huge_size(EvidenceList *list, const Spectrum *spectrum, Op op);

/* The function that the driver has called, where its answer alone tells against it; and calls of
 * libc's allocator that would explain the answer. */
void blame_answer(EvidenceList *list, const Spectrum *spectrum);

/* Undefined behaviour on the way to the failure. */
void blame_undefined(EvidenceList *list, const Spectrum *spectrum);

/* The compiler's warnings on code that the failure has run. */
void blame_warnings(EvidenceList *list, const Spectrum *spectrum);

#endif
