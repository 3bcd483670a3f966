/* Speed by counted work, in place of the clock. docs/reference.md has the method. */
#ifndef HEAPLAB_LAB_WORK_H
#define HEAPLAB_LAB_WORK_H

#include "lab/measure.h"

/* As measure_time, if the rules ask for counted work. Returns false where the caller has to use the
 * clock: the rules say so, or one of the measurements cannot be counted, which a note then says. */
bool work_measure(Measurement *const *measurements, size_t count, const Measurement *baseline);

/* Counts a baseline ahead of time, so that each later work_measure finds that done. */
void work_prepare_baseline(Measurement *baseline);

#endif
