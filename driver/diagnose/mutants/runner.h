/* A runner with a set of mutants built in. It is kept for thousands of trials, and restarted if one
 * kills it. */
#ifndef HEAPLAB_DIAGNOSE_MUTANTS_RUNNER_H
#define HEAPLAB_DIAGNOSE_MUTANTS_RUNNER_H

#include "allocator/child.h"
#include "diagnose/mutants/set.h"

/* The traces that a trial runs, in order. Starts as {0}. */
typedef struct {
    TryCommand command;
    Op *ops;
} TraceSuite;

/* Adds the first `count` requests of a trace. False if there is no room. */
bool suite_add(TraceSuite *suite, const Trace *trace, size_t count);
void suite_free(TraceSuite *suite);

/* It must not move while it is open. */
typedef struct {
    const Allocator *build;
    Setup setup;
    size_t site_count;
    Child *child;
    uint64_t steps;       /* that its trials have cost, as a Verdict counts them */
    uint64_t step_budget; /* it starts no trials once they have cost this; 0 for no limit */
} MutantRunner;

/* Returns false if it cannot be built. */
bool mutant_runner_open(MutantRunner *runner, const Allocator *plain, const Setup *setup,
                        const MutantSet *set);

/* Ends the runner. The next trial starts a new one, with the `setup` of that time. */
void mutant_runner_rest(MutantRunner *runner);

/* Fills in a verdict for each trial; one that passed nothing if the runner died or time ran out.
 * Unless it is NULL, `reached` gets a byte for each site and trial. */
void mutant_runner_run(MutantRunner *runner, const TraceSuite *suite, const Trial *trials,
                       size_t count, Verdict *verdicts, unsigned char *reached);

#endif
