/* From a failed replay to words that a student can fix the bug with. It replays and rebuilds as it
 * needs to, so it costs nothing until something has failed. */
#ifndef HEAPLAB_DIAGNOSE_H
#define HEAPLAB_DIAGNOSE_H

#include "diagnose/case.h"
#include "score/failure.h"

Failure diagnose(Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome);

/* For a failure that gets no diagnosis: its `cure`, or NULL. */
char *diagnose_setting(Diagnosis *diagnosis, const Trace *trace, const Outcome *outcome);

#endif
