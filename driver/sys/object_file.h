/* Object files on the disk, and lists of their symbols' names. */
#ifndef HEAPLAB_SYS_OBJECT_FILE_H
#define HEAPLAB_SYS_OBJECT_FILE_H

#include "sys/os/object.h"

/* Reads a file and opens it as an object. One that cannot be read is OBJECT_FOREIGN. After any
 * state but OBJECT_READ, the object has no sections and no symbols. */
ObjectState object_file_read(Object *object, const char *path);
void object_file_free(Object *object);

/* `patterns` are as the shell's, and end in NULL. */
bool name_matches(const char *name, const char *const *patterns);

#endif
