/* A trace's heap, by what the driver has checked and not by what the runner says. */
#ifndef HEAPLAB_LAB_FOOTPRINT_H
#define HEAPLAB_LAB_FOOTPRINT_H

#include "lab/lab.h"

/* In grading, and where work is counted. Otherwise a user could only deceive themselves. */
bool footprint_is_audited(const Lab *lab, const Allocator *allocator);

/* Takes the heap as no smaller than `bytes`, unless the course has its own rule for what counts. */
void footprint_raise(const Lab *lab, const Allocator *allocator, TraceResult *row, uint64_t bytes);

/* For a row that has passed the runner's checks, with the placements of that replay. */
void footprint_check_places(const Lab *lab, const Allocator *allocator, TraceResult *row,
                            const Recording *recording);

#endif
