/* For files from Stanford CS107 whose own allocator.h was not handed in. */
#ifndef HEAPLAB_COMPAT_ALLOCATOR_H
#define HEAPLAB_COMPAT_ALLOCATOR_H

#include <stdbool.h>
#include <stddef.h>

#define ALIGNMENT 8
#define MAX_REQUEST_SIZE (1 << 30)

bool myinit(void *start, size_t size);
void *mymalloc(size_t size);
void *myrealloc(void *ptr, size_t size);
void myfree(void *ptr);
bool validate_heap(void);

#endif
