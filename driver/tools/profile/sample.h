/* What the cures of a profile would save on each trace of a run. A whole profile takes too long for
 * that, so only the traces that stand out get one, and only up to a fixed amount of work. */
#ifndef HEAPLAB_TOOLS_PROFILE_SAMPLE_H
#define HEAPLAB_TOOLS_PROFILE_SAMPLE_H

#include "lab/measure.h"
#include "tools/cause.h"

/* The measurement has been timed or counted, has no error, and lacks these points for speed. */
Savings sample_savings(const Measurement *measurement, double points);

#endif
