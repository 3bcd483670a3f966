/* Changes which function an object file calls. No linker has a flag for that on every system. */
#ifndef HEAPLAB_ALLOCATOR_REBIND_H
#define HEAPLAB_ALLOCATOR_REBIND_H

#include "sys/text.h"

/* Asked of each undefined global symbol. NULL leaves it as it is. */
typedef const char *NewName(const char *symbol, const Strings *names);

/* If a symbol gets a new name, `path` becomes that of a changed copy, and the answer is true. The
 * object must be in this machine's byte order. */
bool rebind_file(char **path, NewName *new_name, const Strings *names);

#endif
