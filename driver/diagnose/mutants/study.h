/* Experiments on one failure: a small trace that fails alike, and the edits that cure it. */
#ifndef HEAPLAB_DIAGNOSE_MUTANTS_STUDY_H
#define HEAPLAB_DIAGNOSE_MUTANTS_STUDY_H

#include "diagnose/mutants/rig.h"

/* It must not move between open and close. */
typedef struct {
    const Allocator *allocator;
    Setup setup;
    Trace failing; /* the start of the user's trace, which it borrows */
    Outcome outcome;
    bool is_waste; /* the heap ran out, so trials get a smaller one, to run out sooner */

    Source source;
    bool *is_site_refused;
    Edits edits;
    Rig plain; /* the sites alone */
    bool has_rig;

    Trace small;
    double *suspicion; /* by site, from 0 to 1: do the traces that reach it fail? */
    size_t *counts[2]; /* by site: the passing and the failing traces that reached it */
} Study;

/* Reads the source, and shrinks the trace within about `seconds`. */
void study_open(Study *study, const Allocator *allocator, const Setup *setup, const Trace *trace,
                const Outcome *outcome, double seconds);

/* How many requests it takes to reach the failure. */
size_t study_length(const Trace *trace, const Outcome *outcome);

/* A suite that starts with this trace, which must pass. */
Suite study_suite(const Study *study, const Trace *trace, size_t count);

#endif
