/* Helper files: C files beside an allocator's source that define something it needs. */
#ifndef HEAPLAB_ALLOCATOR_HELPERS_H
#define HEAPLAB_ALLOCATOR_HELPERS_H

#include "allocator/build.h"

/* As build_link. While the linker misses a symbol, the one helper file that defines it joins the
 * allocator's objects. No other file does. */
char *helpers_link(Build *build, const Strings *before, const Strings *after, const char *name);

/* Adds each symbol that the words of a linker (GNU ld, gold, lld or Apple's) call undefined. */
void helpers_list_missing(const char *log, Strings *symbols);

/* If a missing symbol shows a variant of the lab that cannot run here, a sentence; else NULL. */
const char *helpers_unsupported(const Strings *missing);

#endif
