/* A file that is half written: a function is still empty, or realloc is still the starter's. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_UNFINISHED_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_UNFINISHED_H

#include "diagnose/evidence/evidence.h"
#include "diagnose/mutants/spectrum.h"

/* Only for what the failure has run, and may depend on. */
void blame_unfinished(EvidenceList *list, const Spectrum *spectrum, const BlockFormat *format);

/* Adds what else is not written, and what passes already. */
void add_progress(Text *out, const Spectrum *spectrum, const char *suspect);

#endif
