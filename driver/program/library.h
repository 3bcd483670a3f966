/* From the allocator that the user names, to a library that replaces malloc. */
#ifndef HEAPLAB_PROGRAM_LIBRARY_H
#define HEAPLAB_PROGRAM_LIBRARY_H

#include <stdbool.h>

/* The library for a source file, as a new string: the one that `make` built if it will do, else a
 * new one in the temporary folder, which sets `*temporary`. NULL, after showing the compiler's
 * words, if the source does not build. */
char *library_for(const char *source, bool *temporary);

#endif
