/* Times an allocator for its score: until the noise in the score is small enough. */
#ifndef HEAPLAB_LAB_SETTLE_H
#define HEAPLAB_LAB_SETTLE_H

#include "lab/measure.h"

/* As measure_time, for the score of `measurements[0]`. Each trace gets one round, or with `sweeps`
 * above 1 that many if they are quick. More go to the traces that leave the score least certain.
 * Where the rules say so, it counts work and does not time. */
void settle_score(Measurement *const *measurements, size_t count, const Measurement *baseline,
                  size_t sweeps);

#endif
