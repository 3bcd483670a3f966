/* A lab folder remembers how its mm.c has scored, so that a run can say what an edit has changed.
 */
#ifndef HEAPLAB_LAB_PREVIOUS_H
#define HEAPLAB_LAB_PREVIOUS_H

#include "lab/measure.h"

/* For the scored mm.c of a lab folder: fills in `previous` from the last different version that
 * passed under the same conditions, and saves this version if it passes. Otherwise does nothing. */
void previous_recall(Measurement *measurement);

#endif
