/* An allocator's writable variables, where they lie in its runner. */
#ifndef HEAPLAB_ALLOCATOR_GLOBALS_H
#define HEAPLAB_ALLOCATOR_GLOBALS_H

#include "allocator/outcome.h"

typedef struct {
    Strings names; /* as the source has them */
    uint64_t addresses[RESTORED_LIMIT], sizes[RESTORED_LIMIT];
} Globals;

Globals globals_of(const Allocator *allocator);

#endif
