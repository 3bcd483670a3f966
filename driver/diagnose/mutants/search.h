/* Searches for mutants, which are the source with one small edit, that pass where it fails. */
#ifndef HEAPLAB_DIAGNOSE_MUTANTS_SEARCH_H
#define HEAPLAB_DIAGNOSE_MUTANTS_SEARCH_H

#include "diagnose/mutants/spectrum.h"

typedef struct {
    Candidate candidate;
    Verdict verdict;
    size_t runner;    /* that has it built in */
    size_t lost;      /* sites that the failure reached, and no trace does under this edit */
    size_t lost_in;   /* the routine that has most of those */
    bool is_narrow;   /* it changes a tuning constant, or a longer trace fails under it */
    bool is_wasteful; /* freed space is no longer merged and used again */
    double doubt;     /* the lower, the likelier that it mends the bug and does not just hide it */
} Mutant;

enum { RUNNER_LIMIT = 40 };

/* It must not move once it has run. */
typedef struct {
    Spectrum *spectrum;
    const double *hints; /* by routine: other evidence against it, from 0 to 1 */
    TraceSuite suite;

    Verdict unedited;
    bool was_wasteful; /* even without an edit */
    MutantRunner runners[RUNNER_LIMIT];
    size_t runner_count;
    size_t work;   /* of the budget that is spent */
    Mutant *items; /* the best first */
    size_t count;
} MutantSearch;

/* Searches until it is sure, or its budget is spent. */
void mutants_find(MutantSearch *search, Spectrum *spectrum, const double *hints);

/* Does it pass every trace that was tried, with all of the code and the heap still in use? */
bool mutant_is_whole(const MutantSearch *search, const Mutant *mutant);

/* Runs another trace under it. If that takes too many steps, it neither passes nor has a fault. */
Verdict mutant_try(MutantSearch *search, const Mutant *mutant, const Trace *trace, double deadline);

/* Ends the runners, until they are needed again. */
void mutants_rest(MutantSearch *search);

/* Its edit, and the source line of that. */
const Edit *mutant_edit(const MutantSearch *search, const Mutant *mutant);
uint32_t mutant_line(const MutantSearch *search, const Mutant *mutant);

#endif
