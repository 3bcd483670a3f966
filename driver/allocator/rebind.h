/* Changes which function an object file calls. No linker has a flag for that on every system. */
#ifndef HEAPLAB_ALLOCATOR_REBIND_H
#define HEAPLAB_ALLOCATOR_REBIND_H

#include "sys/os/object.h"
#include "sys/text.h"

/* Gives an undefined symbol another name in `copy`, which starts empty and collects the changes to
 * one object. That must have been read, and be in this machine's byte order. */
void rebind_symbol(Text *copy, const Object *object, size_t index, const char *name);

#endif
