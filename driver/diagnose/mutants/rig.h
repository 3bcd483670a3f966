/* A runner with edits built in, which is kept for thousands of trials and restarted if one kills
 * it.
 */
#ifndef HEAPLAB_DIAGNOSE_MUTANTS_RIG_H
#define HEAPLAB_DIAGNOSE_MUTANTS_RIG_H

#include "allocator/child.h"
#include "diagnose/mutants/schema.h"

/* The traces that a trial runs, in order. Starts as {0}. */
typedef struct {
    TryCommand command;
    Op *ops;
} Suite;

/* Adds the first `count` requests of a trace. False if there is no room. */
bool suite_add(Suite *suite, const Trace *trace, size_t count);
void suite_free(Suite *suite);

/* It must not move while it is open. */
typedef struct {
    Allocator build;
    Setup setup;
    size_t site_count;
    Trace nothing;
    Child *child;
} Rig;

/* Returns false if it cannot be built; it must still be closed. */
bool rig_open(Rig *rig, const Allocator *plain, const Setup *setup, const Schema *schema);
void rig_close(Rig *rig);

/* Ends the runner. The next trial starts a new one, with the `setup` of that time. */
void rig_rest(Rig *rig);

/* Fills in a verdict for each trial; one that passed nothing if the runner died or time ran out.
 * Unless it is NULL, `reached` gets a byte for each site and trial. */
void rig_run(Rig *rig, const Suite *suite, const Trial *trials, size_t count, Verdict *verdicts,
             unsigned char *reached);

#endif
