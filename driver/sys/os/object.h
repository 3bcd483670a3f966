/* Reads the sections and symbols of a relocatable file: ELF of either width and byte order, or
 * 64-bit Mach-O. A source file can put any bytes there, so every offset is checked. Nothing is
 * allocated. */
#ifndef HEAPLAB_SYS_OS_OBJECT_H
#define HEAPLAB_SYS_OS_OBJECT_H

#include "sys/os/object_types.h"

/* `bytes` must outlive the object. OBJECT_FOREIGN is a file of another format. */
ObjectState object_open(Object *object, const void *bytes, size_t size);

/* `index` is below the count; entry 0 stands for none. A name that the file lacks is "". */
Section object_section(const Object *object, size_t index);
Symbol object_symbol(const Object *object, size_t index);

#endif
