/* Code that its author did not ask to run must change nothing outside its own process. So it may
 * call only a short list of functions, and a stand-in that does nothing takes every other call. */
#ifndef HEAPLAB_ALLOCATOR_HARMLESS_H
#define HEAPLAB_ALLOCATOR_HARMLESS_H

#include "allocator/build.h"

typedef enum {
    HARMLESS_ALREADY,
    HARMLESS_REBOUND, /* `objects` are now changed copies, which must be linked again */
    HARMLESS_NEVER,   /* it has assembly code, or an object whose calls cannot be read */
} Harmless;

/* For a build that has all of its objects, the helpers' too. */
Harmless harmless_make(Build *build);

#endif
