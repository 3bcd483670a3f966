/* What an adapter defines: the functions of mm.h, by those of its course. */
#ifndef HEAPLAB_ALLOCATOR_ADAPTER_H
#define HEAPLAB_ALLOCATOR_ADAPTER_H

#define MEMLIB_CONTROLS
#include "memlib.h"
#include "mm.h"

/* For what an allocator may define itself. */
#define UNLESS_DEFINED __attribute__((weak))

/* first.c and last.c are linked around the allocator, so its variables lie between theirs. */
extern char heaplab_first_data, heaplab_first_zero, heaplab_first_common;
extern char heaplab_last_data, heaplab_last_zero, heaplab_last_common;

#endif
