/* Which parts of the heap are live payloads. Offsets are multiples of 8. */
#ifndef HEAPLAB_RUNNER_EXTENTS_H
#define HEAPLAB_RUNNER_EXTENTS_H

#include <stdbool.h>
#include <stddef.h>

bool extents_reserve(size_t heap_limit, size_t alignment);
bool extents_add(size_t offset, size_t size); /* false if it overlaps another */
void extents_clear(void);
void extents_prefetch(size_t offset);
void extents_remove(size_t offset, size_t size);

#endif
