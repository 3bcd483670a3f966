/* Follows a bad value back through variables, arguments and results, to where it was made. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_ORIGINS_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_ORIGINS_H

#include "diagnose/evidence/evidence.h"
#include "diagnose/mutants/spectrum.h"

/* For the pointer that the failing request has returned, or that a line of `list` crashed on. */
void blame_origins(EvidenceList *list, const Spectrum *spectrum);

/* For the index with which this line has left an array, if another function has made it. */
void blame_index(EvidenceList *list, const Spectrum *spectrum, uint32_t line);

#endif
