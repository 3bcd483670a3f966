/* Runs an allocator whose source has many small edits built in, with one of them switched on at a
 * time. driver/diagnose/mutants writes that source. */
#ifndef HEAPLAB_RUNNER_TRIALS_H
#define HEAPLAB_RUNNER_TRIALS_H

#include "runner/state.h"

void trials_run(const TryCommand *command);

/* The rest is for the edited source. */

extern unsigned heaplab_edit;

/* Notes that a site was reached, and says whether the edit is there. */
int heaplab_at(unsigned site);

/* A constant as the trial changes it; the second does so only if the edit is at `site`. */
long heaplab_vary(long constant);
long heaplab_vary_at(unsigned site, long constant);

/* In place of exit and abort. */
_Noreturn void heaplab_exit(int status);
_Noreturn void heaplab_abort(void);

#endif
