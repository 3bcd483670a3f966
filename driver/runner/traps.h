/* Streams the stores to the heap of a build that reports nothing by itself, as Events. This is a
 * thousand times slower than an observed build, but it is the very code that has failed. */
#ifndef HEAPLAB_RUNNER_TRAPS_H
#define HEAPLAB_RUNNER_TRAPS_H

#include <stdbool.h>

/* True if the signal came from such a store, so that the allocator can go on. */
bool traps_take_signal(int number, const void *address, void *context);

#endif
