/* What an adapter defines: the functions of mm.h, by those of its course. */
#ifndef HEAPLAB_ALLOCATOR_ADAPTER_H
#define HEAPLAB_ALLOCATOR_ADAPTER_H

#define MEMLIB_CONTROLS
#include "memlib.h"
#include "mm.h"

/* For what an allocator may define itself. */
#define UNLESS_DEFINED __attribute__((weak))

#endif
