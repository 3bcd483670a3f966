/* The Mach-O half of object.h. Symbols get the names that they would have in an ELF file. Mach-O
 * records no sizes, so a variable's size includes the padding up to the next one. */
#ifndef HEAPLAB_SYS_OS_MACH_O_H
#define HEAPLAB_SYS_OS_MACH_O_H

#include "sys/os/object_types.h"

/* `object` has only its bytes and its size set. */
ObjectState mach_o_open(Object *object);

Section mach_o_section(const Object *object, size_t index);
Symbol mach_o_symbol(const Object *object, size_t index);

#endif
