/* Where an allocator keeps its data, as the hooks have seen it. */
#ifndef HEAPLAB_LAB_AUDIT_H
#define HEAPLAB_LAB_AUDIT_H

#include "allocator/count.h"
#include "lab/measure.h"

/* Takes into the result what a counted replay of the row's trace has seen: stores above the break,
 * data that is kept outside the heap, and a store into the runner, which fails the row. */
void audit_count(Measurement *measurement, TraceResult *row, const Count *count);

#endif
