/* Where the points went: the findings of explain and of profile, in points. */
#ifndef HEAPLAB_TOOLS_LOSSES_H
#define HEAPLAB_TOOLS_LOSSES_H

#include "lab/measure.h"

/* Fills in the `losses` of a result that has been scored. They add up to the points that it lacks.
 * It may replay the allocator, under the lab's own setup, but changes no other part of the result.
 */
void losses_find(Measurement *measurement);

#endif
