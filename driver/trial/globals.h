/* An allocator's writable variables, where they lie in its runner. */
#ifndef HEAPLAB_TRIAL_GLOBALS_H
#define HEAPLAB_TRIAL_GLOBALS_H

#include "replay/types.h"

typedef struct {
    Strings names; /* as the source has them; the caller frees these */
    uint64_t addresses[RESTORED_LIMIT], sizes[RESTORED_LIMIT];
} Globals;

Globals globals_of(const Allocator *allocator);

#endif
