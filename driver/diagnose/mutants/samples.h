/* Random traces, to tell an edit that mends a bug from one that suits a single trace. */
#ifndef HEAPLAB_DIAGNOSE_MUTANTS_SAMPLES_H
#define HEAPLAB_DIAGNOSE_MUTANTS_SAMPLES_H

#include "diagnose/mutants/runner.h"

/* Adds a dozen, the shortest first. They make only the kinds of request that `model` makes, so that
 * a function that is not written yet fails none of them. */
void samples_add(TraceSuite *suite, const Trace *model);

/* A longer random trace, for the few edits that pass those. */
Trace samples_long(const Trace *model);

/* A few hundred random mallocs and frees. */
Trace samples_plain(void);

/* A few dozen mallocs alone. */
Trace samples_mallocs(void);

/* Each round fills the same number of bytes with larger blocks than the last, and frees them. The
 * heap grows with the rounds only if freed space is not merged and used again. */
Trace samples_rounds(unsigned rounds);

#endif
