/* Follows a bad pointer back through variables, arguments and results, to where it was made. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_ORIGINS_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_ORIGINS_H

#include "diagnose/evidence/evidence.h"
#include "diagnose/mutants/spectrum.h"

/* For the pointer that the failing request has returned, or that a line of `list` crashed on. */
void blame_origins(EvidenceList *list, const Spectrum *spectrum);

#endif
