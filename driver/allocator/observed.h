/* The observed build: the allocator is not optimized, and calls a hook at each load and store. The
 * hooks are ours, in driver/runner/observed, in place of any sanitizer's runtime. */
#ifndef HEAPLAB_ALLOCATOR_OBSERVED_H
#define HEAPLAB_ALLOCATOR_OBSERVED_H

#include "sys/text.h"

/* Adds the flags for compiling the allocator's own files; they go after the user's, and are not for
 * linking. With `debug`, the allocator also reports its calls and basic blocks. */
void observed_add_flags(const Strings *compiler, bool debug, Strings *flags);

/* Adds the flags that send memcpy and its like through the hooks. */
void observed_add_link_flags(const Strings *compiler, Strings *flags);

#endif
