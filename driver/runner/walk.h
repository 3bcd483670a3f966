/* Describes the heap as mm_walk does. */
#ifndef HEAPLAB_RUNNER_WALK_H
#define HEAPLAB_RUNNER_WALK_H

#include "runner/state.h"

typedef void (*Visit)(const char *what, const void *start, size_t size, size_t list);

/* Walks by `format` if it has a width, and stops quietly at a bad header. Else calls mm_walk, if
 * there is one. */
void runner_walk(const BlockFormat *format, Visit visit);

#endif
