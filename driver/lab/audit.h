/* Believes of a runner only what the driver has checked, or what the hooks have seen. */
#ifndef HEAPLAB_LAB_AUDIT_H
#define HEAPLAB_LAB_AUDIT_H

#include "allocator/count.h"
#include "lab/measure.h"

/* In grading, and where work is counted. Otherwise a user could only deceive themselves. */
bool audit_is_due(const Measurement *measurement);

/* For a row that has passed the runner's checks, with the placements of that replay. */
void audit_places(const Measurement *measurement, TraceResult *row, const Recording *recording);

/* Takes into the result what a counted replay of the row's trace has seen: stores above the break,
 * data that is kept outside the heap, and a store into the runner, which fails the row. */
void audit_count(Measurement *measurement, TraceResult *row, const Count *count);

#endif
