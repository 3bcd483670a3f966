/* The observed build: the allocator calls a hook at each load, store and basic block. The hooks are
 * ours, in driver/runner/observed, in place of any sanitizer's runtime. */
#ifndef HEAPLAB_ALLOCATOR_OBSERVED_H
#define HEAPLAB_ALLOCATOR_OBSERVED_H

#include "base/text.h"

/* Adds the flags for compiling the allocator's own files. They are not for linking. */
void observed_add_flags(const Strings *compiler, Strings *flags);

#endif
