/* Weighs what was seen against what the mutants show, and picks the suspects. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_RANK_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_RANK_H

#include "diagnose/evidence/evidence.h"
#include "diagnose/mutants/search.h"
#include "score/failure.h"

/* For the search of mutants: the weight of the evidence against each routine, or a little for a
 * macro on its lines. It also raises the suspicion of the sites near each piece. */
double *rank_hints(const EvidenceList *list, Spectrum *spectrum);

/* Is the cause so plain that no mutant need be tried? */
bool rank_is_settled(const EvidenceList *list);

void rank_add_mutants(EvidenceList *list, const MutantSearch *search);

/* Makes the failure's suspects of the best evidence, if that is good enough. Returns the chief
 * piece against the first, or NULL. */
const Evidence *rank_suspects(const EvidenceList *list, const Spectrum *spectrum, Failure *failure);

#endif
