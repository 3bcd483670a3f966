/* The libraries that are loaded into other programs. Each function returns a path as a new string.
 */
#ifndef HEAPLAB_ALLOCATOR_LIBRARY_H
#define HEAPLAB_ALLOCATOR_LIBRARY_H

/* An allocator as a replacement for malloc. NULL, after showing the compiler's words, if the source
 * does not build. */
char *library_for(const char *source);

/* The recorder. Ends the program if it does not build. */
char *library_for_recording(void);

#endif
