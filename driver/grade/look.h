/* Reasons for staff to look at a hand-in: it seems tuned to the traces, or places its blocks as
 * another allocator does. Neither costs points, or reaches a student. */
#ifndef HEAPLAB_GRADE_LOOK_H
#define HEAPLAB_GRADE_LOOK_H

#include "grade/workers.h"

/* Adds a reason to look at each grade whose utilization falls on perturbed traces, where that of
 * our own allocators does not, or whose source knows how the traces begin. */
void look_for_tuning(const Lab *lab, Grade *grades, size_t count);

/* Sets `group`, `group_size` and `same_as`. */
void look_for_copies(const Lab *lab, Grade *grades, size_t count);

#endif
