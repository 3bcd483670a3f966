/* Random traces, to tell an edit that mends a bug from one that suits a single trace. */
#ifndef HEAPLAB_TRIAL_SAMPLES_H
#define HEAPLAB_TRIAL_SAMPLES_H

#include "trial/rig.h"

/* Adds a dozen, the shortest first. They make only the kinds of request that `model` makes, so that
 * a function that is not written yet fails none of them. */
void samples_add(Suite *suite, const Trace *model);

#endif
