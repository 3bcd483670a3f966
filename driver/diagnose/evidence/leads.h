/* Gathers the evidence against places in the source, from all sides, and picks the suspects. */
#ifndef HEAPLAB_DIAGNOSE_EVIDENCE_LEADS_H
#define HEAPLAB_DIAGNOSE_EVIDENCE_LEADS_H

#include "diagnose/evidence/finding.h"
#include "diagnose/mutants/remedies.h"

typedef struct {
    Suspect suspect;
    double weight;
    bool is_remedy;
} Lead;

/* Starts as {0}. */
typedef struct {
    Lead *items;
    size_t count;
} Leads;

/* Takes over `why`. The suspect is the routine on that line of the studied source, if any. */
void leads_add(Leads *leads, const Study *study, uint32_t line, double weight, char *why);

/* clues.c. `build` is the one that the frames are of. */
void leads_add_clues(Leads *leads, const Finding *finding, const Allocator *build,
                     const Study *study);

/* From where the studied build itself has stopped. `why` starts with "It". */
void leads_add_backtrace(Leads *leads, const Fault *fault, const Study *study, double weight,
                         const char *why);

/* For a size that no heap can hold: the function that took it, and any line where it wraps. */
void leads_add_huge(Leads *leads, const Study *study, Op op);

/* The function that the driver has called, where its answer alone tells against it; and calls of
 * libc's allocator that would explain the answer. */
void leads_add_answer(Leads *leads, const Study *study);

/* From the compiler's warnings of a missing return or an unset variable, in code that has run. */
void leads_add_warnings(Leads *leads, const Study *study);

void leads_add_remedies(Leads *leads, const Remedies *remedies);

/* The weight of the leads against each routine, or a little for a macro on their lines, as a new
 * array. It also raises the suspicion of the sites near each lead. */
double *leads_hints(const Leads *leads, Study *study);

/* Copies the best into the failure, if they are good enough. */
void leads_pick(Leads *leads, Failure *failure);

#endif
