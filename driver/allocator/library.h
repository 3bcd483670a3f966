/* The libraries that are loaded into other programs. */
#ifndef HEAPLAB_ALLOCATOR_LIBRARY_H
#define HEAPLAB_ALLOCATOR_LIBRARY_H

#include "allocator/build.h"

/* An allocator as a replacement for malloc. Of `handout`, only `cflags` and `helpers` count. NULL,
 * after showing the compiler's words, if the source does not build. */
char *library_for(const char *source, const BuildOptions *handout);

/* The recorder. Ends the program if it does not build. */
char *library_for_recording(void);

#endif
