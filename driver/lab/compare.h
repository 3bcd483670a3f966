/* Measures allocators side by side, for `compare` and `plot compare`. */
#ifndef HEAPLAB_LAB_COMPARE_H
#define HEAPLAB_LAB_COMPARE_H

#include "lab/measure.h"

typedef struct {
    Measurement *measurements;
    const Result **results; /* scored; one for each measurement */
    size_t count;
    bool has_failure;
} Compared;

/* Builds, checks, times and scores each allocator of `names`; speeds are relative to the one at
 * index `baseline`. An allocator that does not build gets a `build` error, and the others are
 * measured without it. */
Compared compare_allocators(const Lab *lab, const Strings *names, size_t baseline, Effort effort);

#endif
