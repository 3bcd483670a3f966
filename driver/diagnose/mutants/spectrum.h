/* Shrinks a failing trace, and counts on the way which sites of the source the passing and the
 * failing traces reach. Fault localization calls those counts the program's spectrum. */
#ifndef HEAPLAB_DIAGNOSE_MUTANTS_SPECTRUM_H
#define HEAPLAB_DIAGNOSE_MUTANTS_SPECTRUM_H

#include "diagnose/mutants/runner.h"

typedef struct {
    size_t traces;
    size_t *reached; /* by site: how many of them reached it */
} Coverage;

/* It must not move once it is open. */
typedef struct {
    const Allocator *allocator;
    Setup setup;
    Trace failing; /* the start of the user's trace, which it borrows */
    Outcome outcome;
    bool is_waste; /* the heap ran out, so trials get a smaller one, to run out sooner */

    const Source *source;
    bool *is_site_refused;
    Edits edits;
    MutantRunner plain; /* the sites alone */
    bool has_runner;

    Trace small;
    unsigned char *reached; /* by site, on that: SITE_REACHED and SITE_IN_LAST_REQUEST */
    Verdict on_small;       /* without optimization, it may even pass */
    double *suspicion;      /* by site, Ochiai's, to which rank_hints adds */
    Coverage passed, failed;
} Spectrum;

/* Reads the source, and shrinks the trace as far as the budget goes. */
void spectrum_open(Spectrum *spectrum, const Allocator *allocator, const Setup *setup,
                   const Trace *trace, const Outcome *outcome);

/* A suite that starts with this trace, which must pass. */
TraceSuite spectrum_suite(const Spectrum *spectrum, const Trace *trace, size_t count);

/* Has every failing trace reached this site? */
bool spectrum_always_runs(const Spectrum *spectrum, size_t site);

/* The function that the driver calls by this name, which a macro may have given it; or NO_INDEX. */
size_t spectrum_entry(const Spectrum *spectrum, const char *name);

/* The line of the most suspicious call of mem_sbrk whose site has this bit in `reached`; or 0. */
uint32_t spectrum_line_of_sbrk(const Spectrum *spectrum, unsigned bit);

/* The line of the `return` by which the last request has left a function, or else of its name. */
uint32_t spectrum_line_of_return(const Spectrum *spectrum, size_t function);

/* The line of a routine's name; 0 for NO_INDEX. */
uint32_t spectrum_line_of(const Spectrum *spectrum, size_t routine);

#endif
