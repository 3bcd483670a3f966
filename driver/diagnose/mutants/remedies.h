/* Searches for edits under which a failing allocator passes. */
#ifndef HEAPLAB_DIAGNOSE_MUTANTS_REMEDIES_H
#define HEAPLAB_DIAGNOSE_MUTANTS_REMEDIES_H

#include "diagnose/mutants/study.h"

typedef struct {
    Candidate candidate;
    Verdict verdict;
    size_t rig;       /* that has it built in */
    size_t lost;      /* sites that the failure reached, and no trace does under this edit */
    size_t lost_in;   /* the routine that has most of those */
    bool is_tested;   /* on the user's own trace too */
    bool is_narrow;   /* a longer random trace fails under it */
    bool is_wasteful; /* freed space is no longer merged and used again */
    double doubt;     /* the lower, the likelier that it mends the bug and does not just hide it */
} Remedy;

enum { RIG_LIMIT = 40 };

/* It must not move between find and free. */
typedef struct {
    Study *study;
    const double *hints; /* by routine: other evidence against it, from 0 to 1 */
    Suite suite;
    unsigned char *reached; /* by site, on the small trace */
    Verdict unedited;
    bool was_wasteful; /* even without an edit */
    Rig rigs[RIG_LIMIT];
    size_t rig_count;
    size_t tried;
    Remedy *items; /* the best first */
    size_t count;
} Remedies;

/* Searches until it is sure, or the study's deadline is near. */
void remedies_find(Remedies *remedies, Study *study, const double *hints);

/* Does it pass every trace that was tried, with all of the code and the heap still in use? */
bool remedy_is_whole(const Remedies *remedies, const Remedy *remedy);

/* Runs another trace under it. If that takes over `seconds`, it neither passes nor has a fault. */
Verdict remedy_try(Remedies *remedies, const Remedy *remedy, const Trace *trace, double seconds);

/* Ends the runners, until they are needed again. */
void remedies_rest(Remedies *remedies);

/* The routine and the source line of its edit. */
size_t remedy_routine(const Remedies *remedies, const Remedy *remedy);
uint32_t remedy_line(const Remedies *remedies, const Remedy *remedy);

#endif
