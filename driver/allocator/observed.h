/* The observed build: the allocator calls a hook at each load, store and basic block. The hooks are
 * ours, in driver/runner/observed, in place of any sanitizer's runtime. */
#ifndef HEAPLAB_ALLOCATOR_OBSERVED_H
#define HEAPLAB_ALLOCATOR_OBSERVED_H

#include "sys/text.h"

/* Adds the flags for compiling the allocator's own files. They are not for linking. If `flags`
 * has -O0, the allocator also reports entering and leaving its functions. */
void observed_add_flags(const Strings *compiler, Strings *flags);

/* Adds the flags that send memcpy, memmove and memset through the hooks. */
void observed_add_link_flags(const Strings *compiler, Strings *flags);

#endif
